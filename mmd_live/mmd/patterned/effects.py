"""What each transform does to the pattern of a statement. `table.py` describes them."""

from collections.abc import Callable
from typing import NamedTuple

from mmd_live.mmd.meaning.modulation import pick
from mmd_live.mmd.patterned import operands as read
from mmd_live.mmd.patterned.hits import Hit
from mmd_live.mmd.patterned.operands import Operand
from mmd_live.mmd.patterned.steps import NamedNote, named_note
from mmd_live.mmd.vocabulary.values import Fault, Percent, Value, quote, read_literal
from mmd_live.mmd.vocabulary.words import SCALES
from mmd_live.patterns import chance, harmony
from mmd_live.patterns import transforms as timing
from mmd_live.patterns.building import Pure, combine, map_timed, sample, stack
from mmd_live.patterns.notation import Word, vary
from mmd_live.patterns.pattern import Pattern

Hits = Pattern[Hit]


class Setup(NamedTuple):
    """What a transform is given besides its pattern and its own arguments.

    `inner` is the transform that follows `every 4`. `as_notes` gives the notes that a pattern's
    events play. A pattern that `is_signal` has a value at all times, and no rhythm yet.
    """

    seed: int
    inner: Callable[[Hits], Hits]
    as_notes: Callable[[Hits], Hits]
    is_signal: bool


def _struct(hits: Hits, setup: Setup, rhythm: Pattern[bool]) -> Hits:
    read_at = sample if setup.is_signal else combine
    return read_at(rhythm, hits, lambda is_hit, hit: hit if is_hit else None)


def _euclid(hits: Hits, setup: Setup, *operands: Operand) -> Hits:
    def build(*words: Word) -> Pattern[bool]:
        numbers = (it.read(word, read.whole) for it, word in zip(operands, words, strict=True))
        return timing.euclid(*numbers)

    return _struct(hits, setup, vary([it.notated() for it in operands], build))


def _segment(hits: Hits, setup: Setup, steps: Operand) -> Hits:
    return _struct(hits, setup, steps.varied(read.count, lambda n: timing.fast(Pure(True), n)))


def _mask(hits: Hits, _: Setup, gate: Operand) -> Hits:
    return combine(hits, gate.values(read.truth), lambda hit, is_open: hit if is_open else None)


def _add(hits: Hits, _: Setup, amount: Operand) -> Hits:
    def add(hit: Hit, number: float) -> Hit:
        value: Value = hit.value
        if isinstance(value, NamedNote):
            value = NamedNote(round(value + number))
        elif isinstance(value, Percent):
            value = Percent(value.amount + number)
        elif isinstance(value, int | float):
            value += number
        return Hit(value, *hit[1:])

    return amount.merged(hits, _interval, add)


def _interval(operand: Operand, word: str) -> float:
    """A note counts as its number, so that a pattern of roots can be added to one of intervals."""
    note = named_note(word)
    return read.number(operand, word) if note is None else int(note)


def _scale(hits: Hits, _: Setup, root: Operand, name: Operand) -> Hits:
    def tonic(_: Operand, word: str) -> int:
        note = read_literal(word) if named_note(word) is None else named_note(word)
        if not isinstance(note, int):
            raise Fault(f"Invalid root {quote(word)}", "Write a note, and the name: scale C minor.")
        return note

    def sound(hit: Hit, scale: tuple[int, tuple[int, ...]]) -> Hit:
        if isinstance(hit.value, NamedNote) or (degree := hit.pitch) is None:
            return hit
        return hit.at_pitch(harmony.degree_of(*scale, degree))

    roots = root.values(tonic)
    kinds = name.values(lambda _, word: pick("scale", word, SCALES))
    return combine(hits, combine(roots, kinds, lambda *both: both), sound)


def _arp(hits: Hits, setup: Setup, order: Operand) -> Hits:
    notes = setup.as_notes(hits)
    if all(isinstance(read_literal(word.text), str) for word in order.notated().words):
        return order.varied(_arpeggio, lambda name: harmony.arp_in_order(notes, name))
    return harmony.arp(notes, order.values(read.whole))


def _arpeggio(_: Operand, word: str) -> str:
    return pick("arpeggio", word, {name: name for name in harmony.ARPEGGIOS})


