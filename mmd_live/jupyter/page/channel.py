"""Reports and frames over a kernel's control channel. lab/link.js is the other end.

A comm would wait behind a running cell, and what it sends goes to every client and counts as
activity. The control channel has a thread of its own, and answers only the tab that spoke.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from mmd_live.browser.tab import Carrier, Frame

_REPORT, _FRAME = "mmd_live_report", "mmd_live_frame"


def serve_reports(kernel: Any, hear: Callable[[object, Carrier], None]) -> None:
    """Pass each report to `hear`, on the control thread, so it must not block.

    A plain entry in `control_handlers` would announce "idle" in the middle of a running cell.
    """
    process_others = kernel.process_control

    async def process(parts: list[Any]) -> None:
        try:
            identities, rest = kernel.session.feed_identities(parts, copy=False)
            header = kernel.session.deserialize(rest, content=False, copy=False)["header"]
        except ValueError:
            header = {}
        if header.get("msg_type") != _REPORT:
            await process_others(parts)
            return
        report = kernel.session.deserialize(rest, copy=False)["content"]
        hear(report, Carrier(partial(_transmit, kernel, identities)))

    def process_in_turn(_stream: object, identities: list[bytes], request: Any) -> None:
        hear(request["content"], Carrier(partial(_transmit, kernel, identities)))

    kernel.process_control = process
    # For a report that must arrive before a certain cell.
    kernel.shell_handlers[_REPORT] = process_in_turn


def _transmit(kernel: Any, identities: list[bytes], frame: Frame) -> None:
    # Only its own thread may use the socket.
    stream = kernel.control_stream
    stream.io_loop.add_callback(kernel.session.send, stream, _FRAME, frame, ident=identities)
