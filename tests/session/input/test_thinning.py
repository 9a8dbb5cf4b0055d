"""Thinning never changes what the device does."""

import pytest

from mmd_live.engine.reports import Received
from mmd_live.session.input.thinning import without_overtaken


def recorded_in_one_step(live, played):
    live.run("%input Pedal\n%record 1/4")
    for digits in played.split(","):
        live.receive(digits, then_wait=0.005)
    live.run(live.run("%record stop"))
    return ",".join(data.hex(" ").upper() for _, _, data in live.system.wire)


@pytest.mark.parametrize(
    "played",
    [
        pytest.param("B0 50 7F,B0 50 00", id="a press and release"),
        pytest.param("B0 50 01,B0 50 00,B0 50 01,B0 50 00", id="a button that sends 1"),
        pytest.param("B0 01 10,B0 21 05,B0 01 11,B0 21 06", id="a 14-bit pair"),
        pytest.param("B0 21 05,B0 01 10,B0 21 06,B0 01 11", id="a pair, fine first"),
        pytest.param("B0 01 10,B0 21 05,B0 21 06,B0 01 11,B0 21 00", id="a pair, fine alone"),
        pytest.param("B0 14 01,B0 14 01,B0 14 02,B0 14 03", id="an endless encoder"),
        pytest.param("B0 63 01,B0 62 02,B0 60 00,B0 60 00,B0 61 00", id="increments"),
        pytest.param("B0 45 01,B0 45 02,B0 45 03", id="a switch controller"),
        pytest.param("B0 07 10,C0 05,B0 07 20", id="across a program change"),
        pytest.param("B0 4A 10,90 3C 40,B0 4A 20", id="across a note"),
        pytest.param("B0 4A 10,F0 7D 01 F7,B0 4A 20", id="across a sysex"),
    ],
)
def test_record_keeps_what_a_device_acts_on(live, played):
    assert recorded_in_one_step(live, played) == played


@pytest.mark.parametrize(
    ("played", "kept"),
    [
        ("B0 01 10,B0 01 20,B0 01 30", "B0 01 30"),
        ("B0 01 10,B0 01 40,B0 01 30,B0 01 20", "B0 01 40,B0 01 20"),
        ("B0 01 10,B0 02 10,B0 01 20,B0 02 20", "B0 01 20,B0 02 20"),
        ("E0 00 41,91 3C 40,E0 00 42", "91 3C 40,E0 00 42"),
    ],
)
def test_record_drops_what_a_knob_only_passes_through(live, played, kept):
    assert recorded_in_one_step(live, played) == kept


def test_blocks_that_are_behind_skip_to_a_knobs_last_value_but_miss_no_press(live):
    live.run("@on cc 1.20 {v}\ncc 2.1.{v}\n@end\n@on cc 1.20.5\npc 1.1\n@end")
    kept = ["b01405", "913c64", "b0147f", "b01400", "b11501", "b11501", "b01409"]
    arrived = ["b01403", "b01404", *kept[:4], "b01408", *kept[4:]]
    messages = [Received(0, "Pedal", bytes.fromhex(digits)) for digits in arrived]
    handlers = live.session.state.handlers.values()
    assert without_overtaken(messages, handlers, now=0.01) == messages
    assert [m.data.hex() for m in without_overtaken(messages, handlers, now=1)] == kept
