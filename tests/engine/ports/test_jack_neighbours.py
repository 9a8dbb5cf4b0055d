"""Another JACK program leaves at the very moment at which we come."""

import subprocess
import sys

import pytest

LEAVES = """
import ctypes, time
jack = ctypes.CDLL("libjack.so.0")
jack.jack_client_open.restype = ctypes.c_void_p
client = ctypes.c_void_p(jack.jack_client_open(b"neighbour", 1, None))
print(flush=True)
time.sleep(float(input()))
jack.jack_client_close(client)
"""
COMES = """
import select, subprocess, sys
from mmd_live.engine.ports.systems.jack import JackSystem
from mmd_live.engine.ports.systems.rtmidi import compiled_apis
script, delay, port = sys.argv[1:]
with subprocess.Popen([sys.executable, "-c", script], stdin=-1, stdout=-1, text=True) as other:
    other.stdout.readline()
    print(delay, file=other.stdin, flush=True)
    jack = JackSystem(compiled_apis()["Jack"], "newcomer")
output = jack.open_virtual_output("out")
subprocess.run(["jack_connect", "newcomer:out", f"{port}:{port}"], check=True)
while not select.select([sys.stdin], [], [], 0.02)[0]:
    output.send(b"\\xc0\\x05")
jack.close()
"""


# Opening takes some 30 ms, and the harm is done in the middle of that.
@pytest.mark.parametrize("delay", [0.005, 0.008, 0.012, 0.016, 0.02])
def test_the_port_that_takes_its_place_is_heard(probe, delay):
    command = [sys.executable, "-c", COMES, LEAVES, str(delay), probe.name]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as newcomer:
        try:
            assert probe.wait_for(1)[0] == b"\xc0\x05"
        except AssertionError:
            newcomer.kill()
            raise
