"""Turns what was sent into what a page lights: steps in the code, and channel lamps."""

from collections.abc import Sequence

from mmd_live.engine.playback.marks import STEP_MARK, step_of
from mmd_live.engine.reports import Sent, Status
from mmd_live.jupyter.colours import CHANNEL_COLOURS
from mmd_live.music.messages import NOTE_ON, SYSEX
from mmd_live.music.time import BEAT
from mmd_live.session.state import State

_SHORTEST_LIGHT, _LONGEST_LIGHT = 0.1, 8.0
# Of a flood, the eye could follow no more than this in one report.
_MOST_STEPS = 200
_LAMP_RESOLUTION = 0.05

# When it sounds, for how many seconds, and its source, line, first column and end column.
LitStep = tuple[float, float, str, int, int, int]


class StepFinder:
    """A swapped loop plays its old text to the end of the cycle, so it knows which one is heard."""

    def __init__(self) -> None:
        self.heard_sources: dict[str, str] = {}

    def find(self, sent: Sequence[Sent], state: State, status: Status) -> list[LitStep]:
        """A pattern's steps. Any other line of a loop lights as a whole, with columns of 0."""
        sources = self.heard_sources = self._follow_swaps(state, status)
        steps: dict[tuple[object, ...], LitStep] = {}
        patterned: set[tuple[str, int]] = set()
        for message in sent:
            loop, line = message.track, message.line
            if len(steps) >= _MOST_STEPS:
                break
            if not line or loop not in sources:
                continue
            if message.data[0] == STEP_MARK:
                column, end, ticks = step_of(message.data)
                patterned.add((loop, line))
            elif NOTE_ON <= message.data[0] <= SYSEX and (loop, line) not in patterned:
                column = end = ticks = 0
            else:
                continue
            seconds = ticks / BEAT * 60 / status.timeline.rate
            seconds = min(_LONGEST_LIGHT, max(_SHORTEST_LIGHT, seconds))
            step = message.time, seconds, sources[loop], line, column, end
            steps[message.time, loop, line, column] = step
        return list(steps.values())

    def _follow_swaps(self, state: State, status: Status) -> dict[str, str]:
        heard = {}
        for loop in status.loops:
            live, old = state.loops.get(loop.name), self.heard_sources.get(loop.name)
            has_swapped = live and live.version == loop.version and not loop.is_waiting
            if live and (has_swapped or not old):
                heard[loop.name] = live.loop.position.source.name
            elif old:
                heard[loop.name] = old
        return heard


def lamp_flashes(sent: Sequence[Sent]) -> list[tuple[float, int, str]]:
    """The time, channel and colour of each flash."""
    flashes = {
        (message.time // _LAMP_RESOLUTION, message.data[0] & 0x0F): message.time
        for message in sent
        if NOTE_ON <= message.data[0] < SYSEX
    }
    return [(time, channel, CHANNEL_COLOURS[channel]) for (_, channel), time in flashes.items()]
