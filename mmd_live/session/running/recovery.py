"""What a new clock process needs to take over from one that died."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from threading import Lock

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import Packed, pack
from mmd_live.engine.reports import Sent, Status
from mmd_live.errors import MmdLiveError
from mmd_live.music.device import DeviceState
from mmd_live.music.messages import NOTE_OFF, SYSEX
from mmd_live.session.state import CycleSlot, State, setting_requests


class Recovery:
    """Follows what each device has been sent, since a clock's own record dies with it."""

    def __init__(self, last_good: Mapping[int, Packed]) -> None:
        self._last_good = last_good
        self._devices: defaultdict[str, DeviceState] = defaultdict(DeviceState)
        self._lock = Lock()

    def note_sent(self, sent: Sequence[Sent]) -> None:
        with self._lock:
            for message in sent:
                if NOTE_OFF <= message.data[0] < SYSEX:
                    self._devices[message.port].receive(message.data)

    def requests(self, state: State, last: Status) -> Iterator[ask.Request]:
        """End what was left sounding, and play the state's loops, in phase with `last`."""
        with self._lock:
            ports = filter(None, (last.port, *state.rig.open_outputs))
            devices = {port: self._devices[port].copy() for port in ports}
        yield ask.Stop()  # A cell may have reached the new process first.
        yield ask.Rejoin(last, devices)
        yield from setting_requests(State(state.seed), state)
        known = {loop.name: loop for loop in last.loops}
        for name, live in state.running.items():
            number, start, ends = 0, None, None
            if loop := known.get(name):
                number, start, ends = loop.next_index, loop.next_start, loop.end
                if number:
                    number, start = number - 1, start - loop.length
            elif name in last.ended_loops or last.last_loop_bar is not None:
                continue  # It had come to its end.
            slot = CycleSlot(number, start or 0, last.meter_at(start or 0))
            cycles = {number: self._cycle(state, name, slot, last.timeline.tempo)}
            yield ask.StartLoop(name, live.version, cycles, start, 0, ends and ends - slot.start)
            yield ask.Mute(name, live.is_muted)
        yield ask.Solo(state.solo)

    def _cycle(self, state: State, name: str, slot: CycleSlot, tempo: float) -> Packed:
        """A loop that lived on its last good cycle goes on with that."""
        try:
            return pack(state.cycle(name, slot, tempo, is_first=False))
        except MmdLiveError:
            return self._last_good[state.loops[name].version]
