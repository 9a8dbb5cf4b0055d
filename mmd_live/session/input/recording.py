"""Writes down what is played, as quantised MMD."""

from mmd_live.engine.reports import Received, Status
from mmd_live.limits import MAX_EVENTS
from mmd_live.music.messages import (
    SYSEX,
    is_note_off,
    is_note_on,
    note_key,
    to_command,
)
from mmd_live.music.notation import format_duration, format_position
from mmd_live.music.time import COMMON_TIME
from mmd_live.session.input.thinning import passed_through


class Recording:
    """Over music, it starts at the bar of its first message; in silence, at that message."""

    def __init__(self, grid: int) -> None:
        self._grid = grid
        self._start = 0
        self._signature = COMMON_TIME
        self._messages: list[tuple[int, bytes]] = []

    def add(self, message: Received, status: Status) -> None:
        data, ticks = message.data, status.timeline.ticks_at(message.time)
        if data[0] > SYSEX or len(self._messages) >= MAX_EVENTS:
            return
        if not self._messages:
            if is_note_off(data):
                return
            self._start, self._signature = ticks, status.meter.signature
            if status.state == "playing":
                # A hair before the bar line still belongs to it.
                into_song = ticks + self._grid // 2 - status.origin - status.meter.start
                self._start = ticks + self._grid // 2 - into_song % self._signature.bar_ticks
        self._messages.append((ticks - self._start, data))

    def to_text(self, now: int) -> str:
        """Notes that are still down end `now`, in the timeline's ticks."""
        lines: dict[int, tuple[int, str]] = {}
        down: dict[int, tuple[int, int, bytes]] = {}

        def end_note(key: int, end: int) -> None:
            if key in down:
                index, start, data = down.pop(key)
                length = format_duration(max(self._grid, self._snap(end) - self._snap(start)))
                lines[index] = self._snap(start), f"{to_command(data)} {length}"

        messages = list(self._messages)
        steps = [self._snap(time) for time, _ in messages]
        passed = passed_through(
            [data for _, data in messages], lambda later, earlier: steps[later] == steps[earlier]
        )
        for index, (time, data) in enumerate(messages):
            if is_note_on(data) or is_note_off(data):
                end_note(note_key(data), time)
                if is_note_on(data):
                    down[note_key(data)], lines[index] = (index, time, data), (0, "")
            elif index not in passed:
                lines[index] = steps[index], to_command(data)
        for key in list(down):
            end_note(key, now - self._start)
        return "\n".join(
            f"[{format_position(time, self._signature)}] - {command}"
            for time, command in lines.values()
        )

    def _snap(self, ticks: int) -> int:
        return max(0, (ticks + self._grid // 2) // self._grid * self._grid)
