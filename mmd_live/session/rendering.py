"""Playing with no clock to wait for: `check`, `events` and `export`."""

from pathlib import Path

from mmd_live.engine import requests as ask
from mmd_live.engine.offline import OfflineClock
from mmd_live.engine.reports import Sent
from mmd_live.errors import MmdLiveError
from mmd_live.limits import MAX_EVENTS
from mmd_live.music.clip import Clip
from mmd_live.music.time import round_up
from mmd_live.session.history import FileSettings, Music
from mmd_live.session.outputs import Update
from mmd_live.session.session import Session
from mmd_live.session.state import Rig, State

DEFAULT_BARS = 4


def offline_session(seed: int | None = None) -> Session:
    """It takes any port's name, since the gear need not be here."""
    return Session("", seed=seed, clock=OfflineClock(), takes_any_port=True)


def render(session: Session, bars: int | None = None) -> list[Sent]:
    """Play to the end. Loops last `bars`, else as long as the other music, four bars at least."""
    music = session.history.last_music
    if bars is None:
        bar = session.status.meter.signature.bar_ticks
        longest = max(clip.length for clip in music.clips) if music else 0
        bars = max(DEFAULT_BARS, round_up(longest, bar) // bar)
    if session.status.state == "paused":
        session.stage.clock.ask(ask.Resume())  # No leader's Start will come.
    if session.status.loops:
        _play_loops(session, bars)
    session.stage.finish()
    return session.stage.played.messages()


def render_state(state: State, music: Music, bars: int | None) -> list[Sent]:
    """Some clips and the running loops of a live session, all from the top."""
    with offline_session() as session:
        with session.transaction() as draft:
            draft.state = state._replace(rig=Rig())
            draft.set_tempo(music.tempo)
            draft.set_signature(music.signature)
            for clip in music.clips:
                draft.add_clip(clip)
        return render(session, bars)


def write_file(path: Path, clip: Clip, settings: FileSettings) -> tuple[str, ...]:
    """Returns notices of what the file could not hold."""
    from mmd_live.files.midi import write_midi

    ppq, midi_format, title = settings
    return write_midi(path, clip, ppq=ppq, midi_format=midi_format, title=title)


def _play_loops(session: Session, bars: int) -> None:
    total = 0

    def count(update: Update) -> None:
        nonlocal total
        total += len(update.sent)

    unsubscribe, clock = session.subscribe(count), session.stage.clock
    clock.ask(ask.EndLoopsAfter(bars))
    # A note is one event and two messages.
    clock.wait_until(lambda status: not status.loops or total > 2 * MAX_EVENTS)
    unsubscribe()
    if failure := session.stage.feeder.last_failure:
        raise failure
    if session.status.loops:
        message = f"{bars:,} bars of these loops are more than {MAX_EVENTS:,} events."
        raise MmdLiveError(message, None, "Ask for fewer bars.")
