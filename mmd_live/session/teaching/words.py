"""Musical values in a teacher's words."""

from fractions import Fraction
from functools import cache

from mmd_live.errors import Source
from mmd_live.files.shipped import shipped_folder
from mmd_live.files.text import read_text
from mmd_live.mmd import Context, Definitions, compile_mmd
from mmd_live.music.messages import CONTROLLER_NAMES, DRUM_CHANNEL
from mmd_live.music.notation import count_of, format_position
from mmd_live.music.pitch import note_name
from mmd_live.music.time import BEAT, DEFAULT_PPQ, Signature

_FINEST_FRACTION = 16
_PARTS_OF_A_BEAT = {Fraction(1, 2): "half a beat", Fraction(1, 4): "a quarter of a beat"}


def beats(ticks: int) -> str:
    """`2 beats`, `half a beat`, `1/3 of a beat`, `0.9 beats`."""
    amount = Fraction(ticks, BEAT)
    if amount.denominator == 1:
        return count_of(int(amount), "beat")
    if amount < 1 and amount.denominator <= _FINEST_FRACTION and amount.denominator % 5:
        return _PARTS_OF_A_BEAT.get(amount, f"{amount} of a beat")
    return f"{round(float(amount), 3):g} beats"


def place(ticks: int, signature: Signature) -> str:
    """`bar 1, beat 2.5`."""
    bar, beat, rest = map(int, format_position(ticks, signature).split("."))
    return f"bar {bar}, beat {round(beat + rest * signature.unit / (4 * DEFAULT_PPQ), 2):g}"


def interval(semitones: int) -> str:
    octaves, rest = divmod(semitones, 12)
    return count_of(semitones, "semitone") if rest else count_of(octaves, "octave")


def key(number: int, channel: int | None) -> str:
    """A note's name, or a drum's with its note."""
    drum = _general_midi("gm_drum").get(number) if channel == DRUM_CHANNEL else None
    return f"{drum} ({note_name(number)})" if drum else note_name(number)


def spellings(number: int) -> str:
    """Both names of a black key, since the exercise may have used either."""
    name, above = note_name(number), note_name(number + 1)
    return f"{name} (also called {above[0]}b{above[1:]})" if "#" in name else name


def instrument(program: int) -> str:
    return _general_midi("gm_program")[program]


def controller(number: int) -> str:
    return f"{number} ({CONTROLLER_NAMES[number]})" if number in CONTROLLER_NAMES else str(number)


@cache
def _general_midi(alias: str) -> dict[int, str]:
    """The names that an alias of the shipped library gives to its numbers. The last one wins."""
    options = _library().aliases[alias].parameters[1].options
    return {number: name.replace("_", " ") for name, number in options.items()}


@cache
def _library() -> Definitions:
    path = shipped_folder("devices") / "general_midi.mmd"
    source = Source(path.name, read_text(path))
    return compile_mmd(source, Definitions(), Context()).definitions
