"""The panel of `%transport`."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from mmd_live.jupyter.panels.activity import Activity
from mmd_live.jupyter.panels.loops import LoopRows
from mmd_live.jupyter.panels.panel import Panel, row, set_class, styled
from mmd_live.limits import MAX_TEMPO, MIN_TEMPO
from mmd_live.music.notation import format_tempo
from mmd_live.session.session import Session

NO_INPUT = "none"
_LONGEST_TAP_SECONDS = 2.0
_TAPS_AVERAGED = 8
_MOST_BEAT_DOTS = 12
_BUTTONS = {
    "Play": "Go on after a pause, or play again (%play)",
    "Pause": "Hold the position (%pause)",
    "Stop": "Stop all music (%stop)",
    "Panic": "Stop, and silence every channel (%panic)",
}


class TransportPanel(Panel):
    def __init__(self, session: Session, wake: Callable[[], None], sound: widgets.Widget) -> None:
        super().__init__(session, wake, "transport")
        self._taps: list[float] = []
        self._buttons = {
            name: self.button(name, tooltip, partial(session.command, name.lower()))
            for name, tooltip in _BUTTONS.items()
        }
        self._position = styled(widgets.HTML(), "mmd-position")
        tempo = widgets.BoundedFloatText(
            session.status.timeline.tempo, min=MIN_TEMPO, max=MAX_TEMPO, step=1, description="Tempo"
        )
        self._tempo = self.watch(styled(tempo, "mmd-tempo"), self._set_tempo)
        tap = self.button("Tap", "Tap the beat to set the tempo", self._tap)
        self._output = self.watch(widgets.Dropdown(description="Output"), self._choose_output)
        self._input = self.watch(widgets.Dropdown(description="Input"), self._choose_input)
        refresh = self.button("Refresh", "Look for ports again", session.refresh_ports)
        self._loops = LoopRows(self)
        self._activity = Activity(session)
        self.lay_out(
            row([*self._buttons.values(), self._position, self._tempo, tap]),
            row([self._output, self._input, refresh], "mmd-ports"),
            self._loops.widget,
            self._activity.widget,
            sound,
        )

    def reopen(self, argument: str) -> bool:
        self.session.refresh_ports()
        return True

    def draw(self) -> float:
        status, rig = self.session.status, self.session.state.rig
        self._tempo.value = round(status.timeline.tempo, 2)
        set_class(self._buttons["Play"], "mmd-lit", status.state == "playing")
        set_class(self._buttons["Pause"], "mmd-lit", status.state == "paused")
        _offer(self._output, self.session.output_names, rig.port or status.port)
        _offer(
            self._input, [NO_INPUT, *self.session.input_names], ", ".join(rig.inputs) or NO_INPUT
        )
        self._loops.draw()
        return min(self._draw_position(), self._activity.draw())

    def _draw_position(self) -> float:
        status, now = self.session.status, self.session.now()
        position, signature = status.position_at(now), status.meter.signature
        bar, beat = status.meter.bar_and_beat(position)
        lit = 0 if status.state == "stopped" else beat
        beats = range(1, signature.beats + 1) if signature.beats <= _MOST_BEAT_DOTS else ()
        dots = "".join('<i class="mmd-lit"></i>' if each == lit else "<i></i>" for each in beats)
        self._position.value = f'<b title="bar.beat in {signature}">{bar}.{beat}</b>{dots}'
        if status.state != "playing":
            return math.inf
        next_beat = status.meter.next_multiple(position + 1, signature.beat_ticks)
        return status.timeline.time_at(status.origin + next_beat) - now

    def _set_tempo(self, bpm: float) -> None:
        self.session.command("tempo", format_tempo(bpm))

    def _tap(self) -> None:
        now = self.session.now()
        is_fresh = not self._taps or now - self._taps[-1] > _LONGEST_TAP_SECONDS
        self._taps = [now] if is_fresh else [*self._taps[1 - _TAPS_AVERAGED :], now]
        if span := now - self._taps[0]:
            self._set_tempo(min(MAX_TEMPO, round(60 * (len(self._taps) - 1) / span)))

    def _choose_output(self, name: str) -> None:
        self.session.command("port", f'"{name}"')

    def _choose_input(self, name: str) -> None:
        choice = [] if name == NO_INPUT else [("input", f'"{name}"')]
        self.session.commands(("input", "off"), *choice)


def _offer(dropdown: Any, names: Sequence[str], chosen: str) -> None:
    """The chosen port stays in the list while it is unplugged."""
    options = tuple(dict.fromkeys([*names, chosen]))
    with dropdown.hold_sync():
        if dropdown.options != options:
            dropdown.options = options
        dropdown.value = chosen
