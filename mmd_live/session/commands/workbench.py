"""Editing, removing and sharing definitions."""

import re
from collections.abc import Collection, Iterator
from functools import reduce

from mmd_live.files.kinds import check_name_for
from mmd_live.mmd import Alias, Definitions
from mmd_live.mmd.vocabulary.values import write_value
from mmd_live.music.notation import count_of
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import NewCell, Notice, View
from mmd_live.session.planning.effects import WriteFile
from mmd_live.session.planning.plan import Plan
from mmd_live.session.state import State
from mmd_live.session.storage.cueing import without_song
from mmd_live.session.storage.library import alias_names, library_file, lost_by_writing

_MOST_NAMES_SHOWN = 6


def _edit(plan: Plan, call: Arguments) -> Plan:
    if not call.text:
        raise call.misuse("%edit needs the name of an alias, loop, scene or define.")
    sources = list(_sources(plan.state))
    wanted = call.whole.removeprefix("@").removeprefix("on ")
    name = _known(wanted, [name for _, name, _ in sources], "Nothing", call)
    alias = plan.state.definitions.aliases.get(name)
    if alias and alias.origin and any(alias.binding):
        message = f"{name} comes from a library that is bound with {alias.binding}."
        raise call.error(message, f"Edit {alias.origin}, or a copy of it, and @import it again.")
    text = "\n\n".join(text for _, each, text in sources if each == name)
    if plan.state.language == "alda":
        text = f"%%mmd\n{text}"
    return plan.then(View("edit", name), NewCell(text))


def _unalias(plan: Plan, call: Arguments) -> Plan:
    definitions = plan.state.definitions
    names = _named(call, definitions.aliases, "alias")
    definitions = reduce(Definitions.without_alias, names, definitions)
    plan = _removed(plan.change(definitions=definitions), names, definitions.aliases)
    back = [definitions.aliases[name] for name in names if name in definitions.aliases]
    return plan.say(*(f"{it.name} is {it.origin.name}'s again" for it in back if it.origin))


def _undefine(plan: Plan, call: Arguments) -> Plan:
    definitions = plan.state.definitions
    names = _named(call, definitions.defines, "define")
    definitions = reduce(Definitions.without_define, names, definitions)
    return _removed(plan.change(definitions=definitions), names, definitions.defines)


def _removed(plan: Plan, names: list[str], left: Collection[str]) -> Plan:
    plan = plan.say(f"removed {', '.join(names)}")
    for name in () if plan.is_in_file else (name for name in names if name not in left):
        word = re.compile(rf"\b{re.escape(name)}\b")
        users = [
            f"{kind} {each}"
            for kind, each, text in _sources(plan.state)
            if each != name
            and word.search(re.sub(r"(?m)(^|\s)#.*", "", text))
            and not (kind == "alias" and _has_own(plan.state.definitions.aliases[each], name))
        ]
        if users:
            plan = plan.then(
                Notice(f"{name} is still used by {_some(users)}. %undo brings it back.")
            )
    return plan


def _has_own(alias: Alias, name: str) -> bool:
    """The aliases of a bound library call each other, whatever becomes of the session's."""
    return bool(alias.siblings and alias.siblings.find(name))


def _library(plan: Plan, call: Arguments) -> Plan:
    name, options = call.name_and_options("overwrite")
    path = call.path(name, plan.directory)
    path = path if path.suffix or not path.name else path.with_suffix(".mmd")
    check_name_for(path, "mmd")
    text = library_file(without_song(plan.state).definitions, path)
    aliases = alias_names(text)
    if not aliases:
        raise call.error("You have defined no aliases yet.", "Write one with @alias, or %learn it.")
    if "overwrite" not in options and (lost := lost_by_writing(path, text)) is not None:
        what = f"has {_some(lost)}, which would be lost" if lost else "was not written by %library"
        hint = f'To add to it, @import "{name}" first.' if lost else ""
        replace = f"To replace it: %library {name} overwrite"
        raise call.error(f"{path.name} exists and {what}.", hint, replace)
    plan = plan.then(WriteFile(path, text.encode(errors="replace")))
    return plan.say(f'wrote {count_of(len(aliases), "alias")} to {path}; use @import "{name}"')


def _sources(state: State) -> Iterator[tuple[str, str, str]]:
    """The kind, name and text of all that can be edited."""
    definitions = state.definitions
    for name, value in definitions.defines.items():
        yield "define", name, f"@define {name} {write_value(value)}"
    yield from (("alias", name, alias.text) for name, alias in definitions.aliases.items())
    yield from (("loop", name, live.loop.text) for name, live in state.loops.items())
    yield from (("scene", name, scene.text) for name, scene in state.scenes.items())
    yield from (("@on", trigger, handler.text) for trigger, handler in state.handlers.items())


def _named(call: Arguments, known: Collection[str], kind: str) -> list[str]:
    words = call.text.replace(",", " ").split()
    if not words:
        raise call.misuse(
            f"%{call.name} needs the name of {'an' if kind == 'alias' else 'a'} {kind}."
        )
    return list(dict.fromkeys(_known(word, known, f"No {kind}", call) for word in words))


def _known(wanted: str, known: Collection[str], nothing: str, call: Arguments) -> str:
    """An exact name wins; failing that, letter case does not matter."""
    from difflib import get_close_matches

    spellings = {name.lower(): name for name in known}
    if found := wanted if wanted in known else spellings.get(wanted.lower()):
        return found
    near = [f"'{spellings[each]}'" for each in get_close_matches(wanted.lower()[:100], spellings)]
    hint = f"Did you mean {' or '.join(near)}?" if near else ""
    there = f"There is {_some(list(spellings.values()))}." if spellings else ""
    raise call.error(f"{nothing} is called '{wanted[:100]}'.", hint or there)


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES_SHOWN
    return ", ".join(names[:_MOST_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


COMMANDS = (
    PercentCommand(
        "edit",
        "NAME",
        "Open an alias, loop, scene, define or @on block for editing.",
        _edit,
        "definition",
    ),
    PercentCommand("unalias", "NAME…", "Remove aliases.", _unalias, "alias", for_files=True),
    PercentCommand("undefine", "NAME…", "Remove defines.", _undefine, "define", for_files=True),
    PercentCommand(
        "library",
        "FILE [overwrite]",
        "Write the aliases that you defined as a device library.",
        _library,
        "file",
    ),
)
