"""Fetching the files of a set of charts from a URL, an archive or a folder, into memory.

Nothing is unpacked onto the disk under a name that an archive gives.
"""

import http.client
import io
import lzma
import os
import re
import stat
import tarfile
import urllib.error
import urllib.parse
import urllib.request
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath

from mmd_live.errors import MmdLiveError
from mmd_live.files.text import read_bytes
from mmd_live.limits import MAX_FILE_BYTES

MAX_TOTAL_BYTES = 100_000_000
MAX_ENTRIES = 20_000
_PATIENCE_SECONDS = 30
_BLOCK_BYTES = 1 << 16
_DAMAGED = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)

# Is told how many bytes have come, and how many are expected (0 if the server does not say).
OnDownload = Callable[[int, int], None]
# A file's name, and a function that reads it.
_Member = tuple[str, Callable[[], bytes]]


def fetch_files(
    source: str, is_wanted: Callable[[PurePosixPath], bool], on_download: OnDownload
) -> dict[PurePosixPath, bytes]:
    """The wanted files, by their paths within the source. Raises unless the source is whole."""
    name, files, total = shown_source(source), {}, 0
    try:
        for count, (written, read) in enumerate(_members(source, on_download)):
            path = PurePosixPath(written.replace("\\", "/"))
            if path.is_absolute() or ".." in path.parts or re.match("[A-Za-z]:/", str(path)):
                raise MmdLiveError(
                    f"{name} has a file that lies outside its folder: {written[:80]}"
                )
            if is_wanted(path):
                files[path] = read()
                total += len(files[path])
            if total > MAX_TOTAL_BYTES or count >= MAX_ENTRIES:
                raise _too_large(name)
    except (*_DAMAGED, zipfile.BadZipFile, tarfile.TarError) as error:
        raise MmdLiveError(f"{name} is cut short or damaged: {error}") from None
    return files


def shown_source(source: str) -> str:
    """Without the password or token that a URL may carry."""
    return re.sub(r"(?<=://)[^/]*@|\?.*", "", source) if _is_url(source) else source


def _is_url(source: str) -> bool:
    return re.match("[A-Za-z]{2,}://", source) is not None


def _members(source: str, on_download: OnDownload) -> Iterator[_Member]:
    if source.startswith("file://"):
        source = urllib.request.url2pathname(urllib.parse.urlsplit(source).path)
    path = Path(os.path.expanduser(source))
    if _is_url(source):
        data = _download(source, on_download)
    elif os.path.isdir(path):
        return _in_folder(path)
    else:
        data = read_bytes(path, MAX_TOTAL_BYTES)
    if data.startswith(b"PK"):
        return _in_zip(data)
    if data.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ")) or data[257:262] == b"ustar":
        return _in_tar(data, shown_source(source))
    hint = "Give a .zip or .tar.gz file, or a folder. One chart needs no installing: @import it."
    raise MmdLiveError(f"{shown_source(source)} is not an archive.", None, hint)


def _download(url: str, on_download: OnDownload) -> bytes:
    name, data = shown_source(url), bytearray()
    if not re.match("(?i)https?://", url):
        raise MmdLiveError(f"Cannot download {name}: a URL must start with https:// or http://")
    try:
        with urllib.request.urlopen(url, timeout=_PATIENCE_SECONDS) as response:
            expected = response.length or 0
            while block := response.read1(_BLOCK_BYTES):
                data += block
                if max(expected, len(data)) > MAX_TOTAL_BYTES:
                    raise _too_large(name)
                on_download(len(data), expected)
    except urllib.error.HTTPError as error:
        error.close()
        cause = f"the server says {error.code} {error.reason}"
    except (OSError, ValueError, http.client.HTTPException) as error:
        is_cut = isinstance(error, http.client.IncompleteRead)
        cause = "it was cut off" if is_cut else str(getattr(error, "reason", error))
    else:
        if len(data) >= expected:
            return bytes(data)
        cause = f"it was cut off after {len(data):,} of {expected:,} bytes"
    hint = "Try again, or download it in a browser and give the file to --from."
    raise MmdLiveError(f"Cannot download {name}: {cause}", None, hint)


def _in_folder(folder: Path) -> Iterator[_Member]:
    for parent, inner, names in os.walk(folder):
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        for path in (Path(parent, name) for name in sorted(names)):
            if path.is_file():
                yield path.relative_to(folder).as_posix(), partial(read_bytes, path)


def _in_zip(data: bytes) -> Iterator[_Member]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for entry in archive.infolist():
            if not (entry.is_dir() or stat.S_ISLNK(entry.external_attr >> 16)):
                yield entry.filename, partial(_unzipped, archive, entry)


def _unzipped(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.file_size > MAX_FILE_BYTES:
        raise _too_large(entry.filename, MAX_FILE_BYTES)
    with archive.open(entry) as file:
        return file.read(MAX_FILE_BYTES)


def _in_tar(data: bytes, name: str) -> Iterator[_Member]:
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        for count, entry in enumerate(archive):
            if entry.offset_data + entry.size > MAX_TOTAL_BYTES or count >= MAX_ENTRIES:
                raise _too_large(name)
            if entry.isfile() and not entry.issparse() and (file := archive.extractfile(entry)):
                yield entry.name, file.read
        # tarfile takes a cut between two files for the end. Reading on also tests the checksum.
        assert archive.fileobj is not None
        ending = archive.fileobj.read(MAX_FILE_BYTES)
        if not ending or ending.strip(b"\0"):
            raise EOFError("its end is missing")


def _too_large(name: str, limit: int = 0) -> MmdLiveError:
    size = f"{(limit or MAX_TOTAL_BYTES) // 10**6} MB"
    return MmdLiveError(f"{name} is too large: the limit is {size} and {MAX_ENTRIES:,} files")
