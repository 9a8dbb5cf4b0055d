"""The words that a parameter or a transform takes, in quotes or out of them."""

import re
from collections.abc import Iterable

from mmd_live.mmd import Parameter
from mmd_live.mmd.patterned.table import TRANSFORMS
from mmd_live.mmd.vocabulary.commands import DRUMS
from mmd_live.mmd.vocabulary.words import SCALES
from mmd_live.music.messages import CONTROLLER_NAMES
from mmd_live.music.pitch import note_name
from mmd_live.patterns.chords import CHORD_KINDS, read_chord
from mmd_live.patterns.harmony import ARPEGGIOS
from mmd_live.session.editor.completion.items import Candidate, labelled

_DRUM_NAMES = {
    "bd": "Bass drum",
    "rim": "Rim shot",
    "sd": "Snare drum",
    "cp": "Clap",
    "hh": "Closed hi-hat",
    "lt": "Low tom",
    "oh": "Open hi-hat",
    "mt": "Middle tom",
    "cr": "Crash cymbal",
    "ht": "High tom",
    "rd": "Ride cymbal",
    "tb": "Tambourine",
    "cb": "Cowbell",
    "sh": "Shaker",
}


def of_parameter(parameter: Parameter, is_built_in: bool, word: str) -> list[Candidate]:
    """`is_built_in` if it is a command's, whose name says what its numbers mean."""
    if parameter.options is DRUMS:
        return [(name, "value", f"{_DRUM_NAMES[name]}, {note}") for name, note in DRUMS.items()]
    if parameter.kind == "chord":
        return _chords(word)
    if is_built_in and parameter.name == "program":
        return _instruments(word)
    if is_built_in and parameter.name == "controller" and parameter.maximum == 127:
        return [(str(number), "value", name) for number, name in CONTROLLER_NAMES.items()]
    options = {"on": 127, "off": 0} if parameter.kind == "bool" else parameter.options
    return [(name, "value", f"{parameter.name} = {value}") for name, value in options.items()]


def transforms() -> list[Candidate]:
    return [(name, "transform", spec.help) for name, spec in TRANSFORMS.items()]


def of_transform(name: str, parameter: str) -> list[Candidate]:
    words: dict[tuple[str, str], Iterable[str]] = {
        ("scale", "NAME"): SCALES,
        ("arp", "ORDER"): ARPEGGIOS,
    }
    return labelled("value", words.get((name, parameter), ()))


def _chords(word: str) -> list[Candidate]:
    root = re.match(r"[A-Ga-g][#b]?", word)
    symbols = [root[0] + kind for kind in CHORD_KINDS] if root else []
    return [(it, "chord", " ".join(map(note_name, read_chord(it).notes))) for it in symbols]


def _instruments(word: str) -> list[Candidate]:
    """By name, or by number once a digit is typed. Other names only show once they are typed."""
    from mmd_live.alda.instruments import INSTRUMENTS, PERCUSSION, PROGRAMS

    names = [it for it, n in PROGRAMS.items() if n != PERCUSSION and not it.startswith("midi-")]
    usual = {PROGRAMS[name]: name for name in reversed(names)}
    if word.isdigit():
        return [(str(n), "instrument", INSTRUMENTS[usual[n]]) for n in sorted(usual)]
    return [(it, "instrument", INSTRUMENTS[it]) for it in names if word or it in usual.values()]
