"""How soon the real REPL answers a foot switch or a stop key while it is busy, through JACK."""

import os
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from threading import Thread
from time import perf_counter

import pexpect

from harness import Probe, Result, jack_server, program, spread

_PRESSES = 60
_STOP_TARGET = 20.0
# Far in the future and to no device, so that only its evaluation competes.
_UNHEARD = '@port "monitor"\n[30:00.000]\n'
_LARGE_CELL = _UNHEARD + "".join(
    f"[+10ms]\n- note_on 1.${{40 + {n} % 40}} {60 + n % 50} 100ms\n" for n in range(5000)
)
_LARGE_SCORE = "piano: r1800s\n" + "c8 d e > f16 g a < b c4\n" * 10_000
_LARGEST_CELL = _UNHEARD + "@loop 999000 times every 1/16\nnote 1.C4 100 1/16\n@end\n"
_LONG_CELL = _UNHEARD + "".join(f"- cc 1.1.${{({n} * 7 + 3) % 128}}\n" for n in range(200_000))


class _Repl:
    def __init__(self, probe: Probe) -> None:
        self.screen = ""
        options = ["--no-init", "--port", probe.name]
        environment = {**os.environ, "TERM": "xterm", "MMD_LIVE_HOME": os.getcwd()}
        self.process = pexpect.spawn(program("mmd-live"), options, env=environment)
        self.process.delaybeforesend = None
        Thread(target=self._read, daemon=True).start()
        self.expect("Playing to")

    def run(self, text: str, answer: str) -> None:
        self.screen = ""
        self.process.send(f"\x1b[200~{text}\x1b[201~\r")
        self.expect(answer)

    def expect(self, text: str) -> None:
        deadline = perf_counter() + 60
        while text not in self.screen:
            assert perf_counter() < deadline, self.screen[-1000:]
            time.sleep(0.01)

    def _read(self) -> None:
        try:
            while chunk := os.read(self.process.child_fd, 65536):
                self.screen += chunk.decode(errors="replace")
        except OSError:
            pass


@contextmanager
def _repl_and_probe() -> Iterator[tuple[_Repl, Probe]]:
    with Probe() as probe:
        repl = _Repl(probe)
        try:
            yield repl, probe
        finally:
            repl.process.terminate(force=True)


def _milliseconds(probe: Probe, act: Callable[[], object]) -> float:
    """From the act to the next message that arrives."""
    count, start = len(probe.timed), perf_counter()
    act()
    probe.wait_for(count + 1, timeout=30)
    return (probe.timed[count][0] - start) * 1000


def _presses(probe: Probe) -> list[float]:
    times = []
    for number in range(_PRESSES):
        time.sleep(random.uniform(0.02, 0.05))
        times.append(_milliseconds(probe, lambda n=number: probe.send([0xC0, n])))
    return times


def foot_switch(runs: int) -> Iterator[Result]:
    yield _while_loading("large.mmd", _LARGE_CELL, "cells of 10,000 lines", runs)
    yield _while_loading("large.alda", _LARGE_SCORE, "Alda scores of 80,000 notes", runs)
    yield _while_loading("largest.mmd", _LARGEST_CELL, "cells of a million notes", runs)


def _while_loading(name: str, text: str, cells: str, runs: int) -> Result:
    Path(name).write_text(text)
    idle, busy = [], []
    with jack_server():
        for _ in range(runs):
            with _repl_and_probe() as (repl, probe):
                switch = "@on pc 1 {n}\ncc 2.69.{n}\n@end"
                repl.run(f"%input {probe.sender_name}\n%monitor off\n{switch}", "on pc 1")
                idle.append(_presses(probe))
                repl.process.send(f"%load {name}\r" * 200)
                repl.expect(f"loaded {name}")
                busy.append(_presses(probe))
                assert repl.screen.count(f"loaded {name}") < 200, "the cells ran out"
    ratios = [median(b) / median(i) for i, b in zip(idle, busy, strict=True)]
    figures = (
        f"{spread([*map(median, busy)], ' ms')}; idle {spread([*map(median, idle)], ' ms')}; "
        f"{spread(ratios, '×')}. One press in ten takes over {_slow(busy)}; idle {_slow(idle)}. "
        f"The slowest takes {spread([*map(max, busy)], ' ms')}"
    )
    what = f"Foot switch → `@on` → port, while {cells} run without pause"
    return Result(what, figures, median(ratios) <= 2)


def _slow(runs: list[list[float]]) -> str:
    return spread([quantiles(times, n=10)[-1] for times in runs], " ms")


def stop_key(runs: int) -> Iterator[Result]:
    Path("long.mmd").write_text(_LONG_CELL)
    with jack_server(), _repl_and_probe() as (repl, probe):
        for what, typed, last_key in (("Ctrl-G", "", "\x07"), ("`%stop`", "%stop", "\r")):
            times = []
            for _ in range(3 * runs):
                count = len(probe.timed)
                repl.run("note_on 1.C4 90 400b", "1 note")
                probe.wait_for(count + 1)
                repl.run("%load long.mmd", "working for")
                repl.process.send(typed)
                time.sleep(random.uniform(0.02, 0.2))
                assert "loaded" not in repl.screen, "the cell was too short"
                times.append(_milliseconds(probe, lambda key=last_key: repl.process.send(key)))
                assert probe.messages[-1][0] == 0x80
                if typed:
                    repl.process.send("\x03")
                repl.expect("stopped\r")
                time.sleep(0.2)
            what = f"{what} during a long cell, to the note's end at the port"
            yield Result(what, spread(times, " ms"), median(times) <= _STOP_TARGET)
