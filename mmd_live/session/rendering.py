"""Playing with no clock to wait for: `check`, `events` and `export`."""

from pathlib import Path

from mmd_live.engine.offline import OfflineClock
from mmd_live.engine.reports import Sent
from mmd_live.music.clip import Clip
from mmd_live.session.running.offline import play_out
from mmd_live.session.session import Session
from mmd_live.session.state import FileSettings


def offline_session(seed: int | None = None) -> Session:
    """It takes any port's name, since the gear need not be here."""
    return Session("", seed=seed, clock=OfflineClock(), takes_any_port=True)


def render(session: Session, bars: int | None = None) -> list[Sent]:
    return play_out(session.runtime, bars)


def write_file(path: Path, clip: Clip, settings: FileSettings) -> tuple[str, ...]:
    """Returns notices of what the file could not hold."""
    from mmd_live.files.midi import write_midi

    ppq, midi_format, title = settings
    return write_midi(path, clip, ppq=ppq, midi_format=midi_format, title=title)
