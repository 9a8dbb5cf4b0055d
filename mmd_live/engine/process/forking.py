"""A head start for the clock process of a one-line command: Python need not start twice."""

import os
import signal
import sys
import threading
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mmd_live.engine.process.client import Child


def start_clock_quickly() -> "Child":
    """It forks only where that is safe: on Linux, and before any thread has started."""
    if sys.platform == "linux":
        with suppress(OSError):
            if len(os.listdir("/proc/self/task")) == 1:
                return _Fork()
    from mmd_live.engine.process.spawning import spawn_clock

    return spawn_clock()


if sys.platform == "linux":

    class _Fork:
        def __init__(self) -> None:
            (its_input, requests), (reports, its_output) = os.pipe(), os.pipe()
            self.pid = os.fork()
            if not self.pid:
                try:
                    os.setsid()  # Out of reach of Ctrl-C.
                    os.close(requests)
                    os.close(reports)
                    os.dup2(its_input, 0)
                    os.dup2(its_output, 1)
                    from mmd_live.engine.process.main import main

                    main()
                finally:
                    os._exit(1)
            os.close(its_input)
            os.close(its_output)
            self.stdin, self.stdout = os.fdopen(requests, "wb"), os.fdopen(reports, "rb")
            self._waiting = threading.Lock()
            self._has_ended = False

        def wait(self) -> None:
            with self._waiting, suppress(ChildProcessError):
                try:
                    if not self._has_ended:
                        os.waitpid(self.pid, 0)
                finally:
                    self._has_ended = True

        def terminate(self) -> None:
            self._signal(signal.SIGTERM)

        def kill(self) -> None:
            self._signal(signal.SIGKILL)

        def _signal(self, number: int) -> None:
            """Once it has been waited for, its id may be another's."""
            if not self._has_ended:
                with suppress(ProcessLookupError):
                    os.kill(self.pid, number)
