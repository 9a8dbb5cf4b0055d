"""The running side of a session: it holds the state, hears the clock and tells front ends."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from pathlib import Path
from threading import Condition, Event, Thread
from typing import Any, TypeVar

from mmd_live.engine import requests as ask
from mmd_live.engine.clock import Clock
from mmd_live.engine.reports import Report, Status
from mmd_live.errors import MmdLiveError
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import Notice, Output, Update
from mmd_live.session.planning.plan import Plan
from mmd_live.session.planning.undo import UndoStack
from mmd_live.session.played import PlayedLog
from mmd_live.session.routing import Routing
from mmd_live.session.running.feeder import Feeder
from mmd_live.session.running.recovery import Recovery
from mmd_live.session.running.workload import Workload
from mmd_live.session.state import State

_MOST_UNREAD_OUTPUTS = 50
# Closing silences the synth's page at once, which would cut off its last notes' release.
_RING_OUT = 1.0
_LONGEST_RECOVERY = 5.0
_RECOVERED = "The clock process died, so another has started. Loops go on from here."
_Service = TypeVar("_Service")


class Runtime:
    """Only commit changes `state`, under `lock`. It is replaced whole, so anyone may read it.

    While a scene waits for its bar, `interim` is the state without that scene.
    """

    def __init__(
        self,
        clock: Clock,
        state: State,
        commands: Callable[[], Mapping[str, PercentCommand]] = dict,
        directory: Path = Path(),
        takes_any_port: bool = False,
    ) -> None:
        self.clock = clock
        self.state = self.interim = state
        self.commands = commands
        self.directory = directory
        self.lock = Condition()
        self.undo = UndoStack()
        self.has_fixed_seed = False
        self.rolls = self.stops = 0
        self.routing = Routing(clock, self.notify, takes_any_port)
        self.played = PlayedLog(spills=clock.is_realtime)
        self.lateness: list[float] = []
        self.feeder = Feeder(self.notify)
        self.loop_timing = self.feeder.timing
        self.is_closed = False
        self.has_failed = False
        self.workload = Workload()
        self._recovery = Recovery(self.feeder.last_good)
        self._services: dict[type, Any] = {}
        self._subscribers: tuple[Callable[[Update], None], ...] = ()
        self._unread: deque[Output] = deque(maxlen=_MOST_UNREAD_OUTPUTS)
        self._cell_numbers = count()
        self._feed_wanted = Event()
        self._is_feeding = False
        if clock.is_realtime:
            Thread(target=self._feed_for_ever, name="mmd-feeder", daemon=True).start()
        clock.start(self)

    @property
    def status(self) -> Status:
        return self.clock.status

    def now(self) -> float:
        return self.clock.now()

    def query(self, *questions: ask.Request) -> Report:
        return self.clock.ask(*questions)

    def service(self, kind: type[_Service]) -> _Service:
        """The one object of this class: made as `kind(runtime)`, and closed with the session."""
        if kind not in self._services:
            with self.lock:
                if kind not in self._services:
                    self._services[kind] = kind(self)  # type: ignore[call-arg]
        service: _Service = self._services[kind]
        return service

    def new_plan(self) -> Plan:
        """One that does nothing yet."""
        if self.is_closed:
            raise MmdLiveError("This session is closed.", None, "Start a new one.")
        with self.lock:
            state, status = self.state, self.status
            tempo, signature = status.timeline.tempo, status.meter.signature
            return Plan(
                self, state, self.undo, tempo, signature, self.rolls, self.directory, state.language
            )

    def note_progress(self, share: float) -> None:
        self.workload.note_progress(share)

    def new_clip_name(self) -> str:
        return f"cell {next(self._cell_numbers)}"

    def subscribe(self, callback: Callable[[Update], None]) -> Callable[[], None]:
        """Returns what ends the subscription."""

        def unsubscribe() -> None:
            self._subscribers = tuple(each for each in self._subscribers if each is not callback)

        self._subscribers += (callback,)
        return unsubscribe

    def publish(self, update: Update) -> None:
        for callback in self._subscribers:
            try:
                callback(update)
            except Exception as failure:  # A broken display must not take the music with it.
                self._unread.append(Notice(f"A display failed to update: {failure!r}"))

    def show(self, output: Output) -> None:
        """Output that belongs to no evaluation."""
        self._unread.append(output)
        self.publish(Update(has_outputs=True))

    def notify(self, text: str) -> None:
        self.show(Notice(text))

    def take_outputs(self) -> Iterator[Output]:
        while True:
            try:
                yield self._unread.popleft()
            except IndexError:
                return

    def feed_loops(self) -> None:
        if self.clock.is_realtime:
            self._feed_wanted.set()
        elif not self._is_feeding:
            self._feed()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait for the finite music, unless it is paused."""
        return self.clock.wait_until(
            lambda status: not status.is_busy or status.state == "paused", timeout
        )

    def finish(self) -> None:
        """Wait for the finite music, then end the notes that were written without an end."""
        self.wait()
        self.clock.ask(ask.EndHeldNotes())
        self.wait()
        if self.routing.is_page_heard:
            self.clock.ask(ask.Stop())
            self.clock.wait_until(lambda status: False, _RING_OUT)

    def close(self) -> None:
        self.is_closed = True
        self._feed_wanted.set()
        for service in self._services.values():
            service.close()
        self.clock.close()
        self.routing.close()
        self.played.close()

    def on_report(self, report: Report) -> None:
        if report.sent:
            self.routing.relay(report.sent, self.state.rig)
            self.played.add(report.sent)
            if self.clock.is_realtime:
                self._recovery.note_sent(report.sent)
        self.lateness += report.lateness
        if report.status and report.status.loops:
            self.feed_loops()
        self._unread += map(Notice, report.notices)
        self.publish(Update(report.sent, report.received, bool(report.notices)))

    def on_restart(self, last: Status) -> None:
        if self.clock.is_realtime:
            # A commit may hold the lock, and be waiting for a report that this thread must read.
            Thread(target=self._recover, args=(last,), name="mmd-recovery", daemon=True).start()
        else:
            self._recover(last)

    def await_recovery(self) -> None:
        """For a commit that has lost the clock. It gives up the lock until another is ready."""
        self.lock.wait(_LONGEST_RECOVERY if self.clock.is_realtime else 0)

    def _recover(self, last: Status) -> None:
        with self.lock:
            try:
                self.interim = self.state
                self.routing.reopen()
                self.clock.ask(*self._recovery.requests(self.state, last))
            except MmdLiveError as error:
                self.notify(f"The clock process died, and another could not take over: {error}")
            else:
                self.notify(_RECOVERED)
            self.lock.notify_all()

    def _feed_for_ever(self) -> None:
        while self._feed_wanted.wait() and not self.is_closed:
            self._feed_wanted.clear()
            try:
                self._feed()
            except Exception as failure:  # The loops repeat, and the next cycle is tried anew.
                self.notify(f"A loop could not be expanded: {failure!r}")

    def _feed(self) -> None:
        self._is_feeding = True
        try:
            is_done = False
            while not is_done:
                is_done = True
                for feed in self.feeder.feeds(self.state, self.interim, self.status, self.now()):
                    self.clock.tell(feed)
                    is_done = False
        finally:
            self._is_feeding = False
