"""The transforms that cases/patterns.tsv has no rows for, and those on plain statements."""

from itertools import pairwise

import pytest

from mmd.patterned.hearing import BAR, cycles, looped, notes, once, pitches, told, values
from mmd_live.mmd.patterned.effects import EFFECTS
from mmd_live.mmd.patterned.table import TRANSFORMS
from mmd_support import run

TRIAD = "@alias triad {root:note}\n note 1 {root}\n note 1 {root + 4}\n note 1 {root + 7}\n@end\n"


def test_every_transform_has_an_example_that_changes_the_music():
    assert TRANSFORMS.keys() == EFFECTS.keys()
    line = 'note "[0,4,7] 2 [5,9,12] <1 3>*2" | add 24'
    for spec in TRANSFORMS.values():
        assert looped(f"{line} | {spec.example}", 4) != looped(line, 4), spec.name


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('note "0 2 -1 7 a4" | scale C minor', [48, 51, 46, 60, 69]),
        ('note "2 2" | scale "D4 60" "major minor-pentatonic"', [66, 65]),
        ('note "0 1" | add 1 | scale C major | add 1', [51, 53]),
        ('note "0 7" | add "c2 d2"', [36, 45]),
        ('note 1 C4 "90 80" | add 12', [60, 60]),
        ('chord "C" | arp "0 2 1 3 -1"', [60, 67, 64, 60, 67]),
        ('chord "C5 D5" | arp down', [67, 60, 69, 62]),
        ("chord Am | arp updown", [69, 72, 76, 72]),
        ('note "[g,c,e]" | arp', [48, 52, 55]),
        (TRIAD + 'triad "c4 f4" | arp up', [60, 64, 67, 65, 69, 72]),
        ('chord "C C" | invert "1 -1" | arp', [64, 67, 72, 55, 60, 64]),
        ('chord "C Am F G" | voice | arp', [60, 64, 67, 60, 64, 69, 60, 65, 69, 59, 62, 67]),
        ('chord "C G/B" | voice | arp', [60, 64, 67, 47, 59, 62, 67]),
        ('chord "C5 D5" | add 1', [61, 68, 63, 70]),
    ],
)
def test_pitches(text, expected):
    assert pitches(once(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('note "c e" | legato 0.5', "0:1/4:48 1/2:3/4:52"),
        ('note "c*4" | swing 2', "0:1/4:48 1/3:7/12:48 1/2:3/4:48 5/6:13/12:48"),
        ('note "c e" | euclid 2 4 1', "1/4:1/2:48 3/4:1:52"),
        ('note "c e" | late 500ms', "1/4:3/4:48 3/4:5/4:52"),
        ('note "c e" | slow 1/2 | mask "1 0"', "0:1/4:48 1/4:1/2:52"),
        ('steps 10 36 "x.x. x..." | rev', "3/16:1/4:36 5/16:3/8:36 7/16:1/2:36"),
        ("note C4 100 1b | ply 2", "0:1/8:60 1/8:1/4:60"),
        ("note C4 100 1/16 | off 1/8 add 12", "0:1/16:60 1/8:3/16:72"),
        ('note C4 100 1/16 | struct "x ~ x x"', "0:1/16:60 1/2:9/16:60 3/4:13/16:60"),
        ('note "C4" | fast 2', "0:1/2:60 1/2:1:60"),
        (TRIAD + "triad C4 | add 12", "0:1:72 0:1:76 0:1:79"),
        ("@alda\npiano: c2 e4 r\n@end | rev", "1/4:19/40:64 1/2:19/20:60"),
        ("@loop 2 times\nnote cycle(C4, E4) 100 1b\n@end | rev", "0:1/4:64 1/4:1/2:60"),
        ('@loop 2 times every 2b\nnote "<c e>"\n@end | rev', "0:1/2:52 1/2:1:48"),
        ("@loop 1 times\nnote 1 C4\n[+1/8]\nnote_off 1 C4\n@end | add 2", "0:1/8:62"),
    ],
)
def test_notes(text, expected):
    assert notes(once(text)) == expected


