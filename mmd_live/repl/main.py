"""`mmd-live` with no command."""

import gc
import os
import sys

from mmd_live.engine.process.client import ClockProcess


def run(port: str | None, resume: bool) -> int:
    # The clock process starts up while this one imports the rest.
    clock = ClockProcess()
    # Imports make no garbage, and looking for it among them is a tenth of the start-up time.
    gc.disable()
    from mmd_live.repl.runner import Runner
    from mmd_live.session.session import Session

    if _has_screen():
        from mmd_live.repl.interactive import converse
    else:
        from mmd_live.repl.piped import converse
    gc.freeze()
    gc.enable()

    with Session(port, clock=clock) as session:
        runner = Runner(session)
        runner.begin(resume, keeps_port=port is not None)
        return converse(runner)


def _has_screen() -> bool:
    is_dumb = os.environ.get("TERM", "").lower() in ("dumb", "unknown")
    return not is_dumb and all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
