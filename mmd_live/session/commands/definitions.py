"""Looking at what is defined, and taking it back."""

from mmd_live.engine import requests as ask
from mmd_live.music.notation import count_of
from mmd_live.music.time import COMMON_TIME, DEFAULT_TEMPO
from mmd_live.session.arguments import Call
from mmd_live.session.commands.command import Command
from mmd_live.session.draft import Draft
from mmd_live.session.state import Language, State

_MOST_ALIASES_SHOWN = 200


def _aliases(draft: Draft, call: Call) -> None:
    wanted = call.whole.casefold()
    aliases = [
        alias
        for alias in draft.state.definitions.aliases.values()
        if wanted in f"{alias.name} {alias.description}".casefold()
    ]
    for alias in aliases[:_MOST_ALIASES_SHOWN]:
        draft.say(alias.signature + (f"\n    {alias.description}" if alias.description else ""))
    if (more := len(aliases) - _MOST_ALIASES_SHOWN) > 0:
        draft.say(f"… and {count_of(more, 'more alias')}. `%aliases WORD` narrows the list.")
    if not aliases:
        hint = 'Define one with @alias, or try @import "general_midi".'
        draft.say(f"No alias matches '{call.whole}'." if wanted else f"No aliases yet. {hint}")


def _defines(draft: Draft, call: Call) -> None:
    call.expect_nothing()
    definitions = draft.state.definitions
    lines = [f"{name} = {value}" for name, value in definitions.defines.items()]
    if definitions.alda and definitions.alda.variables:
        lines.append(f"Alda variables: {', '.join(definitions.alda.variables)}")
    lines += [f"on {trigger}" for trigger in draft.state.handlers]
    draft.say("\n".join(lines) or "Nothing is defined with @define yet.")


def _reset(draft: Draft, call: Call) -> None:
    call.expect_nothing()
    draft.state = State(draft.state.seed, rig=draft.state.rig)
    draft.requests.append(ask.Stop())
    draft.set_tempo(DEFAULT_TEMPO)
    draft.set_signature(COMMON_TIME)
    draft.say("Stopped, and forgot all definitions and loops. %undo brings them back.")


def _undo(draft: Draft, call: Call) -> None:
    call.expect_nothing()
    steps = draft.history.steps
    if len(steps) <= draft.undone:
        raise call.error("There is nothing to undo.")
    draft.undone += 1
    step = steps[-draft.undone]
    draft.state = step.before
    draft.requests.append(ask.Remove(step.clip_name))
    if step.tempo is not None:
        draft.set_tempo(step.tempo)
    if step.signature is not None:
        draft.set_signature(step.signature)
    draft.say("Took back the last evaluation.")


def _switch_to(language: Language, draft: Draft) -> None:
    draft.change(language=language)
    draft.say("Alda from here on; %mmd switches back." if language == "alda" else "MIDI Markdown")


COMMANDS = (
    Command(
        "aliases",
        "[WORD]",
        "List the aliases, or those that mention a word.",
        _aliases,
        "alias",
        synonyms=("list",),
    ),
    Command("defines", "", "List the defines, Alda variables and @on blocks.", _defines),
    Command(
        "alda",
        "[NOTES]",
        "Switch to Alda, or play one line of it. %%alda does so for a cell.",
        lambda draft, call: _switch_to("alda", draft),
        for_files=True,
    ),
    Command(
        "mmd",
        "[LINE]",
        "Switch to MIDI Markdown, or run one line of it.",
        lambda draft, call: _switch_to("mmd", draft),
        for_files=True,
    ),
    Command("undo", "", "Take back the last evaluation.", _undo),
    Command("reset", "", "Stop, and forget all but the ports.", _reset),
)
