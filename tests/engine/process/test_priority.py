"""Asking for priority: on Linux for real, with a RealtimeKit of our own on a private bus."""

import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path
from threading import Thread
from unittest.mock import Mock

import pytest

from mmd_live.commandline.doctor import examine_priority
from mmd_live.engine.process.priority.grant import Grant
from mmd_live.engine.process.priority.macos import ask_macos
from mmd_live.engine.process.priority.windows import ask_windows
from support import MMD_LIVE, eventually, missing

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it is about Linux")
SERVICE = "org.freedesktop.RealtimeKit1"
BUS = """<busconfig><listen>unix:path={}</listen><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""
# It says each grant, and keeps its processor busy for each line that it reads.
ASKER = """
import sys, time
from mmd_live.engine.process.priority.asking import ask_for_priority
ask_for_priority(lambda grant: print(grant.name, flush=True))
for line in sys.stdin:
    end = time.thread_time() + 0.5
    while time.thread_time() < end:
        pass
    print("alive", flush=True)
"""


def unprivileged(*command):
    drop = ["setpriv", "--bounding-set=-sys_nice", "--inh-caps=-sys_nice"] * (os.getuid() == 0)
    return [*drop, "prlimit", "--rtprio=0", *command]


class RealtimeKit:
    """As the real one, it wants a limit on the process's running time, and grants if it can."""

    def __init__(self, address):
        from jeepney.bus_messages import message_bus
        from jeepney.io.blocking import open_dbus_connection

        self.refuses, self.asked, self.has_granted = False, [], False
        self._bus = open_dbus_connection(address)
        self._bus.send_and_get_reply(message_bus.RequestName(SERVICE))
        Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        from jeepney import HeaderFields, MessageType, new_error, new_method_return

        properties = {"MaxRealtimePriority": ("i", 5), "RTTimeUSecMax": ("x", 200_000)}
        while True:
            try:
                call = self._bus.receive()
            except OSError:
                return
            if call.header.message_type != MessageType.method_call:
                continue
            if call.header.fields[HeaderFields.member] == "Get":
                self._bus.send(new_method_return(call, "v", (properties[call.body[1]],)))
            elif self._make_realtime(*call.body):
                self._bus.send(new_method_return(call))
            else:
                self._bus.send(new_error(call, "org.freedesktop.DBus.Error.AccessDenied"))

    def _make_realtime(self, thread, priority):
        limits = Path(f"/proc/{thread}/limits").read_text().partition("realtime timeout")[2].split()
        self.asked.append((thread, priority, limits[1]))
        if self.refuses or not limits[1].isdigit() or int(limits[1]) > 200_000 or priority > 5:
            return False
        try:
            policy = os.SCHED_RR | os.SCHED_RESET_ON_FORK
            os.sched_setscheduler(thread, policy, os.sched_param(priority))
            self.has_granted = True
        except PermissionError:
            pass
        return True


@pytest.fixture
def realtime_kit(tmp_path_factory, monkeypatch):
    if not shutil.which("dbus-daemon"):
        missing("dbus-daemon")
    folder = tmp_path_factory.mktemp("bus")
    (folder / "conf").write_text(BUS.format(folder / "socket"))
    command = ["dbus-daemon", f"--config-file={folder / 'conf'}", "--nofork", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", daemon.stdout.readline().strip())
            yield RealtimeKit(os.environ["DBUS_SYSTEM_BUS_ADDRESS"])
        finally:
            daemon.terminate()


def start_asker():
    command = unprivileged(sys.executable, "-c", ASKER)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, text=True, **pipes)


@on_linux
def test_realtime_kit_grants_and_a_long_stretch_of_work_does_not_get_us_killed(realtime_kit):
    with start_asker() as asker:
        assert asker.stdout.readline().strip() in ("NONE", "SHORT_SLICE")
        assert asker.stdout.readline() == "REALTIME_KIT\n"
        assert realtime_kit.asked == [(asker.pid, 5, "200000")]
        said, _ = asker.communicate("work\n")
    assert said.split()[: 1 + realtime_kit.has_granted] == ["NONE"] * realtime_kit.has_granted + [
        "alive"
    ]


@on_linux
def test_a_refusal_is_borne_in_silence(realtime_kit):
    realtime_kit.refuses = True
    with start_asker() as asker:
        eventually(lambda: realtime_kit.asked)
        said, complaints = asker.communicate("work\n")
    assert (said.split()[1:], complaints) == (["alive"], "")


@on_linux
def test_doctor_says_what_was_granted_and_how_to_get_more():
    printed = subprocess.check_output(unprivileged(*MMD_LIVE, "doctor"), text=True)
    assert "--  The clock has ordinary priority" in printed
    assert "rtkit" in printed
    assert "Start-up file: " in printed


@pytest.mark.parametrize("grant", Grant)
def test_doctor_has_a_fix_for_all_but_realtime_priority(grant):
    is_enough = grant not in (Grant.NONE, Grant.SHORT_SLICE, Grant.HIGH)
    assert bool(examine_priority(grant, "win32")[1]) != is_enough


@pytest.mark.parametrize(("status", "grant"), [(0, Grant.TIME_CONSTRAINT), (4, Grant.NONE)])
def test_macos_is_asked_in_the_ticks_of_its_processor(status, grant):
    def apple_silicon(timebase):
        timebase[:] = 125, 3

    system = Mock(mach_timebase_info=apple_silicon, **{"thread_policy_set.return_value": status})
    assert ask_macos(system) == grant
    _, flavour, policy, count = system.thread_policy_set.call_args.args
    assert (flavour, list(policy), count) == (2, [0, 48_000, 96_000, 1], 4)
    assert ctypes.sizeof(policy) == 16


@pytest.mark.parametrize(
    ("task", "is_raised", "grant"),
    [(7, 0, Grant.MMCSS), (None, 1, Grant.HIGH), (None, 0, Grant.NONE)],
)
def test_windows_is_asked_for_a_fine_timer_and_then_for_the_best_that_it_gives(
    task, is_raised, grant
):
    libraries = Mock()
    libraries.avrt.AvSetMmThreadCharacteristicsW.return_value = task
    libraries.kernel32.SetThreadPriority.return_value = is_raised
    assert ask_windows(libraries) == grant
    libraries.winmm.timeBeginPeriod.assert_called_once_with(1)
