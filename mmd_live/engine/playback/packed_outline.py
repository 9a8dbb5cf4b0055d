"""A clip's outline as byte strings, which cost the clock process nothing to hold and pass on."""

import marshal
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from operator import itemgetter

from mmd_live.music.clip import Clip
from mmd_live.music.outline import MARKER_KINDS, Marker, Outline, length_as_a_song
from mmd_live.music.time import Signature, SignatureChange, TempoChange

# The tempos' times; the tempos; each signature's time, beats and unit; the markers; the length.
PackedOutline = tuple[bytes, bytes, bytes, bytes, int]


def pack_outline(clip: Clip) -> PackedOutline:
    if not (clip.tempos or clip.signatures or clip.metas):
        return b"", b"", b"", b"", length_as_a_song(clip)
    markers = [(meta.time, str(meta.text)) for meta in clip.metas if meta.kind in MARKER_KINDS]
    signatures = (number for time, signature in clip.signatures for number in (time, *signature))
    return (
        array("q", (change.time for change in clip.tempos)).tobytes(),
        array("d", (change.bpm for change in clip.tempos)).tobytes(),
        array("q", signatures).tobytes(),
        marshal.dumps(markers) if markers else b"",
        length_as_a_song(clip),
    )


@lru_cache(maxsize=2)
def unpack_outline(parts: Sequence[PackedOutline], tempo: float, signature: Signature) -> Outline:
    """Of clips that play together, and start in this tempo and signature."""
    tempos, signatures = [TempoChange(0, tempo)], [SignatureChange(0, signature)]
    markers: dict[Marker, None] = {}
    for part in parts:
        tempos += map(TempoChange, memoryview(part[0]).cast("q"), memoryview(part[1]).cast("d"))
        signatures += signatures_from(part, 0)
        markers.update((Marker(*it), None) for it in (marshal.loads(part[3]) if part[3] else ()))
    by_time = itemgetter(0)
    return Outline(
        tuple(sorted(tempos, key=by_time)),
        tuple(sorted(signatures, key=by_time)),
        tuple(sorted(markers, key=by_time)),
        length_of(parts),
    )


def length_of(parts: Sequence[PackedOutline]) -> int:
    return max(part[4] for part in parts)


def has_tempos(outline: PackedOutline) -> bool:
    return bool(outline[0])


def has_signatures(outline: PackedOutline) -> bool:
    return bool(outline[2])


def has_markers(outline: PackedOutline) -> bool:
    return bool(outline[3])


def last_tempo(outline: PackedOutline, time: int) -> TempoChange | None:
    """The change that holds at `time`."""
    times = memoryview(outline[0]).cast("q")
    index = bisect_right(times, time) - 1
    return (
        TempoChange(times[index], memoryview(outline[1]).cast("d")[index]) if index >= 0 else None
    )


def signatures_from(outline: PackedOutline, time: int) -> Iterator[SignatureChange]:
    numbers = memoryview(outline[2]).cast("q")
    for index in range(3 * bisect_left(numbers[::3], time), len(numbers), 3):
        yield SignatureChange(numbers[index], Signature(numbers[index + 1], numbers[index + 2]))
