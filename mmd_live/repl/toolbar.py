"""The two lines under the prompt: the signature, and what is playing."""

from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.utils import get_cwidth

from mmd_live.errors import printable
from mmd_live.music.notation import format_tempo
from mmd_live.repl.activity import loop_names, song_notes, song_title, under_way
from mmd_live.session.editor.inspection import Hint
from mmd_live.session.session import Session

_GAP = "  "
_SHORTEST_PORT = 8
_TIPS = {"stopped": "%help", "playing": "Ctrl-C stops", "paused": "%play starts"}


def status_line(session: Session, width: int) -> StyleAndTextTuples:
    """In a narrow window the tip goes first, then the loops, then the end of the port's name."""
    status = session.status
    bar, beat = status.meter.bar_and_beat(status.position_at(session.now()))
    position = f" {status.state} {bar}.{beat}"
    tempo = f"{_GAP}{format_tempo(round(status.timeline.tempo, 1))} BPM{_GAP}"
    room = width - len(position + tempo) - 1
    notes = *under_way(session), song_title(session), *song_notes(session), loop_names(session)
    activities = _GAP.join(filter(None, notes))
    port = fit(status.port, max(_SHORTEST_PORT, room // 3) if activities else room)
    port += " (unplugged)" * (status.port in status.ports.unplugged)
    rest = fit(f"{port}{_GAP}{activities}".rstrip(), room)
    tip = _TIPS[status.state]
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
    current = fit(current, width - get_cwidth(before))
    rest = f"{after}{_GAP}{description}".rstrip()
    if not current:
        return [("", fit(before + rest, width))]
    rest = fit(rest, width - get_cwidth(before + current))
    return [("", before), ("class:hint.current", current), ("", rest)]


def fit(text: str, width: int) -> str:
    """The text as one harmless line of at most that many columns."""
    text = _one_line(text)
    if get_cwidth(text) <= width:
        return text
    text = text[: max(0, width - 1)]
    while get_cwidth(text) >= width and text:
        text = text[:-1]
    return f"{text}…" if width > 0 else ""


def _one_line(text: str) -> str:
    return printable(text.replace("\n", " "))
