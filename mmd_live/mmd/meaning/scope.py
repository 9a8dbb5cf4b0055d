"""What an expression can see: variables, the loop around it, and chance."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from mmd_live.mmd.vocabulary.values import Value
from mmd_live.mmd.vocabulary.words import BUILT_IN_NAMES, CONSTANTS, LOOP_NAMES

if TYPE_CHECKING:
    from random import Random


class Pass:
    """Which time round a loop or sweep is running. A live loop has no `total`."""

    __slots__ = ("number", "share", "total")

    def __init__(self, number: int, total: int | None = None) -> None:
        self.number, self.total = number, total
        # A sweep's, whose steps need not be even.
        self.share: float | None = None

    @property
    def progress(self) -> float | None:
        """From 0 on the first pass to 1 on the last."""
        if self.share is not None or self.total is None:
            return self.share
        return self.number / max(1, self.total - 1)


class Scope:
    """The values in reach. `variables` are the parameters and computed values of what runs."""

    def __init__(self, defines: dict[str, Value], seed: str) -> None:
        self.defines = defines
        self.variables: dict[str, Value] = {}
        self.current: Pass | None = None
        self.notices: dict[str, None] = {}
        self.fallback: Mapping[str, Value] = {}
        # While a library is imported: the defines that have been looked up.
        self.reads: dict[str, Value] | None = None
        # Whether chance or the fallback has been asked, which may answer otherwise next time.
        self.may_vary = False
        self.reseed(seed)

    def reseed(self, seed: str) -> None:
        self._seed = seed
        self._dice: dict[str, Random] = {}

    def lookup(self, name: str) -> Value | None:
        if name in self.variables:
            return self.variables[name]
        if name in LOOP_NAMES and (current := self.current):
            if name == "LOOP_COUNT":
                return current.total
            return current.number + (name == "LOOP_ITERATION")
        value = self.defines.get(name)
        if value is None:
            self.may_vary |= name not in CONSTANTS
            return CONSTANTS.get(name) or self.fallback.get(name)
        if self.reads is not None:
            self.reads.setdefault(name, value)
        return value

    def names(self) -> Iterator[str]:
        yield from self.variables
        yield from self.defines
        yield from BUILT_IN_NAMES if self.current else CONSTANTS

    def roll(self, seed: str = "") -> float:
        """The next number in [0, 1) of the cell's own sequence, or of the one for `seed`."""
        if seed not in self._dice:
            from random import Random

            self._dice[seed], self.may_vary = Random(seed or self._seed), True
        return self._dice[seed].random()
