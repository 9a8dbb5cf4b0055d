"""The clock process: batches come in on standard input, and reports go out on standard output.

It ends, releasing every note, when its input brings None or closes. It closes however the parent
dies.
"""

import gc
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import BinaryIO

from mmd_live.engine.core import Engine
from mmd_live.engine.ports.connections import Ports
from mmd_live.engine.ports.requests import LoseSystem
from mmd_live.engine.process import wire
from mmd_live.engine.process.inbox import Inbox, Nudge
from mmd_live.engine.process.priority.asking import ask_for_priority
from mmd_live.engine.process.realtime import RealtimeLoop
from mmd_live.engine.process.report_pipe import ReportPipe
from mmd_live.engine.reports import Report
from mmd_live.engine.requests import Batch

_LONGEST_HANG = 3.0
_LONGEST_WAIT_FOR_A_THREAD = 0.0005


def main() -> None:
    # Nothing here makes reference cycles, so a collection would only be a pause.
    gc.disable()
    requests, reports = _take_over_standard_streams()
    inbox = Inbox()
    for name in ("SIGTERM", "SIGHUP", "SIGINT"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: inbox.put(Nudge.QUIT))
    # A clock that has lost a thread is deaf. It must end, so that another takes over.
    threading.excepthook = lambda failure: inbox.put(failure.exc_value or RuntimeError())

    ports = _start_ports(inbox)
    engine = Engine(time.perf_counter(), ports)
    loop = RealtimeLoop(engine, inbox, reports.send)
    ports.on_message = loop.hear
    sys.setswitchinterval(_LONGEST_WAIT_FOR_A_THREAD)
    ask_for_priority(loop.note_priority)
    threading.Thread(target=_read, args=(requests, inbox, loop), daemon=True).start()
    try:
        loop.run()
    except Exception as failure:
        reports.send(Report(notices=[f"The clock failed: {failure!r}"]))
    reports.close(timeout=1)
    ports.close_all()
    os._exit(0)


def _take_over_standard_streams() -> tuple[BinaryIO, ReportPipe]:
    """ALSA and JACK print from C, which must reach neither the user nor our reports."""
    streams = os.fdopen(os.dup(0), "rb"), ReportPipe(os.dup(1))
    with open(os.devnull, "r+b") as nowhere:
        for descriptor in (0, 1, 2):
            os.dup2(nowhere.fileno(), descriptor)
    return streams


def _start_ports(inbox: Inbox) -> Ports:
    os.environ["JACK_NO_START_SERVER"] = "1"
    try:
        from mmd_live.engine.ports.systems.available import midi_systems
    except (ImportError, OSError) as failure:
        return Ports({}, problems={"RtMidi": str(failure)})
    return Ports(
        midi_systems(),
        on_death=lambda system: inbox.put(Batch(0, (LoseSystem(system),))),
        on_change=lambda: inbox.put(Nudge.SCAN),
    )


def _read(requests: BinaryIO, inbox: Inbox, loop: RealtimeLoop) -> None:
    ask_for_priority()
    ending = Nudge.QUIT
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while batch := wire.read(requests):
            loop.submit(batch)
        ending = Nudge.CLOSE
    inbox.put(ending)
    # The loop may have a dump to finish. But a driver that hangs must not leave us behind.
    while True:
        turns = loop.turns
        time.sleep(_LONGEST_HANG)
        if loop.turns == turns:
            os._exit(1)
