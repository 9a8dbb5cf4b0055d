"""What a cell shows, and where background output goes."""

from kernel_support import WIDGET, FakeNotebook, of_class

NOTE = "- note_on 1.C4 90 1b"


def has_strip(cell):
    return any(WIDGET in bundle for bundle in cell.outputs.bundles)


def test_no_midi_system_is_said_once_in_one_line():
    fake = FakeNotebook()
    assert fake.run("").outputs.stream("stdout") == "No MIDI system found: playing to the synth.\n"
    assert fake.run("").outputs == []
    fake.notebook.close()


def test_the_synth_is_the_port_and_undo_keeps_it(fake):
    fake.run("@define X 1")
    assert fake.run("%undo\n%port").outputs.stream("stdout").endswith("port synth\n")


def test_the_strip_comes_with_the_first_notes_and_then_seldom(fake):
    assert not has_strip(fake.run("@define X 1"))
    assert has_strip(fake.run(NOTE))
    assert not has_strip(fake.run(NOTE))
    fake.advance(31)
    assert not has_strip(fake.run(f"%port monitor\n{NOTE}"))
    assert has_strip(fake.run(f"%port synth\n{NOTE}"))


def test_many_loops_get_a_bounded_number_of_rolls(fake):
    loops = "".join(f"@live loop{number}\n{NOTE}\n@end\n" for number in range(40))
    outputs = fake.run(f"%port monitor\n{loops}").outputs
    assert len(outputs.bundles) == 16
    assert "loop loop39: 1 note" in outputs.stream("stdout")


def test_an_unplugged_port_is_told_under_the_last_cell_and_in_the_transport(fake, gear):
    panel = fake.panel("%transport")
    cell = fake.run("%port pedal")
    gear.unplug("Pedal <b>1</b>")
    fake.clock.scan_ports()
    fake.advance()
    assert "Pedal <b>1</b>" in cell.outputs.stream("stderr")
    assert "Pedal &lt;b&gt;1" in of_class(panel, "mmd-message")[0].value


def test_background_output_is_bounded_and_the_rest_waits_for_the_next_cell(fake):
    cell = fake.run("")
    for number in range(150):
        fake.session.notify(f"notice {number}.")
        fake.advance(0.05)
    fake.advance(1)
    assert len(cell.outputs) <= 15
    assert "notice 149." not in cell.outputs.stream("stderr")
    everything = cell.outputs.stream("stderr") + fake.run("").outputs.stream("stderr")
    assert everything.count("notice") == 150


def test_a_new_page_gets_background_output_with_its_first_cell(fake):
    before = fake.run("")
    fake.notebook.welcome_page()
    fake.session.notify("late")
    fake.advance()
    assert before.outputs == []
    assert fake.run("").outputs.stream("stderr") == "late\n"