def _invert(hits: Hits, setup: Setup, times: Operand) -> Hits:
    notes = setup.as_notes(hits)
    return times.varied(read.whole, lambda n: harmony.invert(notes, n))


def _degrade(hits: Hits, setup: Setup, share: Operand) -> Hits:
    return chance.degrade(hits, share.levels(read.probability), setup.seed)


def _sometimes(hits: Hits, setup: Setup, share: Operand) -> Hits:
    levels = share.levels(read.probability)
    chosen = chance.degrade(hits, levels, setup.seed, keeps_dropped=True)
    return stack([chance.degrade(hits, levels, setup.seed), setup.inner(chosen)])


def _legato(hits: Hits, _: Setup, share: Operand) -> Hits:
    def above_zero(operand: Operand, word: str) -> float:
        if not (amount := read.factor(operand, word)):
            raise Fault(f"{operand.subject} must be above zero", "0.5 is half of each step.")
        return amount

    return share.merged(hits, above_zero, lambda hit, n: hit._replace(legato=hit.legato * n))


def _gain(hits: Hits, _: Setup, share: Operand) -> Hits:
    return share.merged(hits, read.factor, lambda hit, n: hit._replace(gain=hit.gain * n))


def _humanize(hits: Hits, setup: Setup, time: Operand, velocity: Operand) -> Hits:
    def stray(drawn: tuple[Hit, tuple[int, float]], start: int, unit: int) -> Hit:
        hit, (ticks, force) = drawn
        if hit.events and hit.pitch is None:
            return hit
        seed = chance.seed_of(setup.seed, hit.value)
        early, soft = (2 * chance.roll_at(seed + n, start, unit) - 1 for n in (0, 1))
        delay = round(early * ticks)
        return hit._replace(delay=hit.delay + delay, accent=hit.accent + round(soft * force))

    reach = combine(time.values(read.ticks), velocity.values(read.number), lambda *both: both)
    return map_timed(sample(hits, reach, lambda *both: both), stray)


def _swing(hits: Hits, _: Setup, slices: Operand, amount: Operand) -> Hits:
    def build(first: Word, second: Word) -> Hits:
        amount.read(second, read.probability)
        return timing.swing(
            hits, slices.read(first, read.count), amount.read(second, read.exact_factor)
        )

    return vary([slices.notated(), amount.notated()], build)


def _in_turn(turn: int) -> Callable[[Hits, Setup, Operand], Hits]:
    def apply(hits: Hits, setup: Setup, cycles: Operand) -> Hits:
        changed = setup.inner(hits)
        return cycles.varied(read.count, lambda n: timing.every(hits, changed, n, turn))

    return apply


def _off(hits: Hits, setup: Setup, delay: Operand) -> Hits:
    return delay.varied(read.cycles, lambda t: stack([hits, setup.inner(timing.late(hits, t))]))


def _by(
    reader: "read.Reader[read.U]", change: Callable[[Hits, read.U], Hits]
) -> Callable[..., Hits]:
    """A transform of time that takes one number."""
    return lambda hits, _, operand: operand.varied(reader, lambda it: change(hits, it))


EFFECTS: dict[str, Callable[..., Hits]] = {
    "rev": lambda hits, _: timing.rev(hits),
    "palindrome": lambda hits, _: timing.palindrome(hits),
    "iter": _by(read.count, timing.iterate),
    "fast": _by(read.exact_factor, timing.fast),
    "slow": _by(read.exact_factor, timing.slow),
    "early": _by(read.cycles, lambda hits, time: timing.late(hits, -time)),
    "late": _by(read.cycles, timing.late),
    "ply": _by(read.repeats, timing.ply),
    "struct": lambda hits, setup, rhythm: _struct(hits, setup, rhythm.values(read.truth)),
    "euclid": _euclid,
    "segment": _segment,
    "mask": _mask,
    "add": _add,
    "scale": _scale,
    "arp": _arp,
    "invert": _invert,
    "voice": lambda hits, setup: harmony.voice(setup.as_notes(hits)),
    "degrade": _degrade,
    "legato": _legato,
    "gain": _gain,
    "humanize": _humanize,
    "swing": _swing,
    "every": _in_turn(0),
    "lastof": _in_turn(-1),
    "sometimes": _sometimes,
    "off": _off,
}
