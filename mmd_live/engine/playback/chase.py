"""Chasing: giving the devices what the music before a place has set."""

import marshal
from bisect import bisect_left, bisect_right
from collections import defaultdict
from operator import itemgetter

from mmd_live.engine.playback.devices import Devices
from mmd_live.engine.playback.playing import Playback
from mmd_live.music.device import DeviceState
from mmd_live.music.messages import POLY_PRESSURE

# Time code, show control and machine control: they are orders for their moment, and set nothing.
_REALTIME_SYSEX, _ORDERS = 0x7F, (b"\x01", b"\x02", b"\x06")


def chase(playback: Playback, position: int, devices: Devices, own_port: str) -> None:
    """Owe the settings that the clip makes before `position`, but for those that it makes there."""
    index = playback.index_at(position)
    states = _states_before(playback, index, own_port)
    for port, state in states.items():
        devices.owe(playback.owner, port, state.settings)
    for port, data in playback.messages(index, playback.index_at(position + 1), own_port):
        if data[0] >= POLY_PRESSURE and (key := states[port].receive(data)):
            devices.waive(playback.owner, port, [key])


def skipped_dumps(playback: Playback, position: int, own_port: str) -> list[tuple[str, bytes]]:
    """The sysex between where the clip is and `position`: each once, in its last place."""
    dumps = memoryview(playback.clip.dumps).cast("I")
    first, end = (bisect_left(dumps, at) for at in (playback.index, playback.index_at(position)))
    latest_first = dict.fromkeys(
        message
        for index in reversed(dumps[first:end])
        for message in playback.messages(index, index + 1, own_port)
    )
    return [
        (port, data)
        for port, data in reversed(latest_first)
        if not (data[1] == _REALTIME_SYSEX and data[3:4] in _ORDERS)
    ]


def _states_before(playback: Playback, index: int, own_port: str) -> defaultdict[str, DeviceState]:
    states: defaultdict[str, DeviceState] = defaultdict(DeviceState)
    checkpoints, start = playback.clip.checkpoints, 0
    if passed := bisect_right(checkpoints, index, key=itemgetter(0)):
        start, saved = checkpoints[passed - 1]
        for port, settings in marshal.loads(saved).items():
            name = port or own_port
            states[name] = DeviceState.having({**states[name].settings, **settings})
    for port, data in playback.messages(start, index, own_port):
        if data[0] >= POLY_PRESSURE:
            states[port].receive(data)
    return states
