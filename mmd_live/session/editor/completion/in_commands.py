"""Completion of % commands and their arguments."""

import re
from collections.abc import Iterable
from itertools import chain

from mmd_live.files.kinds import SUFFIXES
from mmd_live.mmd import FUNCTIONS
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.commands.table import all_commands, find_command
from mmd_live.session.editor.completion import in_mmd, paths, values
from mmd_live.session.editor.completion.items import Candidate, Offer, ending, labelled, offer
from mmd_live.session.editor.completion.site import Site, TypedCommand
from mmd_live.session.editor.surroundings import Surroundings

_SUFFIXES = {
    "save": (".mmd",),
    "library": (".mmd",),
    "setlist": (".txt",),
    "capture": (".syx",),
    "export": (*SUFFIXES["midi"], ".syx", ".wav"),
}
# Names further on in an argument: what comes before each, and its kind.
_LATER_NAMES = {
    "click": {r"(on|off)\s+": "output"},
    "clock": {r"out\s+": "output", r"in\s+": "input"},
    "input": {r"off\s+": "input"},
    "thru": {r".*\sto\s+": "output", r"off\s+": "input"},
    "capture": {r".*\sfrom\s+": "input"},
    "snapshot": {r"\S+\s+": "output"},
    "export": {r".*\ssoundfont=": "soundfont"},
}
_USAGE_PIECE = re.compile(r"[\[\]|]|[a-z]+=|[^\s\[\]|]+")
_PLAYABLE = (".mmd", ".alda", ".csv", ".syx", *SUFFIXES["midi"])


def complete_command(session: Surroundings, site: Site, line: TypedCommand) -> Offer:
    if line.argument is None:
        return offer(line.sign + line.name, _commands(line.sign, with_synonyms=bool(line.name)))
    command = find_command(line.name)
    if command is None:
        return Offer()
    word = ending(line.argument, r"^\s,")
    follows_name = word != line.argument
    first, later = _keywords(command)
    keywords = labelled("keyword", later if follows_name else first)
    kind, typed = _what_is_typed(command, line.argument)
    if kind == "place":
        return _place(session, line.argument, labelled("keyword", first + later * follows_name))
    if kind not in ("output", "input", "file", "song", "soundfont"):
        return offer(word, [*_words(session, site, command, word), *keywords])
    # These names may hold spaces, so they are matched from their start.
    typed = typed.removeprefix('"')
    whole = offer(typed, _names(session, command, kind, typed) + keywords * (not follows_name))
    return offer(word, keywords) if follows_name and not whole.items else whole


def _keywords(command: PercentCommand) -> tuple[list[str], list[str]]:
    """Those that can start its argument, and those that can follow a word, as its usage shows."""
    first: list[str] = []
    later: list[str] = []
    # For each open bracket, whether a word may stand before it.
    follows, opened = False, [False]
    for piece in _USAGE_PIECE.findall(command.usage):
        if piece == "[":
            opened.append(follows)
        elif piece == "]":
            opened.pop()
        elif piece == "|":
            follows = opened[-1]
        else:
            if piece.islower():
                (later if follows else first).append(piece)
            follows = True
    first += (it for it in command.keywords if it not in (*first, *later))
    # After a port that may be left out, any of the first may come.
    return first, first * command.usage.startswith("[[") + later


def _what_is_typed(command: PercentCommand, argument: str) -> tuple[str, str]:
    """The kind of name that the argument ends in, and as much as there is of that name."""
    for before, kind in _LATER_NAMES.get(command.name, {}).items():
        if match := re.match(before, argument, re.IGNORECASE):
            return kind, argument[match.end() :]
    # In `on | off [PORT]`, the name never comes first.
    return ("" if command.usage[:1].islower() else command.argument), argument


def _names(
    session: Surroundings, command: PercentCommand, kind: str, typed: str
) -> list[Candidate]:
    if kind in ("output", "input"):
        return labelled("port", session.output_names if kind == "output" else session.input_names)
    suffixes = (".sf2", ".sf3") if kind == "soundfont" else _SUFFIXES.get(command.name, _PLAYABLE)
    songs = session.state.setlist.songs if kind == "song" else ()
    titles = [
        (song.stem, "song", f"Song {number} of the set") for number, song in enumerate(songs, 1)
    ]
    return titles + paths.files(typed, session.directory, suffixes)


def _place(session: Surroundings, argument: str, keywords: list[Candidate]) -> Offer:
    """A name with spaces gets quotes, since a second place may follow it."""
    song = session.status.song
    names = [marker.text for marker in song.outline.markers] if song else []
    if argument.count('"') % 2:
        typed = argument[argument.rindex('"') :]
        return offer(typed, labelled("place", (f'"{name}"' for name in names)))
    found = offer(ending(argument, r"^\s"), [*labelled("place", names), *keywords])
    items = (it._replace(text=f'"{it.text}"') if " " in it.text else it for it in found.items)
    return found._replace(items=tuple(items))


def _commands(sign: str, with_synonyms: bool = False) -> list[Candidate]:
    return [
        (sign + name, "magic", command.summary)
        for name, command in all_commands().items()
        if (name in ("alda", "mmd") if sign == "%%" else with_synonyms or name == command.name)
    ]


def _words(
    session: Surroundings, site: Site, command: PercentCommand, word: str
) -> Iterable[Candidate]:
    match command.argument:
        case "loop":
            return in_mmd.loops(session, site)
        case "alias":
            return in_mmd.aliases(site)
        case "scene":
            return in_mmd.scenes(session, site)
        case "define":
            return in_mmd.defines(site)
        case "definition":
            kinds = in_mmd.loops(session, site), in_mmd.scenes(session, site), in_mmd.defines(site)
            return chain(*kinds, in_mmd.aliases(site))
        case "command":
            return [
                *_commands("%" if word.startswith("%") else ""),
                *in_mmd.commands(word),
                *in_mmd.directives(),
                *in_mmd.aliases(site),
                *((name, "function", function.help) for name, function in FUNCTIONS.items()),
                *values.transforms(),
            ]
    return ()
