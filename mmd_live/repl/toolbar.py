"""The two lines under the prompt: the signature, and what is playing."""

from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.utils import get_cwidth

from mmd_live.errors import printable
from mmd_live.music.notation import format_tempo
from mmd_live.session.editor.inspection import Hint
from mmd_live.session.session import Session

_GAP = "  "
_SHORTEST_PORT = 8


def status_line(session: Session, width: int) -> StyleAndTextTuples:
    """In a narrow window the tip goes first, then the loops, then the end of the port's name."""
    status = session.status
    bar, beat = status.meter.bar_and_beat(status.position_at(session.now()))
    position = f" {status.state} {bar}.{beat}"
    tempo = f"{_GAP}{format_tempo(round(status.timeline.tempo, 1))} BPM{_GAP}"
    room = width - len(position + tempo) - 1
    activities = _GAP.join(filter(None, [_listening(session), _loops(session)]))
    port = _cut(status.port, max(_SHORTEST_PORT, room // 2) if activities else room)
    port += " (unplugged)" * (status.port in status.ports.unplugged)
    rest = _cut(f"{port}{_GAP}{activities}".rstrip(), room)
    tip = "%help" if status.state == "stopped" else "Ctrl-C stops"
    spare = room - get_cwidth(rest)
    rest += tip.rjust(spare) if spare >= len(_GAP + tip) else ""
    return [("class:toolbar.position", position), ("", tempo + rest)]


def seconds_to_next_beat(session: Session) -> float | None:
    """When the status line next changes by itself, if it does."""
    status = session.status
    if status.state != "playing":
        return None
    meter, now = status.meter, session.now()
    position, beat = status.position_at(now), meter.signature.beat_ticks
    ticks = position + beat - (position - meter.start) % beat
    return max(0.0, status.timeline.time_at(status.origin + ticks) - now)


def hint_line(hint: Hint, width: int) -> StyleAndTextTuples:
    """The current argument stays in sight, however narrow the window."""
    before, current, after, description = map(_one_line, hint)
    if current and (excess := get_cwidth(before + current) + bool(after) - width) > 0:
        before = f"…{before[excess + 1 :]}"
    current = _cut(current, width - get_cwidth(before))
    rest = f"{after}{_GAP}{description}".rstrip()
    if not current:
        return [("", _cut(before + rest, width))]
    rest = _cut(rest, width - get_cwidth(before + current))
    return [("", before), ("class:hint.current", current), ("", rest)]


def _loops(session: Session) -> str:
    state = session.state
    silent = {name for name, live in state.running.items() if live.is_muted}
    silent |= state.running.keys() - state.solo if state.solo else set()
    return " ".join(f"({name})" if name in silent else name for name in state.running)


def _listening(session: Session) -> str:
    return "LEARNING" if session.is_learning else "RECORDING" if session.is_recording else ""


def _cut(text: str, width: int) -> str:
    text = _one_line(text)
    if get_cwidth(text) <= width:
        return text
    text = text[: max(0, width - 1)]
    while get_cwidth(text) >= width and text:
        text = text[:-1]
    return f"{text}…" if width > 0 else ""


def _one_line(text: str) -> str:
    return printable(text.replace("\n", " "))
