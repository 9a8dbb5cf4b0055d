"""A session as plain MMD."""

from collections.abc import Iterator
from pathlib import Path

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.timeline import Swing
from mmd_live.errors import MmdLiveError
from mmd_live.mmd import definitions_to_text
from mmd_live.music.notation import count_of, format_duration
from mmd_live.music.time import Signature
from mmd_live.session.state import LiveLoop, State

HEADER = "# An mmd-live session. %load restores it."


def session_text(state: State, tempo: float, signature: Signature) -> str:
    loops = {name: _fault(live, state, tempo, signature) for name, live in state.loops.items()}
    parts = [
        HEADER,
        definitions_to_text(state.definitions),
        "\n".join(_settings(state, tempo, signature)),
        *(handler.text for handler in state.handlers.values()),
        *(state.loops[name].loop.text for name in loops),
        "\n".join(_mix(state, broken={name: fault for name, fault in loops.items() if fault})),
    ]
    return "\n\n".join(part.strip("\n") for part in parts if part.strip()) + "\n"


def is_saved_session(path: Path) -> bool:
    """Whether writing over it would lose nothing that a user wrote by hand."""
    try:
        with path.open("rb") as file:
            start = file.read(len(HEADER))
    except OSError:
        return True  # It is missing, or the write will say what is wrong.
    return start in (b"", HEADER.encode())


def quantum_text(quantum: ask.SetQuantum) -> str:
    if quantum.bars:
        return count_of(quantum.bars, "bar").replace(",", "")
    return format_duration(quantum.ticks) if quantum.ticks else "off"


def swing_text(swing: Swing) -> str:
    return "off" if swing.share == 0.5 else f"{swing.share * 100:g} {format_duration(swing.unit)}"


def _settings(state: State, tempo: float, signature: Signature) -> Iterator[str]:
    yield f"- tempo {round(tempo, 6):.10g}"
    yield f"- time_signature {signature}"
    yield f"%quantize {quantum_text(state.quantum).replace(' ', '')}"
    yield f"%swing {swing_text(state.swing)}"
    yield f"%seed {state.seed}"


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


def _fault(live: LiveLoop, state: State, tempo: float, signature: Signature) -> str:
    """A loop that lives on its last good cycle would make the whole file fail to load."""
    try:
        if live.is_running:
            state.cycle(live.loop.name, 0, tempo, signature)
    except MmdLiveError as error:
        return error.message
    return ""
