"""Instruments, groups, global attributes and channels."""

import pytest

from alda_support import column, error_of, notes, run
from mmd_live.alda import ATTRIBUTES, INSTRUMENTS


def ensemble(count, music, first=0):
    return "\n".join(f'violin "vn{index}": {music}' for index in range(first, first + count))


def test_every_instrument_name_plays_its_described_program():
    programs = {name: column("program", f"{name}: c")[0] for name in INSTRUMENTS}
    assert set(programs.values()) == {*range(128), "drums"}
    for name, program in programs.items():
        assert program == "drums" or INSTRUMENTS[name].endswith(f"program {program})")
    assert programs["acoustic-guitar-nylon"] == programs["midi-acoustic-guitar-nylon"] == 24
    assert (programs["electric-piano-1"], programs["organ"]) == (4, 19)


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_the_example_in_each_attributes_help_runs(name):
    example = ATTRIBUTES[name].rpartition(": ")[2]
    assert example.startswith(f"({name}")
    assert len(notes(f"piano: {example} c")) == 1


@pytest.mark.parametrize(
    ("text", "played"),
    [
        ("piano: c midi-piano: c", [(0, 0), (500, 0)]),
        ('violin "v1": c violin "v2": c v1: c', [(0, 40), (0, 40), (500, 40)]),
        ("piano: c piano / violin: c", [(0, 0), (0, 40), (500, 0)]),
        ('oboe "aa": tuba "bb": aa/bb "cc": r cc.aa: c cc.tuba: c', [(500, 68), (500, 58)]),
        ("violin/viola: [r'1 c'2]*2", [(500, 40), (500, 41)]),
        ('(part "cello") c', [(0, 42)]),
        ("c violin: c", [(0, 0), (0, 40)]),
    ],
)
def test_calling_parts(text, played):
    assert [(note.start, note.program) for note in notes(text)] == played


def test_attributes_before_the_first_part_do_nothing():
    assert notes("(pan 0) o2 piano: c") == notes("piano: c")


def test_a_global_attribute_reaches_each_part_at_its_time():
    played = notes("piano: c (vol! 100) c\nviolin: c c")
    assert [note.velocity for note in played] == [69, 69, 127, 127]


def test_only_the_last_attribute_before_a_note_outranks_a_global_one():
    assert column("velocity", "(vol! 100) piano: o3 (vol 50) c") == [64]
    assert column("velocity", "(vol! 100) piano: (vol 50) o3 c") == [127]


def test_the_channel_is_set_up_before_its_first_note_and_on_each_change():
    clip, _ = run("violin: c d (pan 0) (track-vol 50) e percussion: r1 c")
    assert [event.data.hex() for event in clip.events] == [
        *("c028", "b00764", "b00a40", "903c45", "903e45", "b00740", "b00a00", "904045"),
        *("b90764", "b90a40", "993c45"),
    ]


def test_automatic_channels_avoid_the_drums_and_named_channels():
    assert column("channel", ensemble(15, "c")) == [*range(9), *range(10, 16)]
    assert column("channel", "piano: c guitar: (midi-channel 0) c") == [1, 0]


def test_parts_share_a_named_channel_in_turn():
    played = notes("piano: (midi-channel 2) c r c guitar: (midi-channel 2) r c")
    assert [(note.channel, note.program) for note in played] == [(2, 0), (2, 24), (2, 0)]


def test_two_instruments_cannot_sound_on_one_channel():
    error = error_of("piano: (midi-channel 2) c1\nguitar: (midi-channel 2) r c")
    assert (error.position.line, "not available" in error.message) == (2, True)


def test_more_than_15_parts_borrow_silent_channels():
    played = notes(f"{ensemble(15, '(pan 0) c r r c')}\n{ensemble(15, 'r d2', 15)}")
    for start, pan in ((0, 0), (500, 64), (1500, 0)):
        chord = [note for note in played if note.start == start]
        assert len({note.channel for note in chord}) == 15
        assert {note.pan for note in chord} == {pan}


def test_16_parts_cannot_sound_at_once():
    error = error_of(ensemble(16, "c"))
    assert (error.position.line, "No MIDI channel" in error.message) == (16, True)
