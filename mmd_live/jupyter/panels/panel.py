"""What all panels share: a frame, a line for errors, and a way to stay in step with the session."""

import math
from collections.abc import Callable, Iterable
from html import escape
from threading import RLock
from typing import Any

import ipywidgets as widgets

from mmd_live.browser.assets import read_asset
from mmd_live.errors import MmdLiveError, printable
from mmd_live.session.session import Session


class Panel:
    """The session is the truth. `draw` copies it to the widgets; the user's changes go to it."""

    def __init__(self, session: Session, wake: Callable[[], None], name: str) -> None:
        self.session = session
        self.wake = wake
        self._lock = RLock()
        self._is_drawing = False
        self._message = styled(widgets.HTML(), "mmd-message", "mmd-hidden")
        css = read_asset("controls/panels.css")
        self._style = styled(widgets.HTML(f"<style>{css}</style>"), "mmd-hidden")
        self.widget = styled(widgets.VBox(), "mmd-panel", f"mmd-{name}")

    def draw(self) -> float:
        """Returns the seconds until the picture changes though nothing happens."""
        return math.inf

    def reopen(self, argument: str) -> bool:
        """Its command has run. Returns whether to show the panel."""
        return True

    def refresh(self) -> float:
        with self._lock:
            self._is_drawing = True
            try:
                return self.draw()
            finally:
                self._is_drawing = False

    def lay_out(self, *rows: widgets.Widget) -> None:
        self.widget.children = (self._style, *rows, self._message)

    def say(self, text: str) -> None:
        self._message.value = as_html(text)
        set_class(self._message, "mmd-hidden", not text)

    def act(self, action: Callable[[], object]) -> None:
        """Do what the user asked. If it fails, say why; the next refresh puts the widget back."""
        with self._lock:
            if self._is_drawing:
                return
            try:
                action()
            except MmdLiveError as error:
                self.say("\n".join([error.message, *error.hints]))
            else:
                self.say("")
        self.wake()

    def button(self, description: str, tooltip: str, action: Callable[[], object]) -> Any:
        button = widgets.Button(description=description, tooltip=tooltip)
        button.on_click(lambda _: self.act(action))
        return styled(button, f"mmd-{description.lower()}")

    def watch(self, widget: Any, action: Callable[[Any], object]) -> Any:
        """Call `action` with each value that the user gives the widget."""
        widget.observe(lambda change: self.act(lambda: action(change.new)), "value")
        return widget


def as_html(text: str) -> str:
    return escape(printable(text))


def styled(widget: Any, *classes: str) -> Any:
    widget._dom_classes = (*widget._dom_classes, *classes)
    return widget


def set_class(widget: Any, name: str, is_set: bool) -> None:
    (widget.add_class if is_set else widget.remove_class)(name)


def row(children: Iterable[widgets.Widget], *classes: str) -> Any:
    return styled(widgets.HBox(tuple(children)), "mmd-row", *classes)


def discard(widget: Any) -> None:
    """Close a widget and all that it holds, which ipywidgets would otherwise keep for ever."""
    parts = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in filter(None, [*getattr(widget, "children", ()), *parts]):
        discard(part)
    widget.close()
