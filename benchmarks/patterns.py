"""Patterns: how fast they expand beside Strudel under Node, and whether many loops keep up.

It needs Node and npm, and installs Strudel in a temporary folder.
"""

import json
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from harness import Result, spread
from mmd_live import Session
from mmd_live.mmd import Context, expand_cycle

PEER = ("@strudel/core@1.2.2", "@strudel/mini@1.2.2")
CYCLES = 1000
# Each is written in MMD and for Strudel, which is spared even `note()` where it can be.
PATTERNS = {
    "four notes": ('note "c4 e4 g4 b4"', 'm("c4 e4 g4 b4")'),
    "a drum beat": ('drums "bd*4, ~ sd, hh*16"', 'm("bd*4, ~ sd, hh*16")'),
    "a bass line": (
        'note "c2 ~ [c2 g2] <eb2 f2>" "110 80" | every 4 rev',
        'note(m("c2 ~ [c2 g2] <eb2 f2>")).velocity(m("110 80")).firstOf(4, x => x.rev())',
    ),
    "nested notation": (
        'note "60(3,8) {<50 48> 63 [72 54, 38 41] ~}%4 <62 [64 65]*3>@2"',
        'm("60(3,8) {<50 48> 63 [72 54, 38 41] ~}%4 <62 [64 65]*3>@2")',
    ),
    "five transforms": (
        'note "60 [64 67] <69 71> 72" | fast "<1 2>" | off 1/8 add 12 | ply 2 | iter 4 | rev',
        'm("60 [64 67] <69 71> 72").fast(m("<1 2>")).off(1/8, x => x.add(12)).ply(2).iter(4).rev()',
    ),
    "a drum beat with chance": ('drums "bd*4, ~ sd, hh*8?"', 'm("bd*4, ~ sd, hh*8?")'),
    "a melody with chance": (
        'note "[60 | 62] 64 67 71" | sometimes add 12',
        'm("[60 | 62] 64 67 71").sometimes(x => x.add(12))',
    ),
    "a signal for velocity": (
        'drums "hh*16" sine(40, 110, 4bars)',
        'note(m("42*16")).velocity(sine.range(0.3, 0.9).slow(4))',
    ),
}
LOOPS = 64
SECONDS = 12
# What the many loops play in turn.
BAND = (
    *(ours for ours, _ in PATTERNS.values()),
    'chord 3 "<Cm7 Fm7 Ab Bb7>" | voice | arp "0 1 2 3 2 1" | humanize 5ms 8',
    "volca_bass_lfo_rate 2 sine(20, 110, 4bars)",
    "note 4 walk(0, 14, 2, 1/16) | scale C minor | degrade 0.2",
)


def beside_strudel(runs: int) -> Iterator[Result]:
    """Our side is a loop's whole cycle, down to its MIDI bytes; Strudel's is the query alone."""
    with tempfile.TemporaryDirectory() as folder, Session("") as session:
        install = ["npm", "install", "--prefix", folder, "--no-save", "--ignore-scripts", *PEER]
        if not shutil.which("npm") or subprocess.run(install, capture_output=True).returncode:
            yield Result("Patterns beside Strudel", "not measured: npm could not install it")
            return
        script = shutil.copy(Path(__file__).with_name("strudel.mjs"), folder)
        command = ["node", script, str(CYCLES), *(theirs for _, theirs in PATTERNS.values())]
        ratios: dict[str, list[float]] = {name: [] for name in PATTERNS}
        in_blocks: list[float] = []
        for _ in range(runs):
            peer = json.loads(
                subprocess.check_output(command, stderr=subprocess.DEVNULL).splitlines()[-1]
            )
            for (name, (ours, _)), (seconds, onsets) in zip(PATTERNS.items(), peer, strict=True):
                our_seconds, events = _expand(session, f"@live p {ours}")
                slack = 0.05 * onsets * ("chance" in name)
                assert abs(events - onsets) <= slack, f"{name}: {events} events against {onsets}"
                ratios[name].append(seconds / our_seconds)
                block = f"@live p\n{{unused = 0}}\n{ours}\n@end"
                in_blocks.append(seconds / _expand(session, block)[0])
    for name, found in ratios.items():
        what = f"Expanding {name}, against Strudel's queryArc"
        yield Result(what, spread(found, " times as fast"), median(found) >= 1)
    what = "The same, in a loop with other lines, which is evaluated in each cycle"
    yield Result(what, spread(in_blocks, " times as fast"))


def _expand(session: Session, text: str) -> tuple[float, int]:
    session.evaluate(text)
    loop, definitions = session.state.loops["p"].loop, session.state.definitions
    session.stop()
    start, events = time.perf_counter(), 0
    for cycle in range(CYCLES):
        context = Context(bar=cycle, checks_ahead=False)
        events += len(expand_cycle(loop, cycle, definitions, context).events)
    return time.perf_counter() - start, events


def many_patterned_loops(_runs: int) -> Iterator[Result]:
    """On the real clock at 180 BPM, while one loop is swapped every half second."""
    lines = [f"@live p{n} {BAND[n % len(BAND)]}" for n in range(LOOPS)]
    with Session("") as session:
        session.evaluate("\n".join(['@import "volca_bass"', "%tempo 180", *lines]))
        cpu = time.process_time()
        for swap in range(2 * SECONDS):
            session.evaluate(f'@live p0 note "c e g" | add {swap}')
            time.sleep(0.5)
        share = (time.process_time() - cpu) / SECONDS
        loops = session.status.loops
    late = sum(loop.late_cycles for loop in loops)
    measured = f"{late} late cycles in {SECONDS} s; expanding takes {share:.0%} of a core"
    yield Result(f"{len(loops)} patterned loops", measured, late == 0 and len(loops) == LOOPS)


if __name__ == "__main__":
    for result in (*beside_strudel(1), *many_patterned_loops(1)):
        print(*result, sep=" | ")
