"""Joins the player to the ports. Like the player, it is told the time and reads no clock."""

from collections.abc import Callable
from math import inf

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import is_by_hand
from mmd_live.engine.playback.player import Player
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.ports.connections import Ports
from mmd_live.engine.ports.naming import MONITOR, VIRTUAL_OUTPUT
from mmd_live.engine.ports.switchboard import Switchboard
from mmd_live.engine.reports import Received, Report, Sent, Status
from mmd_live.engine.sync.follower import ClockFollower
from mmd_live.engine.sync.link import AalinkPeer, LinkPeer, LinkSync
from mmd_live.errors import MmdLiveError
from mmd_live.music.messages import CLOCK

# Later than this, the computer slept or froze, and missed notes are better left out.
STALL = 0.25
_STARTS_MUSIC = ask.Play, ask.StartLoop

LinkStarter = Callable[[float, Callable[[str], None]], LinkPeer]


class Engine:
    """Turns requests, input and the passing of time into messages for the ports.

    The player runs ahead of the clock by the greatest latency among the ports in use.
    """

    def __init__(self, now: float, ports: Ports, link: LinkStarter = AalinkPeer) -> None:
        self.ports = ports
        # When `step` next has something to do, and when that is more than a backlog going on.
        self.deadline = self.music_deadline = inf
        self.is_measuring = False
        self.lateness: list[float] = []
        self.priority = ""
        port = VIRTUAL_OUTPUT if VIRTUAL_OUTPUT in ports.listing.outputs else MONITOR
        self._player = Player(now, port, ports.notify)
        self._board = Switchboard(ports)
        self._start_link = link
        self._sync: ClockFollower | LinkSync | None = None
        self._player_deadline: float | None = None
        self._lead = 0.0
        self._heard: list[Received] = []
        self._received: list[Received] = []
        self._reported: Status | None = None

    @property
    def needs_tending(self) -> bool:
        return self._board.needs_tending

    @property
    def is_relaying(self) -> bool:
        return bool(self._lead and self._board.lead.relays)

    @property
    def is_synced(self) -> bool:
        return bool(self._player.transport.followers.ports or self._sync)

    @property
    def has_thru(self) -> bool:
        return bool(self._board.thru)

    @property
    def has_input(self) -> bool:
        return bool(self._heard)

    def run_out(self) -> float:
        """Play a stretch of what is left, without waiting for it. Returns the time reached."""
        messages, self._player_deadline = self._player.step(inf)
        self._board.sent += messages
        self.deadline = inf
        return self._player.output.time

    def step(self, now: float) -> list[Sent]:
        """The messages to put on the wire at `now`. Each one's time is when it was due there."""
        self._catch_up(now)
        if self._sync:
            self._sync.tend(now)
            self._run_player(now)
        due = self._take(now)
        if self._board.outbox.returned:
            self._restore_ports(now)
            self.deadline = now
        return due

    def apply(self, batch: ask.Batch, now: float) -> Report:
        """Call `step(now)` before and after. Returns the answer to the batch."""
        start = None
        try:
            for request in batch.requests:
                self._board.lead.note_routes(request)
            for request in batch.requests:
                if isinstance(request, _STARTS_MUSIC):
                    self._take_lead(now)
                position = self._apply(request, now)
                start = start if position is None else position
        except MmdLiveError as error:
            return Report(answers=batch.number, error=str(error))
        finally:
            self._take_lead(now)
            self._settle_thru(now)
            self._restore_ports(now)
        is_read = ask.ReadDevices in map(type, batch.requests)
        devices = self._player.devices() if is_read else None
        return Report(answers=batch.number, start=start, devices=devices)

    def hear(self, arrival: Received, now: float) -> list[Sent]:
        """Take what an input delivered, and return what thru sends. `take_input` does the rest."""
        self._heard += self._board.hear(arrival, now)
        return self._take(now) if self._board.thru else []

    def take_input(self, now: float) -> bool:
        """Call `step(now)` after it. Returns whether the session awaits any of what was heard."""
        heard, self._heard = self._heard, []
        for message in heard:
            if isinstance(self._sync, ClockFollower) and message.port == self._sync.port:
                self._catch_up(now)
                self._sync.receive(message.time, message.data)
            if message.data[0] != CLOCK:
                self._received.append(message)
        return bool(self._received)

    def tend_ports(self, now: float) -> None:
        """Call `step(now)` before and after."""
        self._board.tend(now)
        self._restore_ports(now)

    def report(self, answer: Report | None = None) -> Report:
        """All that happened since the last report; its status only if that changed."""
        board, status = self._board, self._player.status()
        transfers = board.outbox.transfers()
        status = status._replace(
            is_busy=bool(status.is_busy or transfers)
            or (not status.loops and board.outbox.holds_music()),
            ports=self.ports.listing,
            link_peers=self._sync.peers if isinstance(self._sync, LinkSync) else 0,
            transfers=transfers,
            priority=self.priority,
        )
        report = (answer or Report())._replace(
            status=None if status == self._reported else status,
            sent=board.sent or (),
            received=self._received or (),
            notices=self.ports.notices or (),
            lateness=self.lateness or (),
        )
        self._reported = status
        board.sent, self._received, self.ports.notices, self.lateness = [], [], [], []
        return report

    def shut_down(self, now: float) -> None:
        """End all that sounds. Then call `drain`, until there is no `deadline`."""
        outbox = self._board.outbox
        self._synchronise(ask.SetLink(False), now)
        self._board.thru.choose(())
        self._settle_thru(now)
        outbox.stop_dumps(overloaded_only=True)
        self._player.shut_down()
        self._run_player(now)
        outbox.drop_note_ons(before=inf)
        outbox.hurry(now)

    def stop_dumps(self, patience: float) -> None:
        """A sysex that is on its way is finished only if that takes so many seconds at most."""
        self._board.outbox.stop_dumps(patience)

    def drain(self, now: float) -> list[Sent]:
        """Like `step`, for the last messages."""
        due, outbox = self._board.take(now), self._board.outbox
        self.deadline = outbox.retry_at if outbox.holds_music() else inf
        return due

    def _apply(self, request: ask.Request, now: float) -> int | None:
        if isinstance(request, ask.PlayerRequest):
            if isinstance(request, ask.Stop | ask.Panic):
                self.stop_dumps(patience=inf if isinstance(request, ask.Stop) else 0)
            return self._player.apply(request, self._earliest(request, now))
        if isinstance(request, ask.SyncRequest):
            self._synchronise(request, now)
        elif isinstance(request, ask_ports.MeasureTiming):
            self.is_measuring = request.is_on
        elif not isinstance(request, ask.ReadDevices):
            self._board.apply(request, now, is_silent=self._player_deadline is None)
        return None

    def _earliest(self, request: ask.PlayerRequest, now: float) -> float:
        """How soon it can be heard. A knob or a key does not wait for the slowest port."""
        if not self._lead:
            return inf
        if isinstance(request, ask.Play) and is_by_hand(request.clip):
            return now
        return now + max((0.0, *self._board.outbox.latencies.values()))

    def _take(self, now: float) -> list[Sent]:
        board = self._board
        due = board.take(now)
        player = inf if self._player_deadline is None else self._player_deadline - self._lead
        sync = self._sync.deadline if self._sync else inf
        self.music_deadline = min(player, board.outbox.deadline, sync)
        self.deadline = min(self.music_deadline, board.outbox.retry_at, board.thru.deadline)
        return due

    def _catch_up(self, now: float) -> None:
        if self._board.passed:
            self._observe_thru()
        if self.deadline < now - STALL:
            self._board.outbox.drop_note_ons(before=now)
            self._player.skip_to(now)
            self.deadline = now
        self._run_player(now)

    def _observe_thru(self) -> None:
        """The player hears of thru's messages afterwards, so that they need not wait for it."""
        passed, self._board.passed = self._board.passed, []
        for message in passed:
            self._player.observe(message.port, message.data)

    def _restore_ports(self, now: float) -> None:
        self._observe_thru()
        while returned := self._board.outbox.returned:
            self._apply(ask.RestorePort(returned.pop(0)), now)

    def _settle_thru(self, now: float) -> None:
        own_port, clocked = self._player.output.port, self._player.transport.followers.ports
        self._board.pass_on(self._board.thru.settle(own_port, clocked, now), now)

    def _synchronise(self, request: ask.SyncRequest, now: float) -> None:
        """One leader at a time: a new one takes the place of the old."""
        notify = self.ports.notify
        if self._sync:
            self._sync.close()
            self._sync = None
        if isinstance(request, ask.FollowClock) and request.port:
            self._sync = ClockFollower(request.port, self._player, notify)
        elif isinstance(request, ask.SetLink) and request.is_on:
            peer = self._start_link(self._player.transport.timeline.tempo, notify)
            self._sync = LinkSync(peer, self._player, now, request.shares_start_stop, notify)

    def _take_lead(self, now: float) -> None:
        before, self._lead = self._lead, self._board.lead.seconds(self._player.output.port)
        if self._lead > before:
            self._run_player(now)

    def _run_player(self, now: float) -> None:
        horizon, due = now + self._lead, self._player_deadline
        if due is not None and due - self._lead <= now:
            horizon = max(horizon, due)  # Rounding must not put off what is due.
        messages, self._player_deadline = self._player.step(horizon)
        if messages:
            self._board.post(messages, now)
