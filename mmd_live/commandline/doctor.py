"""`mmd-live doctor`: what MIDI there is here, and how to get what is missing."""

import argparse
import os
import sys
from collections.abc import Iterator
from importlib.util import find_spec

from mmd_live import __version__
from mmd_live.commandline.options import add_port, whole_number
from mmd_live.commandline.timing import is_realtime, report_timing
from mmd_live.engine.ports.listing import PortList
from mmd_live.engine.ports.naming import VIRTUAL_OUTPUT
from mmd_live.errors import MmdLiveError, printable
from mmd_live.session.session import Session
from mmd_live.session.storage.startup import startup_path

_SYSTEM_FIXES = {
    "ALSA": (
        "Load the sequencer with `sudo modprobe snd-seq`, and join the `audio` group. "
        "A container needs `--device /dev/snd`. WSL has no MIDI: use `mmd-live lab`."
    ),
    "Jack": "Only if you use JACK: start `jackd`, or under PipeWire run `pw-jack mmd-live`.",
    "RtMidi": (
        "The MIDI library did not load. On Debian or Ubuntu: `sudo apt install libasound2`. "
        "Elsewhere, install mmd-live again."
    ),
}
_WAYS_TO_A_PORT = {
    "linux": (
        "Plug in a device, or start a synth such as `fluidsynth -a pulseaudio -m alsa_seq`. "
        "A DAW can listen to the virtual port `mmd-live`."
    ),
    "darwin": (
        "Plug in a device and check that Audio MIDI Setup shows it. "
        "GarageBand or any DAW can listen to the virtual port `mmd-live`."
    ),
    "win32": (
        "Plug in a device, and close any program that holds it. "
        "To reach a DAW, make a port with loopMIDI: Windows has no virtual ports."
    ),
}
_WAYS_TO_PRIORITY = {
    "linux": (
        "It works without, but a busy computer can make notes late by a millisecond or more. "
        "Install `rtkit`, or join a group that is allowed `rtprio`, as for JACK: on Debian, "
        "`audio`, with `@audio - rtprio 95` in /etc/security/limits.d/audio.conf. Log in again."
    ),
    "darwin": "It works without. Close busy programs, and turn off Low Power Mode.",
    "win32": "It works without. As administrator, start the service for it: `sc start MMCSS`.",
}
# RealtimeKit answers in the background, a moment after the clock has started.
_GRANT_PATIENCE = 1.0
# Only ALSA without alsa-midi carries so little.
_SMALL_SYSEX = 4096


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("mmd-live doctor", description=__doc__)
    parser.add_argument("--timing", action="store_true", help="measure how late messages leave")
    parser.add_argument(
        "--seconds", type=whole_number(1, 3600), default=5, metavar="N", help="for each timing run"
    )
    add_port(parser)
    options = parser.parse_args(arguments)
    if options.timing:
        report_timing(options.port or "", options.seconds)
        return 0
    # Not the `platform` module: on Windows it asks WMI, which is slow and may be absent.
    system = {"win32": "Windows", "darwin": "macOS"}.get(sys.platform, sys.platform.title())
    print(f"mmd-live {__version__}, Python {sys.version.split()[0]}, {system}")
    with Session("") as session:
        findings = [*examine_ports(session.status.ports, sys.platform)]
        findings += _examine_choice(session, options.port or os.environ.get("MMD_LIVE_PORT", ""))
        findings += [examine_priority(_granted(session), sys.platform), _examine_startup_file()]
    for finding, fix in (*findings, *_examine_extras()):
        print(printable(f"{'--' if fix else 'ok'}  {finding}" + (f"\n      {fix}" if fix else "")))
    return 0


def examine_ports(ports: PortList, system: str) -> Iterator[tuple[str, str]]:
    """Each finding, with its fix if it needs one."""
    for name, problem in ports.systems:
        fix = _SYSTEM_FIXES.get(name, "Restart the computer's MIDI service, or the computer.")
        yield (f"{name}: {problem.split(': ', 1)[-1]}", fix) if problem else (f"{name} works", "")
    if VIRTUAL_OUTPUT in ports.outputs:
        yield f"The virtual port `{VIRTUAL_OUTPUT}` opens", ""
    outputs = [name for name in ports.outputs if name != VIRTUAL_OUTPUT]
    for name, size in ports.largest:
        if size <= _SMALL_SYSEX:
            fix = "For longer dumps: `pip install --force-reinstall alsa-midi`."
            yield f"{name} takes no sysex over {size:,} bytes", fix
    if outputs:
        yield f"Outputs: {', '.join(outputs)}", ""
    else:
        way = _WAYS_TO_A_PORT.get(system, _WAYS_TO_A_PORT["linux"])
        yield "No device or synth to play to", f"{way} `--port synth` needs only a browser."


def examine_priority(granted: str, system: str) -> tuple[str, str]:
    fix = _WAYS_TO_PRIORITY.get(system, _WAYS_TO_PRIORITY["linux"])
    return f"The clock has {granted or 'ordinary priority'}", "" if is_realtime(granted) else fix


def _granted(session: Session) -> str:
    session.wait_until(lambda status: is_realtime(status.priority), _GRANT_PATIENCE)
    return session.status.priority


def _examine_startup_file() -> tuple[str, str]:
    path = startup_path()
    return f"Start-up file: {path}" + ("" if path.exists() else " (none yet)"), ""


def _examine_choice(session: Session, port: str) -> Iterator[tuple[str, str]]:
    if port:
        try:
            name = session.find_output(port)
        except MmdLiveError as error:
            yield error.message, "Set MMD_LIVE_PORT or --port to a name from `mmd-live ports`."
        else:
            yield f"'{port}' means {name}", ""


def _examine_extras() -> Iterator[tuple[str, str]]:
    from jupyter_client.kernelspec import KernelSpecManager

    if "mmd" in KernelSpecManager().find_kernel_specs():
        yield "Jupyter finds the kernel", ""
    else:
        yield "Jupyter does not find the kernel", "Run `mmd-live install-kernel`."
    if find_spec("aalink"):
        yield "Ableton Link is installed", ""
    else:
        yield "Ableton Link is not installed", "Only for `%link on`: `pip install aalink` (GPL)."
