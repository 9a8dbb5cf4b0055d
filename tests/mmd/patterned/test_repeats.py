"""A loop's cycles that are made the quick way are those that an evaluation would give."""

import random
from fractions import Fraction

import pytest

from mmd_live import MmdLiveError
from mmd_live.mmd import Context, expand_cycle
from mmd_support import RecordingHost, run

PATTERNS = (
    *('"c <e g> a"', '"<c e g>/2 b"', '"{c e g}%4"', '"c(<3 5>,8)"', '"[c,e,<g a>]!2"'),
    *('"c e?"', '"c | e"', '"c e" random(1, 127)', '"c e" saw(1, 127, 3bars)', '"c e" ${S}'),
    *('"c e" ${LOOP_INDEX + 1}', '"c ${LOOP_INDEX}"', '"c e" 90 30ms'),
)
TRANSFORMS = (
    *("rev", "palindrome", "iter 3", 'fast "<1 2>"', "slow 1.5", "late 5b", "early 1/8", "voice"),
    *("every 3 rev", "lastof 2 ply 2", "off 1/8 add 1", "swing 4", "arp up", "degrade"),
    *("humanize 5ms 9", "sometimes add 1", "add ${S}", "add cycle(0, 1, 2, 3, 4)"),
    "add ${LOOP_INDEX}",
)
DEFINES = "@define S sine(1, 9, 5bars)\n"


def start(text):
    host = RecordingHost()
    return run(text, host=host).definitions, host.loops[-1]


def cycle(loop, definitions, index, bar, **options):
    return expand_cycle(loop, index, definitions, Context(bar=bar, **options))


@pytest.mark.parametrize("seed", range(60))
def test_any_line_plays_as_if_each_cycle_were_expanded(seed):
    dice = random.Random(seed)
    every, bars = dice.choice([("", 1), ("every 3b", Fraction(3, 4))])
    pattern = dice.choice(PATTERNS[: 5 if seed % 2 else None])
    chain = "".join(f" | {it}" for it in dice.sample(TRANSFORMS, dice.randint(0, 3)))
    more = dice.choice(["", "", 'drums "<bd sd hh>"', 'drums "hh*2?"', "[+1b]", "cc 1.1.1"])
    definitions, loop = start(f"{DEFINES}@live p {every}\n{more}\nnote {pattern}{chain}\n@end")
    for index in range(14):
        options = {
            "tempo": 120 if index < 10 else 90,
            "checks_ahead": False,
            "song_seed": index // 7,
        }
        played = cycle(loop, definitions, index, index * bars, **options)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("mmd_live.mmd.expansion.repeats._kept", {})
            expanded = cycle(loop, definitions, index, index * bars, **options)
        assert played == expanded, loop.text


def test_a_cycle_is_expanded_once_until_what_it_uses_changes():
    definitions, loop = start('@define N "<c e>"\n@live p note "${N} ${X}" | every 3 rev')
    options = {"checks_ahead": False, "fallback": {"X": 60}}
    clips = [cycle(loop, definitions, bar, bar, **options) for bar in range(8)]
    assert clips[7] is clips[1]
    redefined = run('@define N "d"').definitions
    assert cycle(loop, redefined, 13, 13, **options).events[0].data[1] == 50
    options["fallback"] = {"X": 61}
    assert cycle(loop, redefined, 10, 10, **options).events[1].data[1] == 61


def test_a_fault_in_a_far_cycle_still_has_its_column():
    definitions, loop = start('@live p note "c 120" | lastof 9999 add 12')
    cycle(loop, definitions, 0, 0, checks_ahead=False)
    with pytest.raises(MmdLiveError, match=r"1:17: .* out of range"):
        cycle(loop, definitions, 9998, 9998, checks_ahead=False)
