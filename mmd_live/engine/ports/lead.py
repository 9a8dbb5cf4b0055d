"""How far the player must run ahead of the clock, so that the slowest port is in time."""

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import Packed


class Lead:
    """`relays` is by port: how early the session needs the messages that it passes on itself."""

    def __init__(self, latencies: dict[str, float]) -> None:
        self._latencies = latencies
        self._routed: set[str] = set()
        self.relays: dict[str, float] = {}

    def seconds(self, own_port: str) -> float:
        """Only the ports that music has been routed to count."""
        if not (self._latencies or self.relays):
            return 0.0
        in_use = own_port, *self._routed
        return max(0.0, *(self._latencies.get(p, 0) + self.relays.get(p, 0) for p in in_use))

    def note_routes(self, request: ask.Request) -> None:
        clips: list[Packed] = []
        match request:
            case ask.Play(clip):
                clips = [clip]
            case ask.StartLoop() | ask.FeedLoop():
                clips = list(request.cycles.values())
            case ask.SendClock(ports):
                self._routed.update(ports)
            case ask.SetClick(_, port):
                self._routed.add(port)
            case ask.OnNextBar(requests):
                for each in requests:
                    self.note_routes(each)
        for clip in clips:
            for track in clip.tracks:
                self._routed.add(track.port)
