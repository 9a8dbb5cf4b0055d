"""Turn text such as `c2 ~ [c2 g2] <eb2 f2>` into a pattern of its words."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from lark import Token, Tree

from mmd_live.patterns import chance, transforms
from mmd_live.patterns.building import SILENCE, Pure, combine, sequence, stack, switch
from mmd_live.patterns.errors import PatternError
from mmd_live.patterns.pattern import Pattern, T
from mmd_live.patterns.syntax import parse

# A pattern is built for each value that an argument can take, and for each number of a run.
MAX_VARIANTS = 1024
MAX_RUN = 2**14

_NUMBER = re.compile(r"[+-]?(\d{1,18}(\.\d{1,18})?|\.\d{1,18})", re.A)
# Only the grammar knows which children of a rule are trees and which are tokens.
Node = Any


class Word(NamedTuple):
    """A step's text, and where it stands in the pattern's: from `start` up to `end`."""

    text: str
    start: int
    end: int


class Notated(NamedTuple):
    """A pattern of words, and all the words that it can ever give."""

    pattern: Pattern[Word]
    words: tuple[Word, ...]


def read(
    text: str,
    seed_at: Callable[[int], int] = int,
    is_one_word: Callable[[str], object] = lambda _: False,
) -> Notated:
    """`seed_at` gives the seed for the `?` or `|` at an index of the text. `is_one_word` tells
    where a slash belongs to a word, as in the note value 1/8, and does not mean `slow`."""
    return _Reader(seed_at, is_one_word).notated(parse(text))


def vary(arguments: Sequence[Notated], build: Callable[..., Pattern[T]]) -> Pattern[T]:
    """What `build` makes of one word of each argument, following the arguments as they change."""
    if prod(len({word.text for word in it.words}) for it in arguments) > MAX_VARIANTS:
        message = f"Too many different values: the limit here is {MAX_VARIANTS:,}"
        raise PatternError(message, "Use a shorter pattern.")

    def choose(chosen: tuple[Word, ...]) -> Pattern[T]:
        if len(chosen) == len(arguments):
            return build(*chosen)
        pattern, words = arguments[len(chosen)]
        firsts = {word.text: word for word in reversed(words)}
        built = {word.text: choose((*chosen, word)) for word in sorted(firsts.values(), key=_place)}
        return switch(pattern, {word: built[word.text] for word in words})

    return choose(())


def _place(word: Word) -> int:
    return word.start


def _number(word: Word, what: str) -> Fraction:
    if not _NUMBER.fullmatch(word.text):
        hint = "Write a number of up to 18 digits, such as 2."
        message = f"{what} must be a number, got '{word.text[:60]}'"
        raise PatternError(message, hint, offset=word.start)
    return Fraction(word.text)


def _whole(word: Word, what: str) -> int:
    number = _number(word, what)
    if number.denominator != 1:
        message = f"{what} must be a whole number, got {word.text}"
        raise PatternError(message, f"Write {round(number)}.", offset=word.start)
    return number.numerator


def _word(token: Token, skip: int = 0, default: str = "") -> Word:
    start = token.start_pos or 0
    return Word(token[skip:] or default, start + skip * (len(token) > skip), start + len(token))


def _increased(
    count: Fraction | int, read_number: Callable[[Word, str], Fraction | int], sign: Token
) -> Fraction | int:
    """`@3` and `!3` add two to a step's count, and a sign alone adds one."""
    count += read_number(_word(sign, 1, "2"), f"What follows '{sign[0]}'") - 1
    if count <= 0:
        hint = "Use a larger number, or take the step out."
        raise PatternError("This leaves the step no time", hint)
    return count


