"""The REPL without a screen: for a pipe, a file, or a terminal that has no cursor keys."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from io import BufferedReader
from threading import Event, Lock, Thread
from typing import cast

from mmd_live.repl.runner import JOURNAL_INTERVAL, NEWS_INTERVAL, Printout, Runner, print_plainly
from mmd_live.repl.statements import Lines, Statements
from mmd_live.session.editor.completeness import is_complete
from mmd_live.session.outputs import Update

_NAME = "<stdin>"
_SYNTH_PATIENCE = 30.0


def converse(runner: Runner) -> int:
    session, printing = runner.session, Lock()

    def show(messages: list[Printout]) -> None:
        with printing:
            print_plainly(messages)

    runner.show = show
    runner.show_news()
    with _showing_news(runner):
        if sys.stdin is not None:
            session.wait_until_heard(_SYNTH_PATIENCE)
            _run_statements(runner, cast(BufferedReader, sys.stdin.buffer))
        _wait_for_learning(runner)
        # The loops play on with it, and end when the session closes.
        session.finish()
    runner.end()
    return int(runner.has_failed)


def _run_statements(runner: Runner, stream: BufferedReader) -> None:
    session, lines, is_terminal = runner.session, Lines(stream), stream.isatty()
    statements = Statements(runner.shielded(partial(is_complete, session), True))
    has_ended = False
    while not (has_ended or runner.has_quit):
        text = ""
        try:
            if is_terminal:
                prompt = "... " if statements.is_open else f"{session.state.language}> "
                print(prompt, end="", file=sys.stderr, flush=True)
            row = lines.read()
            has_ended = row is None
            if row is None or statements.add(row, session.state.language == "alda"):
                text, first_line = statements.take()
                if text.strip():
                    _wait_for_learning(runner)
                    runner.evaluate(text, _NAME, first_line)
        except KeyboardInterrupt:
            if not is_terminal:
                raise
            # As at the full prompt, an open block or a running cell goes before the music.
            if not (statements.take()[0] or text):
                runner.stop()


def _wait_for_learning(runner: Runner) -> None:
    """The next statement may well use the alias."""
    session = runner.session
    while session.is_learning:
        session.sleep(NEWS_INTERVAL)


@contextmanager
def _showing_news(runner: Runner) -> Iterator[None]:
    changed, ended = Event(), Event()

    def watch() -> None:
        # If the reader has gone, the main thread finds out at its next print.
        with suppress(OSError):
            while not ended.is_set():
                runner.show_news()
                ended.wait(NEWS_INTERVAL)
                changed.wait(JOURNAL_INTERVAL if runner.is_journal_behind else None)
                changed.clear()

    def wake(update: Update) -> None:
        if runner.is_news(update):
            changed.set()

    unsubscribe = runner.session.subscribe(wake)
    thread = Thread(target=watch, name="mmd-news", daemon=True)
    thread.start()
    try:
        yield
    finally:
        unsubscribe()
        ended.set()
        changed.set()
        thread.join()
