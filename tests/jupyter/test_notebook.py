"""What a cell shows, and where background output goes."""

import pytest

from kernel_support import WIDGET, FakeNotebook
from mmd_live.jupyter.bundles import audio_bundle, verdict_bundle
from mmd_live.jupyter.series import LONGEST_WAIT
from mmd_live.session.outputs import Audio, Verdict
from mmd_live.session.storage.startup import startup_path

NOTE = "- note_on 1.C4 90 1b"


def has_strip(cell):
    return any(WIDGET in bundle for bundle in cell.outputs.bundles)


def test_the_synth_is_the_port_and_undo_keeps_it(fake):
    fake.run("@define X 1")
    assert fake.run("%undo\n%port").outputs.stream("stdout").endswith("port synth\n")


def test_many_loops_get_a_bounded_number_of_rolls(fake):
    loops = "".join(f"@live loop{number}\n{NOTE}\n@end\n" for number in range(40))
    outputs = fake.run(f"%port monitor\n{loops}").outputs
    assert len(outputs.bundles) == 16
    assert "loop loop39: 1 note" in outputs.stream("stdout")


def test_an_unplugged_port_is_told_under_the_last_cell_and_in_the_transport(fake, gear):
    cell = fake.run("%port pedal")
    gear.unplug("Pedal <b>1</b>")
    fake.clock.scan_ports()
    fake.advance()
    assert "Pedal <b>1</b>" in cell.outputs.stream("stderr")
    assert "Pedal <b>1</b>" in fake.tab.news("message")["text"]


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


def test_the_first_output_is_the_music_even_with_no_midi_system():
    fake = FakeNotebook()
    assert [kind for kind, _ in fake.run(NOTE).outputs] == ["display_data"]
    fake.notebook.close()


def test_without_a_dock_the_strip_stays_in_its_cell_and_otherwise_comes_seldom():
    fake = FakeNotebook(has_tab=False)
    assert not has_strip(fake.run("@define X 1"))
    assert has_strip(fake.run(NOTE, cell="first"))
    assert has_strip(fake.run(NOTE, cell="first"))
    assert not has_strip(fake.run(NOTE))
    fake.advance(31)
    assert not has_strip(fake.run(f"%port monitor\n{NOTE}"))
    assert has_strip(fake.run(f"%port synth\n{NOTE}"))
    fake.notebook.close()


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ("note_on 1.C4 90 3b", NOTE, 1.5),
        ("@define X 1", NOTE, 0),
        (f"@live a {NOTE}", "%stop", 2),
        (f"@live a {NOTE}", "@live a cc 1.1.1", 2),
        (f"@live a {NOTE}", f"@live b {NOTE}", 0),
        ("[500.1.0]\ncc 1.1.1", NOTE, LONGEST_WAIT),
    ],
)
def test_a_cell_in_a_series_waits_for_the_one_before_to_be_heard(fake, first, second, seconds):
    fake.run(f"%port monitor\n{first}")
    start = fake.session.now()
    fake.notebook.series.add("next")
    fake.run(second, cell="next")
    assert fake.session.now() - start == pytest.approx(seconds, abs=0.06)
    start = fake.session.now()
    fake.run(second, cell="next")
    assert fake.session.now() == start


@pytest.mark.parametrize(("text", "shown"), [("%tempo 77", "77"), ("nonsense 1", "nonsense")])
def test_the_start_up_file_runs_and_speaks_in_the_first_cell(
    fake, tmp_path, monkeypatch, text, shown
):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path))
    startup_path().write_text(text)
    fake.notebook.start_up()
    outputs = fake.run("%tempo").outputs
    assert shown in outputs.stream("stdout") + outputs.stream("stderr")


def test_a_verdict_keeps_text_as_text():
    html = verdict_bundle(Verdict("✗ Not yet: <b>\n- <i>\n  goes on", is_right=False))["text/html"]
    assert "Not yet: &lt;b&gt;" in html
    assert ">&lt;i&gt; goes on<" in html


def test_a_sound_file_gets_a_player_unless_it_is_too_long(tmp_path):
    path = tmp_path / "take 'one'.wav"
    assert "cannot be played" in audio_bundle(Audio(path))["text/plain"]
    path.write_bytes(b"RIFF")
    assert 'src="data:audio/wav;base64,UklGRg=="' in audio_bundle(Audio(path))["text/html"]
    with path.open("ab") as file:
        file.truncate(1 << 26)
    assert "text/html" not in audio_bundle(Audio(path))
