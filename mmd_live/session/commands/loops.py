"""Live loops, and the grid that they play on."""

import re
from collections.abc import Collection

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.timeline import Swing
from mmd_live.errors import did_you_mean
from mmd_live.music.notation import count_of, format_length
from mmd_live.music.time import BEAT
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import table
from mmd_live.session.planning.plan import Plan
from mmd_live.session.storage.saving import quantum_text, swing_text


def named_loops(plan: Plan, call: Arguments, among: Collection[str]) -> list[str]:
    names = call.text.replace(",", " ").split()
    if names == ["all"] and "all" not in among:
        return list(among)
    for name in names:
        if name in plan.state.loops and name not in among:
            raise call.error(f"The loop '{name}' is stopped.", f"%play {name} starts it.")
        if name not in among:
            known = f"The loops are: {', '.join(among)}." if among else "@live NAME starts one."
            raise call.error(f"No loop is called '{name}'.", did_you_mean(name, among), known)
    return names


def _loops(plan: Plan, call: Arguments) -> Plan:
    if call.text not in ("", "all"):
        raise call.misuse(f"%loops does not know '{call.text}'.")
    state = plan.state
    playing = {loop.name: loop for loop in plan.world.status.loops}
    rows = []
    for name, live in (state.loops if call.text else state.running).items():
        length = cycle = ""
        if live.is_running and (loop := playing.get(name)):
            length = f"every {format_length(loop.length, plan.signature)}"
            cycle = f"cycle {loop.next_index}" if loop.next_index else "waiting"
        elif live.is_running:
            cycle = "over" if name in plan.world.status.ended_loops else "waiting"
        flags = {"muted": live.is_muted, "solo": name in state.solo, "stopped": not live.is_running}
        rows.append((name, length, cycle, ", ".join(flag for flag in flags if flags[flag])))
    plan = plan.say(table(rows) or "No loop is running.")
    if hidden := len(state.loops) - len(rows):
        plan = plan.say(f"{count_of(hidden, 'stopped loop')}: see `%loops all`.")
    return plan


def _set_muted(plan: Plan, call: Arguments, is_muted: bool) -> Plan:
    running = plan.state.running
    names = named_loops(plan, call, running) or list(running)
    plan = plan.change_loops(*names, is_muted=is_muted)
    if is_muted:
        plan = plan.change(solo=plan.state.solo.difference(names))
    elif not call.text:
        plan = plan.change(solo=frozenset())
    return plan.say(f"{call.name}d {', '.join(names)}" if names else "No loop is running.")


def _solo(plan: Plan, call: Arguments) -> Plan:
    running = plan.state.running
    is_off = call.text == "off" and "off" not in running
    names = [] if is_off else named_loops(plan, call, running)
    plan = plan.change(solo=frozenset(names))
    return plan.say(f"solo {', '.join(names) or 'off'}")


def _quantize(plan: Plan, call: Arguments) -> Plan:
    text = call.text.lower()
    text = {"bar": "1bar", "beat": "1b"}.get(text, text)
    if text in ("off", "none", "0"):
        plan = plan.change(quantum=ask.SetQuantum(0, 0))
    elif text:
        ticks = call.duration(text, plan.tempo, plan.signature)
        bars, rest = divmod(ticks, plan.signature.bar_ticks)
        # A number of bars goes on meaning that when the signature changes.
        is_bars = "bar" in text and not rest
        plan = plan.change(quantum=ask.SetQuantum(bars, 0) if is_bars else ask.SetQuantum(0, ticks))
    return plan.say(f"quantize {quantum_text(plan.state.quantum)}")


def _swing(plan: Plan, call: Arguments) -> Plan:
    amount, *unit = call.text.lower().split(maxsplit=1) or [""]
    if amount in ("off", "0"):
        plan = plan.change(swing=Swing())
    elif amount:
        percent = call.number(amount.removesuffix("%"), "swing", 0.5, 90)
        percent *= 100 if percent <= 0.9 else 1
        if percent < 50:
            raise call.error(
                f"Swing runs from 50 (straight) to 90, not {amount}.", "67 is triplets."
            )
        ticks = call.duration(unit[0], plan.tempo, plan.signature) if unit else BEAT // 4
        plan = plan.change(swing=Swing(percent / 100, ticks))
    return plan.say(f"swing {swing_text(plan.state.swing)}")


def _seed(plan: Plan, call: Arguments) -> Plan:
    if call.text:
        if not re.fullmatch(r"-?[0-9]{1,100}", call.text):
            raise call.misuse(f"The seed must be a whole number, not '{call.text[:40]}'.")
        seed = int(call.text)
        # `--seed` outranks a file's own.
        if not (plan.is_in_file and plan.world.has_fixed_seed):
            plan = plan.change(seed=seed)._replace(rolls=0)
    return plan.say(f"seed {plan.state.seed}")


COMMANDS = (
    PercentCommand("loops", "[all]", "List the live loops.", _loops, keywords=("all",)),
    PercentCommand(
        "mute",
        "[LOOP…]",
        "Silence these loops, or all. They keep their place.",
        lambda plan, call: _set_muted(plan, call, True),
        "loop",
        for_files=True,
    ),
    PercentCommand(
        "unmute",
        "[LOOP…]",
        "Hear these loops again, or all.",
        lambda plan, call: _set_muted(plan, call, False),
        "loop",
        for_files=True,
    ),
    PercentCommand("solo", "LOOP… | off", "Hear only these loops.", _solo, "loop", ("off",), True),
    PercentCommand(
        "quantize",
        "[DURATION | off]",
        "Show or set the grid on which new music starts.",
        _quantize,
        keywords=("1bar", "1b", "off"),
        for_files=True,
        synonyms=("quantise",),
    ),
    PercentCommand(
        "swing",
        "[PERCENT [NOTE_VALUE] | off]",
        "Delay every second sixteenth: 50 is straight, 67 is triplets.",
        _swing,
        keywords=("off",),
        for_files=True,
    ),
    PercentCommand(
        "seed", "[N]", "Show or set the seed of all random choices.", _seed, for_files=True
    ),
)
