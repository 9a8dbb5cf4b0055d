"""`%%mmd` and `%%alda` for a Python notebook."""

import sys
from functools import partial
from itertools import count
from typing import Any

import comm

from mmd_live.errors import MmdLiveError
from mmd_live.jupyter.cell import Cell
from mmd_live.jupyter.notebook import Notebook
from mmd_live.session.current import set_current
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
        self._numbers = count(1)
        self._session = Session("" if self._kernel else None)
        set_current(self._session)
        self._notebook = self._open_notebook() if self._kernel else None

    def run(self, language: Language, line: str, body: str) -> None:
        text = f"{line}\n{body}"
        try:
            if self._notebook:
                self._run_in_notebook(self._notebook, text, language)
            else:
                self._run_in_terminal(text, language)
        except MmdLiveError as error:
            raise CellError(error.message, error.position, *error.hints) from None

    def _open_notebook(self) -> Notebook:
        notebook = Notebook(self._session, self._shell.user_ns)
        notebook.serve(self._kernel)
        notebook.welcome_page()
        for event, is_running in (("pre_execute", True), ("post_execute", False)):
            self._shell.events.register(
                event, partial(setattr, notebook, "is_python_running", is_running)
            )
        # The JupyterLab extension takes this comm as the sign that there is a session here.
        self._sign = comm.create_comm(target_name="mmd-live")
        # A Python cell can play too, and the page may have changed since the last.
        notebook.find_page()
        self._shell.events.register("pre_execute", notebook.find_page)
        return notebook

    def _run_in_notebook(self, notebook: Notebook, text: str, language: Language) -> None:
        sys.stdout.flush()
        cell = Cell(self._kernel, next(self._numbers))
        notebook.run(cell, text, language)
        for payload in cell.payload:
            self._shell.set_next_input(f"%%mmd\n{payload['text']}")

    def _run_in_terminal(self, text: str, language: Language) -> None:
        try:
            result = self._session.evaluate(text, language=language, variables=self._shell.user_ns)
        except KeyboardInterrupt:
            self._session.stop()
            raise
        print(result, end="\n" if result.outputs else "")


def register(shell: Any) -> None:
    # `%reload_ext` must not start a second session beside one that is still playing.
    if shell.find_cell_magic("mmd"):
        return
    magics = _Magics(shell)
    for language, title in (("mmd", "MIDI Markdown"), ("alda", "Alda")):
        magic = partial(magics.run, language)  # type: ignore[arg-type]
        magic.__doc__ = f"Play the cell as {title}. `%help` in such a cell lists the commands."
        shell.register_magic_function(magic, "cell", language)
