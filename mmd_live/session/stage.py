"""The running side of a session: it listens to the clock, feeds the loops and tells front ends."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from threading import Event, Thread

from mmd_live.engine import requests as ask
from mmd_live.engine.clock import Clock
from mmd_live.engine.core import SILENCE
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.reports import Report, Sent, Status
from mmd_live.errors import MmdLiveError
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key, note_off_for
from mmd_live.session.feeder import Feeder, expand
from mmd_live.session.outputs import Notice, Output, Update
from mmd_live.session.played import PlayedLog
from mmd_live.session.routing import Routing
from mmd_live.session.state import State, mix_changes, setting_changes

_MOST_UNREAD_OUTPUTS = 50
# Closing silences the synth's page at once, which would cut off its last notes' release.
_RING_OUT = 1.0


class Stage:
    """`state` is replaced whole, so other threads read it without a lock."""

    def __init__(self, clock: Clock, state: State, takes_any_port: bool = False) -> None:
        self.clock = clock
        self.state = state
        self.routing = Routing(clock, self.notify, takes_any_port)
        self.played = PlayedLog(spills=clock.is_realtime)
        self.lateness: list[float] = []
        self.feeder = Feeder(self.routing, self.notify)
        self._subscribers: tuple[Callable[[Update], None], ...] = ()
        self._unread: deque[Output] = deque(maxlen=_MOST_UNREAD_OUTPUTS)
        self._sounding: dict[tuple[str, int], bytes] = {}
        self._feed_wanted = Event()
        self._is_feeding = False
        self._is_closed = False
        if clock.is_realtime:
            Thread(target=self._feed_for_ever, name="mmd-feeder", daemon=True).start()
        clock.start(self)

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
        self._is_closed = True
        self._feed_wanted.set()
        self.clock.close()
        self.routing.close()
        self.played.close()

    def on_report(self, report: Report) -> None:
        if report.sent:
            self.routing.relay(report.sent, self.state.rig)
            self.played.add(report.sent)
            if self.clock.is_realtime:
                self._track_notes(report.sent)
        self.lateness += report.lateness
        if report.status and report.status.loops:
            self.feed_loops()
        self._unread += map(Notice, report.notices)
        self.publish(Update(report.sent, report.received, bool(report.notices)))

    def on_restart(self, last: Status) -> None:
        state, blank = self.state, State(seed=0)
        self.routing.reopen(state.rig)
        offs = [ask.SendNow(port, (off,)) for (port, _), off in self._sounding.items()]
        self.clock.tell(
            *offs,
            # The last notes that it started may have gone unreported.
            *(ask.SendNow(port, SILENCE) for port in {last.port, *self.routing.opened}),
            ask.Rejoin(last),
            *self.routing.latency_changes(blank.rig, state.rig),
            *setting_changes(blank, state),
            *self._loops_in_phase(last),
            *mix_changes(blank, state),
        )
        self.notify("The clock process died, so another has started. Loops go on from here.")

    def _loops_in_phase(self, last: Status) -> Iterator[ask.StartLoop]:
        for name, _, index, start, length, *_ in last.loops:
            if live := self.state.running.get(name):
                if index:
                    index, start = index - 1, start - length
                tempo, signature = last.timeline.tempo, last.meter.signature
                try:
                    clip = expand(live, index, self.state, tempo, signature, self.routing)
                except MmdLiveError as error:
                    self.notify(f"The loop '{name}' cannot go on.\n{error}")
                else:
                    yield ask.StartLoop(name, live.version, {index: pack(clip)}, start)

    def _track_notes(self, sent: Sequence[Sent]) -> None:
        for _, _, port, data, _, _ in sent:
            if data[0] & 0xF0 == NOTE_ON:
                self._sounding[port, note_key(data)] = note_off_for(data)
            elif data[0] & 0xF0 == NOTE_OFF:
                self._sounding.pop((port, note_key(data)), None)

    def _feed_for_ever(self) -> None:
        while self._feed_wanted.wait() and not self._is_closed:
            self._feed_wanted.clear()
            try:
                self._feed()
            except Exception as failure:  # The loops repeat, and the next cycle is tried anew.
                self.notify(f"A loop could not be expanded: {failure!r}")

    def _feed(self) -> None:
        self._is_feeding = True
        try:
            while feed := self.feeder.next_feed(self.state, self.clock.status, self.clock.now()):
                self.clock.tell(feed)
        finally:
            self._is_feeding = False
