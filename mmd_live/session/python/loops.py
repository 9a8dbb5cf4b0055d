"""Live loops whose cycles come from a Python function or generator."""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from contextlib import suppress
from threading import Lock, Thread
from typing import Any

from mmd_live.errors import MmdLiveError, Source
from mmd_live.mmd import Loop, compile_cell
from mmd_live.mmd.vocabulary.values import show, write_string
from mmd_live.music.messages import to_command
from mmd_live.music.time import DEFAULT_PPQ
from mmd_live.session.outputs import Update
from mmd_live.session.planning.evaluation import start_loop
from mmd_live.session.planning.plan import Plan
from mmd_live.session.python.functions import check_function, describe_failure
from mmd_live.session.python.midi import to_bytes
from mmd_live.session.python.values import to_value
from mmd_live.session.running.commit import transact
from mmd_live.session.running.feeder import CycleNotReady
from mmd_live.session.running.runtime import Runtime

# The first cycles are kept for `%play` and `%export`, and the latest for the feeder.
_FIRST_KEPT, _LATEST_KEPT = 64, 1024
_LENGTH = re.compile(r"[0-9./]+ ?[a-z]*")
_END = object()
_LIST_HINT = 'Name it with name="…". For a list that repeats, write ${name} in a @live loop.'


def start_python_loop(
    runtime: Runtime,
    plan: Plan,
    name: str,
    source: object,
    every: str | float | None,
    channel: int | None,
    port: str,
) -> Plan:
    if not isinstance(source, Iterator):
        check_function(source, "A loop needs a function or a generator", _LIST_HINT)
    if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        hint = 'Give it one of letters, digits and underscores: session.live(…, name="bass")'
        raise MmdLiveError(f"'{name[:40]}' cannot be the name of a loop.", None, hint)
    header = f"@live {name}"
    if every is not None:
        length = every if isinstance(every, str) else f"{show(to_value('every', every))}b"
        if not _LENGTH.fullmatch(length):
            hint = 'Write "2bars", "1/8" or "500ms", or a number of beats.'
            raise MmdLiveError(f"'{length[:40]}' is not a duration.", None, hint)
        header += f" every {length}"
    if channel is not None:
        header += f" channel={write_string(show(to_value('channel', channel)))}"
    cycles = _Cycles(runtime, plan, name, header, port, source)
    runtime.service(LoopEnder)
    return start_loop(plan, cycles.as_loop(""), Supplier(cycles))


class Supplier:
    """One run of a Python loop. A generator's first cycle is the one at which the run begins."""

    def __init__(self, cycles: "_Cycles", always_waits: bool = False) -> None:
        self._cycles, self._always_waits = cycles, always_waits
        self._first: int | None = None if cycles.is_generator else 0

    def cycle(self, number: int, may_wait: bool) -> Loop:
        if self._first is None:
            self._first = number
        return self._cycles.get(max(0, number - self._first), may_wait or self._always_waits)

    def from_the_top(self, always_waits: bool = False) -> "Supplier":
        return Supplier(self._cycles, always_waits)

    def has_run_out(self, begun: int) -> bool:
        """Whether the last of the cycles that have begun was past a generator's end."""
        end = self._cycles.end
        return end is not None and self._first is not None and begun - self._first > end


