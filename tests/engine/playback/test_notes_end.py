"""No note is left hanging, and none is cut short."""

import pytest

from performer import loop

DRONE = "@live drone every 1bar\ncc 1.64.127\nnote_on 1.C3 100\nnote_on 1.G3 100 64b\n@end"


@pytest.mark.parametrize(
    "ending",
    [
        "%stop",
        "%stop drone",
        "%pause",
        "%panic",
        "%mute drone",
        "%solo other",
        "%port Drums",
        "%reset",
        "%undo",
    ],
)
def test_every_ending_releases_notes_and_pedal_at_once(live, ending):
    live.run("@live other\ncc 2.1.1\n@end")
    live.run(DRONE, then_wait=2.5)
    assert len(live.sounding()) == 3
    live.run(ending)
    assert not live.sounding()


def test_closing_releases_notes_and_pedal(live):
    live.run(DRONE, then_wait=0.5)
    live.session.close()
    assert not live.sounding()


def test_a_swap_releases_the_old_version_where_its_cycle_ends(live):
    live.run(DRONE, then_wait=0.5)
    live.run("@live drone every 1bar\ncc 1.1.1\n@end", then_wait=1.4)
    assert len(live.sounding()) == 3
    live.wait(0.2)
    assert not live.sounding()


def test_stopping_a_loop_leaves_the_others_sounding(live):
    live.run(loop("a", "C4", "1bar", "4b") + "\n" + loop("b", "E4", "1bar", "4b"), then_wait=0.5)
    live.run("%stop a", then_wait=1)
    assert live.heard(starting="note_off") == [(0.5, "note_off 1.C4")]


def test_a_repeated_pitch_ends_before_it_starts_again(live):
    live.run(loop("a", "C4", length="1b"), then_wait=0.5)
    assert live.heard()[1:] == [(0.5, "note_off 1.C4"), (0.5, "note_on 1.C4 100")]


@pytest.mark.parametrize(
    "text",
    [
        "note_on 1.C4 100 2b\n[+1b]\nnote_on 1.C4 100 2b",
        "note_on 1.C4 100 3b\n[+1b]\nnote_on 1.C4 100 1b",
        "note_on 1.C4 100\n[+1b]\nnote_on 1.C4 100\n[+1b]\nnote_off 1.C4\n[+1b]\nnote_off 1.C4",
    ],
)
def test_of_two_overlapping_notes_the_later_end_holds(live, text):
    live.run(text, then_wait=5)
    assert live.heard() == [
        (0, "note_on 1.C4 100"),
        (0.5, "note_off 1.C4"),
        (0.5, "note_on 1.C4 100"),
        (1.5, "note_off 1.C4"),
    ]


def test_one_note_off_ends_a_note_that_was_started_twice(live):
    for line in ("note_on 1.C4 100", "note_on 1.C4 100", "note_off 1.C4 30"):
        live.run(line, then_wait=1)
    assert not live.sounding()
    assert live.system.wire[-1][2] == bytes([0x80, 60, 30])


def test_a_note_that_two_loops_share_outlasts_the_muting_of_one(live):
    live.run(loop("a", "C4", "1bar", "2b") + "\n" + loop("b", "C4", "1bar", "3b"), then_wait=0.2)
    live.run("%mute b", then_wait=1.5)
    assert {time for time, _ in live.heard(starting="note_off")} == {1}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("note_on 1.C4 100 0b", "0b"),
        ("note_on 1.C4 100 -1b", "-1b"),
        ("tempo -1", "tempo"),
        ("@loop 2 times every 0b\npc 1.1\n@end", "0b"),
        ("@live a every 0b\npc 1.1\n@end", "0b"),
        ("@live a every 1t\npc 1.1\n@end", "too short"),
    ],
)
def test_a_zero_or_negative_length_is_an_error_that_names_it(live, text, name):
    assert name in live.fail(text).splitlines()[0]


def test_panic_silences_every_channel_of_every_open_port(live):
    live.run(loop("a", "C4", extra='port="Drums"'))
    live.run("%panic")
    for port in ("Synth A", "Drums"):
        sent = {command for _, command in live.heard(port)}
        assert {f"cc {channel}.123.0" for channel in range(1, 17)} <= sent


def test_after_a_stall_missed_notes_are_dropped_and_loops_rejoin_in_phase(live):
    live.run("@live a every 1b\nnote_on 1.C4 100 0.9b\n@end")
    live.run("%quantize off\n@loop 9 times\ncc 1.7.${LOOP_INDEX}\npc 1.3\n@end", then_wait=0.1)
    live.system.wire.clear()
    live.clock.stall(3600.1)
    assert live.heard() == [(3600.2, c) for c in ("note_off 1.C4", "pc 1.3", "cc 1.7.8")]
    live.wait(1)
    assert live.notes() == [(3600.5, "C4"), (3601, "C4")]
    assert not live.notices()


def test_a_note_off_from_a_later_cell_ends_a_long_note(live):
    live.run("note_on 1.C4 100 100b", then_wait=1)
    live.run("note_off 1.C4")
    assert not live.sounding()
    assert not live.session.status.is_busy


def test_waiting_ends_with_a_note_that_its_own_note_off_cut_short(live):
    live.session.perform("note_on 1.C4 100 100b")
    live.session.perform("note_off 1.C4")
    assert live.session.wait(1)
