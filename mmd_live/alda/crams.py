"""How long the inside of a cram would last if it were not crammed."""

from bisect import bisect_right
from operator import itemgetter

from mmd_live.alda import tree
from mmd_live.alda.parts import Player
from mmd_live.alda.tree import Node


def is_taken(ending: tree.Ending, current_pass: int) -> bool:
    index = bisect_right(ending.passes, current_pass, key=itemgetter(0))
    return index > 0 and current_pass <= ending.passes[index - 1][1]


def cram_scale(cram: tree.Cram, player: Player, current_pass: int) -> int:
    """The player's scale inside the cram."""
    inside = _Ruler(player).measure(cram.body, current_pass)
    outside = player.unscaled(cram.length or player.settings.length)
    return player.scale * outside // inside if inside else player.scale


class _Ruler:
    """As in Alda 2, it ignores attributes, and only notes and rests set its default length."""

    def __init__(self, player: Player) -> None:
        self._unscaled = player.unscaled
        self._length = player.settings.length

    def measure(self, body: tree.Body, current_pass: int) -> int:
        total = 0
        for node in body:
            total += self._measure_one(node, current_pass)
        return total

    def _measure_one(self, node: Node, current_pass: int) -> int:
        match node:
            case tree.Note() | tree.Rest():
                self._length = node.length or self._length
                return self._unscaled(self._length)
            case tree.Cram():
                return self._unscaled(node.length or self._length)
            case tree.Chord():
                times = [self._measure_one(member, current_pass) for member in node.members]
                return min(filter(None, times), default=0)
            case tree.Sequence():
                return self.measure(node.body, current_pass)
            case tree.Use():
                return self.measure(node.variable.body, current_pass)
            case tree.Repeat():
                return sum(self.measure(node.body, index + 1) for index in range(node.times))
            case tree.Ending() if is_taken(node, current_pass):
                return self.measure(node.body, current_pass)
        return 0
