"""How steady the clock is, and how soon it answers."""

import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from operator import sub
from pathlib import Path
from statistics import median
from time import perf_counter

import psutil

from harness import TRIAD, Probe, Result, jack_server, spread
from mmd_live import Session
from mmd_live.commandline.timing import MESSAGES_A_SECOND, summarise
from mmd_live.engine.playback.marks import is_mark

PEERS = ("mmdc", "isobar", "aldakit")
SECONDS, SHORT_SECONDS = 10, 5
MS = " ms"
_LITTLE_STOLEN = 0.05  # seconds, of a short turn


def p99_about_median(offsets: Sequence[float]) -> float:
    """A peer's start is not known, so a constant delay is forgiven."""
    middle = median(offsets)
    return summarise([offset - middle for offset in offsets]).p99


def send_times(runs: int) -> Iterator[Result]:
    for load in ("loaded", "idle"):
        left: dict[str, list[float]] = defaultdict(list)
        arrived: dict[str, list[float]] = defaultdict(list)
        for _ in range(runs):
            for name in ("mmd-live", "bare", *PEERS):
                errors, arrivals = _send(name, load)
                left[name].append(
                    summarise(errors).p99 if name == "mmd-live" else p99_about_median(errors)
                )
                arrived[name].append(p99_about_median(arrivals))
        for name in left:
            figures = f"{spread(left[name], MS)}; at the receiver {spread(arrived[name], MS)}"
            yield Result(f"Send-time error p99, {load}: {name}", figures)
        ours, best = median(left["mmd-live"]), min(median(left[peer]) for peer in PEERS)
        target = 100 if load == "loaded" else 1
        yield Result(f"Best peer / ours, {load}", spread([best / ours], "×"), best / ours >= target)
        if load == "loaded":
            ratio = ours / median(left["bare"])
            yield Result("Ours / bare sleep-and-spin, loaded", spread([ratio], "×"), ratio <= 2)


def host_stalls(runs: int) -> Iterator[Result]:
    """Four short, loaded turns for each run, pooled: all, and those that the host left alone."""
    turns: dict[str, list[tuple[float, list[float]]]] = defaultdict(list)
    for _ in range(4 * runs):
        for name in ("mmd-live", "bare"):
            before = psutil.cpu_times().steal
            errors, _ = _send(name, "loaded", seconds=SHORT_SECONDS)
            turns[name].append((psutil.cpu_times().steal - before, errors))
    for name, taken in turns.items():
        quiet = [turn for turn in taken if turn[0] <= _LITTLE_STOLEN]
        for which, chosen in (("all", taken), ("the quiet", quiet)):
            pooled = [error for _, errors in chosen for error in errors]
            figure = spread([summarise(pooled).p99], MS) if pooled else "none"
            yield Result(
                f"Send-time error p99, loaded: {name}, {which} {len(chosen)} turns", figure
            )


def busy_machine(runs: int) -> Iterator[Result]:
    """Four other processes never pause. One turn's tail is mostly luck, so a run has three."""
    refused = ["prlimit", "--rtprio=0"]
    if os.getuid() == 0:
        refused = ["setpriv", "--bounding-set=-sys_nice", "--inh-caps=-sys_nice", *refused]
    for label, prefix in (("without realtime priority", refused), ("with what is granted", [])):
        ours, bare = [], []
        for _ in range(3 * runs):
            ours.append(summarise(_send("mmd-live", "busy", prefix, SHORT_SECONDS)[0]).p99)
            bare.append(summarise(_send("bare", "busy", prefix, SHORT_SECONDS)[0]).p99)
        ratio = median(ours) / median(bare)
        figures = f"{spread(ours, MS)}; a bare process {spread(bare, MS)}; {spread([ratio], '×')}"
        what = f"Send-time error p99 beside four busy processes, {label}"
        yield Result(what, figures, median(ours) < 1 or ratio <= 1.2)


