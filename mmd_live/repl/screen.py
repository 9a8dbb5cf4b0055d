"""The prompt as it is drawn: the input, a signature, the menu and the toolbar."""

import sys
from collections.abc import Callable
from functools import partial

from prompt_toolkit.application import Application
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.document import Document
from prompt_toolkit.filters import is_done
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.layout import (
    BufferControl,
    CompletionsMenu,
    ConditionalContainer,
    Dimension,
    FormattedTextControl,
    HSplit,
    Layout,
    VSplit,
    Window,
)
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.output import create_output
from prompt_toolkit.output.vt100 import Vt100_Output
from prompt_toolkit.widgets import SearchToolbar

from mmd_live.repl import toolbar
from mmd_live.repl.colours import STYLE, highlight
from mmd_live.repl.editing import Editor, SessionCompleter
from mmd_live.repl.history import PromptHistory
from mmd_live.repl.runner import Runner
from mmd_live.session.editor.inspection import hint

_MENU_ROWS = 8


class Screen(Lexer):
    def __init__(self, runner: Runner) -> None:
        self._session = runner.session
        self._highlight = runner.shielded(highlight, None)
        self._hint = runner.shielded(partial(hint, runner.session), None)
        self._status = runner.shielded(partial(toolbar.status_line, runner.session), None)
        self._drawn_status: StyleAndTextTuples = []
        self.buffer = Buffer(
            completer=SessionCompleter(runner), history=PromptHistory(), complete_while_typing=True
        )
        output = create_output()
        if isinstance(output, Vt100_Output):
            # Where the terminal is slow to tell the cursor's position, each Enter waits a second.
            output.enable_cpr = False
        self.application: Application[str] = Application(
            self._layout(),
            style=STYLE,
            include_default_pygments_style=False,
            key_bindings=Editor(runner, self.buffer).bindings(),
            output=output,
            # Other systems signal a new size, so an idle prompt need never wake.
            terminal_size_polling_interval=0.5 if sys.platform == "win32" else None,
        )

    def refresh_status(self) -> None:
        if self._status(self._width) != self._drawn_status:
            self.application.invalidate()

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        lines = self._highlight(document.text, self._session.state.language)
        return lambda row: lines[row] if lines else [("", document.lines[row])]

    def invalidation_hash(self) -> str:
        return self._session.state.language

    @property
    def _width(self) -> int:
        return self.application.output.get_size().columns

    @property
    def _prompt(self) -> str:
        return f"{self._session.state.language}> "

    def _layout(self) -> Layout:
        search = SearchToolbar(ignore_case=True)
        control = BufferControl(
            self.buffer, lexer=self, search_buffer_control=search.control, preview_search=True
        )
        entry = Window(
            control, wrap_lines=True, get_line_prefix=self._prefix, dont_extend_height=True
        )
        signature = Window(FormattedTextControl(self._hint_line), height=1, style="class:hint")
        menu = CompletionsMenu(max_height=_MENU_ROWS, scroll_offset=1)
        margin = Window(width=lambda: len(self._prompt) - 1, height=Dimension(preferred=0))
        status = Window(FormattedTextControl(self._status_line), height=1, style="class:toolbar")
        below = HSplit([search, signature, VSplit([margin, HSplit([menu]), _space()]), status])
        return Layout(HSplit([entry, ConditionalContainer(below, ~is_done)]), entry)

    def _prefix(self, row: int, wraps: int) -> StyleAndTextTuples:
        if row == wraps == 0:
            return [(f"class:prompt.{self._session.state.language}", self._prompt)]
        return [("class:continuation", ("" if wraps else "... ").rjust(len(self._prompt)))]

    def _hint_line(self) -> StyleAndTextTuples:
        found = self._hint(self.buffer.text, self.buffer.cursor_position)
        margin = " " * len(self._prompt)
        return [("", margin), *toolbar.hint_line(found, self._width - len(margin))] if found else []

    def _status_line(self) -> StyleAndTextTuples:
        self._drawn_status = self._status(self._width) or []
        return self._drawn_status


def _space() -> Window:
    return Window(height=Dimension(preferred=0))
