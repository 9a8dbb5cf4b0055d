"""The clock process: batches come in on standard input, and reports go out on standard output.

It ends, releasing every note, when its input brings None or closes. It closes however the parent
dies.
"""

import gc
import os
import pickle
import signal
import sys
import time
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import BinaryIO

from mmd_live.engine.core import Engine
from mmd_live.engine.ports.connections import Ports
from mmd_live.engine.ports.requests import LoseSystem
from mmd_live.engine.process import wire
from mmd_live.engine.process.realtime import Inbox, RealtimeLoop
from mmd_live.engine.reports import Received, Report
from mmd_live.engine.requests import Batch

_REALTIME_PRIORITY = 10
# JACK sends on its next period, which can be this far off.
_LAST_MESSAGES_LEAVE = 0.06
_LONGEST_EXIT = 3.0
_LONGEST_WAIT_FOR_A_THREAD = 0.0005


def main() -> None:
    requests, reports = _take_over_standard_streams()
    inbox: Inbox = SimpleQueue()
    outgoing: SimpleQueue[Report | None] = SimpleQueue()
    for name in ("SIGTERM", "SIGHUP", "SIGINT"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: inbox.put(None))

    ports = _start_ports(inbox)
    Thread(target=_read, args=(requests, inbox), daemon=True).start()
    writer = Thread(target=_write, args=(reports, outgoing), daemon=True)
    writer.start()
    # Nothing here makes reference cycles, so a collection would only be a pause.
    gc.disable()
    sys.setswitchinterval(_LONGEST_WAIT_FOR_A_THREAD)
    ask_for_priority()
    try:
        RealtimeLoop(Engine(time.perf_counter(), ports), inbox, outgoing.put).run()
    except Exception as failure:
        outgoing.put(Report(notices=[f"The clock failed: {failure!r}"]))
    outgoing.put(None)
    writer.join(1)
    if ports.listing.has_system:
        time.sleep(_LAST_MESSAGES_LEAVE)
    ports.close_all()
    os._exit(0)


def _take_over_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """ALSA and JACK print from C, which must reach neither the user nor our reports."""
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nowhere:
        for descriptor in (0, 1, 2):
            os.dup2(nowhere.fileno(), descriptor)
    return streams


def _start_ports(inbox: Inbox) -> Ports:
    os.environ["JACK_NO_START_SERVER"] = "1"
    try:
        from mmd_live.engine.ports.backend import midi_systems
    except (ImportError, OSError) as failure:
        return Ports({}, problems={"RtMidi": str(failure)})
    return Ports(
        midi_systems(),
        lambda port, data: inbox.put(Received(time.perf_counter(), port, data)),
        on_death=lambda system: inbox.put(Batch(0, (LoseSystem(system),))),
    )


def ask_for_priority() -> None:
    """For this thread alone, and only if the system grants it."""
    if sys.platform == "linux":
        with suppress(OSError), open("/proc/self/timerslack_ns", "w") as slack:
            slack.write("1")
        with suppress(OSError):
            policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
            os.sched_setscheduler(0, policy, os.sched_param(_REALTIME_PRIORITY))


def _read(requests: BinaryIO, inbox: Inbox) -> None:
    ask_for_priority()
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while batch := wire.read(requests):
            inbox.put(batch)
    inbox.put(None)
    # Even a driver that hangs must not leave this process behind.
    time.sleep(_LONGEST_EXIT)
    os._exit(1)


def _write(reports: BinaryIO, outgoing: SimpleQueue[Report | None]) -> None:
    with suppress(OSError):
        while (report := outgoing.get()) is not None:
            pickle.dump(report, reports, pickle.HIGHEST_PROTOCOL)
            reports.flush()
