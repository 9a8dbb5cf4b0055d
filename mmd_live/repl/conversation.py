"""Runs what is typed at the prompt, and shows above it what happens meanwhile."""

import asyncio
from contextlib import suppress
from threading import Thread

from prompt_toolkit.application import in_terminal
from prompt_toolkit.formatted_text import FormattedText
from prompt_toolkit.renderer import print_formatted_text

from mmd_live.errors import Source
from mmd_live.repl.busy import BusyTerminal
from mmd_live.repl.colours import highlight
from mmd_live.repl.runner import JOURNAL_INTERVAL, NEWS_INTERVAL, Printout, Runner
from mmd_live.repl.screen import Screen
from mmd_live.repl.style import STYLE
from mmd_live.repl.toolbar import seconds_to_next_beat
from mmd_live.session.outputs import Update

_NAME = "<prompt>"


class Conversation:
    """Cells run on the main thread, between prompts, where Ctrl-C can reach them."""

    def __init__(self, runner: Runner, screen: Screen) -> None:
        self.runner = runner
        self.next_text = ""
        self._session = runner.session
        self._screen = screen
        application = screen.application
        self._busy = BusyTerminal(runner.session, application.input, application.output)
        self._warm_up = Thread(target=runner.shielded(_warm_up, None), daemon=True)
        runner.show = self._show
        runner.while_evaluating = self._busy.watching

    def answer(self, text: str) -> None:
        cells_run = self.runner.cells_run
        try:
            if text.strip():
                self.runner.evaluate(text, _NAME)
        except KeyboardInterrupt:
            is_late = self.runner.cells_run != cells_run
            outcome = "Too late: it has run." if is_late else "Abandoned; Up brings it back."
            if not self._busy.has_stopped:
                outcome += " Ctrl-C again stops the music."
            self._show([Printout("notice", f"\n{outcome}")])
        if self._busy.has_stopped:
            self._busy.has_stopped = False
            self.runner.stop()

    async def watch(self) -> None:
        """Runs once the prompt is drawn, and sleeps for as long as nothing happens."""
        if self._warm_up.ident is None:
            self._warm_up.start()
        loop, changed = asyncio.get_running_loop(), asyncio.Event()
        alarm: asyncio.TimerHandle | None = None

        def wake(update: Update) -> None:
            # With an alarm set, the toolbar will catch up by itself.
            if not changed.is_set() and (alarm is None or self.runner.is_news(update)):
                with suppress(RuntimeError):  # The prompt has just ended.
                    loop.call_soon_threadsafe(changed.set)

        unsubscribe = self._session.subscribe(wake)
        try:
            while True:
                changed.clear()
                await self._show_news()
                self._screen.refresh_status()
                patience = self._patience()
                alarm = None if patience is None else loop.call_later(patience, changed.set)
                await asyncio.sleep(NEWS_INTERVAL)
                await changed.wait()
                if alarm:
                    alarm.cancel()
                alarm = None
        finally:
            unsubscribe()

    def _patience(self) -> float | None:
        beat = seconds_to_next_beat(self._session)
        journal = JOURNAL_INTERVAL if self.runner.is_journal_behind else None
        return min((seconds for seconds in (beat, journal) if seconds is not None), default=None)

    async def _show_news(self) -> None:
        if news := self.runner.take_news():
            async with in_terminal():
                self._show(news)

    def _show(self, messages: list[Printout]) -> None:
        pieces = []
        for kind, text in messages:
            if kind == "cell" and not (self.next_text or self._screen.application.is_running):
                self.next_text = text.rstrip()
            else:
                # The excerpt and the hints are easier to read without colour.
                head, newline, rest = text.partition("\n") if kind == "error" else (text, "", "")
                pieces += [(f"class:message.{kind}", head), ("", f"{newline}{rest}\n")]
        print_formatted_text(self._screen.application.output, FormattedText(pieces), STYLE)


def _warm_up() -> None:
    """Load the lexers and parsers while the user reads the prompt, not at the first note."""
    from mmd_live.alda import compile_alda
    from mmd_live.mmd.parsing.grammar import parse_line
    from mmd_live.music.time import DEFAULT_TEMPO

    highlight("cc 1.7.0", "mmd")
    parse_line("note_on 1.C4 ${1} 1b")
    highlight("piano: c", "alda")
    compile_alda(Source("", "piano: c"), None, tempo=DEFAULT_TEMPO)
