"""How long things take, beside the peers."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from time import perf_counter

from jupyter_client.manager import start_new_kernel

from harness import TRIAD, Probe, Result, jack_server, program, spread
from mmd_live.session.editor.completion import complete
from mmd_live.session.rendering import offline_session

_MEASURE_GROWTH = """
import json, sys, time
from mmd_live.cli import main
def run(name):
    start = time.perf_counter()
    assert main(["export", name, "-o", "growth.mid"]) == 0
    peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
    return time.perf_counter() - start, int(peak)
(_, base), (seconds, peak) = run(sys.argv[1]), run(sys.argv[2])
print(json.dumps([seconds, peak - base]))
"""


def mmd_song(events: int) -> str:
    """In the part of the language that mmdc compiles."""
    lines = ["---", "title: Benchmark", "tempo: 120", "ppq: 480", "---"]
    for n in range(events // 3):
        lines += [
            f"[{n // 480:02}:{n % 480 / 8:06.3f}]",
            f"- note_on 1.{40 + n % 40} {60 + n % 50} 100ms",
            f"- cc 1.{n % 100}.{n % 128}",
        ]
    return "\n".join(lines) + "\n"


def alda_score(notes: int) -> str:
    bars = (f"o{3 + n % 3} c8 d e+ f16 g a4 b-8 > c16 d e\n" for n in range(notes // 10))
    return "piano:\n" + "".join(bars)


def side_by_side(runs: int, *contenders: Callable[[], float]) -> list[list[float]]:
    """Take turns, after a round that warms the caches."""
    rounds = [[contender() for contender in contenders] for _ in range(runs + 1)]
    return [list(times) for times in zip(*rounds[1:], strict=True)]


def whole_process(name: str, *arguments: str) -> Callable[[], float]:
    def run() -> float:
        start = perf_counter()
        subprocess.run([program(name), *arguments], check=True, capture_output=True)
        return perf_counter() - start

    return run


def compared(what: str, times: list[list[float]], peer: str, target: float, unit: str) -> Result:
    ours, theirs = times
    ratios = [slow / fast for fast, slow in zip(ours, theirs, strict=True)]
    figures = f"{spread(ours, unit)}; {peer} {spread(theirs, unit)}; {spread(ratios, '×')} as fast"
    return Result(what, figures, median(ratios) >= target)


def export(runs: int) -> Iterator[Result]:
    Path("song.mmd").write_text(mmd_song(3000))
    ours = whole_process("mmd-live", "export", "song.mmd", "-o", "ours.mid")
    mmdc = whole_process("mmdc", "compile", "song.mmd", "-o", "theirs.mid")
    yield compared("`export` of 3,000 events", side_by_side(2 * runs, ours, mmdc), "mmdc", 5, " s")

    Path("score.alda").write_text(alda_score(30_000))
    ours = whole_process("mmd-live", "export", "score.alda", "-o", "ours.mid")
    aldakit = whole_process("aldakit", "play", "score.alda", "-o", "theirs.mid")
    times = side_by_side(runs, ours, aldakit)
    yield compared("30,000 Alda notes to a MIDI file", times, "aldakit", 5, " s")


def kernel(runs: int) -> Iterator[Result]:
    def round_trip(name: str, set_up: str, cell: str) -> Callable[[], float]:
        def run() -> float:
            environment = {**os.environ, "MMD_LIVE_PORT": probe.name}
            manager, client = start_new_kernel(kernel_name=name, env=environment)
            times = []
            for text in (set_up, *[cell] * 100):
                time.sleep(0.02)
                start = perf_counter()
                reply = client.execute_interactive(text, output_hook=lambda message: None)
                times.append(perf_counter() - start)
                assert reply["content"]["status"] == "ok"
            client.stop_channels()
            manager.shutdown_kernel()
            return median(times) * 1000

        return run

    with jack_server(1024), Probe() as probe:
        ours = round_trip("mmd", TRIAD, "- triad 1 C4")
        times = side_by_side(runs, ours, round_trip("python3", "pass", "pass"))
    yield compared("The alias call through the kernel", times, "`pass`", 0.5, " ms")


def completion(runs: int) -> Iterator[Result]:
    session = offline_session()
    aliases = (f'@alias device_{n} cc.{{ch}}.{n % 120}.{{v}} "Control {n}"' for n in range(2000))
    session.evaluate("\n".join(aliases))
    times = []
    for _ in range(10 * runs):
        start = perf_counter()
        found = complete(session, "- dev", 5)
        times.append((perf_counter() - start) * 1000)
        assert len(found.items) >= 2000
    yield Result("Completion, all 2,000 aliases matching", spread(times, " ms"), median(times) < 10)


def growth(runs: int) -> Iterator[Result]:
    """Start-up would flatter the ratio, so a tiny export goes first and is subtracted."""
    for language, write in (("mmd", mmd_song), ("alda", alda_score)):
        for size in (30, 20_000, 200_000):
            Path(f"{size}.{language}").write_text(write(size))
        times, memories = [], []
        for _ in range(runs):
            small, large = (_cost(f"30.{language}", f"{n}.{language}") for n in (20_000, 200_000))
            times.append(large[0] / small[0])
            memories.append(large[1] / small[1])
        figures = f"{spread(times, '×')} the time, {spread(memories, '×')} the memory"
        is_met = max(median(times), median(memories)) <= 12
        yield Result(f"Ten times the input, .{language}", figures, is_met)


def _cost(warm_up: str, name: str) -> list[float]:
    printed = subprocess.check_output([sys.executable, "-c", _MEASURE_GROWTH, warm_up, name])
    cost: list[float] = json.loads(printed.splitlines()[-1])
    return cost
