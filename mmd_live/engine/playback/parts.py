"""The parts of a player, each built on those before it."""

from collections.abc import Callable
from typing import NamedTuple

from mmd_live.engine.playback.agenda import Agenda
from mmd_live.engine.playback.dispatch import Dispatcher
from mmd_live.engine.playback.metronome import Metronome
from mmd_live.engine.playback.navigator import Navigator
from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.transport import Transport


class Parts(NamedTuple):
    output: Output
    transport: Transport
    dispatcher: Dispatcher
    agenda: Agenda
    navigator: Navigator
    metronome: Metronome


def assemble(now: float, port: str, notify: Callable[[str], None]) -> Parts:
    output = Output(now, port)
    transport = Transport(output, notify)
    dispatcher = Dispatcher(output, transport, notify)
    agenda = Agenda(output, dispatcher, transport)
    navigator = Navigator(output, dispatcher, transport, agenda)
    metronome = Metronome(output, dispatcher.sounding, transport)
    return Parts(output, transport, dispatcher, agenda, navigator, metronome)
