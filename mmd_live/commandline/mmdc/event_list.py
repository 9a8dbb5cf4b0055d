"""A rendered song as mmdc sees one: a single list of messages, tempos and texts, in file ticks."""

from operator import itemgetter
from typing import NamedTuple

from mmd_live.files.midi.grid import to_file_ticks
from mmd_live.files.midi.meta import encode_key
from mmd_live.music.clip import Clip
from mmd_live.music.messages import SYSEX, channel_of, to_command
from mmd_live.music.notation import format_position, format_tempo
from mmd_live.music.time import COMMON_TIME, DEFAULT_PPQ, TempoMap

_TYPES = {
    0x80: "note_off",
    0x90: "note_on",
    0xA0: "poly_pressure",
    0xB0: "control_change",
    0xC0: "program_change",
    0xD0: "channel_pressure",
    0xE0: "pitch_bend",
}
_FOURTEEN_BITS = ("pitch_bend", "song_position")


class ListedEvent(NamedTuple):
    """`type` is mmdc's word for it, `numbers` are its data, and `command` is the line of MMD."""

    time: int
    type: str
    command: str
    numbers: tuple[float, ...] = ()
    channel: int | None = None
    text: str = ""


class EventList:
    """A song's entries in time order, and how to state their times."""

    def __init__(self, clip: Clip, ppq: int) -> None:
        self.clip, self.ppq = clip, ppq
        self.tempos = TempoMap(changes=clip.tempos)
        entries = [
            *(
                ListedEvent(time, "tempo", f"tempo {format_tempo(bpm)}", (_tidy(bpm),))
                for time, bpm in clip.tempos
            ),
            *(
                ListedEvent(time, "time_signature", f"time_signature {signature}", signature)
                for time, signature in clip.signatures
            ),
            *(_text_entry(meta.time, meta.kind, meta.text) for meta in clip.metas if meta.text),
            *(_message_entry(event.time, event.data) for event in clip.events),
        ]
        self.entries = sorted(entries, key=itemgetter(0))
        self.end = self.entries[-1].time if self.entries else 0

    def ticks(self, time: int) -> int:
        return to_file_ticks(time, self.ppq)

    def position(self, time: int) -> str:
        """Such as `2.1.000`, with the ticks of this file."""
        beat, _, ticks = format_position(time, COMMON_TIME, self.clip.signatures).rpartition(".")
        return f"{beat}.{int(ticks) * self.ppq // DEFAULT_PPQ:03}"


def _message_entry(time: int, data: bytes) -> ListedEvent:
    command = to_command(data)
    kind = _TYPES[data[0] & 0xF0] if data[0] < SYSEX else command.split(" ", 1)[0]
    numbers = (data[2] << 7 | data[1],) if kind in _FOURTEEN_BITS else tuple(data[1:])
    return ListedEvent(time, kind, command, numbers, channel_of(data))


def _text_entry(time: int, kind: str, text: str) -> ListedEvent:
    key = encode_key(text) if kind == "key_signature" else None
    numbers = (int.from_bytes(key[:1], signed=True), key[1]) if key else ()
    return ListedEvent(time, kind, f'{kind} "{text}"', numbers, None, text)


def _tidy(bpm: float) -> float:
    return int(bpm) if bpm == int(bpm) else bpm