class _Cycles:
    """Asks for each cycle once, on a thread of its own, so that a slow one holds up no other."""

    def __init__(
        self, runtime: Runtime, plan: Plan, name: str, header: str, port: str, source: object
    ) -> None:
        self._runtime = runtime
        self._name, self._header, self._port = name, header, port
        self._definitions, self._context = plan.state.definitions, plan.context
        if inspect.isgeneratorfunction(source):
            source = _with_number(source)(0)
        self._next = (
            _from_iterator(source) if isinstance(source, Iterator) else _with_number(source)
        )
        self.is_generator = isinstance(source, Iterator)
        self._cycles: dict[int, Loop | MmdLiveError] = {}
        self._working = Lock()
        self.end: int | None = None  # the first cycle that a finished generator did not give

    def get(self, number: int, may_wait: bool) -> Loop:
        if number not in self._cycles:
            if may_wait or not self._runtime.clock.is_realtime:
                with self._working:
                    self._make(number)
            else:
                if self._working.acquire(blocking=False):
                    Thread(target=self._work, args=(number,), daemon=True).start()
                raise CycleNotReady(f"The loop '{self._name}' is not ready.")
        cycle = self._cycles[number]
        if isinstance(cycle, MmdLiveError):
            raise cycle.with_traceback(None)
        return cycle

    def as_loop(self, body: str) -> Loop:
        source = Source(f"<{self._name}>", f"{self._header}\n{body}\n@end", 0)
        loop = next(compile_cell(source, self._definitions, self._context))
        assert isinstance(loop, Loop)
        return loop._replace(setting=loop.setting._replace(port=self._port))

    def _work(self, number: int) -> None:
        try:
            self._make(number)
        finally:
            self._working.release()
        self._runtime.feed_loops()

    def _make(self, number: int) -> None:
        if number in self._cycles:
            return
        try:
            given = self._next(number)
            if given is _END and self.end is None:
                self.end = number
            self._cycles[number] = self.as_loop("" if given is _END else _as_text(given))
        except MmdLiveError as error:
            self._cycles[number] = error
        except (Exception, SystemExit) as failure:
            self._cycles[number] = MmdLiveError(describe_failure(failure))
        if number - _LATEST_KEPT >= _FIRST_KEPT:
            self._cycles.pop(number - _LATEST_KEPT, None)


class LoopEnder:
    """Stops each loop whose generator has run out, once its last cycle is over."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._stopped: set[int] = set()
        self.close = runtime.subscribe(self._on_update)

    def _on_update(self, update: Update) -> None:
        runtime = self._runtime
        for loop in runtime.status.loops:
            live = runtime.state.loops.get(loop.name)
            if not (live and isinstance(live.supplier, Supplier)) or loop.version in self._stopped:
                continue
            if live.supplier.has_run_out(loop.next_index):
                self._stopped.add(loop.version)
                if runtime.clock.is_realtime:
                    Thread(target=self._stop, args=(loop.name, loop.version), daemon=True).start()
                else:
                    self._stop(loop.name, loop.version)

    def _stop(self, name: str, version: int) -> None:
        def build(plan: Plan) -> Plan:
            live = plan.state.loops.get(name)
            plan = plan._replace(is_unattended=True)
            return plan.stop_loops(name) if live and live.version == version else plan

        with suppress(MmdLiveError):  # The session has closed.
            transact(self._runtime, build)


def _from_iterator(source: Iterator[object]) -> Callable[[int], object]:
    failures: list[Exception] = []

    def take(number: int) -> object:
        # A generator that has raised is over, but its loop goes on with the last good cycle.
        if failures:
            raise failures[0].with_traceback(None)
        try:
            return next(source, _END)
        except Exception as failure:
            failures.append(MmdLiveError(describe_failure(failure)))
            raise failures[0] from None

    return take


def _with_number(function: Any) -> Callable[[int], object]:
    try:
        inspect.signature(function).bind()
    except (TypeError, ValueError):
        return lambda number: function(number)
    return lambda number: function()


def _as_text(given: Any) -> str:
    """MMD as it is; mido's messages at their times; anything else as a pattern of notes."""
    if given is None or isinstance(given, str):
        return given or ""
    ticks_per_beat = getattr(given, "ticks_per_beat", DEFAULT_PPQ)
    given = getattr(given, "merged_track", given)  # A MidiFile's own times are seconds.
    is_one = isinstance(given, Set | Mapping) or getattr(given, "ndim", None) == 0
    items = [*given] if isinstance(given, Iterable) and not is_one else [given]
    if not (items and all(hasattr(item, "bytes") for item in items)):
        return f"- note {write_string(str(to_value('The cycle', items)))}" if items else ""
    times = (to_value("time", it.time * DEFAULT_PPQ / ticks_per_beat) for it in items)
    return "\n".join(f"[+{show(t)}t] {_command(it)}" for t, it in zip(times, items, strict=True))


def _command(message: Any) -> str:
    return "" if message.is_meta else f"- {to_command(to_bytes(message))}"
