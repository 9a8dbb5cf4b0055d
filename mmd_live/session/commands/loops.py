"""Live loops, and the grid that they play on."""

from collections.abc import Collection

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.timeline import Swing
from mmd_live.errors import did_you_mean
from mmd_live.music.notation import count_of, format_length
from mmd_live.music.time import BEAT
from mmd_live.session.arguments import Call
from mmd_live.session.commands.command import Command
from mmd_live.session.draft import Draft
from mmd_live.session.outputs import table
from mmd_live.session.storage.saving import quantum_text, swing_text


def named_loops(draft: Draft, call: Call, among: Collection[str]) -> list[str]:
    names = call.text.replace(",", " ").split()
    if names == ["all"] and "all" not in among:
        return list(among)
    for name in names:
        if name in draft.state.loops and name not in among:
            raise call.error(f"The loop '{name}' is stopped.", f"%play {name} starts it.")
        if name not in among:
            known = f"The loops are: {', '.join(among)}." if among else "@live NAME starts one."
            raise call.error(f"No loop is called '{name}'.", did_you_mean(name, among), known)
    return names


def _loops(draft: Draft, call: Call) -> None:
    if call.text not in ("", "all"):
        raise call.misuse(f"%loops does not know '{call.text}'.")
    state = draft.state
    playing = {loop.name: loop for loop in draft.stage.clock.status.loops}
    rows = []
    for name, live in (state.loops if call.text else state.running).items():
        length = cycle = ""
        if live.is_running and (loop := playing.get(name)):
            length = f"every {format_length(loop.length, draft.signature)}"
            cycle = f"cycle {loop.next_index}" if loop.next_index else "waiting"
        flags = {"muted": live.is_muted, "solo": name in state.solo, "stopped": not live.is_running}
        rows.append((name, length, cycle, ", ".join(flag for flag in flags if flags[flag])))
    draft.say(table(rows) or "No loop is running.")
    if hidden := len(state.loops) - len(rows):
        draft.say(f"{count_of(hidden, 'stopped loop')}: see `%loops all`.")


def _set_muted(draft: Draft, call: Call, is_muted: bool) -> None:
    running = draft.state.running
    names = named_loops(draft, call, running) or list(running)
    for name in names:
        draft.change_loop(name, is_muted=is_muted)
    if is_muted:
        draft.change(solo=draft.state.solo.difference(names))
    elif not call.text:
        draft.change(solo=frozenset())
    draft.say(f"{call.name}d {', '.join(names)}" if names else "No loop is running.")


def _solo(draft: Draft, call: Call) -> None:
    running = draft.state.running
    is_off = call.text == "off" and "off" not in running
    names = [] if is_off else named_loops(draft, call, running)
    draft.change(solo=frozenset(names))
    draft.say(f"solo {', '.join(names) or 'off'}")


def _quantize(draft: Draft, call: Call) -> None:
    text = call.text.lower()
    text = {"bar": "1bar", "beat": "1b"}.get(text, text)
    if text in ("off", "none", "0"):
        draft.change(quantum=ask.SetQuantum(0, 0))
    elif text:
        ticks = call.duration(text, draft.tempo, draft.signature)
        bars, rest = divmod(ticks, draft.signature.bar_ticks)
        # A number of bars goes on meaning that when the signature changes.
        is_bars = "bar" in text and not rest
        draft.change(quantum=ask.SetQuantum(bars, 0) if is_bars else ask.SetQuantum(0, ticks))
    draft.say(f"quantize {quantum_text(draft.state.quantum)}")


def _swing(draft: Draft, call: Call) -> None:
    amount, *unit = call.text.lower().split(maxsplit=1) or [""]
    if amount in ("off", "0"):
        draft.change(swing=Swing())
    elif amount:
        percent = call.number(amount.removesuffix("%"), "swing", 0.5, 90)
        percent *= 100 if percent <= 0.9 else 1
        if percent < 50:
            raise call.error(
                f"Swing runs from 50 (straight) to 90, not {amount}.", "67 is triplets."
            )
        ticks = call.duration(unit[0], draft.tempo, draft.signature) if unit else BEAT // 4
        draft.change(swing=Swing(percent / 100, ticks))
    draft.say(f"swing {swing_text(draft.state.swing)}")


def _seed(draft: Draft, call: Call) -> None:
    if call.text:
        seed = call.whole_number(call.text, "seed", 0, 999_999_999)
        # `--seed` outranks a file's own.
        if not (draft.is_in_file and draft.history.keeps_seed):
            draft.change(seed=seed, is_seeded=True)
            draft.rolls = 0
    draft.say(f"seed {draft.state.seed}")


COMMANDS = (
    Command("loops", "[all]", "List the live loops.", _loops, keywords=("all",)),
    Command(
        "mute",
        "[LOOP…]",
        "Silence these loops, or all. They keep their place.",
        lambda draft, call: _set_muted(draft, call, True),
        "loop",
        for_files=True,
    ),
    Command(
        "unmute",
        "[LOOP…]",
        "Hear these loops again, or all.",
        lambda draft, call: _set_muted(draft, call, False),
        "loop",
        for_files=True,
    ),
    Command("solo", "LOOP… | off", "Hear only these loops.", _solo, "loop", ("off",), True),
    Command(
        "quantize",
        "[DURATION | off]",
        "Show or set the grid on which new music starts.",
        _quantize,
        keywords=("1bar", "1b", "off"),
        for_files=True,
        synonyms=("quantise",),
    ),
    Command(
        "swing",
        "[PERCENT [NOTE_VALUE] | off]",
        "Delay every second sixteenth: 50 is straight, 67 is triplets.",
        _swing,
        keywords=("off",),
        for_files=True,
    ),
    Command("seed", "[N]", "Show or set the seed of all random choices.", _seed, for_files=True),
)
