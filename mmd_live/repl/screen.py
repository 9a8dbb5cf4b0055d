"""The prompt as it is drawn: the input, a signature, the menu and the toolbar."""

import sys
from collections.abc import Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING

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

from mmd_live.repl.editing import PromptKeys, SessionCompleter, if_ready
from mmd_live.repl.history import PromptHistory
from mmd_live.repl.style import STYLE

if TYPE_CHECKING:
    from mmd_live.repl.assistant import Assistant

_MENU_ROWS = 8


class Screen(Lexer):
    def __init__(self, coming: "Future[Assistant]") -> None:
        self._coming = coming
        self._drawn_status: StyleAndTextTuples = []
        self.buffer = Buffer(
            completer=SessionCompleter(coming), history=PromptHistory(), complete_while_typing=True
        )
        output = create_output()
        if isinstance(output, Vt100_Output):
            # Where the terminal is slow to tell the cursor's position, each Enter waits a second.
            output.enable_cpr = False
        self.application: Application[str] = Application(
            self._layout(),
            style=STYLE,
            include_default_pygments_style=False,
            key_bindings=PromptKeys(coming, self.buffer).bindings(),
            output=output,
            # Other systems signal a new size, so an idle prompt need never wake.
            terminal_size_polling_interval=0.5 if sys.platform == "win32" else None,
        )

    def refresh_status(self) -> None:
        if self._status() != self._drawn_status:
            self.application.invalidate()

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        assistant = if_ready(self._coming)
        lines = assistant.highlight(document.text) if assistant else None
        return lambda row: lines[row] if lines else [("", document.lines[row])]

    def invalidation_hash(self) -> str:
        return f"{self._language} {self._coming.done()}"

    @property
    def _language(self) -> str:
        assistant = if_ready(self._coming)
        return assistant.language if assistant else "mmd"

    @property
    def _width(self) -> int:
        return self.application.output.get_size().columns

    @property
    def _prompt(self) -> str:
        return f"{self._language}> "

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
            return [(f"class:prompt.{self._language}", self._prompt)]
        return [("class:continuation", ("" if wraps else "... ").rjust(len(self._prompt)))]

    def _hint_line(self) -> StyleAndTextTuples:
        if not (assistant := if_ready(self._coming)):
            return []
        margin, buffer = " " * len(self._prompt), self.buffer
        room = self._width - len(margin)
        return [("", margin), *assistant.hint_line(buffer.text, buffer.cursor_position, room)]

    def _status(self) -> StyleAndTextTuples:
        assistant = if_ready(self._coming)
        return (assistant.status_line(self._width) or []) if assistant else [("", " starting")]

    def _status_line(self) -> StyleAndTextTuples:
        self._drawn_status = self._status()
        return self._drawn_status


def _space() -> Window:
    return Window(height=Dimension(preferred=0))
