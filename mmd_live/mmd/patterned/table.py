"""The one table of transforms. Checks, completion, help and highlighting all come from it."""

from typing import NamedTuple

from mmd_live.mmd.vocabulary.values import Ratio, Value


class TransformSpec(NamedTuple):
    """How a transform is written. `defaults` are for its last arguments, which may be left out."""

    usage: str
    help: str
    example: str
    defaults: tuple[Value, ...] = ()

    @property
    def name(self) -> str:
        return self.usage.split()[0]

    @property
    def parameters(self) -> list[str]:
        """Their names, less the transform that follows, if one does."""
        return [word.strip("[]") for word in self.usage.split()[1:] if word != "TRANSFORM"]

    @property
    def takes_transform(self) -> bool:
        return self.usage.endswith("TRANSFORM")


_TABLE = (
    TransformSpec("rev", "Play each cycle backwards.", "rev"),
    TransformSpec("palindrome", "Play every other cycle backwards.", "palindrome"),
    TransformSpec("iter N", "Start one Nth further in, each cycle.", "iter 4"),
    TransformSpec("fast N", "Play N times as fast.", "fast 2"),
    TransformSpec("slow N", "Play N times as slowly.", "slow 2"),
    TransformSpec("early DURATION", "Play so much earlier.", "early 1/8"),
    TransformSpec("late DURATION", "Play so much later.", "late 1/8"),
    TransformSpec("ply N", "Play each event N times in its step.", "ply 2"),
    TransformSpec("struct RHYTHM", "Take this rhythm: x is a hit, ~ a rest.", 'struct "x ~ x x"'),
    TransformSpec("euclid HITS STEPS [ROTATION]", "Take a Euclidean rhythm.", "euclid 3 8", (0,)),
    TransformSpec("segment N", "Take a rhythm of N even steps.", "segment 8"),
    TransformSpec("mask PATTERN", "Keep the events where the pattern is 1.", 'mask "1 0"'),
    TransformSpec("add N", "Add to the first pattern, or else to each note.", "add 12"),
    TransformSpec("scale ROOT NAME", "Take numbers as degrees; 0 is the root.", "scale C minor"),
    TransformSpec(
        "arp [ORDER]",
        "Play a chord's notes one at a time: up, down, updown, downup, or numbered from 0.",
        'arp "0 1 2 1"',
        ("up",),
    ),
    TransformSpec("invert N", "Move a chord's lowest note up an octave, N times.", "invert 1"),
    TransformSpec("voice", "Invert the chords so that their notes move least.", "voice"),
    TransformSpec("degrade [CHANCE]", "Drop events by chance.", "degrade 0.3", (0.5,)),
    TransformSpec("legato N", "Make each note N times as long.", "legato 0.5"),
    TransformSpec("gain N", "Make each note's velocity N times as high.", "gain 0.6"),
    TransformSpec(
        "humanize DURATION [VELOCITY]",
        "Move each note's time and velocity by chance, by so much at most.",
        "humanize 10ms 12",
        (0,),
    ),
    TransformSpec(
        "swing N [AMOUNT]",
        "Cut the cycle in N, and delay the second half of each part.",
        "swing 4",
        (Ratio(1, 3),),
    ),
    TransformSpec("every N TRANSFORM", "Transform the first of every N cycles.", "every 4 rev"),
    TransformSpec("lastof N TRANSFORM", "Transform the last of every N cycles.", "lastof 4 ply 2"),
    TransformSpec(
        "sometimes [CHANCE] TRANSFORM", "Transform some events.", "sometimes 0.3 add 12", (0.5,)
    ),
    TransformSpec("off DURATION TRANSFORM", "Add a later, transformed copy.", "off 1/8 add 12"),
)
TRANSFORMS = {spec.name: spec for spec in _TABLE}

SIGNALS = ("sine", "tri", "saw", "square", "noise", "walk")

GIVE_RHYTHM = frozenset(("struct", "euclid", "segment"))
CHANGE_VALUES = frozenset(("add", "scale"))
TAKE_CHORDS = frozenset(("arp", "invert", "voice"))
MOVE_NOTES = CHANGE_VALUES | TAKE_CHORDS
