"""Marks: tempo, signature, text and steps, which travel among the messages but go to no port.

A mark is data whose first byte is no MIDI status.
"""

import struct

from mmd_live.music.events import Columns
from mmd_live.music.messages import NOTE_OFF
from mmd_live.music.time import Signature

TEMPO_MARK, SIGNATURE_MARK, TEXT_MARK, STEP_MARK = range(4)
_TEMPO = struct.Struct("<Bd")
_SIGNATURE = struct.Struct("<BII")
_STEP = struct.Struct("<BIIq")


def is_mark(data: bytes) -> bool:
    return data[0] < NOTE_OFF


def tempo_mark(bpm: float) -> bytes:
    return _TEMPO.pack(TEMPO_MARK, bpm)


def signature_mark(signature: Signature) -> bytes:
    return _SIGNATURE.pack(SIGNATURE_MARK, *signature)


def text_mark(kind: str, text: str) -> bytes:
    return bytes([TEXT_MARK]) + f"{kind} {text}".encode(errors="replace")


def step_mark(columns: Columns, length: int) -> bytes:
    """It comes just before the message that a pattern's step made."""
    return _STEP.pack(STEP_MARK, *columns, length)


def tempo_of(mark: bytes) -> float:
    return float(_TEMPO.unpack(mark)[1])


def signature_of(mark: bytes) -> Signature:
    return Signature(*_SIGNATURE.unpack(mark)[1:])


def kind_and_text_of(mark: bytes) -> tuple[str, str]:
    kind, _, text = mark[1:].decode().partition(" ")
    return kind, text


def step_of(mark: bytes) -> tuple[int, int, int]:
    """The step's first column, the one after its last, and its note's length in ticks, or 0."""
    _, first, end, length = _STEP.unpack(mark)
    return first, end, length
