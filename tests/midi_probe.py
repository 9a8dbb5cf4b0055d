"""A MIDI device for tests: a virtual JACK input and output, in another process."""

import itertools
import os
import subprocess
import sys
import threading
import time

_numbers = itertools.count(1)


class Probe:
    """`name` is the port to play to, and `sender_name` the port to listen to.

    `timed` holds each message with the time at which it arrived, on the `perf_counter` clock.
    """

    def __init__(self, label=None):
        label = label or f"{os.getpid()}x{next(_numbers)}"
        self.name, self.sender_name = f"probe{label}in", f"probe{label}out"
        self.timed = []
        self._arrived = threading.Condition()
        self._process = subprocess.Popen(
            [sys.executable, __file__, self.name, self.sender_name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        assert self._process.stdout.readline() == "ready\n"
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()

    @property
    def messages(self):
        return [data for _, data in self.timed]

    def wait_for(self, count, timeout=90):
        return self.wait_until(lambda messages: len(messages) >= count, timeout)

    def wait_until(self, holds, timeout=90):
        """`holds` is first asked once a message has come: until then, all may be on its way."""
        with self._arrived:
            is_met = self._arrived.wait_for(lambda: self.timed and holds(self.messages), timeout)
            assert is_met, self.messages[-20:]
            return self.messages

    def send(self, data):
        print(bytes(data).hex(), file=self._process.stdin, flush=True)

    def close(self):
        self._process.stdin.close()
        self._process.wait(30)
        self._reader.join()
        self._process.stdout.close()

    def _read(self):
        for line in self._process.stdout:
            moment, digits = line.split()
            with self._arrived:
                self.timed.append((float(moment), bytes.fromhex(digits)))
                self._arrived.notify_all()


def _serve(name, sender_name):
    from queue import SimpleQueue

    from mmd_live.engine.ports.systems.jack import JackSystem
    from mmd_live.engine.ports.systems.rtmidi import compiled_apis

    arrivals = SimpleQueue()

    def report():
        while True:
            print(*arrivals.get(), flush=True)

    jack = JackSystem(compiled_apis()["Jack"], sender_name)
    receiver = jack.open_virtual_input(
        name, lambda data: arrivals.put((time.perf_counter(), data.hex()))
    )
    sender = jack.open_virtual_output(sender_name)
    print("ready", flush=True)
    threading.Thread(target=report, daemon=True).start()
    for line in sys.stdin:
        sender.send(bytes.fromhex(line))
    jack.flush()
    for connection in (sender, receiver):
        connection.close()
    jack.close()
    os._exit(0)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
