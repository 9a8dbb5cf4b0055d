"""`mmd-live play`."""

import os
import shutil
import sys
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from mmd_live.commandline.options import add_port, file_parser
from mmd_live.engine.playback.packed import TEXT_MARK, is_mark, kind_and_text_of
from mmd_live.engine.ports.naming import MONITOR
from mmd_live.engine.reports import Sent
from mmd_live.errors import MmdLiveError, printable
from mmd_live.music.messages import CLOCK, to_command
from mmd_live.music.notation import format_tempo
from mmd_live.music.time import TempoMap
from mmd_live.session.outputs import Notice, Result, Scheduled
from mmd_live.session.session import Session
from mmd_live.session.storage.watching import Watch

_TICK = 0.05
_BAR_WIDTH = 24


def run(arguments: list[str]) -> int:
    parser = file_parser("play", "Play a file. Ctrl-C stops it.", "never")
    add_port(parser)
    parser.add_argument("--watch", action="store_true", help="swap in each save of the file")
    options = parser.parse_args(arguments)
    with Session(options.port, seed=options.seed) as session:
        display = _Display(session)
        display.say(session.greeting())
        display.show(session.take_outputs())
        session.wait_until_heard(None)
        try:
            if options.watch:
                _watch(session, Path(options.file), options.bars, display)
            else:
                _play(session, options.file, options.bars, display)
        finally:
            display.clear()
    return 0


def _play(session: Session, name: str, bars: int | None, display: "_Display") -> None:
    if bars:
        session.end_loops_after(bars)
    display.show_loaded(session.load(name))
    if (session.state.handlers or session.state.running) and not (bars and session.state.running):
        display.say("Ctrl-C stops.")
        # For endless music, that is the normal end.
        with suppress(KeyboardInterrupt):
            while True:
                display.update()
                time.sleep(_TICK)
        return
    while not session.wait_until(lambda status: not (status.is_busy or status.loops), _TICK):
        display.update()
    session.finish()
    display.update()


def _watch(session: Session, path: Path, bars: int | None, display: "_Display") -> None:
    if not os.path.isfile(path):
        session.load(path)  # It says why not.
    watch = Watch(session, path)
    if bars:
        session.end_loops_after(bars)
    display.say(f"Watching {path}. Ctrl-C stops.")
    with suppress(KeyboardInterrupt):
        while True:
            try:
                display.show_loaded(watch.load())
                display.say(f"{time.strftime('%H:%M:%S')} loaded {path}")
            except MmdLiveError as error:
                display.say(f"{error}\nWhat was playing goes on.", is_warning=True)
            while not watch.has_changed():
                display.update()
                time.sleep(_TICK)


class _Display:
    """A line of progress on a terminal, with markers and notices above it."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._sent: deque[Sent] = deque(maxlen=10_000)
        self._started: float | None = None
        self._length = 0
        self._tempos = TempoMap()
        self._width = 0
        session.subscribe(lambda update: self._sent.extend(update.sent))

    def say(self, text: str, is_warning: bool = False) -> None:
        self.clear()
        print(printable(text), file=sys.stderr if is_warning else sys.stdout, flush=True)

    def show_loaded(self, result: Result) -> None:
        """Seconds count from the top of the music, and the bar shows its longest clip."""
        status = self._session.status
        if self._started is None and status.state == "playing":
            self._started = status.timeline.time_at(status.origin)
        self._length = 0
        self.show(result)

    def show(self, result: Result) -> None:
        for output in result.outputs:
            if isinstance(output, Scheduled):
                self.say(output.heading)
                if not output.loop and output.clip.length > self._length:
                    self._length = output.clip.length
                    self._tempos = TempoMap(output.tempo, output.clip.tempos)
            else:
                self.say(str(output), isinstance(output, Notice))

    def update(self) -> None:
        self.show(self._session.take_outputs())
        while self._sent:
            self._show_sent(self._sent.popleft())
        if sys.stdout.isatty():
            line = self._progress()[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{self._width}}", end="", flush=True)
            self._width = len(line)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", flush=True)
            self._width = 0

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

    def _progress(self) -> str:
        status = self._session.status
        if status.state == "paused":
            return "paused"
        position = status.position_at(time.perf_counter())
        bar, beat = status.meter.bar_and_beat(position)
        line = f"{bar}.{beat}  {format_tempo(status.timeline.tempo)} BPM"
        if status.loops:
            return printable(f"{line}  {' '.join(loop.name for loop in status.loops)}")
        if not (self._length and status.is_busy):
            return status.state
        elapsed, total = map(self._tempos.seconds_at, (min(position, self._length), self._length))
        done = "#" * round(_BAR_WIDTH * elapsed / total)
        return f"[{done:-<{_BAR_WIDTH}}] {_minutes(elapsed)} / {_minutes(total)}  {line}"


def _minutes(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"
