"""The arguments of a transform, each of which may be a pattern."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeVar

from mmd_live.errors import MmdLiveError, Position
from mmd_live.mmd.patterned.spelling import Spelling, StepFault
from mmd_live.mmd.patterned.steps import read_notation
from mmd_live.mmd.patterned.window import Window
from mmd_live.mmd.vocabulary.values import (
    Fault,
    Percent,
    Ratio,
    Signal,
    Value,
    quote,
    read_literal,
    show,
    to_duration,
)
from mmd_live.patterns.building import Pure, combine, map_values, sample
from mmd_live.patterns.notation import Notated, Word, vary
from mmd_live.patterns.pattern import Pattern, T

U = TypeVar("U")

_STEP_ROW = re.compile(r"(?=.*[xX.-]{2})[xX. -]+")


class Operand(NamedTuple):
    """A plain value, a pattern or a signal. `subject` names it in a message: "The N of fast"."""

    value: Value | Spelling
    place: Position
    window: Window
    subject: str
    kind: str = ""

    def notated(self) -> Notated:
        if isinstance(self.value, Spelling):
            if _STEP_ROW.fullmatch(self.value.text):
                raise self.value.fault(_unspaced(self.value.text))
            return read_notation(self.value, self.kind, self.window.host.seed)
        if isinstance(self.value, Signal):
            fault = Fault(f"{self.subject} cannot be a signal", 'Use a pattern, such as "<1 2>".')
            raise StepFault(fault, self.place)
        word = Word(show(self.value), 0, 0)
        return Notated(Pure(word), (word,))

    def read(self, word: Word, reader: "Reader[T]") -> T:
        try:
            return reader(self, word.text)
        except MmdLiveError as error:
            if isinstance(self.value, Spelling):
                raise self.value.fault(error, word.start) from None
            raise StepFault(error, self.place) from None

    def values(self, reader: "Reader[T]") -> Pattern[T]:
        pattern, words = self.notated()
        return map_values(pattern, {word: self.read(word, reader) for word in words}.__getitem__)

    def levels(self, reader: "Reader[float]") -> Pattern[float]:
        """For a transform that takes a signal too."""
        if not isinstance(self.value, Signal):
            return self.values(reader)
        unit = "%" * self.value.is_percent
        for end in (self.value.low, self.value.high):
            self.read(Word(show(end) + unit, 0, 0), reader)
        scale = 100 if self.value.is_percent else 1
        return map_values(self.window.levels(self.value), lambda level: level / scale)

    def merged(
        self, pattern: Pattern[T], reader: "Reader[float]", merge: Callable[[T, float], T]
    ) -> Pattern[T]:
        """Each event of a pattern, changed by what this is worth at its start."""
        read_at = sample if isinstance(self.value, Signal) else combine
        return read_at(pattern, self.levels(reader), merge)

    def varied(self, reader: "Reader[U]", build: Callable[[U], Pattern[T]]) -> Pattern[T]:
        return vary([self.notated()], lambda word: build(self.read(word, reader)))


Reader = Callable[[Operand, str], T]


def number(operand: Operand, word: str) -> float:
    value = read_literal(word)
    if not isinstance(value, int | float):
        raise Fault(f"{operand.subject} must be a number, got {quote(word)}", "Write one like 2.")
    return value


def factor(operand: Operand, word: str) -> float:
    """0.5 and 50% are the same."""
    value = read_literal(word)
    amount = value.amount / 100 if isinstance(value, Percent) else number(operand, word)
    if amount < 0:
        raise Fault(f"{operand.subject} cannot be negative, got {word}", "Write 0 or more.")
    return amount


def exact_factor(operand: Operand, word: str) -> Fraction:
    amount = factor(operand, word)
    if isinstance(amount, Ratio):
        return Fraction(amount.numerator, amount.denominator)
    # What was worked out as 0.333… means a third.
    return Fraction(amount).limit_denominator(10**6)


def probability(operand: Operand, word: str) -> float:
    if (amount := factor(operand, word)) > 1:
        raise Fault(f"{operand.subject} is from 0 to 1, got {word}", "Write 0.3 or 30%.")
    return amount


def whole(operand: Operand, word: str) -> int:
    if (amount := number(operand, word)) != int(amount):
        message = f"{operand.subject} must be a whole number, got {word}"
        raise Fault(message, f"Write {round(amount)}.")
    return int(amount)


def count(operand: Operand, word: str) -> int:
    if (amount := whole(operand, word)) < 1:
        raise Fault(f"{operand.subject} must be 1 or more, got {word}", "Write one like 4.")
    return amount


def repeats(operand: Operand, word: str) -> int:
    return 0 if word == "0" else count(operand, word)


def cycles(operand: Operand, word: str) -> Fraction:
    """A duration, as a share of the cycle."""
    if word == "0":
        return Fraction()
    if type(amount := read_literal(word)) in (int, float):  # Tidal and Strudel count in cycles.
        hint = f"Write {amount}bars, {amount}b or {amount}ms, or a note value such as 1/16."
        raise Fault(f"{operand.subject} needs a unit, got {word}", hint)
    return operand.window.cycles_in(to_duration(word))


def ticks(operand: Operand, word: str) -> int:
    return int(cycles(operand, word) * operand.window.cycle.length)


def truth(operand: Operand, word: str) -> bool:
    if word.lower() in ("x", "t", "true", "f", "false"):
        return word.lower()[0] != "f"
    if isinstance(value := read_literal(word), int | float):
        return bool(value)
    if _STEP_ROW.fullmatch(word):
        raise _unspaced(word)
    raise Fault(f"Invalid step {quote(word)}", "x or 1 is a hit, ~ or 0 a rest.")


def _unspaced(row: str) -> Fault:
    spaced = " ".join("x" if sign in "xX" else "~" for sign in row[:64] if sign != " ")
    return Fault(f"{quote(row)} is a row for steps, not a pattern", f'Write "{spaced}".')