class _Reader:
    """Has a method for each rule of the grammar."""

    def __init__(self, seed_at: Callable[[int], int], is_one_word: Callable[[str], object]) -> None:
        self._seed_at, self._is_one_word = seed_at, is_one_word
        self._words: list[Word] = []

    def notated(self, node: Tree[Token]) -> Notated:
        """Its words are kept apart from those around it, as an argument's must be."""
        outer, self._words = self._words, []
        pattern = self._build(node)
        words, self._words = tuple(self._words), outer
        return Notated(pattern, words)

    def _build(self, node: Node) -> Pattern[Word]:
        # Passing over rules that hold only one child keeps deep brackets within Python's stack.
        while len(node.children) == 1 and node.data in ("stack", "choice", "feet"):
            node = node.children[0]
        pattern: Pattern[Word] = getattr(self, f"_{node.data}")(*node.children)
        return pattern

    def _word(self, token: Token) -> Pattern[Word]:
        return self._pure(_word(token))

    def _pure(self, word: Word) -> Pattern[Word]:
        self._words.append(word)
        return Pure(word)

    def _rest(self, _: Token) -> Pattern[Word]:
        return SILENCE

    def _stack(self, *layers: Node) -> Pattern[Word]:
        return stack([*map(self._build, layers)])

    def _choice(self, *parts: Node) -> Pattern[Word]:
        return chance.one_of([*map(self._build, parts[::2])], self._seed_at(parts[1].start_pos))

    def _feet(self, *feet: Node) -> Pattern[Word]:
        return sequence([(1, foot) for foot in map(self._build, feet)])

    def _sequence(self, *steps: Node) -> Pattern[Word]:
        return sequence([*map(self._weighed, steps)])

    def _layer(self, node: Node) -> tuple[Fraction | int, Pattern[Word]]:
        """How many steps it has, and the pattern of one step a cycle."""
        steps = [*map(self._weighed, node.children)]
        length = sum(weight for weight, _ in steps)
        return length, transforms.slow(sequence(steps), length)

    def _alternation(self, layers: Node) -> Pattern[Word]:
        return stack([layer for _, layer in map(self._layer, layers.children)])

    def _polymeter(self, layers: Node, rate: Node) -> Pattern[Word]:
        lengths, patterns = zip(*map(self._layer, layers.children), strict=True)
        if rate is None:
            return transforms.fast(stack(patterns), lengths[0])
        return self._at_speed(stack(patterns), transforms.fast, rate)

    def _weighed(self, step: Node) -> tuple[Fraction | int, Pattern[Word]]:
        """A step with its modifiers applied, and how many steps' room it takes."""
        term, *modifiers = step.children
        first_word = len(self._words)
        if joined := self._joined(term, modifiers):
            pattern, modifiers = self._pure(joined), modifiers[1:]
        else:
            pattern = self._build(term)
        weight: Fraction | int = 1
        times = 1
        repeats = [it for it in modifiers if isinstance(it, Token) and it.type == "REPEAT"]
        for modifier in modifiers:
            sign = modifier if isinstance(modifier, Token) else modifier.children[0]
            try:
                if sign.type == "WEIGHT":
                    weight = _increased(weight, _number, sign)
                elif sign.type == "REPEAT":
                    weight = times = int(_increased(times, _whole, sign))
                    if sign is repeats[-1]:
                        pattern = transforms.fast(transforms.repeat_cycles(pattern, times), times)
                elif sign.type == "CHANCE":
                    pattern = self._degraded(pattern, sign)
                elif sign.type == "SPEED":
                    change = transforms.fast if sign == "*" else transforms.slow
                    pattern = self._at_speed(pattern, change, modifier.children[1])
                elif sign.type == "OPEN":
                    pattern = self._euclidean(pattern, modifier.children[1:])
                else:
                    starts = Notated(pattern, tuple(self._words[first_word:]))
                    del self._words[first_word:]
                    pattern = vary([starts, self.notated(modifier.children[1])], self._run)
            except PatternError as error:
                raise error.at(sign.start_pos or 0) from None
        return weight, pattern

    def _joined(self, term: Node, modifiers: list[Node]) -> Word | None:
        """The word that a step and its `/number` spell together, if they do."""
        if term.data != "word" or not modifiers or getattr(modifiers[0], "data", "") != "speed":
            return None
        sign, divisor = modifiers[0].children
        if divisor.data != "word":
            return None
        head, tail = _word(term.children[0]), _word(divisor.children[0])
        word = Word(head.text + sign + tail.text, head.start, tail.end)
        is_unspaced = word.end - word.start == len(word.text)
        return word if is_unspaced and self._is_one_word(word.text) else None

    def _degraded(self, pattern: Pattern[Word], sign: Token) -> Pattern[Word]:
        word = _word(sign, 1, "0.5")
        amount = _number(word._replace(text=word.text.rstrip("%")), "A chance")
        amount /= 100 if word.text.endswith("%") else 1
        if amount > 1:
            message = f"A chance is from 0 to 1, got {word.text}"
            raise PatternError(message, "Write ?0.3 or ?30%.", offset=word.start)
        return chance.degrade(pattern, Pure(float(amount)), self._seed_at(sign.start_pos or 0))

    def _at_speed(
        self, pattern: Pattern[Word], change: Callable[..., Pattern[Word]], factors: Node
    ) -> Pattern[Word]:
        def build(word: Word) -> Pattern[Word]:
            if (factor := _number(word, "A speed")) < 0:
                message = f"A speed cannot be negative, got {word.text}"
                raise PatternError(message, "To play backwards, use rev.", offset=word.start)
            try:
                return change(pattern, factor)
            except PatternError as error:
                raise error.at(word.start) from None

        return vary([self.notated(factors)], build)

    def _euclidean(self, pattern: Pattern[Word], arguments: list[Node]) -> Pattern[Word]:
        def build(*words: Word) -> Pattern[Word]:
            numbers = [_whole(word, "Each part of a Euclidean rhythm") for word in words]
            try:
                return combine(transforms.euclid(*numbers), pattern, lambda _, word: word)
            except PatternError as error:
                raise error.at(words[0].start) from None

        return vary([self.notated(Tree("sequence", [step])) for step in arguments], build)

    def _run(self, first: Word, last: Word) -> Pattern[Word]:
        start, stop = (_whole(word, "Each end of a run") for word in (first, last))
        if abs(stop - start) >= MAX_RUN or len(self._words) > 8 * MAX_RUN:
            message = f"This run is too long: the limit is {MAX_RUN:,} numbers"
            raise PatternError(message, "Bring its ends closer.", offset=last.start)
        step = 1 if stop >= start else -1
        numbers = range(start, stop + step, step)
        return sequence([(1, self._pure(Word(str(n), first.start, last.end))) for n in numbers])
