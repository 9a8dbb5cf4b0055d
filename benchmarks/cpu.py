"""What a session costs in processor time, in both of its processes."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import psutil

from harness import Probe, Result, jack_server, spread

SECONDS = 5
_MUSIC = "@live a every 1b\n@loop 10 times every 1/40\nnote_on 1.C4 100 1/80\n@end\n@end"
_SESSION = f"""
import sys, mmd_live
with mmd_live.Session(sys.argv[1]) as session:
    for line in sys.stdin:
        session.evaluate({_MUSIC!r})
"""
_TWO_CLIENTS = """
import sys
from mmd_live.engine.ports.systems.available import midi_systems
jack = midi_systems()["Jack"]()
cable = jack.open_output(jack.endpoints("output")[0])
sys.stdin.read()
cable.close()
jack.close()
"""


def cpu(runs: int) -> Iterator[Result]:
    os.environ["JACK_DEFAULT_SERVER"] = "none"
    yield from _session("no MIDI system", "monitor", runs)
    for period in (1024, 64):
        where = f"JACK at {period} frames"
        with jack_server(period), Probe() as probe:
            yield from _session(where, probe.name, runs)
            with _start(_TWO_CLIENTS) as process:
                floor = [_percent_of_a_core(process.pid) for _ in range(runs)]
        yield Result(f"CPU of two RtMidi clients that do nothing, {where}", spread(floor, "%"))


def _session(where: str, port: str, runs: int) -> Iterator[Result]:
    idle, playing = [], []
    for _ in range(runs):
        with _start(_SESSION, port) as process:
            idle.append(_percent_of_a_core(process.pid))
            print(file=process.stdin, flush=True)
            playing.append(_percent_of_a_core(process.pid))
    yield Result(f"CPU at 40 messages a second, {where}", spread(playing, "%"), median(playing) < 3)
    yield Result(f"CPU idle, {where}", spread(idle, "%"), median(idle) < 0.3)


def _start(script: str, *arguments: str) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.Popen(command, stdin=subprocess.PIPE, text=True)


def _percent_of_a_core(pid: int) -> float:
    def seconds() -> float:
        parent = psutil.Process(pid)
        # The scheduler's own count is in nanoseconds; the usual one is in hundredths of a second.
        tasks = [Path(f"/proc/{each.pid}/task") for each in (parent, *parent.children())]
        counts = [file for task in tasks for file in task.glob("*/schedstat")]
        return sum(int(file.read_text().split()[0]) for file in counts) / 1e9

    time.sleep(1.5)
    before = seconds()
    time.sleep(SECONDS)
    return 100 * (seconds() - before) / SECONDS
