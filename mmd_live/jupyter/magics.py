"""`%%mmd` and `%%alda` for a Python notebook."""

import sys
from functools import partial
from typing import Any

from mmd_live.errors import MmdLiveError
from mmd_live.jupyter.cell import Cell
from mmd_live.jupyter.notebook import Notebook
from mmd_live.session.session import Session
from mmd_live.session.state import Language


class CellError(MmdLiveError):
    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback."""
        return str(self).split("\n")


class _Magics:
    """Both share one session. In a terminal, where no page is, they print as the REPL does."""

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._kernel = getattr(shell, "kernel", None)
        self._session = Session("" if self._kernel else None)
        self._notebook = Notebook(self._session) if self._kernel else None
        if self._notebook:
            self._notebook.load_widgets()

    def run(self, language: Language, line: str, body: str) -> None:
        try:
            result = self._session.evaluate(f"{line}\n{body}", language=language)
        except MmdLiveError as error:
            raise CellError(error.message, error.position, *error.hints) from None
        except KeyboardInterrupt:
            self._session.stop()
            raise
        if self._notebook is None:
            print(result, end="\n" if result.outputs else "")
            return
        sys.stdout.flush()
        cell = Cell(self._kernel)
        self._notebook.show(result, cell)
        for payload in cell.payload:
            self._shell.set_next_input(f"%%mmd\n{payload['text']}")


def register(shell: Any) -> None:
    # `%reload_ext` must not start a second session beside one that is still playing.
    if shell.find_cell_magic("mmd"):
        return
    magics = _Magics(shell)
    for language, title in (("mmd", "MIDI Markdown"), ("alda", "Alda")):
        magic = partial(magics.run, language)  # type: ignore[arg-type]
        magic.__doc__ = f"Play the cell as {title}. `%help` in such a cell lists the commands."
        shell.register_magic_function(magic, "cell", language)
