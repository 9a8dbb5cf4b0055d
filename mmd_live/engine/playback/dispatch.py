"""Takes each event of a clip to where it belongs: a note, a device's setting, or the transport."""

from collections.abc import Callable

from mmd_live.engine.playback.devices import Devices
from mmd_live.engine.playback.marks import (
    SIGNATURE_MARK,
    STEP_MARK,
    TEMPO_MARK,
    signature_of,
    tempo_of,
)
from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.packed import IF_CHANGED
from mmd_live.engine.playback.playing import Playback
from mmd_live.engine.playback.sounding import Choice, Sounding
from mmd_live.engine.playback.transport import Transport
from mmd_live.engine.reports import KEPT_TO_LINK
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, POLY_PRESSURE, SYSEX, note_key

# For `play`: no further than the instant in hand.
ONE_INSTANT = -1
_EVENTS_IN_A_RUN = 1024


class Dispatcher:
    """Plays events, or holds them back: those of `silenced` owners, and all during a stall."""

    def __init__(self, output: Output, transport: Transport, notify: Callable[[str], None]) -> None:
        self._output = output
        self._transport = transport
        self._notify = notify
        self.sounding = Sounding(output)
        self.devices = Devices(output)
        self.silenced: frozenset[str] = frozenset()
        self.is_stalled = False
        self._missed_dumps: dict[tuple[str, bytes], tuple[int, str]] = {}
        self._kept_tempo_for = ""

    def play(
        self,
        playback: Playback,
        limit: int,
        swing: Callable[[int], int] | None = None,
        is_by_hand: bool = False,
    ) -> None:
        """Play the next instant now. Then go on in time, short of `limit` ticks.

        Most music is one clip's notes, one after another. Staying here for them halves the time
        of an export.
        """
        sounding, owner, index = self.sounding, playback.owner, playback.index
        times, offsets, lengths, lines, track_numbers, tracks, messages = playback.columns
        is_heard = not (self.is_stalled or owner in self.silenced)
        instant, stop, enough = times[index], playback.stop, index + _EVENTS_IN_A_RUN
        zero = self._transport.origin + playback.start
        while index < stop:
            if (time := times[index]) != instant:
                if limit == ONE_INSTANT or index > enough or (ticks := zero + time) >= limit:
                    break
                instant = time
                sounding.end_notes_until(ticks)
            data, length = messages[offsets[index] : offsets[index + 1]], lengths[index]
            track, port = tracks[track_numbers[index]]
            port, kind, line = port or self._output.port, data[0] & 0xF0, lines[index]
            index += 1
            if kind < NOTE_OFF:
                self._follow_mark(playback, port, data, line, track)
                limit = limit if data[0] == STEP_MARK else ONE_INSTANT
            elif not is_heard:
                self._hold_back(owner, port, data, length, line, track)
            elif kind == NOTE_ON:
                if length and swing:
                    end = swing(playback.start + instant + length)
                    length = max(1, end - self._transport.position)
                sounding.strike(owner, port, data, length, line, track)
            elif kind == NOTE_OFF:
                sounding.let_go(owner, port, data, line, track)
            elif length == IF_CHANGED:
                self.devices.send_if_changed(owner, port, data, line, track)
            else:
                self.devices.send(owner, port, data, line, track, is_by_hand)
        playback.index = index

    def set_tempo(self, bpm: float, playback: Playback) -> None:
        """Link's test plan forbids a document that is opened to change the session's tempo."""
        if playback.source != "file" or not self._transport.has_peers:
            self._transport.set_tempo(bpm)
        elif bpm != self._transport.timeline.tempo and playback.owner != self._kept_tempo_for:
            self._kept_tempo_for = playback.owner
            self._notify(KEPT_TO_LINK)

    def release(self, chosen: Choice) -> None:
        """End these owners' notes, and let go of their gestures."""
        self.sounding.release(chosen)
        self.devices.let_go(chosen)
        # What was due in a stall is still due.
        self.devices.forget(
            lambda who, port: chosen(who, port) and (who in self.silenced or not self.is_stalled)
        )

    def suspend(self, chosen: Choice) -> None:
        """End these owners' notes, and set their gestures aside until they go on."""
        self.sounding.release(chosen)
        self.devices.set_aside(chosen)

    def catch_up(self, in_full: bool = False) -> None:
        """Send what is owed and may be heard. Gestures wait out a pause."""
        if not self.is_stalled:
            self.devices.pay(
                lambda owner, port: owner not in self.silenced,
                with_gestures=self._transport.state != "paused",
                in_full=in_full,
            )

    def observe(self, port: str, data: bytes) -> None:
        self.devices.observe(port, data)
        if data[0] & 0xF0 == NOTE_ON:
            self.sounding.remember(port, data)

    def restore(self, port: str) -> None:
        """The device may have missed anything, or been switched off and on."""
        state = self.devices.states[port]
        offs = [
            off for off in self.sounding.past_note_offs(port) if note_key(off) not in state.notes
        ]
        for data in (*offs, *state.messages()):
            self._output.send(port, data)

    def end_stall(self) -> None:
        self.is_stalled = False
        for (port, data), (line, track) in self._missed_dumps.items():
            self.devices.send("", port, data, line, track)
        self._missed_dumps.clear()
        self.catch_up(in_full=True)

    def _follow_mark(
        self, playback: Playback, port: str, mark: bytes, line: int, track: str
    ) -> None:
        if mark[0] == TEMPO_MARK:
            self.set_tempo(tempo_of(mark), playback)
        elif mark[0] == SIGNATURE_MARK:
            self._transport.set_signature(signature_of(mark))
        elif mark[0] != STEP_MARK or not (self.is_stalled or playback.owner in self.silenced):
            self._output.send(port, mark, line, track)

    def _hold_back(
        self, owner: str, port: str, data: bytes, length: int, line: int, track: str
    ) -> None:
        if POLY_PRESSURE <= data[0] < SYSEX:
            self.devices.withhold(owner, port, data, if_changed=length == IF_CHANGED)
        elif owner in self.silenced:
            return
        elif data[0] & 0xF0 == NOTE_OFF:
            self.sounding.let_go(owner, port, data, line, track)
        elif data[0] == SYSEX:
            # Taken out first, so that the last of each keep their order.
            self._missed_dumps.pop((port, data), None)
            self._missed_dumps[port, data] = line, track
