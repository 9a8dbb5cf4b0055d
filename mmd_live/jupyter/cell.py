"""The output area of one cell."""

from collections.abc import Mapping
from typing import Any


class Cell:
    """Holds on to the request that is running now, so any thread can write to its cell later."""

    def __init__(self, kernel: Any, is_silent: bool = False) -> None:
        self._kernel = kernel
        self.request = kernel.get_parent("shell")
        self.is_silent = is_silent
        self.payload: list[dict[str, Any]] = []

    def write(self, stream: str, text: str) -> None:
        self.send("stream", {"name": stream, "text": f"{text}\n"})

    def display(self, bundle: Mapping[str, Any]) -> None:
        self.send("display_data", {"data": bundle, "metadata": {}})

    def add_cell_below(self, text: str) -> None:
        self.payload.append({"source": "set_next_input", "text": text, "replace": False})

    def send(self, kind: str, content: Mapping[str, Any]) -> None:
        if not self.is_silent:
            self._kernel.session.send(self._kernel.iopub_socket, kind, content, self.request)
