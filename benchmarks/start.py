"""How soon the terminal's commands are of use, beside `mmdc repl`."""

import os
import subprocess
from collections.abc import Callable, Iterator
from time import perf_counter

import pexpect
import psutil

from harness import Probe, Result, jack_server, program
from speed import compared, side_by_side, whole_process

_BARE_PROMPT = "import prompt_toolkit; prompt_toolkit.prompt('mmd> ')"


def _until(shown: str, typed: str, name: str, *arguments: str) -> Callable[[], float]:
    """The seconds until the terminal shows something, with `typed` typed at its first prompt."""

    def run() -> float:
        environment = {**os.environ, "TERM": "xterm", "HOME": os.getcwd()}
        start = perf_counter()
        with pexpect.spawn(program(name), list(arguments), env=environment) as terminal:
            terminal.delaybeforesend = None
            if typed:
                terminal.expect("mm[dl]>")
                terminal.send(typed)
            terminal.expect(shown)
            seconds = perf_counter() - start
            clocks = psutil.Process(terminal.pid).children()
            terminal.terminate(force=True)
        # A clock that is still leaving JACK would slow whatever is timed next.
        psutil.wait_procs(clocks, timeout=2)
        return seconds

    return run


def _until_heard(probe: Probe) -> Callable[[], float]:
    def run() -> float:
        count, start = len(probe.timed), perf_counter()
        subprocess.run(_send(probe, program("mmd-live")), check=True, capture_output=True)
        probe.wait_for(count + 1)
        return probe.timed[count][0] - start

    return run


def _send(probe: Probe, name: str) -> list[str]:
    return [name, "send", "--no-init", "--port", probe.name, "pc 1.5"]


def start_up(runs: int) -> Iterator[Result]:
    with jack_server(), Probe() as probe:
        mmdc, bare, prompt, editor, answer, heard, ended = side_by_side(
            2 * runs,
            _until("mml>", "", "mmdc", "repl"),
            _until("mmd>", "", "python", "-c", _BARE_PROMPT),
            _until("mmd>", "", "mmd-live"),
            _until(" starting", "", "mmd-live"),
            _until("1 message", "pc 1.5\r", "mmd-live"),
            _until_heard(probe),
            whole_process(*_send(probe, "mmd-live")),
        )
    peer = "`mmdc repl` to its prompt"
    yield compared("Start to prompt", [prompt, mmdc], peer, 5, " s")
    yield compared("`send` of one message, to its arrival", [heard, mmdc], peer, 5, " s")
    # The prompt takes keys while the rest starts, and JACK is left only after a last period.
    for what, times in (
        ("A script that only shows prompt_toolkit's prompt", bare),
        ("Start to the editor, with its cursor keys and toolbar", editor),
        ("Start to the first line's answer", answer),
        ("`send`, to its exit", ended),
    ):
        yield compared(what, [times, mmdc], peer, 0, " s")._replace(is_met=None)
