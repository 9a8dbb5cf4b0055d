"""How a session is wired to gear."""

from collections.abc import Iterator, Mapping
from math import inf
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from mmd_live.engine import requests as ask
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.ports.listing import Pace
from mmd_live.engine.reports import Click
from mmd_live.music.clip import Clip


class CaptureOrder(NamedTuple):
    """Where incoming dumps are saved. `input` "" stands for every input that is open.

    `number` tells one capture from a later one to the same file.
    """

    path: Path
    input: str
    overwrites: bool
    number: int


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
    shares_start_stop: bool = False
    paces: Mapping[str, Pace] = MappingProxyType({})
    thru: tuple[ask_ports.Thru, ...] = ()
    capture: CaptureOrder | None = None
    click: Click = Click()

    @property
    def open_outputs(self) -> tuple[str, ...]:
        thru = (way.output for way in self.thru)
        names = self.port, *self.clock_ports, *self.routes.values(), *thru, self.click.port
        return tuple(dict.fromkeys(filter(None, names)))

    @property
    def open_inputs(self) -> tuple[str, ...]:
        captured = self.capture.input if self.capture else ""
        names = *self.inputs, self.clock_input, *(way.input for way in self.thru), captured
        return tuple(dict.fromkeys(filter(None, names)))

    def route(self, clip: Clip) -> Clip:
        """The clip with its ports named in full."""
        if not self.routes or not any(track.port for track in clip.tracks):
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
    for name in {**old.paces, **new.paces} if has_gear else ():
        if old.paces.get(name) != new.paces.get(name):
            yield ask_ports.SetPace(name, new.paces.get(name))
    if has_gear and new.thru != old.thru:
        yield ask_ports.SetThru(new.thru)
    if has_gear and new.click != old.click:
        yield ask.SetClick(new.click.is_on, new.click.port)
        yield ask.SetCountIn(new.click.count_in)
    if new.port != old.port:
        yield ask.SetPort(new.port)
    if new.clock_ports != old.clock_ports:
        yield ask.SendClock(new.clock_ports)
    if _leader(new) != _leader(old):
        yield _leader(new)


def _leader(rig: Rig) -> ask.SyncRequest:
    return (
        ask.SetLink(True, rig.shares_start_stop)
        if rig.is_linked
        else ask.FollowClock(rig.clock_input)
    )


def rig_lines(rig: Rig) -> list[str]:
    """The % lines that set it up again, for the journal."""
    return [
        *([f'%port "{rig.port}"'] if rig.port else []),
        *(f'%latency "{name}" {seconds * 1000:g}' for name, seconds in rig.latencies.items()),
        *(f'%pace "{name}" {_pace_words(pace)}' for name, pace in rig.paces.items()),
        *(_thru_line(way) for way in rig.thru),
        *_click_lines(rig.click),
        *(f'%input "{name}"' for name in rig.inputs),
        *(f'%clock out "{name}"' if name else "%clock out" for name in rig.clock_ports),
        *([f'%clock in "{rig.clock_input}"'] if rig.clock_input else []),
        *(["%link on" + " startstop" * rig.shares_start_stop] if rig.is_linked else []),
    ]


def _pace_words(pace: Pace) -> str:
    rate = "off" if pace.rate == inf else f"{pace.rate:.0f}"
    return f"{rate} gap {pace.gap * 1000:.3f}ms" if pace.gap else rate


def _click_lines(click: Click) -> Iterator[str]:
    if click.is_on or click.port:
        yield f"%click {'on' if click.is_on else 'off'}" + f' "{click.port}"' * bool(click.port)
    if click.count_in:
        yield f"%countin {click.count_in}"


def _thru_line(way: ask_ports.Thru) -> str:
    output = f' to "{way.output}"' if way.output else ""
    return f'%thru "{way.input}"{output}{f" channel={way.channel}" if way.channel else ""} also'
