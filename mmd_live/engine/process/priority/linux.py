"""Linux: realtime priority by right, or else from RealtimeKit, or else short time slices."""

import ctypes
import os
import resource
import struct
from collections.abc import Callable
from contextlib import suppress

from mmd_live.engine.process.priority.grant import Grant

_PRIORITY = 10
_SET_TIMER_SLACK = 29
# The number of sched_setattr, which neither Python nor an older C library offers.
_SET_ATTRIBUTES = {"x86_64": 314, "aarch64": 274, "riscv64": 274}
_SHORTEST_SLICE_NS = 100_000


def ask_linux(on_grant: Callable[[Grant], None]) -> None:
    allowed = resource.getrlimit(resource.RLIMIT_RTPRIO)[0]
    priority = allowed if 0 < allowed < _PRIORITY else _PRIORITY
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
        on_grant(Grant.REALTIME)
        return
    library = ctypes.CDLL(None)
    # An ordinary thread's timers may be late by this many nanoseconds.
    library.prctl(_SET_TIMER_SLACK, ctypes.c_ulong(1))
    on_grant(Grant.SHORT_SLICE if _ask_for_short_slices(library) else Grant.NONE)

    from mmd_live.engine.process.priority.realtime_kit import ask_realtime_kit

    ask_realtime_kit(_PRIORITY, on_grant)


def _ask_for_short_slices(library: ctypes.CDLL) -> bool:
    """From Linux 6.12 anyone may, and such a thread runs as soon as it wakes."""
    system = os.uname()
    version = tuple(int(n) for n in system.release.split("-")[0].split(".")[:2] if n.isdigit())
    if version < (6, 12) or system.machine not in _SET_ATTRIBUTES or struct.calcsize("P") != 8:
        return False
    # struct sched_attr: size, policy, flags, nice, priority, runtime, deadline, period.
    fields = 48, os.SCHED_OTHER, 0, os.nice(0), 0, _SHORTEST_SLICE_NS, 0, 0
    attributes = struct.pack("IIQiIQQQ", *fields)
    return not library.syscall(_SET_ATTRIBUTES[system.machine], 0, attributes, 0)
