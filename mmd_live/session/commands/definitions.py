"""Looking at what is defined, and choosing the language."""

from mmd_live.music.notation import count_of
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.planning.plan import Plan
from mmd_live.session.state import Language

_MOST_ALIASES_SHOWN = 200


def _aliases(plan: Plan, call: Arguments) -> Plan:
    wanted = call.whole.casefold()
    aliases = [
        alias
        for alias in plan.state.definitions.aliases.values()
        if wanted in f"{alias.name} {alias.description}".casefold()
    ]
    for alias in aliases[:_MOST_ALIASES_SHOWN]:
        plan = plan.say(
            alias.signature + (f"\n    {alias.description}" if alias.description else "")
        )
    if (more := len(aliases) - _MOST_ALIASES_SHOWN) > 0:
        plan = plan.say(f"… and {count_of(more, 'more alias')}. `%aliases WORD` narrows the list.")
    if not aliases:
        hint = 'Define one with @alias, or try @import "general_midi".'
        plan = plan.say(
            f"No alias matches '{call.whole}'." if wanted else f"No aliases yet. {hint}"
        )
    return plan


def _defines(plan: Plan, call: Arguments) -> Plan:
    call.expect_nothing()
    definitions = plan.state.definitions
    lines = [f"{name} = {value}" for name, value in definitions.defines.items()]
    if definitions.alda and definitions.alda.variables:
        lines.append(f"Alda variables: {', '.join(definitions.alda.variables)}")
    lines += [f"on {trigger}" for trigger in plan.state.handlers]
    return plan.say("\n".join(lines) or "Nothing is defined with @define yet.")


def _switch_to(language: Language, plan: Plan) -> Plan:
    remark = "Alda from here on; %mmd switches back." if language == "alda" else "MIDI Markdown"
    return plan.change(language=language).say(remark)


COMMANDS = (
    PercentCommand(
        "aliases",
        "[WORD]",
        "List the aliases, or those that mention a word.",
        _aliases,
        "alias",
        synonyms=("list",),
    ),
    PercentCommand("defines", "", "List the defines, Alda variables and @on blocks.", _defines),
    PercentCommand(
        "alda",
        "[NOTES]",
        "Switch to Alda, or play one line of it. %%alda does so for a cell.",
        lambda plan, call: _switch_to("alda", plan),
        for_files=True,
    ),
    PercentCommand(
        "mmd",
        "[LINE]",
        "Switch to MIDI Markdown, or run one line of it.",
        lambda plan, call: _switch_to("mmd", plan),
        for_files=True,
    ),
)
