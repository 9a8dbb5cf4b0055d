"""The panel of `%controls`: a widget for each parameter of an alias."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import combinations, islice
from typing import Any

import ipywidgets as widgets

from mmd_live.errors import MmdLiveError
from mmd_live.jupyter.panels.panel import Panel, as_html, discard, row, styled
from mmd_live.mmd import Alias, Parameter
from mmd_live.mmd.vocabulary.values import Duration, Scaled, show, to_number, write_string
from mmd_live.music.pitch import note_name
from mmd_live.session.session import Session

_MIDDLE_C = 60
_MOST_TRIALS = 32
_WORD = re.compile(r"\w[\w#]*")


class ControlsPanel(Panel):
    """It follows the alias: a new definition brings new widgets if the parameters differ."""

    def __init__(self, session: Session, wake: Callable[[], None], name: str) -> None:
        super().__init__(session, wake, "controls")
        self._name = name
        self._parameters: tuple[Parameter, ...] | None = None
        self._controls: list[Any] = []
        self._title = styled(widgets.HTML(), "mmd-title", "mmd-wide")
        self._box = widgets.VBox()
        self._call = styled(widgets.HTML(), "mmd-call", "mmd-wide")
        send = self.button("Send", "Send these values", self._send)
        self.lay_out(row([self._title]), self._box, row([self._call, send]))

    def draw(self) -> float:
        if alias := self.session.state.definitions.aliases.get(self._name):
            if alias.parameters != self._parameters:
                self._build(alias)
            name, description = as_html(alias.name), as_html(alias.description)
            self._title.value = f"<b>{name}</b><span>{description}</span>"
        self._call.value = as_html(self._line())
        return math.inf

    def _build(self, alias: Alias) -> None:
        old, channel = self._controls, self.session.state.definitions.default_channel
        self._parameters = alias.parameters
        self._controls = [
            _control_for(parameter, channel) for parameter in _with_durations(alias, self.session)
        ]
        for control in self._controls:
            self.watch(control, lambda _: self._send())
        self._box.children = self._controls
        for control in old:
            discard(control)

    def _line(self) -> str:
        return " ".join(["-", self._name, *(_argument(each.value) for each in self._controls)])

    def _send(self) -> None:
        # A drag must not pile up copies of an alias that takes time: each replaces the last.
        self.session.perform(self._line(), in_place_of=f"controls {self._name}")


def _with_durations(alias: Alias, session: Session) -> list[Parameter]:
    """Its parameters, with a default of one beat for those that take no plain number.

    A duration has no type to declare, so trial calls find them. None is committed.
    """
    parameters = alias.parameters
    untyped = [each.name for each in parameters if each.kind == "generic" and each.default is None]
    choices = (names for size in range(len(untyped) + 1) for names in combinations(untyped, size))
    for names in islice(choices, _MOST_TRIALS if untyped else 0):
        trial = [
            each._replace(default=Duration(1, "b")) if each.name in names else each
            for each in parameters
        ]
        arguments = (_trial_argument(each) for each in trial)
        with suppress(MmdLiveError):
            session.check(" ".join(["-", alias.name, *arguments]))
            return trial
    return list(parameters)


def _trial_argument(parameter: Parameter) -> str:
    return _argument(show(parameter.maximum if parameter.default is None else parameter.default))


def _control_for(parameter: Parameter, channel: int) -> Any:
    name, kind, low, _, default, options = parameter
    start = None if default is None else parameter.accept(default, "")
    if kind == "bool":
        return widgets.Checkbox(bool(start), description=name)
    if kind == "enum":
        index = 0 if start is None else [*options.values()].index(int(to_number(start)))
        return widgets.Dropdown(options=[*options], index=index, description=name)
    if start is None:
        start = {"note": _MIDDLE_C, "channel": channel, "velocity": 100}.get(kind, max(low, 0))
    elif isinstance(start, Scaled) and kind == "percent":
        start = round(start * 100 / 127)
    elif not isinstance(start, int | float):
        # A parameter without a type may default to a word or a duration.
        return widgets.Text(show(start), description=name, continuous_update=False)
    return _number_control(parameter, start)


def _number_control(parameter: Parameter, start: float) -> Any:
    name, kind, low, high, _, _ = parameter
    start = max(low, min(high, start))
    if kind == "float":
        step = 10 ** math.floor(math.log10((high - low or 1) / 100))
        return widgets.FloatSlider(start, min=low, max=high, step=step, description=name)
    numbers = range(math.ceil(low), math.floor(high) + 1)
    if kind == "channel":
        return widgets.Dropdown(options=numbers, value=round(start), description=name)
    if kind == "note":
        notes = [note_name(number) for number in numbers]
        return widgets.SelectionSlider(
            options=notes, value=note_name(round(start)), description=name
        )
    return widgets.IntSlider(round(start), min=numbers[0], max=numbers[-1], description=name)


def _argument(value: bool | float | str) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, str):
        return value if _WORD.fullmatch(value) else write_string(value)
    return show(round(value, 6))
