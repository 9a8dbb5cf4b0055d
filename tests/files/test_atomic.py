import errno
import os

import pytest

from mmd_live.errors import MmdLiveError
from mmd_live.files.atomic import write_atomically

posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and named pipes")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "song.mid").write_bytes(b"old")
    return tmp_path / "song.mid"


def test_a_full_disk_leaves_the_old_file_and_no_litter(old, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(MmdLiveError, match="No space left"):
        write_atomically(old, b"new")
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"old"]


@posix
def test_the_mode_and_a_link_survive(old):
    old.chmod(0o640)
    link = old.with_name("link.mid")
    link.symlink_to(old)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o640)


def test_a_read_only_file_is_kept(old):
    old.chmod(0o444)
    if os.access(old, os.W_OK):
        pytest.skip("this user can write any file")
    with pytest.raises(MmdLiveError, match="read-only"):
        write_atomically(old, b"new")


@posix
def test_a_pipe_is_written_into(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(tmp_path / "pipe", "r+b", buffering=0) as pipe:
        write_atomically(tmp_path / "pipe", b"new")
        assert pipe.read(3) == b"new"


@pytest.mark.parametrize(
    ("name", "message"),
    [(".", "is a directory"), ("no/song.mid", "folder does not exist"), ("a\0b", "file name")],
)
def test_paths_that_cannot_be_written(tmp_path, name, message):
    with pytest.raises(MmdLiveError, match=message):
        write_atomically(tmp_path / name, b"new")
