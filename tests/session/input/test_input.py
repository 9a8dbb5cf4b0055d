import pytest

from mmd_live.session.input.monitor import describe
from mmd_live.session.outputs import NewCell
from performer import loop


@pytest.fixture
def live(live):
    live.run("%input pedal")
    return live


def test_a_message_fires_its_block_with_its_value(live):
    live.run("@alias level {v}\ncc 2.7.{v}\n@end\n@on cc 1.20 {value}\nlevel {value}\n@end")
    for digits in ("B0 14 05", "B0 15 06", "B1 14 07", "90 14 08"):
        live.receive(digits)
    live.receive("B0 14 09", port="Drums")
    assert live.heard() == [(0, "cc 2.7.5")]


def test_a_foot_switch_starts_and_stops_a_loop(live):
    live.run(f"@on cc 1.20 {{v}}\n@if {{v}} > 0\n{loop('a', 'C4')}\n@else\n%stop a\n@end\n@end")
    live.receive("B0 14 7F", then_wait=0.6)
    live.receive("B0 14 00", then_wait=2)
    assert live.notes() == [(0, "C4"), (0.5, "C4")]
    assert not live.sounding()


def test_a_failing_block_is_told_once_and_goes_on_listening(live):
    live.run("@on pc 1 {n}\ncc 1.1.{n * 2}\n@end")
    for digits in ("C0 70", "C0 71", "C0 02"):
        live.receive(digits)
    assert live.notices().count("failed") == 1
    assert live.heard() == [(0, "cc 1.1.4")]


def test_a_block_may_not_write_files(live, tmp_path):
    live.run("@on pc 1 {n}\n%save x\n@end")
    live.receive("C0 01")
    assert "not in an @on block" in live.notices()
    assert not list(tmp_path.iterdir())


def wire_output_to_input(live, rounds, alter=lambda data: data):
    for index in range(rounds):
        if index == len(live.system.wire):
            return
        live.wait(0.002)
        live.receive(alter(live.system.wire[index][2]).hex())


def test_an_echo_does_not_feed_back(live):
    live.run("@on cc 1.20 {v}\ncc 1.20.{v}\ncc 1.20.{127 - v}\n@end")
    live.receive("B0 14 05")
    wire_output_to_input(live, 100)
    assert len(live.heard()) == 2
    assert live.notices().count("echoes") == 1


def test_an_altered_echo_trips_the_guard_until_the_input_is_quiet(live):
    live.run("@on note 1.{n} {v}\nnote_on 2.{n} {v}\n@end")
    live.receive("90 3C 40")
    wire_output_to_input(live, 5000, lambda data: bytes([data[0] & 0xF0, *data[1:]]))
    assert len(live.notes()) < 300
    assert live.notices().count("fires too often") == 1
    assert not live.sounding()
    live.wait(1)
    live.receive("90 3E 40")
    assert live.notes()[-1][1] == "D4"


def test_turning_the_input_off_releases_what_its_keys_hold(live):
    live.run("@on note 1.{n} {v}\nnote_on 2.{n} {v}\n@end")
    live.receive("90 3C 40")
    assert live.sounding()
    live.run("%input off")
    assert not live.sounding()


@pytest.mark.parametrize(
    ("moved", "call", "sent", "too_far"),
    [
        ("B2 4A 0A,B2 01 03,B2 4A 20,B2 4A 64", "knob 50", "B2 4A 32", "knob 101"),
        ("B2 4A 0A,B2 4A 64", "knob 5 50", "B4 4A 32", "knob 9"),
        ("B0 50 7F,B0 50 7F", "knob", "B0 50 7F", "knob 1 1"),
        ("99 24 5A,D9 10,D9 20,89 24 00", "knob", "99 24 5A", "knob 10 0"),
        ("B0 00 01,B0 20 02,C0 05", "knob", "B0 00 01,B0 20 02,C0 05", "knob 17"),
        ("E0 00 00,E0 7F 7F", "knob 0", "E0 00 40", "knob 9000"),
        ("B0 01 00,B0 21 00,B0 01 10,B0 21 00", "knob 129", "B0 01 01,B0 21 01", "knob 3000"),
        (
            "B0 63 01,B0 62 02,B0 06 00,B0 26 00,B0 06 02,B0 26 00",
            "knob 130",
            "B0 63 01,B0 62 02,B0 06 01,B0 26 02",
            "knob 300",
        ),
        ("B0 63 01,B0 62 02,B0 06 03,B0 06 09", "knob 4", "B0 63 01,B0 62 02,B0 06 04", "knob 10"),
        ("B0 21 05,B0 01 01,B0 21 00,B0 01 10", "knob 133", "B0 01 01,B0 21 05", "knob 132"),
        ("B0 21 05,B0 01 01,B0 21 00,B0 01 10", "knob 2048", "B0 01 10,B0 21 00", "knob 2049"),
        ("B0 01 01,B0 21 7E,B0 21 7F,B0 01 02,B0 21 00", "knob 254", "B0 01 01,B0 21 7E", "knob 1"),
        (
            "B0 62 02,B0 63 01,B0 26 05,B0 06 00,B0 62 02,B0 63 01,B0 26 00,B0 06 02",
            "knob 5",
            "B0 63 01,B0 62 02,B0 06 00,B0 26 05",
            "knob 257",
        ),
        (
            "B0 63 7F,B0 62 7F,B0 65 00,B0 64 01,B0 06 03,B0 06 09,B0 65 7F,B0 64 7F",
            "knob 4",
            "B0 65 00,B0 64 01,B0 06 04",
            "knob 10",
        ),
        (
            "B0 63 01,B0 62 02,B0 60 00,B0 60 00,B0 61 00",
            "knob down",
            "B0 63 01,B0 62 02,B0 61 00",
            "knob sideways",
        ),
        ("B0 63 01,B0 62 02,B0 60 01", "knob up", "B0 63 01,B0 62 02,B0 60 01", "knob 1 5"),
        ("B0 60 7F,B0 60 7F,B0 61 7F", "knob down", "B0 61 7F", "knob 1 5"),
        ("B0 60 03,B0 60 09", "knob 5", "B0 60 05", "knob 10"),
        ("F0 7D 01 F7", "knob", "F0 7D 01 F7", "knob 1"),
        ("F0 7D 01 03 F7,F0 7D 01 20 F7", "knob 9", "F0 7D 01 09 F7", "knob 33"),
    ],
)
def test_learn_gives_a_working_alias_with_the_range_seen(live, moved, call, sent, too_far):
    live.run("%learn knob")
    for digits in moved.split(","):
        live.receive(digits, then_wait=0.4)
    assert live.session.is_learning
    live.wait(0.7)
    assert "@alias knob" in live.notices()
    live.run(call)
    assert [data.hex(" ").upper() for _, _, data in live.system.wire] == sent.split(",")
    live.fail(too_far)


