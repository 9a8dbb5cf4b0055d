import math
from itertools import pairwise

import pytest

from mmd.patterned.hearing import BAR, looped, notes, once, pitches, told, values


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("sine", [60, 100, 60, 20]),
        ("tri", [20, 60, 100, 60]),
        ("saw", [20, 40, 60, 80]),
        ("square", [20, 20, 100, 100]),
    ],
)
def test_beside_a_pattern_it_is_read_at_the_onsets(name, levels):
    assert values(looped(f'note "c" {name}(20, 100, 4bars)', 4)) == levels


def test_alone_it_is_sampled_and_sends_only_changes():
    events = looped("cc 1 74 sine(20, 110, 4bars)", 4)
    for time, event in events:
        assert event.data[2] == pytest.approx(
            65 + 45 * math.sin(math.tau * time / 4 / BAR), abs=0.51
        )
    assert (min(values(events)), max(values(events))) == (20, 110)
    for (_, before), (time, after) in pairwise(events):
        assert before.data != after.data or (after.if_changed and time % BAR == 0)


def test_it_keeps_the_songs_phase_wherever_its_statement_starts():
    assert told(looped("cc 1 1 saw(0, 120, 4bars)", first=3))[0] == "3 cc 1.1.90"
    assert told(looped("every 3b cc 1 1 saw(0, 120, 4bars)", first=1))[0] == "1 cc 1.1.30"
    assert told(once("[1.3.0] cc 1 1 saw(0, 120, 1bar)"))[0] == "1/2 cc 1.1.60"


def test_it_drives_an_alias_through_its_ranges_and_sums():
    setup = "@alias depth {x:percent}\n cc 1.1.{x}\n@end\n@alias coarse {x}\n pc 1 {x // 50}\n@end"
    assert values(looped("depth square(0, 100, 1bar)", 1, setup)) == [0, 127]
    assert values(looped("coarse saw(0, 127, 1bar)", 1, setup)) == [0, 1, 2]
    assert values(once("@define LFO square(0%, 50%, 2b)\ncc 1 1 ${LFO}")) == [0, 64, 0, 64]


def test_an_alias_with_a_rhythm_of_its_own_reads_it_there():
    setup = '@alias hats {v:velocity}\n drums "hh*4" {v}\n@end'
    assert values(looped("hats saw(20, 100, 1bar)", 1, setup)) == [20, 40, 60, 80]


def test_a_raw_bend_is_read_alike_through_its_range():
    assert told(once("pb 1 square(0, 16383, 1bar)")) == ["0 pb 1.-8192", "1/2 pb 1.8191"]


def test_transforms_move_it_or_give_it_a_rhythm():
    assert values(once("cc 1 1 saw(0, 3, 1bar) | rev")) == [3, 2, 1, 0]
    assert pitches(once("note saw(0, 8, 1bar) | segment 4 | scale C major")) == [48, 52, 55, 59]
    assert values(once('note "c e" saw(20, 100, 1bar) | ply 2')) == [20, 40, 60, 80]
    assert notes(once("note square(60, 62, 1bar)")) == "0:1/2:60 1/2:1:62"


@pytest.mark.parametrize("seed", range(3))
def test_a_walk_keeps_its_step_and_its_bounds_and_can_be_joined_anywhere(seed):
    line = "note walk(50, 62, 2, 1/8)"
    heard = pitches(looped(line, 64, seed=seed))
    assert len(heard) == 512
    assert {b - a for a, b in pairwise(heard)} == {-2, -1, 0, 1, 2}
    assert (min(heard), max(heard)) == (50, 62)
    assert pitches(looped(line, 2, first=40, seed=seed)) == heard[320:336]


def test_noise_glides_within_its_bounds():
    heard = values(looped("cc 1 1 noise(30, 90, 1b)", 8))
    assert 30 <= min(heard) < 45 < 75 < max(heard) <= 90
    assert max(abs(b - a) for a, b in pairwise(heard)) <= 3
    assert heard != values(looped("cc 1 1 noise(30, 90, 1b)", 8, seed=1))
