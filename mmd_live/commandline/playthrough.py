"""A session that plays without a prompt, for `play` and `send`: when it ends, and its keys."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from mmd_live.commandline.progress import ProgressDisplay
from mmd_live.engine.process.client import ClockProcess
from mmd_live.errors import MmdLiveError
from mmd_live.session.session import Session

if TYPE_CHECKING:
    from prompt_toolkit.input import Input

_TICK = 0.05
_COMMANDS_BY_KEY = {
    "left": ("goto", "-1"),
    "right": ("goto", "+1"),
    "up": ("goto", "previous"),
    "down": ("goto", "next"),
    "home": ("goto", "start"),
    "c-g": ("stop", ""),
    "s": ("stop", ""),
}
_SETLIST_KEYS = {"n": ("next", ""), "p": ("previous", "")}
_SONG_KEYS_HELP = "Space pauses; Left, Right: a bar; Up, Down: a marker; q quits."
_SETLIST_KEYS_HELP = (
    "Space plays or pauses; n, p: next, previous song; arrows: bar, marker; q quits."
)


@contextmanager
def playing_through(
    options: argparse.Namespace,
    clock: ClockProcess | None = None,
    has_keys: bool = False,
    greets: bool = True,
) -> Iterator["Playthrough"]:
    """`options` has the port, the seed, the bars and `no_init`."""
    with Session(options.port, seed=options.seed, clock=clock) as session, ExitStack() as stack:
        display = ProgressDisplay(session, has_line=not getattr(options, "no_ui", False))
        stack.callback(display.clear)
        if not options.no_init:
            display.show(session.start_up(keeps_port=bool(session.state.rig.port)))
        if session.state.setlist.song:
            # Other music would wait behind the song that the start-up file has cued.
            session.commands(("setlist", "off"), ("stop", ""))
        if greets or not session.state.rig.port:
            display.say(session.greeting())
        display.show(session.take_outputs())
        session.wait_until_heard(None)
        if options.bars:
            session.end_loops_after(options.bars)
        playthrough = Playthrough(session, display, bool(options.bars), has_keys, stack)
        try:
            yield playthrough
            playthrough.check_delivery()
        except KeyboardInterrupt:
            playthrough.has_quit = True
            raise
        finally:
            if playthrough.has_quit:
                # Closing alone would wait for the rest of a dump.
                session.stop()
                display.update()


class Playthrough:
    """Keeps the display and the keys going for as long as there is music."""

    def __init__(
        self,
        session: Session,
        display: ProgressDisplay,
        ends_loops: bool,
        has_keys: bool,
        stack: ExitStack,
    ) -> None:
        self.session = session
        self.display = display
        self.has_quit = False
        self.cue_after_stop: list[tuple[str, str]] = []
        self._ends_loops = ends_loops
        self._has_keys = has_keys and _is_at_a_terminal()
        self._stack = stack
        self._terminal: Input | None = None
        # What the start-up file began does not keep a song from ending.
        self._before = session.state
        self._ports_played: set[str] = set()
        session.subscribe(lambda update: self._ports_played.update(it.port for it in update.sent))

    def play_out(self, has_end: bool = False) -> None:
        """Until the music is over, or for ever if it loops or listens. `has_end` is for `--to`."""
        state, status, before = self.session.state, self.session.status, self._before
        loops = [name for name in state.running if state.loops[name] != before.loops.get(name)]
        has_end |= self._ends_loops and bool(loops)
        is_endless = (
            any(loop.name in loops and loop.end is None for loop in status.loops)
            or state.handlers != before.handlers
            or state.rig.thru != before.rig.thru
            or (bool(state.setlist.songs) and (self._has_keys or self._has_switch))
        )
        if (status.repeat and status.repeat.repeats) or (is_endless and not has_end):
            self._go_on_for_ever()
        else:
            self._finish(loops)

    def play_set(self) -> None:
        """With neither keys nor a foot switch to start them, the songs follow each other."""
        session = self.session
        if self._has_keys or self._has_switch:
            self._go_on_for_ever()
            return
        while True:
            session.command("play")
            self._finish(list(session.state.running))
            if not session.state.setlist.coming:
                return
            self.display.show(session.command("next"))

    def go_on_until(self, is_over: Callable[[], bool]) -> None:
        while not (self.has_quit or is_over()):
            self.display.update()
            if self._has_keys:
                self._take_keys()
            else:
                self.session.sleep(_TICK)

    def check_delivery(self) -> None:
        """The start-up file waits for its gear, but now that we leave, none can come."""
        absent = [it for it in self.session.status.ports.unplugged if it in self._ports_played]
        if absent and not self.has_quit:
            message = f"'{absent[0]}' is not plugged in, so its messages were lost."
            raise MmdLiveError(message, None, "`mmd-live ports` lists what is there.")

    @property
    def _has_switch(self) -> bool:
        return bool(self.session.state.handlers and self.session.state.rig.inputs)

    def _go_on_for_ever(self) -> None:
        self.display.say("Ctrl-C stops.")
        # For endless music, that is the normal end.
        with suppress(KeyboardInterrupt):
            self.go_on_until(lambda: False)
        self.has_quit = True

    def _finish(self, loops: list[str]) -> None:
        is_led = self._has_switch or bool(self.session.state.rig.clock_input)

        def is_over() -> bool:
            status = self.session.status
            if status.state == "paused" and not (self._has_keys or is_led):
                return True  # Nothing could start it.
            return not (status.is_busy or any(loop.name in loops for loop in status.loops))

        self.go_on_until(is_over)
        if not self.has_quit:
            self.session.finish()
            self.display.update()

    def _take_keys(self) -> None:
        # The music has started by now, so it does not wait for this import.
        from prompt_toolkit.input import create_input

        from mmd_live.repl.keys import wait_for_keys

        has_songs = bool(self.session.state.setlist.songs)
        if self._terminal is None:
            self._terminal = create_input()
            self._stack.enter_context(self._terminal.raw_mode())
            if not self.session.status.transfers:
                self.display.say(_SETLIST_KEYS_HELP if has_songs else _SONG_KEYS_HELP)
        for press in wait_for_keys(self._terminal, _TICK):
            key = str(getattr(press.key, "value", press.key)).lower()
            if key == "c-c":
                raise KeyboardInterrupt
            self.has_quit |= key == "q"
            command = _COMMANDS_BY_KEY.get(key) or (_SETLIST_KEYS.get(key) if has_songs else None)
            if key == " ":
                command = ("pause" if self._is_sounding() else "play", "")
            if command:
                self._run(*command)

    def _is_sounding(self) -> bool:
        status = self.session.status
        return status.state == "playing" and bool(status.is_busy or status.loops)

    def _run(self, name: str, argument: str) -> None:
        cue = self.cue_after_stop if name == "stop" else []
        try:
            result = self.session.commands((name, argument), *cue)
        except MmdLiveError as error:
            self.display.say(str(error), is_warning=True)
        else:
            # The progress line shows what the other keys have done.
            self.display.show(result, is_brief=name not in ("next", "previous"))


def _is_at_a_terminal() -> bool:
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout)):
        return False
    try:
        # A job in the background would be suspended for touching the terminal.
        return sys.platform == "win32" or os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:
        return False
