from pathlib import Path

import pytest

from mmd_live.errors import MmdLiveError
from mmd_live.files.kinds import check_name_for, kind_to_export, kind_to_read


@pytest.mark.parametrize(
    ("name", "start", "kind"),
    [
        ("a.MID", b"", "midi"),
        ("a.syx", b"F0 F7", "sysex"),
        ("a.alda", b"c", "alda"),
        ("a.csv", b"", "chart"),
        ("a.txt", b"- pc 1.1", "mmd"),
        ("song", b"MThd\0\0\0\6", "midi"),
        ("a.syx", b"MThd\0\0\0\6", "midi"),
        ("a.mid", b"\xf0\x43\0\x09", "sysex"),
        ("a.txt", "🎹".encode(), "mmd"),
        ("a.syx", b"# An mmd-live session. %load restores it.\n", "mmd"),
    ],
)
def test_what_a_file_is_read_as(tmp_path, name, start, kind):
    (tmp_path / name).write_bytes(start)
    assert kind_to_read(tmp_path / name) == kind


@pytest.mark.parametrize(
    ("name", "what"), [("a.wav", "audio"), ("a.mscz", "a score"), ("a.sf2", "a SoundFont")]
)
def test_other_formats_are_named(name, what):
    with pytest.raises(MmdLiveError, match=f"is {what}"):
        kind_to_read(Path(name))


@pytest.mark.parametrize(
    ("name", "kind"),
    [("a.WAV", "audio"), ("a.syx", "sysex"), ("NUL", "midi"), ("tmp.Xq3ZkP01aB", "midi")],
)
def test_what_is_exported(name, kind):
    assert kind_to_export(Path(name)) == kind


@pytest.mark.parametrize("name", ["a.mp3", "a.mmd", "a.alda", "a.csv", "a.txt", "a.musicxml"])
def test_an_export_refuses_other_extensions(name):
    with pytest.raises(MmdLiveError, match=r"\.mid for a MIDI file"):
        kind_to_export(Path(name))


@pytest.mark.parametrize(
    ("kind", "taken", "refused"),
    [
        ("mmd", ["set.mmd", "set", "set.txt", "gig.friday"], ["set.syx", "set.wav", "set.pdf"]),
        ("sysex", ["bank.SYX", "bank", "bank.bin"], ["bank.mid", "bank.mmd", "bank.txt"]),
    ],
)
def test_a_name_may_not_promise_another_kind(kind, taken, refused):
    for name in taken:
        check_name_for(Path(name), kind)
    for name in refused:
        with pytest.raises(MmdLiveError, match="Name it"):
            check_name_for(Path(name), kind)
