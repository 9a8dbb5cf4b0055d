"""Joins the player to the ports. Like the player, it is told the time and reads no clock."""

from collections.abc import Callable
from math import inf

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import is_by_hand
from mmd_live.engine.playback.player import Player
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.ports.connections import Ports
from mmd_live.engine.ports.lead import Lead
from mmd_live.engine.ports.naming import MONITOR, VIRTUAL_OUTPUT
from mmd_live.engine.ports.outbox import Outbox, Wire
from mmd_live.engine.reports import Received, Report, Sent, Status
from mmd_live.engine.sync.follower import ClockFollower
from mmd_live.engine.sync.link import AalinkPeer, LinkPeer, LinkSync
from mmd_live.errors import MmdLiveError
from mmd_live.music.device import SILENCE as SILENCE
from mmd_live.music.messages import CLOCK, is_well_formed

# Later than this, the computer slept or froze, and missed notes are better left out.
STALL = 0.25

LinkStarter = Callable[[float, Callable[[str], None]], LinkPeer]


class Engine:
    """The player runs ahead of the clock by the greatest latency among the ports in use."""

    def __init__(self, now: float, ports: Ports, link: LinkStarter = AalinkPeer) -> None:
        self.ports = ports
        self.deadline = inf  # when `step` next has something to do
        self.is_measuring = False
        self.lateness: list[float] = []
        has_virtual = VIRTUAL_OUTPUT in ports.listing.outputs
        self._player = Player(now, VIRTUAL_OUTPUT if has_virtual else MONITOR, self._notify)
        self._outbox = Outbox()
        self._start_link = link
        self._sync: ClockFollower | LinkSync | None = None
        self._player_deadline: float | None = None
        self._closing: set[str] = set()
        self._needed_lead = Lead(self._outbox.latencies)
        self._lead = 0.0
        self._sent: list[Sent] = []
        self._received: list[Received] = []
        self._reported: Status | None = None

    @property
    def needs_tending(self) -> bool:
        return self.ports.needs_watching or bool(self._closing)

    @property
    def is_relaying(self) -> bool:
        return bool(self._lead and self._needed_lead.relays)

    @property
    def is_synced(self) -> bool:
        return bool(self._player.transport.followers.ports or self._sync)

    def run_out(self) -> float:
        """Play a stretch of what is left, without waiting for it. Returns the time reached."""
        messages, self._player_deadline = self._player.step(inf)
        self._sent += messages
        self.deadline = inf
        return self._player.output.time

    def step(self, now: float) -> list[Wire]:
        """The messages to put on the wire at `now`."""
        self._catch_up(now)
        if self._sync:
            self._sync.tend(now)
            self._run_player(now)
        due = self._outbox.take(now)
        player = inf if self._player_deadline is None else self._player_deadline - self._lead
        self.deadline = min(
            player, self._outbox.deadline, self._sync.deadline if self._sync else inf
        )
        return due

    def apply(self, batch: ask.Batch, now: float) -> Report:
        """Call `step(now)` before and after. Returns the answer to the batch."""
        start = None
        try:
            for request in batch.requests:
                self._needed_lead.note_routes(request)
            for request in batch.requests:
                if isinstance(request, ask.Play | ask.StartLoop):
                    self._take_lead(now)
                position = self._apply(request, now)
                start = start if position is None else position
        except MmdLiveError as error:
            return Report(answers=batch.number, error=str(error))
        finally:
            self._take_lead(now)
        is_read = any(isinstance(request, ask.ReadDevices) for request in batch.requests)
        devices = self._player.devices() if is_read else None
        return Report(answers=batch.number, start=start, devices=devices)

    def receive(self, message: Received, now: float) -> None:
        """Call `step(now)` after it."""
        if not is_well_formed(message.data):
            return
        if isinstance(self._sync, ClockFollower) and message.port == self._sync.port:
            self._catch_up(now)
            self._sync.receive(message.time, message.data)
        if message.data[0] != CLOCK:
            self._received.append(message)

    def tend_ports(self) -> None:
        for name in [name for name in self._closing if not self._outbox.is_waiting_for(name)]:
            self._closing.remove(name)
            self.ports.close("output", name)
        self.ports.scan()

    def report(self, answer: Report | None = None) -> Report:
        """All that happened since the last report; its status only if that changed."""
        peers = self._sync.peers if isinstance(self._sync, LinkSync) else 0
        status = self._player.status()._replace(ports=self.ports.listing, link_peers=peers)
        if not status.loops and self._outbox.holds_music():
            status = status._replace(is_busy=True)
        report = (answer or Report())._replace(
            status=None if status == self._reported else status,
            sent=self._sent or (),
            received=self._received or (),
            notices=self.ports.notices or (),
            lateness=self.lateness or (),
        )
        self._reported = status
        self._sent, self._received, self.ports.notices, self.lateness = [], [], [], []
        return report

    def shut_down(self, now: float) -> list[Wire]:
        """The last messages: they end all that sounds."""
        self._synchronise(ask.SetLink(False), now)
        self._player.shut_down()
        self._run_player(now)
        self._outbox.drop_note_ons(before=inf)
        return self._outbox.take(inf)

    def _apply(self, request: ask.Request, now: float) -> int | None:
        match request:
            case ask_ports.ListPorts():
                # Starting a system takes long enough to be heard.
                self.ports.refresh(starts_systems=self._player_deadline is None)
            case ask_ports.LoseSystem(name):
                self.ports.lose_system(name)
            case ask_ports.OpenOutput(name):
                self._closing.discard(name)
                self.ports.open("output", name)
            case ask_ports.CloseOutput(name):
                self._closing.add(name)
            case ask_ports.OpenInput(name):
                self.ports.open("input", name)
            case ask_ports.CloseInput(name):
                self.ports.close("input", name)
            case ask_ports.SetLatency(name, seconds):
                self._outbox.latencies[name] = seconds
            case ask_ports.SetLead(name, seconds):
                self._needed_lead.relays[name] = seconds
            case ask.FollowClock() | ask.SetLink():
                self._synchronise(request, now)
            case ask_ports.MeasureTiming(is_on):
                self.is_measuring = is_on
            case ask.ReadDevices():
                pass
            case _:
                return self._player.apply(request, self._earliest(request, now))
        return None

    def _earliest(self, request: ask.PlayerRequest, now: float) -> float:
        """How soon it can be heard. A knob or a key does not wait for the slowest port."""
        if not self._lead:
            return inf
        if isinstance(request, ask.Play) and is_by_hand(request.clip):
            return now
        return now + max((0.0, *self._outbox.latencies.values()))

    def _catch_up(self, now: float) -> None:
        if self.deadline < now - STALL:
            self._outbox.drop_note_ons(before=now)
            self._player.skip_to(now)
            self.deadline = now
        self._run_player(now)

    def _synchronise(self, request: ask.SyncRequest, now: float) -> None:
        """One leader at a time: a new one takes the place of the old."""
        if self._sync:
            self._sync.close()
            self._sync = None
        if isinstance(request, ask.FollowClock) and request.port:
            self._sync = ClockFollower(request.port, self._player, self._notify)
        elif isinstance(request, ask.SetLink) and request.is_on:
            peer = self._start_link(self._player.transport.timeline.tempo, self._notify)
            self._sync = LinkSync(peer, self._player, now, request.shares_start_stop, self._notify)

    def _notify(self, text: str) -> None:
        self.ports.notices.append(text)

    def _take_lead(self, now: float) -> None:
        before, self._lead = self._lead, self._needed_lead.seconds(self._player.output.port)
        if self._lead > before:
            self._run_player(now)

    def _run_player(self, now: float) -> None:
        horizon, due = now + self._lead, self._player_deadline
        if due is not None and due - self._lead <= now:
            horizon = max(horizon, due)  # Rounding must not put off what is due.
        messages, self._player_deadline = self._player.step(horizon)
        self._collect(messages)

    def _collect(self, messages: list[Sent]) -> None:
        if messages:
            self._outbox.add(messages)
            self._sent += messages
