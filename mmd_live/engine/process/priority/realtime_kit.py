"""RealtimeKit, the service through which a Linux desktop lends realtime priority.

It lends only to a process that has agreed to be killed if a thread of it runs too long without a
pause. So we ask to be warned well before that, step down, and ask again a little later.
"""

import os
import resource
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Thread, current_thread, get_native_id, main_thread
from typing import Any

from mmd_live.engine.process.priority.grant import Grant

_SERVICE, _OBJECT = "org.freedesktop.RealtimeKit1", "/org/freedesktop/RealtimeKit1"
_USUAL_BUS = "unix:path=/var/run/dbus/system_bus_socket"
_PATIENCE = 3.0
# RealtimeKit turns away a user who asks often.
_ASKS_AGAIN_AFTER = 5.0


def ask_realtime_kit(priority: int, on_grant: Callable[[Grant], None]) -> None:
    """For the main thread, which alone hears the warning. Another asks, so it never waits."""
    address = os.environ.get("DBUS_SYSTEM_BUS_ADDRESS") or _USUAL_BUS
    path = address.partition("unix:path=")[2].partition(",")[0]
    if current_thread() is not main_thread() or (path and not os.path.exists(path)):
        return
    thread = get_native_id()

    def ask(delay: float) -> None:
        time.sleep(delay)
        with suppress(Exception):  # no bus, no such service, or a refusal
            _make_realtime(address, thread, priority)
            on_grant(Grant.REALTIME_KIT)

    def step_down(*_: object) -> None:
        os.sched_setscheduler(0, os.SCHED_OTHER | os.SCHED_RESET_ON_FORK, os.sched_param(0))
        on_grant(Grant.NONE)
        Thread(target=ask, args=(_ASKS_AGAIN_AFTER,), daemon=True).start()

    signal.signal(signal.SIGXCPU, step_down)
    Thread(target=ask, args=(0,), daemon=True).start()


def _make_realtime(address: str, thread: int, priority: int) -> None:
    from jeepney import DBusAddress, Properties, new_method_call
    from jeepney.io.blocking import open_dbus_connection
    from jeepney.wrappers import unwrap_msg

    service = DBusAddress(_OBJECT, bus_name=_SERVICE, interface=_SERVICE)
    with open_dbus_connection(address, auth_timeout=_PATIENCE) as bus:

        def call(message: object) -> Any:
            return unwrap_msg(bus.send_and_get_reply(message, timeout=_PATIENCE))

        highest = call(Properties(service).get("MaxRealtimePriority"))[0][1]
        microseconds = call(Properties(service).get("RTTimeUSecMax"))[0][1]
        resource.setrlimit(resource.RLIMIT_RTTIME, (microseconds // 4, microseconds))
        call(new_method_call(service, "MakeThreadRealtime", "tu", (thread, min(priority, highest))))
