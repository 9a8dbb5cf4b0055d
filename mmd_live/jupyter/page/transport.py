"""The session as the transport shows it. Positions are in quarter notes.

It holds an anchor and no running position, so nothing is sent while nothing changes.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from mmd_live.engine.playback.timeline import Meter, meter_at, meters_after
from mmd_live.engine.reports import LoopStatus, Song, Status
from mmd_live.errors import printable
from mmd_live.music.notation import format_length
from mmd_live.music.time import BEAT
from mmd_live.session.session import Session
from mmd_live.session.state import State

# Anything shorter, with no marker, is a phrase that nobody needs to find their way in.
_FEWEST_SONG_BARS = 8
_MOST_MARKERS = 48


def describe_transport(session: Session) -> dict[str, Any]:
    state, status = session.state, session.status
    return {
        "state": status.state,
        "tempo": round(status.timeline.tempo, 2),
        "rate": status.timeline.rate / 60,
        "zero": status.timeline.time_at(status.origin),
        "pausedAt": status.paused_at / BEAT,
        "meter": _meter(status.meter),
        "loops": [_loop(loop, state, status) for loop in status.loops if loop.name in state.loops],
        "scenes": list(state.scenes),
        "scene": state.scene,
        "isSwitching": status.switch_at is not None,
        "song": status.song and _song(status.song),
        "setlist": {name: getattr(state.setlist, name) for name in ("title", "number", "coming")},
        "output": state.rig.port or status.port,
        "outputs": session.output_names,
        "input": ", ".join(state.rig.inputs),
        "inputs": session.input_names,
        "tasks": list(_tasks(session)),
    }


def _tasks(session: Session) -> Iterator[dict[str, Any]]:
    """What is under way, and how far it has got if that is known."""
    for transfer in session.status.transfers:
        yield {"text": str(transfer), "share": transfer.sent / transfer.total}
    if progress := session.progress:
        yield {"text": f"a long cell: {progress}", "share": None}


def _meter(meter: Meter) -> dict[str, float]:
    return {
        "start": meter.start / BEAT,
        "firstBar": meter.first_bar,
        "beats": meter.signature.beats,
        "beatLength": meter.signature.beat_ticks / BEAT,
    }


def _loop(loop: LoopStatus, state: State, status: Status) -> dict[str, Any]:
    live, is_solo = state.loops[loop.name], loop.name in state.solo
    length = format_length(loop.length, status.meter.signature)
    return {
        "name": loop.name,
        "detail": "waiting" if loop.is_waiting else length,
        "source": live.loop.position.source.name,
        "line": live.loop.position.line,
        "nextStart": loop.next_start / BEAT,
        "length": loop.length / BEAT,
        "hasBegun": loop.next_index > 0,
        "isWaiting": loop.is_waiting,
        "isMuted": live.is_muted,
        "isSolo": is_solo,
        "isSilent": not is_solo if state.solo else live.is_muted,
    }


@lru_cache(maxsize=1)
def _song(song: Song) -> dict[str, Any] | None:
    outline = song.outline
    changes = ((song.start + time, signature) for time, signature in outline.signatures)
    meters = meters_after(Meter(song.signature, song.start), changes)

    def place(time: int) -> tuple[int, int]:
        return meter_at(meters, song.start + time).bar_and_beat(song.start + time)

    bars = place(song.length - 1)[0]
    if bars < _FEWEST_SONG_BARS and not outline.markers:
        return None
    markers = [
        {"at": (song.start + time) / BEAT, "text": printable(text), "place": place(time)}
        for time, text in outline.markers[:_MOST_MARKERS]
    ]
    return {"bars": bars, "meters": [_meter(meter) for meter in meters], "markers": markers}
