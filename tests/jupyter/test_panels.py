"""The widgets, on the fake clock. Setting a widget's value is what a page does."""

import math

import pytest
from ipywidgets.widgets.widget import _instances

from kernel_support import described, of_class, walk
from mmd_live import MmdLiveError
from mmd_live.jupyter.panels.keyboard import Keys

LOOPS = "@live bass\n- note_on 2.C2 90 1b\n@end\n@live drums\n- note_on 10.C2 90 1b\n@end"
PEDAL = "Pedal <b>1</b>"
VOICE = """@alias voice {ch:channel} {key:note} {mix:percent=25} {wet:bool=on} {mode=a:3,b:9=b} \
{rate:0.5-2.0} {bend:-20-20} "<i>Sing</i>"
  - cc {ch}.1.{mix}
  - cc {ch}.2.{wet}
  - cc {ch}.3.{mode}
  - cc {ch}.4.{key}
  - cc {ch}.5.${int(rate * 10) + bend + 20}
@end"""


def html(panel, name):
    return of_class(panel, name)[0].value


def press(panel, **report):
    keys = next(each for each in walk(panel) if isinstance(each, Keys))
    keys._handle_custom_msg(report, [])


def test_the_buttons_drive_the_transport(fake):
    panel = fake.panel("%transport")
    fake.run(LOOPS)
    until_next_beat = fake.advance(2.9)
    fake.advance(until_next_beat - 0.001)
    assert ">2.2<" in html(panel, "mmd-position")
    fake.advance(0.002)
    assert ">2.3<" in html(panel, "mmd-position")
    for name, state in [("Pause", "paused"), ("Play", "playing"), ("Stop", "stopped")]:
        described(panel, name).click()
        assert fake.session.status.state == state
    described(panel, "Panic").click()
    assert "cc 16.123.0" in fake.sent()


def test_an_idle_panel_asks_for_no_refresh(fake):
    fake.run("%transport\n%monitor\n- note_on 1.C4 90 1b")
    fake.advance(5)
    assert fake.advance(5) == math.inf


def test_tempo_follows_both_ways_and_can_be_tapped(fake):
    panel = fake.panel("%transport")
    tempo = described(panel, "Tempo")
    fake.run("%tempo 93.333")
    assert (tempo.value, fake.session.status.timeline.tempo) == (93.33, 93.333)
    tempo.value = 140
    assert fake.session.status.timeline.tempo == 140
    for gap in (9, 0.58, 0.62, 0.6):
        fake.advance(gap)
        described(panel, "Tap").click()
    fake.advance()
    assert tempo.value == 100


def test_ports_follow_both_ways(fake, gear):
    panel = fake.panel("%transport")
    output, source = described(panel, "Output"), described(panel, "Input")
    assert (output.value, source.value) == ("synth", "none")
    output.value = PEDAL
    source.value = "keyboard"
    assert (fake.session.status.port, fake.session.state.rig.inputs) == (PEDAL, ("keyboard",))
    fake.run("%port monitor\n%input off")
    assert (output.value, source.value) == ("monitor", "none")
    gear.plug("Organ")
    described(panel, "Refresh").click()
    fake.advance()
    assert "Organ" in output.options
    assert fake.session.status.port == "monitor"


def test_a_port_that_cannot_be_opened_is_explained_and_the_selector_goes_back(fake, gear):
    panel = fake.panel("%transport")
    gear.busy.add(PEDAL)
    described(panel, "Output").value = PEDAL
    fake.advance()
    assert described(panel, "Output").value == "synth"
    assert "Pedal &lt;b&gt;" in html(panel, "mmd-message")


def test_each_loop_has_a_row_that_follows_both_ways(fake):
    panel = fake.panel("%transport")
    widgets_before = len(_instances)
    fake.run(LOOPS)
    bass, drums = of_class(panel, "mmd-loop")
    described(bass, "Mute").value = described(drums, "Solo").value = True
    assert (fake.session.state.loops["bass"].is_muted, fake.session.state.solo) == (True, {"drums"})
    described(drums, "Solo").value = False
    assert fake.session.state.solo == set()
    fake.run("%unmute\n%solo bass")
    assert (described(bass, "Mute").value, described(bass, "Solo").value) == (False, True)
    described(bass, "Stop").click()
    fake.advance()
    assert of_class(panel, "mmd-loop") == [drums]
    fake.run("%stop")
    assert len(_instances) == widgets_before


def test_a_channel_glows_after_a_message(fake):
    panel = fake.panel("%transport")
    fake.run("- cc 3.1.1")
    assert html(panel, "mmd-activity").count("mmd-lit") == 1
    assert '">3</i>' in html(panel, "mmd-activity")
    fake.advance(1)
    assert "mmd-lit" not in html(panel, "mmd-activity")


