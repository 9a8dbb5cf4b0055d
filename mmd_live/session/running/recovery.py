"""What a new clock process needs to take over from one that died."""

from collections.abc import Callable, Iterator, Sequence

from mmd_live.engine import requests as ask
from mmd_live.engine.core import SILENCE
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.reports import Sent, Status
from mmd_live.errors import MmdLiveError
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key, note_off_for
from mmd_live.session.state import State, setting_requests


class Recovery:
    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._sounding: dict[tuple[str, int], bytes] = {}

    def note_sent(self, sent: Sequence[Sent]) -> None:
        for message in sent:
            port, data = message.port, message.data
            if data[0] & 0xF0 == NOTE_ON:
                self._sounding[port, note_key(data)] = note_off_for(data)
            elif data[0] & 0xF0 == NOTE_OFF:
                self._sounding.pop((port, note_key(data)), None)

    def requests(self, state: State, last: Status) -> Iterator[ask.Request]:
        """End what was left sounding, and play the state's loops, in phase with `last`."""
        yield ask.Stop()  # A cell may have reached the new process first.
        yield from [ask.SendNow(port, (off,)) for (port, _), off in self._sounding.copy().items()]
        # The last notes that it started may have gone unreported.
        yield from (ask.SendNow(port, SILENCE) for port in {last.port, *state.rig.open_outputs})
        yield ask.Rejoin(last)
        yield from setting_requests(State(state.seed), state)
        known = {loop.name: loop for loop in last.loops}
        for name, live in state.running.items():
            index, start = 0, None
            if loop := known.get(name):
                index, start = loop.next_index, loop.next_start
                if index:
                    index, start = index - 1, start - loop.length
            elif last.last_loop_bar is not None:
                continue  # It had come to its end.
            try:
                clip = state.cycle(name, index, last.timeline.tempo, last.meter.signature)
            except MmdLiveError as error:
                self._notify(f"The loop '{name}' cannot go on.\n{error}")
            else:
                yield ask.StartLoop(name, live.version, {index: pack(clip)}, start)
                yield ask.Mute(name, live.is_muted)
        yield ask.Solo(state.solo)
