"""Pairing a file's note-ons with its note-offs, as a synth would hear them."""

from collections import Counter
from collections.abc import Iterator

from mmd_live.files.midi.repairs import Repairs
from mmd_live.music.clip import Clip, Event
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key, note_off_for

_Key = tuple[str, int]


def paired_events(clip: Clip, repairs: Repairs) -> Iterator[Event]:
    """The clip's events, with one note-off for each note-on and no overlap on one key.

    A synth does not count: a note ends when its key is struck again, or at the next note-off.
    """
    ports = [track.port for track in clip.tracks]
    sounding: dict[_Key, list[Event]] = {}
    # Note-offs that were sent ahead of the file's own.
    early: Counter[_Key] = Counter()
    tracks: dict[_Key, int] = {}
    for event in clip.events:
        kind = event.data[0] & 0xF0
        if kind not in (NOTE_ON, NOTE_OFF):
            yield event
            continue
        key = ports[event.track], note_key(event.data)
        notes = sounding.get(key)
        if kind == NOTE_ON:
            if notes and notes[0].time < event.time:
                yield from _note_offs(sounding.pop(key), event.time)
                early[key] += len(notes)
                tracks[key] = notes[0].track
            sounding.setdefault(key, []).append(event)
            yield event
        elif notes:
            del sounding[key]
            if len(notes) == 1 and notes[0].track == event.track:
                yield event
            else:
                yield from (event._replace(track=note.track) for note in notes)
                early[key] += len(notes) - 1
                tracks[key] = notes[0].track
        elif early[key]:
            early[key] -= 1
        else:
            yield event
    for key, count in (+early).items():
        repairs.add(
            "a note has no note-off, so it ends with the next on its key", tracks[key], count
        )
    for notes in sounding.values():
        repairs.add("a note has no note-off, so it ends with the file", notes[0].track, len(notes))
        yield from _note_offs(notes, clip.length)


def _note_offs(notes: list[Event], time: int) -> Iterator[Event]:
    return (note._replace(time=time, data=note_off_for(note.data)) for note in notes)
