"""Batches and reports as bytes."""

import marshal
import pickle
from typing import IO

from mmd_live.engine.playback.packed import Packed
from mmd_live.engine.reports import Report, Sent
from mmd_live.engine.requests import Batch, Play
from mmd_live.music.clip import Track

_ONE_TRACK = (Track(),)
_MOST_PLAIN_BYTES = 1024
# A batch starts with the size of its plain form, which is 0 if it has none.
_SIZE_BYTES = 4
_PICKLED = bytes(_SIZE_BYTES)


class _Pieces(list[bytes]):
    """A file that keeps what it is given. Pickle gives it a long clip's columns uncopied."""

    write = list.append


def encode(batch: Batch | None) -> list[bytes]:
    """A short cell that only plays goes as a plain tuple: pickle takes 0.2 ms over our classes."""
    if batch and len(batch.requests) == 1:
        play = batch.requests[0]
        if isinstance(play, Play) and play.clip.tracks == _ONE_TRACK and _is_short(play.clip):
            plain = marshal.dumps((batch.number, play.clip[:-1], play[1:]))
            return [len(plain).to_bytes(_SIZE_BYTES) + plain]
    pieces = _Pieces()
    pickle.dump(batch, pieces, pickle.HIGHEST_PROTOCOL)
    return [_PICKLED + pieces[0], *pieces[1:]]


def read(stream: IO[bytes]) -> Batch | None:
    """Raises EOFError, or pickle's error, if the stream ends."""
    if size := int.from_bytes(stream.read(_SIZE_BYTES)):
        number, clip, rest = marshal.loads(stream.read(size))
        return Batch(number, (Play(Packed._make((*clip, _ONE_TRACK)), *rest),))
    batch: Batch | None = pickle.load(stream)
    return batch


def _is_short(clip: Packed) -> bool:
    """Pickle reads a long one without the copy that would hold up the clock."""
    return len(clip.data) <= _MOST_PLAIN_BYTES


def encode_report(report: Report) -> bytes:
    """Its messages go as plain tuples, which pickle takes five times as fast."""
    sent = list(map(tuple, report.sent))
    return pickle.dumps((report.status, sent, *report[2:]), pickle.HIGHEST_PROTOCOL)


def read_report(stream: IO[bytes]) -> Report:
    status, sent, *rest = pickle.load(stream)
    return Report(status, list(map(Sent._make, sent)) or (), *rest)
