"""Large input: an export beside a mido script, and the largest cells that the limits allow.

    python benchmarks/large_input.py [OTHER_MMD_LIVE]

Given the program of another version, the largest cells are run on that too.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from harness import Result, program, spread

NOTES = 200_000
_MIDO_SCRIPT = f"""
import mido
track = mido.MidiTrack()
for n in range({NOTES}):
    note = 40 + n % 40
    track.append(mido.Message("note_on", note=note, velocity=1 + n % 127))
    track.append(mido.Message("note_off", note=note, velocity=64, time=120))
mido.MidiFile(tracks=[track]).save("mido.mid")
"""
# A child's peak memory is never below its parent's, so a small process starts it.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""
_NOTE = "note 1.${40 + LOOP_INDEX % 40} ${1 + LOOP_INDEX % 127} 1/16"


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(*command: str) -> Cost:
    """Of a whole process, start-up included."""
    printed = subprocess.check_output([sys.executable, "-S", "-c", _LAUNCHER, *command])
    return Cost(*map(float, printed.split()[-2:]))


def write(name: str, lines: Iterable[str]) -> str:
    Path(name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return name


def loop(times: int, every: str, line: str) -> Iterator[str]:
    yield from (f"@loop {times} times every {every}", line, "@end")


def large_export(runs: int) -> Iterator[Result]:
    lines = (f"- note 1.{40 + n % 40} {1 + n % 127} 1/16\n[+1/16]" for n in range(NOTES))
    songs = {
        "a loop": write("loop.mmd", loop(NOTES, "1/16", _NOTE)),
        "plain lines": write("lines.mmd", lines),
    }
    pairs: dict[str, list[tuple[Cost, Cost]]] = {what: [] for what in songs}
    for _ in range(runs):
        peer = cost_of(sys.executable, "-c", _MIDO_SCRIPT)
        for what, song in songs.items():
            pairs[what].append(
                (cost_of(program("mmd-live"), "export", song, "-o", "out.mid"), peer)
            )
    for what, costs in pairs.items():
        times = [ours.seconds / peer.seconds for ours, peer in costs]
        memories = [ours.megabytes / peer.megabytes for ours, peer in costs]
        figures = f"{spread(times, '×')} its time, {spread(memories, '×')} its memory"
        is_met = median(times) <= 1 and median(memories) <= 0.5
        yield Result(f"Export of {NOTES:,} notes as {what}, against mido", figures, is_met)


def largest_cells(runs: int, other: str = "") -> Iterator[Result]:
    """Each should take a fifth of the `other` program's time, with which it takes turns.

    Without one, the target is a fifth of the time that version 0.1 took on two cores.
    """
    million = write("million.mmd", loop(1_000_000, "1/16", "note 1.C4 100 1/16"))
    sums = write("sums.mmd", (f"cc 1.7.${{{n} % 128}}" for n in range(390_000)))
    for what, target, arguments in (
        ("Check of a million notes", 8 / 5, ("check", million)),
        ("Export of a million notes", 34 / 5, ("export", million, "-o", "out.mid")),
        ("Check of 390,000 lines of expressions", 51 / 5, ("check", sums)),
    ):
        programs = [program("mmd-live"), *filter(None, [other])]
        turns = [[cost_of(each, *arguments) for each in programs] for _ in range(runs)]
        times, memories = zip(*(turn[0] for turn in turns), strict=True)
        figures, is_fast = f"{spread(times, ' s')}, {max(memories):.0f} MB", median(times) <= target
        if other:
            ratios = [theirs.seconds / ours.seconds for ours, theirs in turns]
            figures += f"; the other takes {spread(ratios, '×')} as long"
            figures += f", and {turns[0][1].megabytes:.0f} MB"
            is_fast = median(ratios) >= 5
        yield Result(what, figures, is_fast and max(memories) < 300)


def largest_scores(runs: int) -> Iterator[Result]:
    """Other ways to write a million notes. Each is exported once, and its target is 300 MB."""
    for what, name, lines in (
        ("an Alda melody", "melody.alda", ["c8 d e > f16 g a < b c4"] * 124_000),
        ("Alda chords", "chords.alda", ["c16/e/g d/f/a e/g/b"] * 111_000),
        ("a loop of patterns", "bars.mmd", loop(62_000, "4b", 'drums "bd*4, hh*8, [~ sd]*4"')),
        ("one cycle of a pattern", "cycle.mmd", ['note "c*999000"']),
        (
            "one transformed block",
            "block.mmd",
            ["@loop 999000 times", "note C4 9 1b", "@end | rev"],
        ),
    ):
        cost = cost_of(program("mmd-live"), "export", write(name, lines), "-o", "out.mid")
        figures = f"{spread([cost.seconds], ' s')}, {cost.megabytes:.0f} MB"
        yield Result(f"Export of a million notes as {what}", figures, cost.megabytes < 300)


if __name__ == "__main__":
    other_program = os.path.abspath(sys.argv[1]) if sys.argv[1:] else ""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for result in (*large_export(3), *largest_cells(1, other_program), *largest_scores(1)):
            print(f"{result.what}: {result.measured}", "" if result.is_met else "(missed)")
