"""Windows: a 1 ms timer, and the Pro Audio task of the multimedia class scheduler (MMCSS)."""

import ctypes
from contextlib import suppress
from typing import Any

from mmd_live.engine.process.priority.grant import Grant

_THIS_PROCESS, _THIS_THREAD = ctypes.c_void_p(-1), ctypes.c_void_p(-2)
_TIME_CRITICAL = 15
_POWER_THROTTLING = 4
_EXECUTION_SPEED, _IGNORE_TIMER_RESOLUTION = 1, 4


def ask_windows(libraries: Any = None) -> Grant:
    libraries = libraries or vars(ctypes)["windll"]
    libraries.winmm.timeBeginPeriod(1)
    # Windows 11 slows a process that has no window, and ignores its timer, unless told not to.
    with suppress(AttributeError):
        state = (ctypes.c_uint32 * 3)(1, _EXECUTION_SPEED | _IGNORE_TIMER_RESOLUTION, 0)
        set_information = libraries.kernel32.SetProcessInformation
        set_information(_THIS_PROCESS, _POWER_THROTTLING, state, ctypes.sizeof(state))
    with suppress(OSError, AttributeError):
        join = libraries.avrt.AvSetMmThreadCharacteristicsW
        join.restype = ctypes.c_void_p
        if join("Pro Audio", ctypes.byref(ctypes.c_uint32(0))):
            return Grant.MMCSS
    is_raised = libraries.kernel32.SetThreadPriority(_THIS_THREAD, _TIME_CRITICAL)
    return Grant.HIGH if is_raised else Grant.NONE