def _send(
    name: str, load: str, prefix: Sequence[str] = (), seconds: int = SECONDS
) -> tuple[list[float], list[float]]:
    script = Path(__file__).with_name("senders.py")
    with jack_server(), Probe() as probe:
        command = [*prefix, sys.executable, str(script), name, probe.name, str(seconds), load]
        errors = json.loads(subprocess.check_output(command).splitlines()[-1])
        probe.wait_for(len(errors))
    return errors, [moment - n / MESSAGES_A_SECOND for n, (moment, _) in enumerate(probe.timed)]


def many_loops(runs: int) -> Iterator[Result]:
    """Each loop has 78 messages a second, and every message has an instant to itself."""
    cell = "\n".join(
        f"@live loop{n} every 1024ms\n[+{n * 0.2:.1f}ms]\n@loop 40 times every 25.6ms\n"
        f"note_on {1 + n % 16}.{40 + n} random(60, 100) 12.8ms\n@end\n@end"
        for n in range(64)
    )
    p99s, rates, late, lost = [], [], 0, 0
    for _ in range(runs):
        with jack_server(), Probe() as probe, Session(probe.name) as session:
            with session.measuring_lateness() as lateness:
                session.evaluate(cell)
                time.sleep(SECONDS)
                late += sum(loop.late_cycles for loop in session.status.loops)
                errors = list(lateness)
                session.stop()
                time.sleep(1)
            with suppress(AssertionError):  # What never comes is counted below.
                probe.wait_for(len(lateness), timeout=10)
            lost += len(lateness) - len(probe.timed)
        p99s.append(summarise(errors).p99)
        rates.append(len(errors) / SECONDS)
    figures = f"{spread(p99s, MS)} at {spread(rates)} a second; {late} cycles late, {lost} lost"
    yield Result("Send-time error p99, 64 loops", figures, median(p99s) < 1 and not late + lost)


def drift(runs: int) -> Iterator[Result]:
    """Arrivals are compared with the ideal grid, by another process."""
    minute = 60 * MESSAGES_A_SECOND
    with jack_server(), Probe() as probe, Session(probe.name) as session:
        session.evaluate(
            "%tempo 100\n@live a every 1b\n@loop 24 times every 1/96\npc 1.1\n@end\n@end"
        )
        time.sleep(601)
    offsets = [moment - n / MESSAGES_A_SECOND for n, (moment, _) in enumerate(probe.timed)]
    moved = (median(offsets[-minute:]) - median(offsets[:minute])) * 1000
    jitter = p99_about_median(offsets)
    figures = f"{moved:+.3f} ms, with a jitter (p99) of {jitter:.2f} ms"
    yield Result("Drift in 10 minutes, at the receiver", figures, abs(moved) < jitter)


def keystroke(runs: int) -> Iterator[Result]:
    """A pause lets the caches go cold and the cores sleep, as they do between keystrokes."""
    same, new = ["- triad 1 C4"] * 100, [f"- triad 1 C4 {velocity}" for velocity in range(1, 101)]
    for label, cells, pause in (
        ("one after another", same, 0.0),
        ("50 ms apart", same, 0.05),
        ("50 ms apart, each with arguments that it has never had", new, 0.05),
    ):
        left, arrived = zip(*(_delays(cells, pause) for _ in range(runs)), strict=True)
        figures = f"{spread(left, MS)}; at the receiver {spread(arrived, MS)}"
        yield Result(f"`evaluate` of an alias call to the port, {label}", figures, median(left) < 1)


def _delays(cells: list[str], pause: float) -> list[float]:
    """The median milliseconds until a chord's first note leaves, and until it arrives."""
    with jack_server(), Probe() as probe, Session(probe.name) as session:
        starts = []
        session.evaluate(f"%tempo 2000\n{TRIAD}")
        with session.measuring_lateness() as lateness:
            for cell in cells:
                time.sleep(pause)
                starts.append(perf_counter())
                session.evaluate(cell)
            session.wait()
        probe.wait_for(600)
        sent = [each for each in session.played() if not is_mark(each.data)]
        left = [(s.time + late, s.data) for s, late in zip(sent, lateness, strict=True)]
    roots = ([at for at, data in timed if data[:2] == b"\x90\x3c"] for timed in (left, probe.timed))
    return [1000 * median(map(sub, moments, starts)) for moments in roots]
