"""Help, and the way out."""

from collections.abc import Iterable, Mapping
from textwrap import fill

from mmd_live.errors import did_you_mean
from mmd_live.mmd import COMMANDS as MMD_COMMANDS
from mmd_live.mmd import DIRECTIVES, FUNCTIONS
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import View, table
from mmd_live.session.planning.plan import Plan

_Table = Mapping[str, PercentCommand]
_WIDTH = 78
_LEAST_LIKENESS = 0.75
FIRST_STEPS = (
    ("note_on 1.C4 100 1b", "channel 1, middle C, velocity 100, one beat"),
    ("cc 1.7.90", "controller 7 (volume) to 90 on channel 1"),
    ("%alda piano: c8 d e f g2", "a melody in Alda"),
    ('@import "general_midi"', "aliases for a device; %aliases lists them"),
    ('@live beat drums "bd*4, ~ sd"', "a loop; run it again, changed, to swap it"),
    ("%stop", "silence"),
)
_EVERYDAY_COMMANDS = (
    "note_on",
    "note_off",
    "steps",
    "drums",
    "chord",
    "cc",
    "pc",
    "pb",
    "nrpn",
    "sysex",
    "tempo",
)
_MORE_HELP = """\
%help NAME explains any of these, an alias or an instrument. Tab completes.
%help commands, messages, directives, functions, operators, keys,
patterns, transforms, signals."""
_KEYS = (
    ("Tab", "complete"),
    ("Shift-Tab", "explain the name at the cursor"),
    ("Enter", "run, or go on while a block is open"),
    ("Alt-Enter", "add a line without running"),
    ("Up, Ctrl-R", "recall or search what was run before"),
    ("Ctrl-G", "stop the music, even during a long cell"),
    ("Ctrl-C", "clear the line; on an empty line, stop the music"),
    ("Ctrl-D", "leave"),
)


def _help(plan: Plan, call: Arguments) -> Plan:
    from mmd_live.session.editor import topics

    name, definitions, commands = call.whole, plan.state.definitions, plan.world.commands()
    if not name:
        return plan.say(_first_page(commands))
    pages = _listing(name.lower(), commands), topics.about(name, definitions, commands)
    if not any(pages):
        # Among so many names, one is always a little like what was typed.
        bare, names = name.lstrip("%.")[:40].lower(), topics.topic_names(definitions, commands)
        alike = (it for it in names if _likeness(bare, it.lower()) >= _LEAST_LIKENESS)
        hint = did_you_mean(bare, alike)
        raise call.error(f"There is no help on '{name[:40]}'.", hint, "%help gives an overview.")
    return plan.say("\n\n".join(filter(None, pages)))


def _likeness(one: str, other: str) -> float:
    from difflib import SequenceMatcher

    return SequenceMatcher(None, one, other).ratio()


def _first_page(table_of_commands: _Table) -> str:
    groups: dict[str, Iterable[str]] = {
        "Messages": (*_EVERYDAY_COMMANDS, "…"),
        "Time": ("[+1b] waits a beat;", "[2.1.0] is bar 2;", "[00:01.500] is 1.5 s in"),
        "Directives": (name for name in DIRECTIVES if name not in ("@elif", "@else", "@group")),
    }
    for subject, commands in _by_subject(table_of_commands).items():
        groups[subject] = (f"%{command.name}" for command in commands)
    index = (
        fill(" ".join(names), _WIDTH, initial_indent=f"{subject:13}", subsequent_indent=" " * 13)
        for subject, names in groups.items()
    )
    # The first steps come last, where a small terminal still shows them.
    return "\n".join([*index, "", _MORE_HELP, "", "Try these:", table(FIRST_STEPS, indent="  ")])


def _listing(name: str, table_of_commands: _Table) -> str:
    match name:
        case "commands":
            return "\n".join(
                f"{subject}\n{table([(f'%{it.name:10}', it.summary) for it in commands], '  ')}"
                for subject, commands in _by_subject(table_of_commands).items()
            )
        case "messages":
            return table([(name, it.help) for name, it in MMD_COMMANDS.items()])
        case "directives":
            return table([(name, it.help) for name, it in DIRECTIVES.items()])
        case "functions":
            return table([(f"{name}()", it.help) for name, it in FUNCTIONS.items()])
        case "keys":
            return f"At the terminal's prompt:\n{table(_KEYS, '  ')}"
    return ""


def _by_subject(table_of_commands: _Table) -> dict[str, list[PercentCommand]]:
    subjects: dict[str, list[PercentCommand]] = {}
    for name, command in table_of_commands.items():
        if name == command.name:
            subjects.setdefault(command.subject, []).append(command)
    return subjects


def _quit(plan: Plan, call: Arguments) -> Plan:
    call.expect_nothing()
    return plan.then(View("quit"))


COMMANDS = (
    PercentCommand(
        "help",
        "[NAME]",
        "Show the first steps, or explain a name.",
        _help,
        "command",
        (
            "commands",
            "messages",
            "directives",
            "functions",
            "operators",
            "keys",
            "patterns",
            "transforms",
            "signals",
        ),
    ),
    PercentCommand("quit", "", "Leave the REPL.", _quit, synonyms=("exit",)),
)
