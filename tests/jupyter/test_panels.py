"""The widgets, on the fake clock. Setting a widget's value is what a page does."""

import math

import pytest

from kernel_support import described, of_class
from mmd_live import MmdLiveError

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


def play(fake, *data):
    fake.tab.request(type="key", bytes=list(data), heard=True, played=False)


def test_an_idle_panel_asks_for_no_refresh(fake):
    fake.run("%transport\n%monitor\n- note_on 1.C4 90 1b")
    fake.advance(5)
    assert fake.advance(5) == math.inf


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


def test_the_keyboard_serves_learn_and_record(fake):
    fake.run("%monitor")
    cell = fake.run("%learn wheel")
    for value in (10, 90):
        play(fake, 0xB0, 1, value)
    fake.advance(2)
    assert "{value:10-90}" in cell.outputs.stream("stdout")

    fake.run("%record")
    play(fake, 0x90, 60, 80)
    fake.advance(0.5)
    play(fake, 0x80, 60, 64)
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
