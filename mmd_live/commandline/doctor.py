"""`mmd-live doctor`: what MIDI there is here, and how to get what is missing."""

import argparse
import os
import platform
import sys
from collections.abc import Iterator
from importlib.util import find_spec

from mmd_live import __version__
from mmd_live.commandline.options import add_port, whole_number
from mmd_live.engine.ports.listing import PortList
from mmd_live.engine.ports.naming import VIRTUAL_OUTPUT
from mmd_live.errors import MmdLiveError, printable
from mmd_live.session.session import Session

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


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("mmd-live doctor", description=__doc__)
    parser.add_argument("--timing", action="store_true", help="measure how late messages leave")
    parser.add_argument(
        "--seconds", type=whole_number(1, 3600), default=5, metavar="N", help="for each timing run"
    )
    add_port(parser)
    options = parser.parse_args(arguments)
    if options.timing:
        from mmd_live.commandline.timing import report_timing

        report_timing(options.port or "", options.seconds)
        return 0
    print(f"mmd-live {__version__}, Python {platform.python_version()}, {platform.system()}")
    with Session("") as session:
        findings = [*examine_ports(session.status.ports, sys.platform)]
        findings += _examine_choice(session, options.port or os.environ.get("MMD_LIVE_PORT", ""))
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
    if outputs:
        yield f"Outputs: {', '.join(outputs)}", ""
    else:
        way = _WAYS_TO_A_PORT.get(system, _WAYS_TO_A_PORT["linux"])
        yield "No device or synth to play to", f"{way} `--port synth` needs only a browser."


def _examine_choice(session: Session, port: str) -> Iterator[tuple[str, str]]:
    if port:
        try:
            name = session.stage.routing.find_output(port)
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