def test_learn_gives_up_when_nothing_arrives(live):
    live.run("%learn knob", then_wait=31)
    assert "not learnt" in live.notices()
    assert not live.session.is_learning


def test_the_monitor_names_the_alias_that_matches(live):
    live.run("@alias scene {ch} {n:0-7}\ncc {ch}.43.{n}\n@end")
    definitions = live.session.state.definitions
    assert describe(bytes([0xB1, 43, 3]), definitions) == ("cc 2.43.3", "scene 2 3")
    assert describe(bytes([0xB1, 7, 3]), definitions) == ("cc 2.7.3", "volume")


def recorded(live):
    (output,) = live.session.evaluate("%record stop").outputs
    assert isinstance(output, NewCell)
    return output.text


def test_record_writes_quantised_mmd_that_plays(live):
    live.run("%record", then_wait=3.21)
    for digits, wait in [
        ("90 3C 64", 0.23),
        ("90 3C 00", 0.29),
        ("B0 01 01", 0.01),
        ("B0 01 02", 0.2),
        ("90 3E 50", 0.51),
    ]:
        live.receive(digits, wait)
    text = recorded(live)
    assert text.splitlines() == [
        "[1.1.0] - note_on 1.C4 100 1/8",
        "[1.2.0] - cc 1.1.2",
        "[1.2.240] - note_on 1.D4 80 1b",
    ]
    live.run(text, then_wait=2)
    assert [name for _, name in live.notes()] == ["C4", "D4"]


@pytest.mark.parametrize(("moment", "mark"), [(3.02, "[1.3.0]"), (3.98, "[1.1.0]")])
def test_a_recording_over_music_keeps_its_place_in_the_bar(live, moment, mark):
    live.run(loop("a", "C2") + "\n%record 1/8", then_wait=moment)
    live.receive("90 3C 64", 0.1)
    assert recorded(live) == f"{mark} - note_on 1.C4 100 1/8"


@pytest.mark.parametrize("loss", ["unplugged", "undone", "detached"])
def test_a_key_that_is_down_is_released_when_its_input_goes(live, loss):
    live.session.attach_input("keys")
    live.run("%input off\n@on note 1 {n}\nnote_on 2.{n} 100\n@end")
    if loss == "detached":
        live.run("%input keys")
        live.session.receive("keys", bytes.fromhex("90 3C 64"))
    else:
        live.run("%input Pedal")
        live.receive("90 3C 64")
    assert live.sounding()
    if loss == "unplugged":
        live.system.unplug("Pedal")
        live.clock.scan_ports()
    elif loss == "undone":
        live.run("%undo")
    else:
        live.session.detach_input("keys")
    assert not live.sounding()


def test_a_sysex_fires_its_block_with_its_value(live):
    live.run("@on sysex F0 7D 01 {v} F7\ncc 1.7.{v}\n@end")
    for digits in ("F0 7D 01 2A F7", "F0 7D 02 2B F7", "F0 7D 01 2C 00 F7", "F0 7D 01 2A F7"):
        live.receive(digits)
    assert live.heard() == [(0, "cc 1.7.42")] * 2


def test_a_sysex_that_comes_back_is_an_echo(live):
    live.run("@on sysex F0 7D 01 {v} F7\nsysex F0 7D 01 {v} F7\n@end")
    live.receive("F0 7D 01 2A F7")
    wire_output_to_input(live, 100)
    assert len(live.heard()) == 1


def test_learn_keeps_a_roland_checksum_right(live):
    live.run("%learn reverb")
    for digits in ("F0 41 10 42 12 40 01 30 00 0F F7", "F0 41 10 42 12 40 01 30 07 08 F7"):
        live.receive(digits, then_wait=0.4)
    live.wait(1)
    live.run("reverb 2")
    assert live.heard()[0][1] == "sysex F0 41 10 42 12 40 01 30 02 0D F7"


def test_a_switch_that_fails_is_told_at_each_new_occasion(live):
    live.run("@on pc 1\n%next\n@end")
    for pause in (1, 10, 0):
        live.receive("C0 01", then_wait=pause)
    assert live.notices().count("There is no set") == 2
