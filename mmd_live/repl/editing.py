"""What the keys do, and what the menu offers."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import TYPE_CHECKING

from prompt_toolkit.application import run_in_terminal
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.filters import Condition, has_focus
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.keys import Keys

from mmd_live.errors import printable

if TYPE_CHECKING:
    from mmd_live.repl.assistant import Assistant

STOP_KEY = Keys.ControlG
_INDENT = "  "
# There are few of these, so they show before a letter is typed.
_OFFERED_AT_ONCE = ("value", "parameter", "port", "loop", "magic", "directive")


def if_ready(coming: "Future[Assistant]") -> "Assistant | None":
    """The prompt takes keys while the session is still starting."""
    return coming.result() if coming.done() and not coming.exception() else None


class SessionCompleter(Completer):
    def __init__(self, coming: "Future[Assistant]") -> None:
        self._coming = coming

    def get_completions(
        self, document: Document, complete_event: CompleteEvent
    ) -> Iterable[Completion]:
        if not (assistant := if_ready(self._coming)):
            return
        start, end, items = assistant.complete(document.text, document.cursor_position)
        # A single letter is often a note, and a menu at every note is a nuisance.
        is_wanted = complete_event.completion_requested or end - start > 1
        if is_wanted or (items and items[0].kind in _OFFERED_AT_ONCE):
            for text, _, description in items:
                shown = printable(text.strip('"'))
                yield Completion(text, start - end, shown, printable(description))


class PromptKeys:
    """Running a cell ends the application with its text; Ctrl-C and Ctrl-D with an exception."""

    def __init__(self, coming: "Future[Assistant]", buffer: Buffer) -> None:
        self._coming = coming
        self._buffer = buffer

    def bindings(self) -> KeyBindings:
        keys, is_editing = KeyBindings(), has_focus(self._buffer)
        actions: dict[tuple[str, ...], Callable[[KeyPressEvent], None]] = {
            ("enter",): self._enter,
            ("escape", "enter"): self._new_line,
            ("tab",): self._tab,
            ("s-tab",): self._shift_tab,
            ("c-c",): self._interrupt,
            (Keys.SIGINT,): self._interrupt,
            (STOP_KEY,): self._stop,
        }
        for sequence, action in actions.items():
            keys.add(*sequence, filter=is_editing)(self._once_started(action))
        keys.add("c-z", save_before=lambda event: False)(lambda event: self._buffer.undo())
        is_empty = Condition(lambda: not self._buffer.text)
        keys.add("c-d", filter=is_editing & is_empty)(lambda e: e.app.exit(exception=EOFError))
        return keys

    @property
    def _assistant(self) -> "Assistant":
        return self._coming.result()

    def _once_started(
        self, action: Callable[[KeyPressEvent], None]
    ) -> Callable[[KeyPressEvent], None]:
        return lambda event: None if self._coming.exception() else action(event)

    def _enter(self, event: KeyPressEvent) -> None:
        buffer = self._buffer
        buffer.complete_state = None
        self._align_closer()
        if self._assistant.is_complete(buffer.text):
            buffer.append_to_history()
            event.app.exit(result=buffer.text)
        else:
            self._new_line(event)

    def _new_line(self, event: KeyPressEvent) -> None:
        buffer = self._buffer
        # Keys that are already waiting are a paste, which brings its own indentation.
        is_paste = bool(event.key_processor.input_queue)
        above = buffer.document.text_before_cursor
        depth = 0 if is_paste else self._assistant.depth(f"{above}\n")
        buffer.insert_text("\n" + _INDENT * depth, fire_event=False)

    def _align_closer(self) -> None:
        """`@end`, `@else` and `@elif` line up with the line that opened their block."""
        document = self._buffer.document
        row = document.current_line_before_cursor
        if self._assistant.closes_block(row):
            above = document.text_before_cursor.removesuffix(row)
            self._buffer.delete_before_cursor(len(row))
            indent = _INDENT * (self._assistant.depth(above) - 1)
            self._buffer.insert_text(indent + row.lstrip(), fire_event=False)

    def _tab(self, event: KeyPressEvent) -> None:
        buffer = self._buffer
        if buffer.complete_state and len(buffer.complete_state.completions) > 1:
            buffer.complete_next()
            return
        # Found here and now, so that keys typed straight after Tab follow the completed word.
        buffer.cancel_completion()
        asked = CompleteEvent(completion_requested=True)
        completions = list(buffer.completer.get_completions(buffer.document, asked))
        if len(completions) == 1:
            buffer.apply_completion(completions[0])
        elif completions:
            buffer.start_completion(insert_common_part=True)

    def _shift_tab(self, event: KeyPressEvent) -> None:
        buffer = self._buffer
        if buffer.complete_state and buffer.complete_state.current_completion:
            buffer.complete_previous()
        elif page := self._assistant.inspect(buffer.text, buffer.cursor_position):
            run_in_terminal(lambda: self._assistant.print(f"{page}\n"))

    def _interrupt(self, event: KeyPressEvent) -> None:
        if self._buffer.text:
            # A block is too much work to lose: Up brings it back.
            self._buffer.reset(append_to_history="\n" in self._buffer.text.strip())
        else:
            event.app.exit(exception=KeyboardInterrupt)

    def _stop(self, event: KeyPressEvent) -> None:
        """Whatever is being typed stays."""
        self._assistant.silence()
        run_in_terminal(self._assistant.stop)
