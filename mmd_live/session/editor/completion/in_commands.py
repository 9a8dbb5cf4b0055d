"""Completion of % commands and their arguments."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from mmd_live.files.kinds import SUFFIXES
from mmd_live.mmd import FUNCTIONS
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.commands.table import all_commands, find_command
from mmd_live.session.editor.completion import in_mmd, paths
from mmd_live.session.editor.completion.items import Candidate, Offer, ending, labelled, offer
from mmd_live.session.editor.completion.site import Site, TypedCommand

if TYPE_CHECKING:
    from mmd_live.session.session import Session

_SUFFIXES = {"save": (".mmd",), "export": (*SUFFIXES["midi"], ".syx", ".wav")}
_PLAYABLE = (".mmd", ".alda", ".csv", ".syx", *SUFFIXES["midi"])


def complete_command(session: "Session", site: Site, line: TypedCommand) -> Offer:
    if line.argument is None:
        return offer(line.sign + line.name, _commands(line.sign, with_synonyms=bool(line.name)))
    command = find_command(line.name)
    if command is None:
        return Offer()
    word = ending(line.argument, r"^\s,")
    keywords = labelled("keyword", command.keywords)
    if command.argument not in ("output", "input", "file"):
        return offer(word, [*_words(session, site, command, word), *keywords])
    # These names may hold spaces, so they are matched from the start of the argument.
    typed = line.argument.removeprefix('"')
    follows_name = word != line.argument
    if command.argument == "file":
        names = paths.files(typed, session.directory, _SUFFIXES.get(command.name, _PLAYABLE))
    else:
        ports = session.output_names if command.argument == "output" else session.input_names
        names = labelled("port", ports) + ([] if follows_name else keywords)
    whole = offer(typed, names)
    return offer(word, keywords) if follows_name and not whole.items else whole


def _commands(sign: str, with_synonyms: bool = False) -> list[Candidate]:
    return [
        (sign + name, "magic", command.summary)
        for name, command in all_commands().items()
        if (name in ("alda", "mmd") if sign == "%%" else with_synonyms or name == command.name)
    ]


def _words(
    session: "Session", site: Site, command: PercentCommand, word: str
) -> Iterable[Candidate]:
    match command.argument:
        case "loop":
            return in_mmd.loops(session, site)
        case "alias":
            return in_mmd.aliases(site)
        case "command":
            return [
                *_commands("%" if word.startswith("%") else ""),
                *in_mmd.commands(word),
                *in_mmd.directives(),
                *in_mmd.aliases(site),
                *((name, "function", function.help) for name, function in FUNCTIONS.items()),
            ]
    return ()
