"""Within the guest: one of its two USB devices, seen from the device's own end."""

import fcntl
import os
import re
import select
import struct
import threading
import time
from pathlib import Path

# Starting a session takes half a minute here, and ten times that on a busy host.
PATIENCE = 300
# SNDRV_RAWMIDI_IOCTL_PARAMS. The far end's own buffer must not be what overflows.
_SET_PARAMETERS, _INPUT, _LARGE_BUFFER = 0xC0305710, 1, 2**20
_MESSAGE = re.compile(
    rb"\xf0[\x00-\x7f]*\xf7|[\xc0-\xdf\xf1\xf3].|[\x80-\xef\xf2]..|[\xf4-\xff]", re.S
)


def until(holds, describe=lambda: ""):
    deadline = time.monotonic() + PATIENCE
    while not (result := holds()):
        assert time.monotonic() < deadline, f"it never came true: {describe()}"
        time.sleep(0.05)
    return result


class UsbSynth:
    """`got` is every byte since it was plugged in or cleared. With `echoes`, it sends them back."""

    def __init__(self, number):
        self.got = bytearray()
        self.echoes = False
        self.is_plugged = False
        self._number = number
        self._controller = Path(f"/sys/kernel/config/usb_gadget/synth{number}/UDC")

    @property
    def messages(self):
        return _MESSAGE.findall(bytes(self.got))

    def plug(self):
        if self.is_plugged:
            return
        self.got.clear()
        self._controller.write_text(f"dummy_udc.{self._number}")
        card = os.readlink(f"/proc/asound/far{self._number}").removeprefix("card")
        self._path = f"/dev/snd/midiC{card}D0"
        self._far_end = os.open(self._path, os.O_RDONLY | os.O_NONBLOCK)
        parameters = struct.pack("iQQII12x4x", _INPUT, _LARGE_BUFFER, 1, 1, 0)
        fcntl.ioctl(self._far_end, _SET_PARAMETERS, parameters)
        self._keys = os.open(self._path, os.O_WRONLY)
        # Without this, closing the port would send active sensing.
        fcntl.ioctl(self._keys, _SET_PARAMETERS, struct.pack("iQQII12x4x", 0, 4096, 1, 1, 0))
        self.is_plugged = True
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        until(self.client)

    def unplug(self):
        if self.is_plugged:
            self.is_plugged = False
            self._reader.join()
            os.close(self._far_end)
            os.close(self._keys)
            self._controller.write_text("\n")
            until(lambda: not self.client())

    def client(self):
        """The number that ALSA's sequencer gives it, once it has one."""
        for card in Path("/sys/class/sound").glob("card*"):
            if f"dummy_hcd.{self._number}" in os.path.realpath(card):
                client = 16 + 4 * int(card.name.removeprefix("card"))
                clients = Path("/proc/asound/seq/clients").read_text()
                return client if re.search(rf'Client +{client} : "Synth".*\n +Port', clients) else 0
        return 0

    def play(self, data):
        """At a cable's pace: 4 kB at once can overflow the kernel's input buffer, unseen."""
        data = bytes.fromhex(data) if isinstance(data, str) else data
        while data := data[os.write(self._keys, data[:256]) :]:
            time.sleep(256 / 3125)

    def wait_for(self, holds):
        """`holds` is a count of bytes, the digits of a message, or a test of the messages."""
        if isinstance(holds, int):
            until(lambda: len(self.got) >= holds, lambda: f"{len(self.got)} bytes")
        else:
            test = holds if callable(holds) else lambda got: bytes.fromhex(holds) in got
            until(lambda: test(self.messages), lambda: self.got[-60:].hex(" "))

    def _read(self):
        while self.is_plugged:
            if select.select([self._far_end], [], [], 0.1)[0]:
                data = os.read(self._far_end, 65536)
                self.got += data
                if self.echoes:
                    self.play(data)
