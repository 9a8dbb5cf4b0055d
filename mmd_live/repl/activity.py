"""What is going on, in a few words each, for the toolbar and for `play`'s line of progress."""

from mmd_live.session.session import Session


def under_way(session: Session) -> list[str]:
    """Work that the user waits for, or must remember to end."""
    return [
        *map(str, session.status.transfers),
        *([str(capture)] if (capture := session.capturing) else []),
        *["LEARNING"] * session.is_learning,
        *["RECORDING"] * session.is_recording,
    ]


def song_title(session: Session) -> str:
    setlist = session.state.setlist
    return f"{setlist.number} {setlist.title}".strip()


def song_notes(session: Session) -> list[str]:
    """The part of the song, the one that comes next, and how it is being rehearsed."""
    status, now = session.status, session.now()
    notes = []
    if status.song and status.is_busy:
        if marker := status.marker_at(now):
            notes.append(marker.text)
        if coming := status.coming_marker(now):
            position = status.song.start + coming.time
            bar, _ = status.meter_at(position).bar_and_beat(position)
            notes.append(f"next: {coming.text} at {bar}")
    if status.repeat and status.repeat.repeats:
        notes.append("repeat")
    if status.timeline.speed != 1:
        notes.append(f"{status.timeline.speed:.0%}")
    return notes


def loop_names(session: Session) -> str:
    """One that is muted, or silenced by a solo, is in brackets."""
    state = session.state
    silent = {name for name, live in state.running.items() if live.is_muted}
    silent |= state.running.keys() - state.solo if state.solo else set()
    return " ".join(f"({name})" if name in silent else name for name in state.running)
