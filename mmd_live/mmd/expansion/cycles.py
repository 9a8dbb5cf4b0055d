"""How a loop tells the patterns in it where they are."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fractions import Fraction


class Cycles:
    """The passes of a loop, each of which is a cycle to the patterns in it.

    The first starts at `first`, and is the cycle of the song in which that lies, unless a `number`
    is given. If the loop `is_in_phase`, it starts as far into that cycle as the song is. A `length`
    of 0 means a bar.
    """

    def __init__(
        self,
        first: int,
        length: int = 0,
        number: "Fraction | int | None" = None,
        is_in_phase: bool = False,
    ) -> None:
        self.first = self.start = first
        self.length, self.number, self.is_in_phase = length, number, is_in_phase
        self.passes = 0
        self.is_filled = False
