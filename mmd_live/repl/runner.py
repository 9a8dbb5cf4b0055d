"""What the prompt and the pipe share: evaluate, print, journal, and outlive any failure."""

import sys
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from threading import Lock
from typing import NamedTuple, ParamSpec, TypeVar

from mmd_live.errors import MmdLiveError, printable
from mmd_live.repl.external_editor import ExternalEditor
from mmd_live.repl.monitor import Monitor
from mmd_live.session.commands.table import find_command
from mmd_live.session.outputs import NewCell, Notice, Output, Result, Update, View
from mmd_live.session.session import Session
from mmd_live.session.storage.journal import Journal

# The background is looked at no more often than this, in seconds.
NEWS_INTERVAL = 0.05
# A followed clock changes the tempo all the time, and each change would be a write to the disk.
JOURNAL_INTERVAL = 1.0
# Journalling may take this share of the time, averaged over so many seconds. The rest is left
# to the background.
_JOURNAL_SHARE, _JOURNAL_CREDIT = 0.1, 5.0

_KINDS: dict[type, str] = {Notice: "notice", NewCell: "cell"}
_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


class Printout(NamedTuple):
    """`kind` is text, notice, error, or cell for MMD that the user should get to edit."""

    kind: str
    text: str


def print_plainly(messages: Iterable[Printout]) -> None:
    for kind, text in messages:
        print(text, file=sys.stderr if kind in ("notice", "error") else sys.stdout, flush=True)


class Runner:
    """Runs cells for a front end, which may replace `show` and `while_evaluating`."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.show: Callable[[list[Printout]], None] = print_plainly
        self.while_evaluating: Callable[[], AbstractContextManager[None]] = nullcontext
        self.cells_run = 0
        self.has_failed = False
        self.has_quit = False
        self.is_journal_behind = False
        self._monitor = Monitor(session)
        self._journal = Journal(session)
        self._journal_lock = Lock()
        self._journalled_at = self._journal_paid_at = session.now()
        self._reported_bugs: set[str] = set()
        self._opening: list[Printout] = []
        self._to_edit: tuple[str, str] | None = None
        self._editor = ExternalEditor(self.evaluate)

    def begin(self, resume: bool, reads_startup: bool, keeps_port: bool) -> None:
        """Set the session up. What that prints is the first news."""
        session, printouts = self.session, list[Printout]()
        has_port = bool(session.state.rig.port)
        if reads_startup:
            printouts += self._outcome(lambda: session.start_up(has_port), is_journalled=False)
        self._journal = Journal(session, is_piped=not (sys.stdin and sys.stdin.isatty()))
        if resume:
            printouts += self._outcome(lambda: self._journal.resume(keeps_port))
        self._opening = [Printout("text", printable(session.greeting())), *printouts]

    def evaluate(self, text: str, name: str, line: int = 1) -> bool:
        """Returns whether the cell ran."""

        def evaluate() -> Result:
            try:
                with self.while_evaluating():
                    result = self.session.evaluate(text, name=name, line=line)
                    self.cells_run += 1
                    return result
            except MmdLiveError as error:
                error.hints = _missing_sign(text, error) or error.hints
                raise

        has_run = self._attempt(evaluate)
        if to_edit := self._to_edit:
            self._to_edit = None
            self._attempt(lambda: self._editor.edit(*to_edit))
        return has_run

    def stop(self) -> None:
        self._attempt(lambda: self.session.command("stop"))

    def is_news(self, update: Update) -> bool:
        """False for music that merely plays, unwatched."""
        return update.has_outputs or not update.sent or self._monitor.is_on

    def take_news(self) -> list[Printout]:
        """What has happened in the background. It also journals what has changed there."""
        return self.shielded(self._news, list[Printout]())()

    def show_news(self) -> None:
        self.show(self.take_news())

    def end(self) -> None:
        self.show_news()
        self.shielded(self._record, None)()

    def shielded(
        self, function: Callable[_Arguments, _Answer], fallback: _Answer
    ) -> Callable[_Arguments, _Answer]:
        """The function, but a bug in it is reported once and gives `fallback`."""

        def shield(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Answer:
            try:
                return function(*arguments, **keywords)
            except Exception as bug:
                if (report := _describe_bug(bug)) not in self._reported_bugs:
                    self._reported_bugs.add(report)
                    self.session.notify(report)
                return fallback

        return shield

    def _attempt(self, action: Callable[[], Result]) -> bool:
        opening, self._opening = self._opening, []
        self.show(opening)
        messages = self._outcome(action)
        self.show(messages)
        return not any(kind == "error" for kind, _ in messages)

    def _outcome(self, action: Callable[[], Result], is_journalled: bool = True) -> list[Printout]:
        try:
            messages = self._messages(action().outputs)
            if is_journalled:
                self._record_unless_flooded()
        except Exception as error:
            self.has_failed = True
            report = str(error) if isinstance(error, MmdLiveError) else _describe_bug(error)
            messages = [Printout("error", report)]
        return messages

    def _news(self) -> list[Printout]:
        opening, self._opening = self._opening, []
        messages = opening + self._messages(self.session.take_outputs().outputs)
        waited = self.session.now() - self._journalled_at
        self.is_journal_behind = True
        if messages or waited >= JOURNAL_INTERVAL:
            self._record()
        return messages + [Printout("text", line) for line in self._monitor.take_lines()]

    def _record_unless_flooded(self) -> None:
        """Each record writes the whole session, which a long script would make quadratic."""
        now = self.session.now
        started = now()
        if self._journal_paid_at - started < _JOURNAL_CREDIT:
            self._record()
            cost = (now() - started) / _JOURNAL_SHARE
            self._journal_paid_at = max(self._journal_paid_at, started) + cost

    def _record(self) -> None:
        with self._journal_lock:
            self.is_journal_behind = False
            self._journalled_at = self.session.now()
            self._journal.record()

    def _messages(self, outputs: Iterable[Output]) -> list[Printout]:
        messages, edited_name = [], ""
        for output in outputs:
            if isinstance(output, View) and output.kind == "edit":
                edited_name = output.argument
            elif isinstance(output, NewCell) and edited_name:
                self._to_edit, edited_name = (edited_name, output.text), ""
                continue
            if isinstance(output, View) and output.kind == "monitor":
                self._monitor.switch(output)
            self.has_quit |= isinstance(output, View) and output.kind == "quit"
            if text := str(output):
                kind = _KINDS.get(type(output), "text")
                messages.append(Printout(kind, text))
        return messages


def _missing_sign(text: str, error: MmdLiveError) -> list[str]:
    """Newcomers type `help`, `stop` and `exit`."""
    word = next(iter(text.split(maxsplit=1)), "")
    is_unknown = error.message.startswith("Undefined") and f"'{word}'" in error.message
    return [f"Did you mean '%{word}'?"] if is_unknown and find_command(word) else []


def _describe_bug(bug: Exception) -> str:
    what = printable(" ".join(f"{type(bug).__name__}: {bug}".split())[:200])
    return f"That met a bug in mmd-live ({what}). The music goes on."
