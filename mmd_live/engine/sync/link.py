"""Shares tempo and bar phase with Ableton Link peers."""

from collections.abc import Callable
from threading import Thread
from time import perf_counter
from typing import Any, NamedTuple, Protocol

from mmd_live.engine.playback.player import Player
from mmd_live.music.time import BEAT

_POLL_INTERVAL = 0.02


class LinkReading(NamedTuple):
    time: float
    beat: float
    tempo: float
    peers: int


class LinkPeer(Protocol):
    def read(self, quantum: float) -> LinkReading | None:
        """None until it has started."""

    def propose(self, tempo: float, beat: float | None = None) -> None: ...

    def close(self) -> None: ...


class LinkSync:
    """Link's own beat count is arbitrary. Only its phase within a bar is shared."""

    def __init__(self, peer: LinkPeer, player: Player, now: float) -> None:
        self.deadline = now
        self.peers = 0
        self._peer = peer
        self._player = player
        self._agreed_tempo: float | None = None
        player.transport.be_led()
        if player.transport.state == "stopped":
            player.transport.play()

    def tend(self, now: float) -> None:
        transport = self._player.transport
        tempo, bar = transport.timeline.tempo, transport.meter.signature.bar_ticks
        if now < self.deadline and self._agreed_tempo in (tempo, None):
            return
        self.deadline = now + _POLL_INTERVAL
        reading = self._peer.read(bar / BEAT)
        if reading is None:
            return
        ours = transport.timeline.ticks_at(reading.time) - transport.origin
        in_bar = (ours - transport.meter.start) % bar
        if tempo != self._agreed_tempo:
            # Alone, it takes up our phase too. A session that it joins will overrule both.
            self._peer.propose(tempo, in_bar / BEAT if self._agreed_tempo is None else None)
            self._agreed_tempo = tempo
            return
        self.peers, self._agreed_tempo = reading.peers, reading.tempo
        # A little ahead is mended by waiting. Anything else, by going forward.
        behind = (round(reading.beat * BEAT) - in_bar + BEAT // 8) % bar - BEAT // 8
        if transport.state == "playing":
            self._player.conductor.follow(ours + behind, reading.time, reading.tempo)
        else:
            transport.steer(transport.timeline.ticks_at(reading.time), reading.time, reading.tempo)

    def close(self) -> None:
        self._peer.close()
        self._player.transport.lead_itself()


class AalinkPeer:
    """aalink wants an event loop, and asyncio is slow to import, so it starts on a thread."""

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
        return LinkReading((before + after) / 2, beat, round(link.tempo, 3), link.num_peers)

    def propose(self, tempo: float, beat: float | None = None) -> None:
        self._link.tempo = tempo
        if beat is not None:
            self._link.request_beat(beat)
            self._link.enabled = True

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
