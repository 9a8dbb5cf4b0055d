"""Shares tempo, bar phase and, if asked, start and stop with Ableton Link peers.

Names such as TEMPO-3 are those of the cases in Link's test plan.
"""

from collections.abc import Callable
from math import inf
from threading import Thread
from time import perf_counter
from typing import Any, NamedTuple, Protocol

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.player import Player
from mmd_live.music.notation import format_tempo
from mmd_live.music.time import BEAT

_POLL_INTERVAL = 0.02
_SLOWEST, _FASTEST = 20, 999
# So soon after joining, a session's being under way is old news and no order to start.
_SETTLING = 0.5


class LinkReading(NamedTuple):
    """The Link session at one moment."""

    time: float
    beat: float
    tempo: float
    peers: int
    is_playing: bool = False


class LinkPeer(Protocol):
    """Our place in a Link session."""

    def read(self, quantum: float) -> LinkReading | None:
        """None until it has started."""

    def join(self, shares_start_stop: bool) -> None: ...

    def set_tempo(self, tempo: float) -> None: ...

    def request_beat(self, beat: float) -> None:
        """Make this the beat now. It moves the phase only while there are no peers."""

    def set_playing(self, is_playing: bool) -> None: ...

    def close(self) -> None: ...


class LinkSync:
    """Keeps the player with the session. Only the phase within a bar is shared, not the count."""

    def __init__(
        self,
        peer: LinkPeer,
        player: Player,
        now: float,
        shares_start_stop: bool = False,
        notify: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.deadline = now
        self.peers = 0
        self._peer = peer
        self._player = player
        self._notify = notify
        self._agreed_tempo: float | None = None
        self._origin = 0
        self._were_we_playing = self._were_they_playing = False
        self._settled_at = inf
        transport = player.transport
        transport.be_led(is_clocked=False)
        transport.shares_stop = shares_start_stop
        if transport.state == "stopped" and not shares_start_stop:
            transport.play()

    def tend(self, now: float) -> None:
        transport = self._player.transport
        tempo, bar = transport.timeline.tempo, transport.meter.signature.bar_ticks
        if now < self.deadline and not self._has_news():
            return
        self.deadline = now + _POLL_INTERVAL
        reading = self._peer.read(bar / BEAT)
        if reading is None:
            return
        ticks = transport.timeline.ticks_at(reading.time)
        in_bar = transport.meter.into_bar(ticks - transport.origin)
        if self._agreed_tempo is None:
            # Alone, it takes our tempo and phase (TEMPO-5, BEATTIME-1). A session overrules both.
            self._propose(tempo)
            self._peer.request_beat(in_bar / BEAT)
            self._peer.join(transport.shares_stop)
            self._origin, self._were_we_playing = transport.origin, transport.state == "playing"
            return
        self._count(reading.peers, now)
        downbeat = ticks - round(reading.beat * BEAT) % bar
        transport.shared_downbeat = downbeat if self.peers else None
        if transport.shares_stop:
            self._share_start_and_stop(reading.is_playing, now)
        if tempo != self._agreed_tempo:
            self._propose(tempo)
        elif transport.origin != self._origin and not self.peers:
            self._peer.request_beat(transport.meter.into_bar(ticks - transport.origin) / BEAT)
        else:
            self._agreed_tempo = reading.tempo
            self._keep_in_phase(reading, ticks, downbeat)
        self._origin = transport.origin

    def close(self) -> None:
        self._peer.close()
        self._player.transport.lead_itself()

    def _has_news(self) -> bool:
        transport = self._player.transport
        is_playing = transport.state == "playing"
        return self._agreed_tempo is not None and (
            transport.timeline.tempo != self._agreed_tempo
            or (transport.shares_stop and is_playing != self._were_we_playing)
        )

    def _count(self, peers: int, now: float) -> None:
        if peers and not self.peers:
            self._settled_at = now + _SETTLING
        self.peers, self._player.transport.has_peers = peers, bool(peers)

    def _propose(self, tempo: float) -> None:
        if not _SLOWEST <= tempo <= _FASTEST:
            limits = f"from {_SLOWEST} to {_FASTEST} BPM"
            self._notify(f"Link keeps its tempo {limits}, so it cannot be {format_tempo(tempo)}.")
        self._peer.set_tempo(tempo)
        self._agreed_tempo = tempo

    def _share_start_and_stop(self, are_they_playing: bool, now: float) -> None:
        """Only a change is an order (STARTSTOPSTATE-2)."""
        transport = self._player.transport
        if (transport.state == "playing") != self._were_we_playing:
            are_they_playing = not self._were_we_playing
            self._peer.set_playing(are_they_playing)
        elif are_they_playing != self._were_they_playing and now >= self._settled_at:
            if are_they_playing and transport.state == "stopped" and self._player.status().song:
                self._player.apply(ask.Goto(0))
            self._player.apply(ask.Resume() if are_they_playing else ask.Pause())
        self._were_we_playing = transport.state == "playing"
        self._were_they_playing = are_they_playing

    def _keep_in_phase(self, reading: LinkReading, ticks: int, downbeat: int) -> None:
        transport = self._player.transport
        if transport.state != "playing":
            transport.steer(ticks, reading.time, reading.tempo)
            return
        ours, meter = ticks - transport.origin, transport.meter
        # A little ahead is mended by waiting. Anything else, by going forward.
        lag = ticks - downbeat - meter.into_bar(ours)
        behind = (lag + BEAT // 8) % meter.signature.bar_ticks - BEAT // 8
        self._player.conductor.follow(ours + behind, reading.time, reading.tempo)


class AalinkPeer:
    """Link itself, through aalink. That needs asyncio, which is slow to import: so, a thread."""

    def __init__(self, tempo: float, notify: Callable[[str], None]) -> None:
        self._link: Any = None
        Thread(target=self._start, args=(tempo, notify), daemon=True).start()

    def read(self, quantum: float) -> LinkReading | None:
        if (link := self._link) is None:
            return None
        link.quantum = quantum
        before, beat, after = perf_counter(), link.beat, perf_counter()
        if after - before > 0.0005:
            return None  # We were interrupted, so the moment is not known.
        # Link keeps whole microseconds a beat, which makes 130 into 130.00013.
        tempo = round(link.tempo, 3)
        return LinkReading((before + after) / 2, beat, tempo, link.num_peers, link.playing)

    def join(self, shares_start_stop: bool) -> None:
        self._link.start_stop_sync_enabled = shares_start_stop
        self._link.enabled = True

    def set_tempo(self, tempo: float) -> None:
        self._link.tempo = tempo

    def request_beat(self, beat: float) -> None:
        self._link.request_beat(beat)

    def set_playing(self, is_playing: bool) -> None:
        self._link.playing = is_playing

    def close(self) -> None:
        if self._link is not None:
            self._link.enabled = False

    def _start(self, tempo: float, notify: Callable[[str], None]) -> None:
        import asyncio

        async def make() -> Any:
            from aalink import Link

            return Link(tempo)

        try:
            self._link = asyncio.run(make())
        except Exception as failure:  # Whatever it is, the music goes on without Link.
            notify(f"Link could not start: {failure}")
