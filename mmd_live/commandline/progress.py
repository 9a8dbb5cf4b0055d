"""What `play` and `send` print: a line of progress, with markers and notices above it."""

import sys
from collections import deque
from pathlib import Path

from mmd_live.engine.playback.marks import TEXT_MARK, is_mark, kind_and_text_of
from mmd_live.engine.ports.naming import MONITOR
from mmd_live.engine.reports import Sent, Song
from mmd_live.errors import printable
from mmd_live.music.messages import CLOCK, to_command
from mmd_live.music.notation import format_tempo
from mmd_live.music.time import TempoMap
from mmd_live.repl.activity import loop_names, song_notes, song_title, under_way
from mmd_live.session.outputs import Notice, Result, Scheduled, Update
from mmd_live.session.session import Session

_BAR_WIDTH, _NARROWEST_BAR = 24, 8
_GAP = "  "
# Where the line cannot be drawn over, as in a log, a dump's progress is printed this often.
_LOG_INTERVAL = 2.0


class ProgressDisplay:
    def __init__(self, session: Session, has_line: bool = True) -> None:
        self._session = session
        self._has_line = has_line and sys.stdout.isatty()
        self._sent: deque[Sent] = deque()
        self._started: float | None = None
        self._file: Path | None = None
        self._song: Song | None = None
        self._tempos = TempoMap()
        self._line = ""
        self._logged_at = -_LOG_INTERVAL
        session.subscribe(self._note)

    def say(self, text: str, is_warning: bool = False) -> None:
        if text:
            self.clear()
            print(printable(text), file=sys.stderr if is_warning else sys.stdout, flush=True)

    def show(self, result: Result, is_brief: bool = False) -> None:
        """With `is_brief`, only what needs attention. Seconds count from the top of the music."""
        status, song = self._session.status, self._session.state.setlist.song
        if song != self._file:
            self._file, self._started = song, None
        if self._started is None and status.state == "playing":
            self._started = status.timeline.time_at(status.origin)
        for output in result.outputs:
            if isinstance(output, Notice):
                self.say(str(output), is_warning=True)
            elif is_brief:
                continue
            elif not isinstance(output, Scheduled):
                self.say(str(output))
            elif status.state != "paused":  # A cued song has a line of its own.
                self.say(output.heading)

    def update(self) -> None:
        session = self._session
        self.show(session.take_outputs())
        while self._sent:
            self._show_sent(self._sent.popleft())
        if self._has_line:
            from shutil import get_terminal_size

            self._draw(self.line(get_terminal_size().columns - 1))
        elif session.status.transfers and session.now() - self._logged_at >= _LOG_INTERVAL:
            self._logged_at = session.now()
            self.say(_GAP.join(map(str, session.status.transfers)))

    def clear(self) -> None:
        self._draw("")

    def line(self, width: int) -> str:
        session = self._session
        status, work = session.status, under_way(session)
        position = status.position_at(session.now())
        bar, beat = status.meter.bar_and_beat(position)
        place = [f"{bar}.{beat}", f"{format_tempo(status.timeline.tempo)} BPM"]
        notes = [*work, *song_notes(session), loop_names(session)]
        song, share = status.song, None
        if song and song.length and status.is_busy:
            elapsed, total = self._seconds(song, position)
            place.insert(0, f"{_minutes(elapsed)} / {_minutes(total)}")
            share = elapsed / total
        elif status.transfers:
            sent = sum(transfer.sent for transfer in status.transfers)
            place, share = [], sent / sum(transfer.total for transfer in status.transfers)
        elif status.state != "paused" and not (status.loops or status.is_busy):
            coming = session.state.setlist.coming
            place = ["stopped", f"next song: {coming}" if coming else ""]
        title = song_title(session) if session.state.setlist.songs else ""
        words = ["paused" * (status.state == "paused"), title, *place, *notes]
        text = printable(_GAP.join(filter(None, words)).replace("\n", " "))
        room = min(_BAR_WIDTH, width - _columns(text) - len("[] "))
        if share is not None and room >= _NARROWEST_BAR:
            text = f"[{'#' * round(room * share):-<{room}}] {text}"
        text = text[:width]
        while _columns(text) > width:
            text = text[:-1]
        return text

    def _seconds(self, song: Song, position: int) -> tuple[float, float]:
        if song != self._song:
            self._song, self._tempos = song, TempoMap(song.tempo, song.outline.tempos)
        place = max(0, min(position - song.start, song.length))
        return self._tempos.seconds_at(place), self._tempos.seconds_at(song.length)

    def _draw(self, line: str) -> None:
        if line != self._line:
            padding = " " * (_columns(self._line) - _columns(line))
            print(f"\r{line}{padding}", end="" if line else "\r", flush=True)
            self._line = line

    def _note(self, update: Update) -> None:
        self._sent += (it for it in update.sent if it.port == MONITOR or it.data[0] == TEXT_MARK)

    def _show_sent(self, sent: Sent) -> None:
        if self._started is None:
            self._started = sent.time
        seconds = f"{max(0.0, sent.time - self._started):9.3f}"
        if sent.data[0] == TEXT_MARK:
            kind, text = kind_and_text_of(sent.data)
            if kind in ("marker", "lyric", "cue_point"):
                self.say(f"{seconds}  {kind}: {text}")
        elif sent.port == MONITOR and not is_mark(sent.data) and sent.data[0] != CLOCK:
            self.say(f"{seconds}  {to_command(sent.data)}")


def _minutes(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"


def _columns(text: str) -> int:
    from unicodedata import east_asian_width

    return len(text) + sum(east_asian_width(char) in "WF" for char in text)
