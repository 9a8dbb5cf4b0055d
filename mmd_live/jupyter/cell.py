"""The cell that is running: what the front end says of it, and its output area."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mmd_live.session.state import Language


class FileBlock(NamedTuple):
    """Lines of a file in JupyterLab's editor, run in place of a cell."""

    name: str
    line: int
    language: Language


class Cell:
    """Holds on to the request that is running now, so any thread can write to its cell later.

    `id` is "" if the front end does not name its cells, as a console does not.
    """

    def __init__(self, kernel: Any, number: int, is_silent: bool = False) -> None:
        self._kernel = kernel
        self._request = kernel.get_parent("shell")
        metadata = self._request.get("metadata", {})
        self.id = str(metadata.get("cellId", ""))
        self.code = str(self._request.get("content", {}).get("code", ""))
        self.block = _block_of(metadata)
        self.name = f"<{self.block.name if self.block else 'cell'} {number}>"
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
            self._kernel.session.send(self._kernel.iopub_socket, kind, content, self._request)


def _block_of(metadata: Mapping[str, Any]) -> FileBlock | None:
    match metadata.get("mmdBlock"):
        case {"name": str(name), "line": int(line), "language": "mmd" | "alda" as language}:
            return FileBlock(name.replace("<", "").replace(">", ""), line, language)
    return None
