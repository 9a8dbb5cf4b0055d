"""How long `%thru` holds a message, beside a bare RtMidi callback that forwards it."""

import json
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from operator import sub
from statistics import median
from time import perf_counter

from harness import Probe, Result, jack_server, spread
from mmd_live import Session

MESSAGES = 300
MS = " ms"
_BARE = """
import json, sys
from time import perf_counter
from mmd_live.engine.ports.systems.rtmidi import binding, compiled_apis

api, held = compiled_apis()["Jack"], []
source, output = binding.MidiIn(api, "bare in"), binding.MidiOut(api, "bare out")
for client, port in zip((source, output), sys.argv[1:]):
    client.open_port(client.get_ports().index(f"{port}:{port}"))

def forward(event, *_):
    came_at = perf_counter()
    message = event[0] if isinstance(event, tuple) else event
    held.append(perf_counter() - came_at)
    output.send_message(message)

source.set_callback(forward)
print(flush=True)
sys.stdin.read()
print(json.dumps(held))
"""


def thru(runs: int) -> Iterator[Result]:
    """A device sends through JACK, and hears the message come back. Each run takes 8 s."""
    ours, bare = zip(*((_ours(), _bare()) for _ in range(runs)), strict=True)
    for index, what in enumerate(("from the callback to the send", "there and back")):
        mine, its = ([run[index] for run in each] for each in (ours, bare))
        more = median(mine) - median(its)
        figures = f"{spread(mine, MS)}; a bare callback {spread(its, MS)}; {more:+.3f} ms"
        yield Result(f"`%thru`, {what}", figures, more <= 0.2)


def _ours() -> tuple[float, float]:
    with jack_server(), Probe() as probe, Session(probe.name) as session:
        session.evaluate(f"%thru {probe.sender_name}")
        with session.measuring_lateness() as held:
            round_trip = _round_trip(probe)
    return 1000 * median(held), round_trip


def _bare() -> tuple[float, float]:
    with jack_server(), Probe() as probe:
        command = [sys.executable, "-c", _BARE, probe.sender_name, probe.name]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            process.stdout.readline()
            time.sleep(0.2)
            round_trip = _round_trip(probe)
            held = json.loads(process.communicate()[0])
    return 1000 * median(held), round_trip


def _round_trip(probe: Probe) -> float:
    """The median, in milliseconds. Uneven pauses spread the messages over JACK's period."""
    starts, pauses = [], random.Random(1)
    for number in range(MESSAGES):
        time.sleep(pauses.uniform(0.005, 0.015))
        starts.append(perf_counter())
        probe.send([0xB0, 74, number % 128])
    probe.wait_for(MESSAGES)
    return 1000 * median(map(sub, (moment for moment, _ in probe.timed), starts))