def test_a_transformed_block_moves_the_cursor_as_it_would_plain():
    assert told(once("@loop 2 times\npc 1 cycle(1, 2)\n@end | rev\npc 1.3"))[-1] == "1/2 pc 1.3"


def test_the_sound_of_a_phrase_is_set_before_it_however_it_is_transformed():
    events = once('@alda\nviolin: c d\n@end | mask "0 1" | rev')
    assert told(events)[0] == "0 pc 1.40"
    assert pitches(events) == [62]


def test_a_curve_runs_backwards():
    assert values(once("cc 1.74.curve(0, 5) | rev")) == [5, 4, 3, 2, 1, 0]


def test_a_plain_phrase_counts_its_own_cycles():
    text = "@live p\n@alda\npiano: c1 e\n@end | every 2 rev\n@end"
    assert pitches(cycles(text, 4)) == [64, 60, 60, 64]


def test_patterns_in_a_transformed_block_go_through_all_their_cycles():
    assert pitches(cycles('@live p\nnote "<c e> g"\n@end | slow 2', 4)) == [48, 55, 52, 55]


def test_voices_lead_from_bar_to_bar_wherever_the_loop_starts():
    line = 'chord "<Dm7 G7 Cmaj7 A7>" | voice'
    heard = pitches(looped(line, 5))
    chords = [sorted(heard[at : at + 4]) for at in range(0, 20, 4)]
    assert max(abs(a - b) for pair in pairwise(chords) for a, b in zip(*pair, strict=True)) <= 3
    assert {pitch % 12 for pitch in chords[1]} == {7, 11, 2, 5}
    assert pitches(looped(line, 1, first=2)) == heard[8:12]


def test_degrade_and_sometimes_take_their_share():
    assert len(looped('note "c*50" | degrade', 20)) == pytest.approx(500, abs=50)
    assert len(looped('note "c*50" | degrade 80%', 20)) == pytest.approx(200, abs=50)
    heard = pitches(looped('note "c*50" | sometimes 0.25 add 12', 20))
    assert (len(heard), heard.count(60)) == (1000, pytest.approx(250, abs=50))
    assert len(looped('chord "C*8" | degrade', 8)) % 3 == 0


def test_a_signal_can_steer_a_transform():
    assert len(looped('note "c*16" | degrade square(1, 0, 1bar)', 2)) == 16
    assert pitches(once('note "c*4" | add saw(0, 8, 1bar)')) == [48, 50, 52, 54]
    assert values(once('note "c*2" | gain saw(50%, 100%, 1bar)')) == [50, 75]


def test_humanize_stays_within_its_bounds_and_loses_no_note():
    events = looped('note "c*8" 100 | humanize 20ms 10', 8)
    strays = [time - index * BAR // 8 for index, (time, _) in enumerate(events)]
    assert len(events) == 64
    assert -BAR / 100 <= min(strays) < 0 < max(strays) <= BAR / 100
    assert 90 <= min(values(events)) < 100 < max(values(events)) <= 110
    assert events == looped('note "c*8" 100 | humanize 20ms 10', 8)


def test_a_rehearsal_of_later_cycles_leaves_no_trace():
    text = (
        '@alias go {t:40-200}\n tempo {t}\n marker "x"\n@end\ngo "<60 90>"\ncc 1 1 random(0, 127)'
    )
    clip = run(text).clip
    assert ([it.bpm for it in clip.tempos], len(clip.metas)) == ([60], 1)
    assert clip.events[0].data == run("cc 1 1 random(0, 127)").clip.events[0].data


def test_a_block_that_goes_back_before_the_cursor_keeps_those_notes():
    block = "[3.1.0]\n@if 1\n[1.1.0]\nnote C4 9 1bar\n[3.1.0]\nnote D4 9 1bar\n@end"
    assert notes(once(f"{block} | add 1")) == "0:1:61 2:3:63"
    assert notes(once(f"{block} | rev")) == "0:1:62 2:3:60"