def test_the_monitor_filters_holds_and_clears(fake):
    panel = fake.panel("@alias wah cc.1.20.{depth}\n%monitor")
    fake.run("- wah 5\n- pc 2.7")
    fake.advance()
    assert html(panel, "mmd-log").count("<tr") == 2
    described(panel, "Filter").value = "WAH"
    described(panel, "Hold").value = True
    fake.run("- wah 6")
    fake.advance()
    assert html(panel, "mmd-log").count("<tr") == 1
    assert "cc 1.20.5" in html(panel, "mmd-log")
    described(panel, "Clear").click()
    described(panel, "Hold").value = False
    assert fake.run("%monitor off").outputs.stream("stdout") == "monitor off\n"
    fake.run("- wah 7")
    fake.advance()
    assert "<tr" not in html(panel, "mmd-log")


def test_a_flood_leaves_the_log_small(fake):
    panel = fake.panel("%monitor")
    fake.run("@loop 3000 times every 1t\n- cc 1.1.1\n@end")
    fake.advance(10)
    assert html(panel, "mmd-log").count("<tr") == 50


def test_a_key_is_heard_and_ends_on_the_channel_where_it_began(fake):
    panel = fake.panel("%monitor")
    press(panel, note=69, velocity=80)
    described(panel, "Channel").value = 2
    described(panel, "Send to the output").value = False
    press(panel, note=69, velocity=0)
    press(panel, note=70, velocity=80)
    for nonsense in ({"note": 128, "velocity": 1}, {"note": -1, "velocity": 1}, {"note": "C"}):
        press(panel, **nonsense)
    assert fake.sent() == ["note_on 1.A4 80", "note_off 1.A4"]
    fake.advance()
    assert "<td>in</td><td>keyboard</td><td>note_on 2.A#4 80" in html(panel, "mmd-log")


def test_the_keyboard_serves_learn_and_record(fake):
    panel = fake.panel("%monitor")
    cell = fake.run("%learn wheel")
    for value in (10, 90):
        described(panel, "Wheel").value = value
    fake.advance(2)
    assert "{value:10-90}" in cell.outputs.stream("stdout")

    fake.run("%record")
    press(panel, note=60, velocity=80)
    fake.advance(0.5)
    press(panel, note=60, velocity=0)
    [payload] = fake.run("%record stop").payload
    assert payload["source"] == "set_next_input"
    assert "1.C4 80 1b" in payload["text"]


def test_controls_come_from_the_types_and_send_as_they_move(fake):
    panel = fake.panel(f"{VOICE}\n%controls voice")
    assert fake.sent() == []
    assert "&lt;i&gt;Sing" in html(panel, "mmd-title")
    assert html(panel, "mmd-call") == "- voice 1 C4 25 on b 0.5 0"
    moves = {"ch": 2, "key": "C#-1", "mix": 100, "wet": False, "mode": "a", "rate": 1.5, "bend": -7}
    for name, value in moves.items():
        described(panel, name).value = value
    assert len(fake.sent()) == 5 * len(moves)
    assert fake.sent()[-5:] == ["cc 2.1.127", "cc 2.2.0", "cc 2.3.3", "cc 2.4.1", "cc 2.5.28"]


def test_a_drag_does_not_pile_up_a_phrase(fake):
    alias = "@alias two {key:note}\n- note_on 1.{key} 90 1b\n[+1b]\n- note_on 2.{key} 90 1b\n@end"
    panel = fake.panel(f"{alias}\n%controls two")
    for name in ("D4", "E4", "F4"):
        described(panel, "key").value = name
    fake.advance(10)
    assert [line for line in fake.sent() if "note_on 2" in line] == ["note_on 2.F4 90"]


def test_controls_follow_a_new_definition(fake):
    panel = fake.panel("@alias tone cc.1.74.{old}\n%controls tone")
    fake.run("@alias tone {new:0-9=4} {length=1b}\n- note_on 1.{new} 90 {length}\n@end")
    described(panel, "length").value = "1/8"
    assert fake.sent() == ["note_on 1.E-1 90"]
    fake.run("%reset")
    described(panel, "Send").click()
    assert "Undefined alias" in html(panel, "mmd-message")


def test_an_untyped_duration_gets_a_text_field(fake):
    panel = fake.panel(
        "@alias hit {key} {length}\n- note_on 1.{key} 9 {length}\n@end\n%controls hit"
    )
    described(panel, "key").value = 60
    assert described(panel, "length").value == "1b"
    assert fake.sent() == ["note_on 1.C4 9"]


def test_controls_in_plain_text(fake):
    text = str(fake.session.evaluate(f"{VOICE}\n%controls voice"))
    rows = [" ".join(line.split()) for line in text.splitlines()]
    assert {"ch 1-16", "mix 0-100% default 25", "mode a, b default b"} <= set(rows)
    with pytest.raises(MmdLiveError, match="Did you mean 'voice'"):
        fake.session.evaluate("%controls voic")
