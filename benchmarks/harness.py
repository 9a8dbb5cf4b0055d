"""What every benchmark shares: a private JACK server, a receiver on it, and a way to report."""

import os
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from midi_probe import Probe

__all__ = ["TRIAD", "Probe", "Result", "jack_server", "program", "spread"]

TRIAD = """\
@alias triad {ch:channel} {root:note} {vel:velocity=90}
  {third = ${root} + 4}
  {fifth = ${root} + 7}
  - note_on {ch}.{root} {vel} 1b
  - note_on {ch}.{third} {vel} 1b
  - note_on {ch}.{fifth} {vel} 1b
@end"""


class Result(NamedTuple):
    """`is_met` is None for a figure that has no target."""

    what: str
    measured: str
    is_met: bool | None = None


def spread(values: Sequence[float], unit: str = "") -> str:
    """The median of the runs, then their range."""
    low, middle, high = (_rounded(each) for each in (min(values), median(values), max(values)))
    return f"{middle}{unit}" + (f" ({low}–{high})" if len(values) > 1 else "")


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.2g}" if value < 1 else f"{value:.3g}"


def program(name: str) -> str:
    return os.path.join(sysconfig.get_path("scripts"), name)


@contextmanager
def jack_server(period: int = 64) -> Iterator[None]:
    """Synchronous, so that a slow client delays a period where it would lose its messages."""
    name = os.environ["JACK_DEFAULT_SERVER"] = f"mmd-live-bench-{os.getpid()}"
    command = ["jackd", "-n", name, "--sync", "--timeout", "500"]
    command += ["-d", "dummy", "-r", "48000", "-p", str(period)]
    environment = {**os.environ, "JACK_NO_AUDIO_RESERVATION": "1"}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet) as server:
        try:
            while subprocess.run(["jack_lsp"], stdout=quiet, stderr=quiet).returncode:
                if server.poll() is not None:
                    raise SystemExit("jackd did not start")
                time.sleep(0.1)
            yield
        finally:
            server.terminate()
