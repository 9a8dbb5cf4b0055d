"""The kernel `mmd`: Jupyter's requests, passed on to a session."""

import os
import signal
import socket
from typing import Any, ClassVar

import comm
from ipykernel import kernel_protocol_version  # type: ignore[attr-defined]
from ipykernel.kernelbase import Kernel

from mmd_live import __version__
from mmd_live.errors import MmdLiveError
from mmd_live.jupyter.cell import Cell
from mmd_live.jupyter.notebook import Notebook
from mmd_live.session.session import Session

Reply = dict[str, Any]

# Our kinds, as the types that JupyterLab knows. It gives any other a badge of its own.
_COMPLETION_TYPES = {
    "alias": "function",
    "command": "keyword",
    "directive": "keyword",
    "magic": "keyword",
    "parameter": "param",
    "define": "instance",
    "file": "path",
    "folder": "path",
}


class MmdKernel(Kernel):
    implementation = "mmd-live"
    implementation_version = __version__
    banner = f"mmd-live {__version__}. %help lists the commands; interrupting stops the music."
    language_info: ClassVar[Reply] = {  # type: ignore[misc]
        "name": "mmd",
        "version": __version__,
        "mimetype": "text/x-mmd",
        "codemirror_mode": "mmd",
        "pygments_lexer": "mmd",
        "file_extension": ".mmd",
    }

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)  # type: ignore[no-untyped-call]
        self._music = Session("")
        self._notebook = Notebook(self._music)
        self._notebook.serve(self)
        if not os.environ.get("MMD_LIVE_NO_INIT"):
            self._notebook.start_up()
        self.comm_manager = comm.get_comm_manager()
        self.shell_handlers.update(
            comm_open=self._open_comm,
            comm_msg=self.comm_manager.comm_msg,
            comm_close=self.comm_manager.comm_close,
        )

    @property
    def kernel_info(self) -> Reply:
        # No debugger, which is slow to import, and no subshells, where a key's release could
        # overtake its press.
        fields = "implementation", "implementation_version", "language_info", "banner", "help_links"
        info = {name: getattr(self, name) for name in fields}
        return {**info, "protocol_version": kernel_protocol_version, "supported_features": []}

    def start(self) -> None:
        super().start()  # type: ignore[no-untyped-call]
        signal.signal(signal.SIGINT, self._on_interrupt)
        # The handler runs only when the main thread wakes, which on Windows no signal makes it do.
        self._alarm, self._bell = socket.socketpair()
        self._bell.setblocking(False)
        signal.set_wakeup_fd(self._bell.fileno(), warn_on_full_buffer=False)
        self.io_loop.add_handler(self._alarm, self._hush_alarm, self.io_loop.READ)

    def pre_handler_hook(self) -> None:
        """Our handler of interrupts stays in place, in a request and between them."""

    def post_handler_hook(self) -> None:
        """There is no handler to put back."""

    async def do_execute(
        self,
        code: str,
        silent: bool,
        store_history: bool = True,
        user_expressions: dict[str, str] | None = None,
        *_: Any,
        **__: Any,
    ) -> Reply:
        cell = Cell(self, self.execution_count, is_silent=silent)
        try:
            self._notebook.run(cell, code)
        except MmdLiveError as error:
            return self._fail(cell, "MmdLiveError", str(error))
        except KeyboardInterrupt:
            return self._fail(cell, "KeyboardInterrupt", "Interrupted. The music has stopped.")
        except Exception as failure:  # Without a reply, the cell would look busy for ever.
            self.log.exception("A cell failed")
            message = f"A fault in mmd-live: {failure!r}\nJupyter's log has the traceback."
            return self._fail(cell, type(failure).__name__, message)
        values = {key: self._value_of(text) for key, text in (user_expressions or {}).items()}
        return self._reply("ok", user_expressions=values, payload=cell.payload)

    async def do_complete(self, code: str, cursor_pos: int) -> Reply:
        from mmd_live.session.editor.completion import complete

        start, end, items = complete(self._music, code, cursor_pos)
        types = [
            {
                "start": start,
                "end": end,
                "text": item.text,
                "type": _COMPLETION_TYPES.get(item.kind, item.kind),
                "signature": item.description,
            }
            for item in items
        ]
        return {
            "status": "ok",
            "matches": [item.text for item in items],
            "cursor_start": start,
            "cursor_end": end,
            "metadata": {"_jupyter_types_experimental": types},
        }

    async def do_inspect(self, code: str, cursor_pos: int, *_: Any, **__: Any) -> Reply:
        from mmd_live.session.editor.inspection import inspect

        text = inspect(self._music, code, cursor_pos)
        data = {"text/plain": text} if text else {}
        return {"status": "ok", "found": bool(text), "data": data, "metadata": {}}

    async def do_is_complete(self, code: str) -> Reply:
        from mmd_live.session.editor.completeness import is_complete

        if is_complete(self._music, code):
            return {"status": "complete"}
        return {"status": "incomplete", "indent": "  "}

    async def do_shutdown(self, restart: bool) -> Reply:
        self._notebook.close()
        return {"status": "ok", "restart": restart}

    def _value_of(self, expression: str) -> Reply:
        try:
            text = self._music.value_of(str(expression))
        except MmdLiveError as error:
            return {"status": "error", **_error("MmdLiveError", str(error))}
        return {"status": "ok", "data": {"text/plain": text}, "metadata": {}}

    def _open_comm(self, *request: Any) -> None:
        # A page asks for the widgets as it connects. A console is spared the import.
        import ipywidgets

        ipywidgets.register_comm_target()
        self._notebook.welcome_page()
        self.comm_manager.comm_open(*request)

    def _on_interrupt(self, *_: object) -> None:
        if self._notebook.is_evaluating:
            self._notebook.is_evaluating = False
            raise KeyboardInterrupt
        self.io_loop.add_callback(self._notebook.stop)

    def _hush_alarm(self, *_: object) -> None:
        self._alarm.recv(64)

    def _fail(self, cell: Cell, name: str, report: str) -> Reply:
        error = _error(name, report)
        cell.send("error", error)
        return self._reply("error", **error)

    def _reply(self, status: str, **content: Any) -> Reply:
        return {"status": status, "execution_count": self.execution_count, **content}


def _error(name: str, report: str) -> Reply:
    return {"ename": name, "evalue": report, "traceback": report.split("\n")}
