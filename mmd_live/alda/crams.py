"""How long the inside of a cram would last if it were not crammed."""

from bisect import bisect_right
from collections.abc import Callable
from operator import itemgetter
from typing import Generic, TypeVar

from mmd_live.alda import tree
from mmd_live.alda.lengths import Length
from mmd_live.alda.parts import Musician

_Time = TypeVar("_Time", int, float)


def is_taken(ending: tree.Ending, current_pass: int) -> bool:
    index = bisect_right(ending.passes, current_pass, key=itemgetter(0))
    return index > 0 and current_pass <= ending.passes[index - 1][1]


def enter_cram(cram: tree.Cram, musician: Musician, current_pass: int) -> None:
    """Set the musician's scale so that the inside of the cram takes the cram's length."""
    default, floats = musician.length, musician.floats
    outside = cram.length or default
    if inside := _Ruler(musician.unscaled, 0, default).measure(cram.body, current_pass):
        musician.scale = musician.scale * musician.unscaled(outside) // inside
    if float_inside := _Ruler(floats.unscaled, 0.0, default).measure(cram.body, current_pass):
        floats.scale = floats.scale / float_inside * floats.unscaled(outside)


class _Ruler(Generic[_Time]):
    """As in Alda 2, it ignores attributes, and only notes and rests set its default length."""

    def __init__(self, unscaled: Callable[[Length], _Time], zero: _Time, default: Length) -> None:
        self._unscaled: Callable[[Length], _Time] = unscaled
        self._zero: _Time = zero
        self._length = default

    def measure(self, body: tree.Body, current_pass: int) -> _Time:
        total = self._zero
        for node in body:
            total += self._measure_one(node, current_pass)
        return total

    def _measure_one(self, node: tree.Node, current_pass: int) -> _Time:
        match node:
            case tree.WrittenNote() | tree.Rest():
                self._length = node.length or self._length
                return self._unscaled(self._length)
            case tree.Cram():
                return self._unscaled(node.length or self._length)
            case tree.Chord():
                times = [self._measure_one(member, current_pass) for member in node.members]
                return min((time for time in times if time), default=self._zero)
            case tree.Sequence():
                return self.measure(node.body, current_pass)
            case tree.Use():
                return self.measure(node.variable.body, current_pass)
            case tree.Repetition():
                total = self._zero
                for index in range(node.times):
                    total += self.measure(node.body, index + 1)
                return total
            case tree.Ending() if is_taken(node, current_pass):
                return self.measure(node.body, current_pass)
        return self._zero
