"""Writes a session as plain MMD that plays as the session does."""

import re
from collections.abc import Iterator
from pathlib import Path

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.timeline import Meter, Swing
from mmd_live.errors import MmdLiveError
from mmd_live.mmd import Loop, definitions_to_text, text_in
from mmd_live.mmd.vocabulary.values import write_value
from mmd_live.music.notation import count_of, format_duration
from mmd_live.music.time import BEAT, Signature
from mmd_live.session.state import CycleSlot, LiveLoop, State

HEADER = "# An mmd-live session. %load restores it."


def session_text(state: State, tempo: float, signature: Signature, folder: Path) -> str:
    """For a file in `folder`: the files that it names are found from there."""
    left_out = python_loops(state)
    state = state._replace(loops={k: v for k, v in state.loops.items() if k not in left_out})
    definitions = state.definitions
    named = definitions._replace(defines={**state.variables, **definitions.defines})
    parts = [
        HEADER,
        definitions_to_text(named, folder),
        "\n".join(_settings(state, tempo, signature)),
        *(text_in(it, definitions, folder) for it in state.handlers.values()),
        *(text_in(it, definitions, folder) for it in state.scenes.values()),
        *(_loop_text(live, state, signature, folder) for live in state.loops.values()),
        *(f"# The loop {name} came from Python, so it is not here." for name in left_out),
        "\n".join(_mix(state, broken=dict(_faults(state, tempo, signature)))),
    ]
    return "\n\n".join(part.strip("\n") for part in parts if part.strip()) + "\n"


def python_loops(state: State) -> list[str]:
    """Those that cannot be saved."""
    return [name for name, live in state.loops.items() if live.supplier]


def is_saved_session(path: Path) -> bool:
    """Whether writing over it would lose nothing that a user wrote by hand."""
    try:
        with path.open("rb") as file:
            start = file.read(len(HEADER))
    except (OSError, ValueError):
        return True  # It is missing, or the write will say what is wrong.
    return start in (b"", HEADER.encode())


def quantum_text(quantum: ask.SetQuantum) -> str:
    if quantum.bars:
        return count_of(quantum.bars, "bar").replace(",", "")
    return _duration_text(quantum.ticks) if quantum.ticks else "off"


def swing_text(swing: Swing) -> str:
    if swing.share == 0.5:
        return "off"
    return f"{_number_text(swing.share * 100)} {_duration_text(swing.unit)}"


def _duration_text(ticks: int) -> str:
    """A grid that was rounded would drift away from the one that was saved."""
    for unit in range(1, 385):
        if ticks % BEAT and ticks * unit % (4 * BEAT) == 0:
            return f"{ticks * unit // (4 * BEAT)}/{unit}"
    return f"{_number_text(ticks / BEAT)}b" if ticks % BEAT else format_duration(ticks)


def _number_text(number: float) -> str:
    return f"{number:.9f}".rstrip("0").rstrip(".")


def _settings(state: State, tempo: float, signature: Signature) -> Iterator[str]:
    yield f"- tempo {_number_text(tempo)}"
    yield f"- time_signature {signature}"
    yield f"%quantize {quantum_text(state.quantum).replace(' ', '')}"
    yield f"%swing {swing_text(state.swing)}"
    yield f"%seed {state.seed}"


def _loop_text(live: LiveLoop, state: State, signature: Signature, folder: Path) -> str:
    """A loop keeps the value that a notebook's variable had then, and hands the latest on."""
    text = _with_span(text_in(live.loop, state.definitions, folder), live.loop, signature)
    words = re.findall(r"\w+", live.loop.text)
    for name, value in live.variables.items():
        latest = state.variables.get(name)
        if value != latest and name in words and name not in state.definitions.defines:
            text = f"{{{name} = {write_value(value)}}}\n{text}"
            text += "" if latest is None else f"\n{{{name} = {write_value(latest)}}}"
    return text


def _with_span(text: str, loop: Loop, signature: Signature) -> str:
    """Its `from` and `to` were placed by the metre and tempo of that time, which may have gone."""
    for word, ticks, since in (("from", loop.start, 0), ("to", loop.end, loop.start or 0)):
        if ticks is not None:
            bars, rest = divmod(ticks, signature.bar_ticks)
            mark = f"+{_duration_text(ticks - since)}" if rest else f"{bars + 1}.1.0"
            text = re.sub(rf" {word} \[[^\]]*\]", f" {word} [{mark}]", text, count=1)
    return text


def _mix(state: State, broken: dict[str, str]) -> Iterator[str]:
    running = {name: live for name, live in state.running.items() if name not in broken}
    for name, fault in broken.items():
        yield f"# {name} is stopped because it fails: {' '.join(fault.split())}"
    groups = {
        "stop": [name for name in state.loops if name not in running],
        "mute": [name for name, live in running.items() if live.is_muted],
        "solo": [name for name in running if name in state.solo],
    }
    yield from (f"%{command} {' '.join(names)}" for command, names in groups.items() if names)
    if state.scene in state.scenes:
        yield " ".join(["%scene", state.scene, "holds", *sorted(state.scene_loops)])


def _faults(state: State, tempo: float, signature: Signature) -> Iterator[tuple[str, str]]:
    """A loop that lives on its last good cycle would make the whole file fail to load."""
    for name, live in state.running.items():
        try:
            state.cycle(name, CycleSlot(0, live.loop.start or 0, Meter(signature)), tempo)
        except MmdLiveError as error:
            yield name, error.message
