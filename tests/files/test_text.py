import os
import threading
from pathlib import Path

import pytest

from mmd_live.errors import MmdLiveError
from mmd_live.files import text
from mmd_live.files.text import read_bytes, read_text
from mmd_live.limits import MAX_FILE_BYTES

SONG = "# Café – “live”\n- cc 1.7.100\n"
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs named pipes and devices")


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "song.mmd").write_bytes(data)
        return tmp_path / "song.mmd"

    return save


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", *WIDE])
def test_encodings_and_line_ends(saved, encoding, newline):
    assert read_text(saved(SONG.replace("\n", newline).encode(encoding))) == SONG


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", *WIDE])
@pytest.mark.parametrize("song", [SONG, "c", '- lyric "一番さくらさくら弥生の空は"\n', ""])
def test_byte_order_marks(saved, encoding, mark, song):
    assert read_text(saved((mark + song).encode(encoding))) == song


def test_files_joined_from_two_editors(saved):
    data = SONG.encode("utf-8-sig") + SONG.encode("cp1252") + SONG.encode("utf-8-sig") + b"\x1a"
    assert read_text(saved(data)) == SONG * 3


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"{\\rtf1\\ansi - cc 1.7.100}", "rich text"),
        (b"PK\x03\x04\x14\0", "word-processor"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Word or Excel"),
        (b"%PDF-1.7", "PDF"),
        (b"MThd\0\0\0\6", "a MIDI file"),
        (bytes(range(256)), "binary"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (SONG.encode("utf-16")[:-1], "UTF-16-LE text damaged"),
    ],
)
def test_what_is_not_text_is_named(saved, data, message):
    with pytest.raises(MmdLiveError, match=message):
        read_text(saved(data))


@pytest.mark.parametrize("typed", ["sogn.mmd", "song", "SONG.mmdx"])
def test_a_missing_file_suggests_its_neighbour(saved, typed):
    with pytest.raises(MmdLiveError, match=r"File not found.*\nDid you mean 'song.mmd'"):
        read_bytes(saved(b"").with_name(typed))


@pytest.mark.parametrize(
    ("name", "message"), [(".", "is a directory"), ("a\0b", "file name"), ("no/such", "not found")]
)
def test_paths_that_are_no_file(tmp_path, name, message):
    with pytest.raises(MmdLiveError, match=message):
        read_bytes(tmp_path / name)


def test_an_unreadable_file(saved):
    path = saved(b"x")
    path.chmod(0)
    if os.access(path, os.R_OK):
        pytest.skip("this user can read any file")
    with pytest.raises(MmdLiveError, match="Permission denied"):
        read_bytes(path)


def test_the_size_limit(saved):
    assert len(read_bytes(saved(b" " * MAX_FILE_BYTES))) == MAX_FILE_BYTES
    with pytest.raises(MmdLiveError, match="10 MB"):
        read_bytes(saved(b" " * (MAX_FILE_BYTES + 1)))


@posix
def test_a_device_is_refused():
    with pytest.raises(MmdLiveError, match="a device"):
        read_bytes(Path("/dev/zero"))


@posix
def test_a_pipe_is_read_if_it_ends(tmp_path, monkeypatch):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=pipe.write_bytes, args=[SONG.encode()], daemon=True)
    writer.start()
    assert read_text(pipe) == SONG
    writer.join()

    monkeypatch.setattr(text, "_PIPE_SECONDS", 0.01)
    with open(pipe, "r+b", buffering=0), pytest.raises(MmdLiveError, match="did not end"):
        read_text(pipe)


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Частота среза", "cp1251"),
        ("РЕЗОНАНС", "cp1251"),
        ("Гучність LFO", "cp1251"),
        ("カットオフ", "cp932"),
        ("音量", "cp932"),
        ("表示,ソロ", "cp932"),
        ("Größe, “été” – don’t’s", "cp1252"),
        ("Canção à três, Ääni ±5°", "cp1252"),
    ],
)
def test_a_code_page_is_told_from_the_words(saved, words, encoding):
    text = f"name,cc\n{words},74\n"
    assert read_text(saved(text.encode(encoding))) == text
