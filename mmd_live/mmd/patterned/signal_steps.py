"""A signal as the argument of a command or alias: its levels, as values of the parameter."""

from mmd_live.errors import MmdLiveError, Position
from mmd_live.mmd.patterned.call_arguments import check, makes_notes
from mmd_live.mmd.patterned.host import Callee
from mmd_live.mmd.patterned.spelling import StepFault
from mmd_live.mmd.patterned.steps import Step
from mmd_live.mmd.patterned.window import Window
from mmd_live.mmd.vocabulary.commands import BEND, BEND_CENTRE
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Fault, FourteenBit, Percent, Signal, Value
from mmd_live.patterns.building import map_values


class SignalSteps:
    """`ends` are its lowest and highest step, which are checked if nothing `will_change` them."""

    def __init__(
        self,
        signal: Signal,
        parameter: Parameter,
        callee: Callee,
        place: Position,
        will_change: bool,
        window: Window,
    ) -> None:
        self._signal, self._parameter, self._callee, self._place = signal, parameter, callee, place
        try:
            if parameter.kind == "chord":
                raise Fault("A chord cannot be a signal", 'Use a pattern, such as "<C Am>".')
            self.ends = [self._step(signal.low), self._step(signal.high)]
            for end in () if will_change else self.ends:
                check(end.value, parameter, callee)
            self._levels = window.levels(signal)
            self.pattern = map_values(self._levels, self._step)
        except MmdLiveError as error:
            raise StepFault(error, place) from None

    def value_at(self, tick: int, window: Window) -> Value:
        return self._worth(window.level_at(self._levels, tick))

    def _step(self, level: float) -> Step:
        return Step(self._worth(level), self._place)

    def _worth(self, level: float) -> Value:
        signal, parameter = self._signal, self._parameter
        if signal.is_percent:
            value = Percent(round(level, 2))
            return check(value, parameter, self._callee) if makes_notes(self._callee) else value
        if parameter.kind == "enum":
            return min(parameter.options.values(), key=lambda option: abs(option - level))
        if parameter.kind == "bool":
            return int(level > min(signal.low, signal.high) + abs(signal.high - signal.low) / 2)
        if parameter.kind in ("float", "percent", "generic"):
            return int(level) if level == int(level) else round(level, 4)
        if parameter is BEND and min(signal[1:3]) >= 0 and max(signal[1:3]) >= BEND_CENTRE:
            return FourteenBit(round(level))
        return round(level)
