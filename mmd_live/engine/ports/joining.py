"""Makes whole messages of what an input delivers: ALSA and Windows give a long sysex in pieces."""

import re

from mmd_live.music.messages import CLOCK, SYSEX, SYSEX_END, is_well_formed

# A device that never ends its sysex must not fill the memory.
LONGEST_SYSEX = 16_000_000
_RUNS = re.compile(rb"[\xf7-\xff]|[\x80-\xf6]?[\x00-\x7f]+|[\x80-\xf6]")


class Joiner:
    """`broken` collects the size of each sysex that never got its end."""

    def __init__(self) -> None:
        self._sysex = bytearray()
        self.broken: list[int] = []

    @property
    def is_joining(self) -> bool:
        return bool(self._sysex)

    def feed(self, data: bytes) -> list[bytes]:
        """The messages that `data` completes. A clock pulse may stand inside a sysex."""
        if not self._sysex and is_well_formed(data):
            return [data]
        messages = []
        for run in _RUNS.findall(data):
            if run[0] >= CLOCK:
                messages.append(run)
            elif self._sysex and (run[0] < 0x80 or run[0] == SYSEX_END):
                self._sysex += run
                if run[0] == SYSEX_END:
                    messages.append(bytes(self._sysex))
                    self._sysex.clear()
                elif len(self._sysex) > LONGEST_SYSEX:
                    self.break_off()
            elif run[0] != SYSEX_END:
                self.break_off()
                if run[0] == SYSEX:
                    self._sysex += run
                elif is_well_formed(run):
                    messages.append(run)
        return messages

    def break_off(self) -> None:
        if self._sysex:
            self.broken.append(len(self._sysex))
            self._sysex.clear()
