"""A whole session on a fake clock and a fake MIDI system."""

from collections import Counter

import pytest

from fake_midi import FakeSystem
from mmd_live import MmdLiveError, Session
from mmd_live.engine.offline import OfflineClock
from mmd_live.engine.ports.connections import Ports
from mmd_live.music.messages import is_note_off, is_note_on, to_command


class Performer:
    def __init__(self, directory=None, devices=("Synth A", "Drums", "Pedal"), **clock_options):
        self.system = FakeSystem(*devices)
        self.clock = OfflineClock(Ports({"Fake": lambda: self.system}), **clock_options)
        self.system.now = self.clock.now
        self.session = Session(devices[0], directory=directory, clock=self.clock)

    def run(self, text, then_wait=0):
        """Returns what the cell printed."""
        printed = str(self.session.evaluate(text))
        self.wait(then_wait)
        return printed

    def fail(self, text):
        with pytest.raises(MmdLiveError) as caught:
            self.session.evaluate(text)
        return str(caught.value)

    def wait(self, seconds):
        self.clock.advance(seconds)

    def receive(self, digits, then_wait=0, port="Pedal"):
        self.clock.receive(port, bytes.fromhex(digits))
        self.wait(then_wait)

    def notices(self):
        return str(self.session.take_outputs())

    def heard(self, port=None, starting=""):
        """(seconds, command) of what went on the wire."""
        return [
            (round(time, 6), command)
            for time, device, data in self.system.wire
            if port in (None, device) and (command := to_command(data)).startswith(starting)
        ]

    def notes(self, port=None):
        """(seconds, note name) of each note-on."""
        ons = self.heard(port, "note_on")
        return [(time, command.split()[1].partition(".")[2]) for time, command in ons]

    def sounding(self):
        return hanging((device, data) for _, device, data in self.system.wire)


def hanging(messages):
    """The notes and pedals that (port, data) pairs leave down."""
    down = Counter()
    for port, data in messages:
        key = port, data[0] & 0x0F, *data[1:2]
        if is_note_on(data):
            down[key] += 1
        elif is_note_off(data):
            down[key] = max(0, down[key] - 1)
        elif data[0] & 0xF0 == 0xB0 and data[1] == 64:
            down[(*key, "pedal")] = int(data[2] > 0)
    return +down


def loop(name, note, every="1b", length="0.5b", extra=""):
    return f"@live {name} every {every} {extra}\n- note_on 1.{note} 100 {length}\n@end"
