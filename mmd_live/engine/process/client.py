"""The session's end of the clock process."""

import pickle
from collections.abc import Callable
from itertools import count
from math import inf
from threading import Condition, Thread
from time import perf_counter
from typing import IO, Protocol

from mmd_live.engine.clock import ClockListener
from mmd_live.engine.ports.requests import RecallRoles
from mmd_live.engine.process.request_pipe import RequestPipe
from mmd_live.engine.process.wire import read_report
from mmd_live.engine.reports import Report, Status
from mmd_live.engine.requests import Batch, Request
from mmd_live.errors import ClockLost, MmdLiveError

_PATIENCE = 10.0
# Loading the MIDI libraries can take long on a small or a busy computer.
_STARTING_PATIENCE = 60.0
_MOST_FAILED_STARTS = 3


class Child(Protocol):
    """A clock process that has been started."""

    pid: int

    @property
    def stdin(self) -> IO[bytes] | None: ...

    @property
    def stdout(self) -> IO[bytes] | None: ...

    def wait(self) -> object: ...

    def terminate(self) -> None: ...

    def kill(self) -> None: ...


class ClockProcess:
    """Takes a process that is starting or starts one, and starts another whenever it dies."""

    is_realtime = True

    def __init__(self, process: Child | None = None) -> None:
        self._changed = Condition()
        self._status: Status | None = None
        self._answers: dict[int, Report | None] = {}
        self._numbers = count(1)
        self._is_closed = False
        self._adopt(process)

    def start(self, listener: ClockListener) -> None:
        self._reader = Thread(target=self._read, args=(listener,), name="mmd-reports", daemon=True)
        self._reader.start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def status(self) -> Status:
        if self._status is None:
            with self._changed:
                self._changed.wait_for(lambda: self._status or self._is_closed, _STARTING_PATIENCE)
        return self._status or Status()

    def now(self) -> float:
        return perf_counter()

    def ask(self, *requests: Request) -> Report:
        with self._changed:
            number, process = next(self._numbers), self._process
            self._answers[number] = None
            self._pipe.send(Batch(number, requests), is_urgent=True)
            try:
                self._changed.wait_for(
                    lambda: self._answers[number] or self._is_closed or self._process != process,
                    _PATIENCE if self._has_reported else _STARTING_PATIENCE,
                )
            finally:
                answer = self._answers.pop(number)
        if answer is None:
            if self._is_closed:
                raise MmdLiveError("The clock is not running.", None, "Start a new session.")
            process.kill()
            raise ClockLost("The clock did not answer, so another is starting. Try again.")
        if answer.error:
            raise MmdLiveError(answer.error)
        return answer

    def tell(self, *requests: Request) -> None:
        self._pipe.send(Batch(0, requests))

    def wait_until(self, holds: Callable[[Status], bool], timeout: float | None = None) -> bool:
        end = inf if timeout is None else perf_counter() + timeout
        with self._changed:
            while not (holds(self.status) or self._is_closed):
                if perf_counter() >= end:
                    return False
                # In short waits: on Windows, Ctrl-C does not break one.
                self._changed.wait(min(0.25, end - perf_counter()))
        return True

    def close(self) -> None:
        """Returns when the process has released every note, finished any dump, and gone."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        self._pipe.close()
        try:
            # The reader ends with the process, and unlike `wait` it is not found out by polling.
            patience = perf_counter() + _PATIENCE / 2
            while self._reader.is_alive() and perf_counter() < patience:
                self._reader.join(0.25)
                if self._status and self._status.transfers:
                    patience = perf_counter() + _PATIENCE / 2
        except KeyboardInterrupt:
            self._process.terminate()  # It stops the dump, and still releases the notes.
            raise
        self._process.kill()
        self._process.wait()

    def _adopt(self, process: Child | None = None) -> None:
        if process is None:
            from mmd_live.engine.process.spawning import spawn_clock

            process = spawn_clock()
        assert process.stdin is not None
        self._has_reported = False
        self._pipe, self._process = RequestPipe(process.stdin), process

    def _read(self, listener: ClockListener) -> None:
        failed_starts = 0
        while True:
            started = perf_counter()
            self._read_until_exit(listener)
            failed_starts = failed_starts + 1 if perf_counter() - started < 1 else 0
            self._pipe.close()
            with self._changed:
                self._is_closed |= failed_starts > _MOST_FAILED_STARTS
                if not self._is_closed:
                    self._adopt()
                    self.tell(RecallRoles(self._status.ports.roles if self._status else ()))
                self._changed.notify_all()
            if self._is_closed:
                return
            listener.on_restart(self._status or Status())

    def _read_until_exit(self, listener: ClockListener) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as reports:
            while True:
                try:
                    report = read_report(reports)
                except (EOFError, OSError, pickle.UnpicklingError):
                    break
                self._status, self._has_reported = report.status or self._status, True
                listener.on_report(report)
                with self._changed:
                    if report.answers in self._answers:
                        self._answers[report.answers] = report
                    self._changed.notify_all()
        self._process.wait()
