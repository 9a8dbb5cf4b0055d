"""How a session is wired to gear."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from mmd_live.engine import requests as ask
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.music.clip import Clip


class Rig(NamedTuple):
    """The ports and their settings. They belong to a machine, so `%save` leaves them out.

    `routes` gives the full name of each output that music has named: a name keeps its meaning.
    """

    port: str = ""
    routes: Mapping[str, str] = MappingProxyType({})
    latencies: Mapping[str, float] = MappingProxyType({})
    inputs: tuple[str, ...] = ()
    clock_ports: tuple[str, ...] = ()
    clock_input: str = ""
    is_linked: bool = False

    @property
    def open_outputs(self) -> tuple[str, ...]:
        names = self.port, *self.clock_ports, *self.routes.values()
        return tuple(dict.fromkeys(filter(None, names)))

    @property
    def open_inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, (*self.inputs, self.clock_input))))

    def route(self, clip: Clip) -> Clip:
        """The clip with its ports named in full."""
        if not any(track.port for track in clip.tracks):
            return clip
        tracks = (it._replace(port=self.routes.get(it.port, it.port)) for it in clip.tracks)
        return clip._replace(tracks=tuple(tracks))


def rig_requests(old: Rig, new: Rig, has_gear: bool) -> Iterator[ask.Request]:
    """What brings the engine from one rig to another, once the ports are open.

    A rendering has no gear, so nothing that is meant for gear may move its events.
    """
    for name in {**old.latencies, **new.latencies} if has_gear else ():
        if old.latencies.get(name) != new.latencies.get(name):
            yield ask_ports.SetLatency(name, new.latencies.get(name, 0.0))
    if new.port != old.port:
        yield ask.SetPort(new.port)
    if new.clock_ports != old.clock_ports:
        yield ask.SendClock(new.clock_ports)
    if (new.clock_input, new.is_linked) != (old.clock_input, old.is_linked):
        yield ask.SetLink(True) if new.is_linked else ask.FollowClock(new.clock_input)


def rig_lines(rig: Rig) -> list[str]:
    """The % lines that set it up again, for the journal."""
    return [
        *([f'%port "{rig.port}"'] if rig.port else []),
        *(f'%latency "{name}" {seconds * 1000:g}' for name, seconds in rig.latencies.items()),
        *(f'%input "{name}"' for name in rig.inputs),
        *(f'%clock out "{name}"' if name else "%clock out" for name in rig.clock_ports),
        *([f'%clock in "{rig.clock_input}"'] if rig.clock_input else []),
        *(["%link on"] if rig.is_linked else []),
    ]
