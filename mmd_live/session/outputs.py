"""What an evaluation has to show. Each kind prints as plain text; a front end may do better."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from mmd_live.engine.reports import Received, Sent
from mmd_live.errors import printable
from mmd_live.music.clip import Clip
from mmd_live.music.events import Events
from mmd_live.music.messages import is_note_on
from mmd_live.music.notation import count_of, format_duration, format_position
from mmd_live.music.stretches import with_pauses
from mmd_live.music.time import Signature
from mmd_live.session.input.monitor import describe

_MOST_ROWS = 8


class Text(NamedTuple):
    text: str

    def __str__(self) -> str:
        return printable(self.text)


class Notice(NamedTuple):
    """Something that the user should know and did not ask about."""

    text: str

    def __str__(self) -> str:
        return printable(self.text)


class Scheduled(NamedTuple):
    """A clip, or the first cycle of a loop. `tempo` and `signature` hold where it starts."""

    clip: Clip
    tempo: float
    signature: Signature
    port: str
    when: str
    loop: str = ""
    start: int | None = None  # its song position, unless all of it is sent at once
    spellings: Mapping[str, str] = MappingProxyType({})  # such as "D#": "Eb"

    @property
    def heading(self) -> str:
        events = Events.of(self.clip.events)
        notes = sum(map(is_note_on, events.data))
        counts = (notes, "note"), (len(events) - notes, "message")
        what = " and ".join(count_of(*count) for count in counts if count[0]) or "silence"
        used = set(with_pauses(events.tracks, len(events))) or {0}
        ports = dict.fromkeys(self.clip.tracks[track].port or self.port for track in sorted(used))
        loop = f"loop {self.loop}: " if self.loop else ""
        return printable(f"{loop}{what} to {', '.join(ports)}, {self.when}")

    def rows(self, most: int = _MOST_ROWS) -> list[tuple[str, str, str]]:
        """The position, command and meaning of the first events."""
        rows = []
        for time, data, length, *_ in self.clip.events[:most]:
            command, meaning = describe(data)
            command = respelt(command, self.spellings)
            command += f" {format_duration(length)}" if length else ""
            position = format_position(time, self.signature, self.clip.signatures)
            rows.append((position, command, meaning))
        return rows

    def __str__(self) -> str:
        lines = [self.heading, table(self.rows(), indent="  ")]
        if len(self.clip.events) > _MOST_ROWS:
            lines.append(f"  … and {len(self.clip.events) - _MOST_ROWS:,} more")
        return "\n".join(filter(None, lines))


class View(NamedTuple):
    """Asks the front end for something of its own, such as a panel. Without one, `text` shows."""

    kind: str
    argument: str = ""
    text: str = ""

    def __str__(self) -> str:
        return printable(self.text)


class NewCell(NamedTuple):
    """MMD for the user to edit and run: in a new cell, or at the prompt."""

    text: str

    def __str__(self) -> str:
        return printable(self.text)


class Audio(NamedTuple):
    """A sound file that has been written. A notebook shows a player for it."""

    path: Path

    def __str__(self) -> str:
        return ""


class Verdict(NamedTuple):
    """What `%expect` found."""

    text: str
    is_right: bool

    def __str__(self) -> str:
        return printable(self.text)


Output = Text | Notice | Scheduled | View | NewCell | Audio | Verdict


class Result(NamedTuple):
    """What `Session.evaluate` returns. `str()` gives what the REPL would print."""

    outputs: tuple[Output, ...] = ()

    def __str__(self) -> str:
        return "\n".join(filter(None, map(str, self.outputs)))

    def __repr__(self) -> str:
        return str(self)


class Update(NamedTuple):
    """What happened in the background. With none of these, only the status or state changed."""

    sent: Sequence[Sent] = ()
    received: Sequence[Received] = ()
    has_outputs: bool = False


def respelt(text: str, spellings: Mapping[str, str]) -> str:
    """With its sharps written as the user wrote them."""
    return re.sub(r"[A-G]#(?=-?[0-9])", lambda sharp: spellings.get(sharp[0], sharp[0]), text)


def table(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(indent + line for line in lines)
