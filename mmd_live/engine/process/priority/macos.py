"""macOS: the time-constraint policy, which Core Audio's own threads have."""

import ctypes
from typing import Any

from mmd_live.engine.process.priority.grant import Grant

_TIME_CONSTRAINT_POLICY = 2
# Each time that it wakes, the thread needs this long, and must have had it within this long.
_COMPUTATION_NS, _CONSTRAINT_NS = 2_000_000, 4_000_000


def ask_macos(system: Any = None) -> Grant:
    system = system or ctypes.CDLL("/usr/lib/libSystem.B.dylib")
    # The policy is in the processor's own ticks, each `numerator / denominator` nanoseconds.
    timebase = (ctypes.c_uint32 * 2)()
    system.mach_timebase_info(timebase)
    numerator, denominator = timebase
    # No period, since music has none; and it may be preempted.
    policy = (ctypes.c_uint32 * 4)(
        0, _COMPUTATION_NS * denominator // numerator, _CONSTRAINT_NS * denominator // numerator, 1
    )
    thread = system.mach_thread_self()
    failure = system.thread_policy_set(thread, _TIME_CONSTRAINT_POLICY, policy, len(policy))
    return Grant.NONE if failure else Grant.TIME_CONSTRAINT
