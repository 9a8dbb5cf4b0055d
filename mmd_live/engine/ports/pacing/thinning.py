"""Shortens a queue of messages that a port cannot take in time."""

from collections import Counter
from collections.abc import Sequence

from mmd_live.engine.reports import Sent
from mmd_live.music.device import DeviceState
from mmd_live.music.messages import SYSEX, is_note_off, is_note_on, note_key


def thinned(messages: Sequence[Sent], most_sysex: float) -> list[Sent]:
    """Fewer messages that end the same notes and leave the same settings, and start no note.

    Sysex cannot be summed up, so the latest `most_sysex` bytes of it are kept.
    """
    device = DeviceState()
    unstarted: Counter[int] = Counter()
    ended: set[int] = set()
    endings: list[Sent] = []
    others: dict[bytes, Sent] = {}
    for message in messages:
        data = message.data
        if is_note_on(data):
            unstarted[note_key(data)] += 1
        elif is_note_off(data):
            # One end is sent in any case: the pitch may sound from an earlier start.
            key = note_key(data)
            if key not in ended or unstarted[key] <= 0:
                endings.append(message)
            unstarted[key] = max(0, unstarted[key] - 1)
            ended.add(key)
        elif data[0] != SYSEX and device.receive(data) is None:
            others[data[:2]] = message
    sysex: list[Sent] = []
    for message in reversed([each for each in messages if each.data[0] == SYSEX]):
        if (most_sysex := most_sysex - len(message.data)) >= 0:
            sysex.append(message)
    settings = [messages[-1]._replace(data=data) for data in device.messages()]
    return [*endings, *others.values(), *reversed(sysex), *settings]
