"""Batches on their way to the clock process."""

import pickle
from io import BytesIO

import pytest

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.process import wire
from mmd_support import run

CELLS = ["note C4 1b", 'tempo 90\nmarker "A"', "@loop 20000\npc 1.1\n@end", "@track b\npc 1.1"]
BATCHES = [ask.Batch(7, (ask.Play(pack(run(cell).clip), "cell 1", True),)) for cell in CELLS]
BATCHES += [ask.Batch(0, (ask.Stop(), BATCHES[0].requests[0])), None]


def test_batches_arrive_whole_and_in_order():
    stream = BytesIO(b"".join(piece for batch in BATCHES for piece in wire.encode(batch)))
    assert [repr(wire.read(stream)) for _ in BATCHES] == [*map(repr, BATCHES)]


@pytest.mark.parametrize("batch", [BATCHES[0], BATCHES[-2]])
def test_a_session_that_dies_in_mid_batch_is_an_end_and_no_failure(batch):
    data = b"".join(wire.encode(batch))
    for size in range(len(data)):
        with pytest.raises((EOFError, pickle.UnpicklingError)):
            wire.read(BytesIO(data[:size]))
