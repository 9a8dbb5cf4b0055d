"""`mmd-live` with no command."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from mmd_live.importing import importing
from mmd_live.repl.first_prompt import FirstPrompt

if TYPE_CHECKING:
    from mmd_live.repl.runner import Runner


def run(port: str | None, resume: bool, reads_startup: bool = True) -> int:
    with ExitStack() as stack:
        start = partial(_start, stack, port, resume, reads_startup)
        if _has_screen():
            # Leaving by an exception gives the terminal its settings back.
            signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
            first_prompt = stack.enter_context(closing(FirstPrompt()))
            if not resume:
                first_prompt.draw()
            with importing(), _without_tls():
                from mmd_live.repl.interactive import converse

            return converse(start, first_prompt, starts_first=resume)
        runner = start()
        from mmd_live.repl import piped

        return piped.converse(runner)


def _start(stack: ExitStack, port: str | None, resume: bool, reads_startup: bool) -> "Runner":
    with importing():
        from mmd_live.engine.process.spawning import spawn_clock

        # The clock process starts up while this one imports the rest.
        process = spawn_clock()
        from mmd_live.engine.process.client import ClockProcess
        from mmd_live.repl.runner import Runner
        from mmd_live.session.session import Session

    runner = Runner(stack.enter_context(Session(port, clock=ClockProcess(process))))
    runner.begin(resume, reads_startup, keeps_port=port is not None)
    return runner


@contextmanager
def _without_tls() -> Iterator[None]:
    """asyncio does without `ssl` where there is none. Loading it is a twentieth of the start."""
    if "ssl" in sys.modules:
        yield
        return
    sys.modules["ssl"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules["ssl"]


def _has_screen() -> bool:
    is_dumb = os.environ.get("TERM", "").lower() in ("dumb", "unknown")
    return not is_dumb and all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
