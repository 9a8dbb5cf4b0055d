"""An hour of loops in the real REPL, with a swap and a typo every second."""

import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from statistics import median

import psutil

from harness import TRIAD, Probe, Result, jack_server
from mmd_live.music.messages import is_note_off, is_note_on, note_key

SECONDS = 3600
LOOPS = 8
# The undo history and the caches fill in the first minutes. They are bounded, so they are no leak.
_SETTLED = slice(300, 600)
_FLAT_MB = 1.0


def _loop(second: int) -> str:
    n = second % LOOPS
    return (
        f"@live loop{n} every {1 + second % 4}b\n"
        f"- triad {n + 1} {40 + second % 31} random(50, 100)\n"
        f'- steps {n + 1}.{90 + second % 7} "x.xx" 1/16\n'
        f"- note_on {n + 1}.{20 + second % 11} 80\n@end\n"
        f"- note_on 17.{second % 128} 1 1b"
    )


def hour(runs: int) -> Iterator[Result]:
    sizes: dict[str, list[float]] = {"session": [], "clock": []}
    quiet = subprocess.DEVNULL
    with jack_server(1024), Probe() as probe:
        command = [sys.executable, "-m", "mmd_live", "--port", probe.name]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, text=True
        ) as repl:
            print(TRIAD, file=repl.stdin)
            start, parent = time.monotonic(), psutil.Process(repl.pid)
            for second in range(SECONDS):
                print(_loop(second), file=repl.stdin, flush=True)
                time.sleep(max(0.0, start + second + 1 - time.monotonic()))
                for name, process in zip(sizes, (parent, *parent.children()), strict=False):
                    sizes[name].append(process.memory_info().rss / 1e6)
        time.sleep(1)
    for name, values in sizes.items():
        early, late = median(values[_SETTLED]), median(values[-300:])
        figures = f"{early:.1f} MB in minutes 5–10, {late:.1f} MB in the last five"
        yield Result(f"An hour of swaps: memory of the {name}", figures, late - early < _FLAT_MB)
    ons = Counter(note_key(data) for data in probe.messages if is_note_on(data))
    offs = Counter(note_key(data) for data in probe.messages if is_note_off(data))
    figures = f"{ons.total():,} note-ons, {offs.total():,} note-offs"
    yield Result("An hour of swaps: at the receiver", figures, bool(ons) and ons == offs)
