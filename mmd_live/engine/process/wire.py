"""Batches and reports as bytes."""

import pickle
from typing import IO

from mmd_live.engine.playback.packed import Packed
from mmd_live.engine.reports import Report, Sent
from mmd_live.engine.requests import Batch, Play
from mmd_live.music.clip import Track

_ONE_TRACK = (Track(),)


def encode(batch: Batch | None) -> bytes:
    """A cell that only plays goes as a plain tuple: pickle takes 0.2 ms to find our classes."""
    if batch and len(batch.requests) == 1:
        play = batch.requests[0]
        if isinstance(play, Play) and play.clip.tracks == _ONE_TRACK:
            return pickle.dumps((batch.number, play.clip[:-1], play[1:]), pickle.HIGHEST_PROTOCOL)
    return pickle.dumps(batch, pickle.HIGHEST_PROTOCOL)


def read(stream: IO[bytes]) -> Batch | None:
    value = pickle.load(stream)
    if value is None or isinstance(value, Batch):
        return value
    number, clip, rest = value
    return Batch(number, (Play(Packed._make((*clip, _ONE_TRACK)), *rest),))


def encode_report(report: Report) -> bytes:
    """Its messages go as plain tuples, which pickle takes five times as fast."""
    sent = list(map(tuple, report.sent))
    return pickle.dumps((report.status, sent, *report[2:]), pickle.HIGHEST_PROTOCOL)


def read_report(stream: IO[bytes]) -> Report:
    status, sent, *rest = pickle.load(stream)
    return Report(status, list(map(Sent._make, sent)) or (), *rest)
