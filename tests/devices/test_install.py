"""`devices install` and `search`, against a server on loopback."""

import io
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from mmd_live.cli import main
from mmd_live.errors import MmdLiveError
from mmd_live.files.charts import installing, sources
from mmd_live.files.libraries import (
    charts_folder,
    find_library,
    installed_charts,
    library_name,
    library_with_alias,
)
from support import shared


def chart(device, controller=74):
    return f"manufacturer,device,parameter_name,cc_msb\nX,{device},Cutoff,{controller}\n".encode()


DATABASE = {
    "midi-main/LICENSE": b"The licence",
    "midi-main/README.md": b"The credit",
    "midi-main/template.csv": chart("blank"),
    "midi-main/.github/tests/sample.csv": chart("sample"),
    "midi-main/Acme/Mäander+.csv": chart("Mäander+"),
    "midi-main/Acme/Mono (Mono Rack).csv": chart("Mono"),
    "midi-main/Acme/Poly 6.csv": chart("Poly 6"),
    "midi-main/Acme/Poly 6.triggers.csv": b"note,sound\n36,kick\n",
    "midi-main/Big Co/Poly 6.csv": chart("Poly 6", 19),
    "midi-main/KORG/volca keys.csv": chart("volca keys", 5),
}
NEWER = {"LICENSE": b"The licence", "Acme/Duo.csv": chart("Duo")}


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(files, mode="w:gz", links=()):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode=mode) as archive:
        for name, target in links:
            link = tarfile.TarInfo(name)
            link.type, link.linkname = tarfile.SYMTYPE, target
            archive.addfile(link)
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return data.getvalue()


class RawReply(BaseHTTPRequestHandler):
    def do_GET(self):
        self.wfile.write(self.server.replies.pop(0))
        if self.server.stalls:
            self.rfile.read()


def reply(body, status="200 OK", header=None):
    header = f"Content-Length: {len(body)}" if header is None else header
    return f"HTTP/1.1 {status}\r\nConnection: close\r\n{header}\r\n\r\n".encode() + body


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """It stands in for the default URL too, so that no test can leave this machine."""
    with HTTPServer(("127.0.0.1", 0), RawReply) as server:
        server.replies, server.stalls = [], False
        server.url = f"http://127.0.0.1:{server.server_port}/main.zip"
        monkeypatch.setattr(installing, "DATABASE_URL", server.url)
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
        monkeypatch.chdir(tmp_path)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def install(data):
    Path("charts.bin").write_bytes(data)
    return main(["devices", "install", "--from", "charts.bin"])


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def before(tmp_path, capsys):
    assert install(zipped(DATABASE)) == 0
    capsys.readouterr()
    return contents(tmp_path / "home")


@pytest.mark.parametrize("source", ["default", "redirect", "zip", "tar.gz", "tar", "folder"])
def test_each_source_gives_the_charts_with_their_licence_and_credit(server, source, capsys):
    server.replies = [reply(zipped(DATABASE))]
    if source == "redirect":
        server.replies.insert(0, reply(b"", "302 Found", "Location: /moved.zip"))
    for name, content in DATABASE.items():
        Path("folder", name).parent.mkdir(parents=True, exist_ok=True)
        Path("folder", name).write_bytes(content)
    Path("zip").write_bytes(zipped(DATABASE))
    Path("tar.gz").write_bytes(tarred(DATABASE))
    Path("tar").write_bytes(tarred(DATABASE, "w"))
    options = {"default": [], "redirect": ["--from", server.url]}.get(source, ["--from", source])
    assert main(["devices", "install", *options]) == 0
    printed = capsys.readouterr()
    assert ("Installed 5 charts" in printed.out, printed.err) == (True, "")
    installed = contents(charts_folder())
    assert b"Pencil Research" in installed.pop("SOURCE.txt")
    assert len(installed) == 7
    assert all(DATABASE[f"midi-main/{name}"] == data for name, data in installed.items())


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("Mäander+", "Acme/Mäander+.csv"),
        ("maander_plus", "Acme/Mäander+.csv"),
        ("acme/poly_6", "Acme/Poly 6.csv"),
        ("Big Co Poly-6", "Big Co/Poly 6.csv"),
        ("Big Co/Poly 6.csv", "Big Co/Poly 6.csv"),
        ("mono", "Acme/Mono (Mono Rack).csv"),
        ("Acme Mono Rack", "Acme/Mono (Mono Rack).csv"),
        ("korg/volca_keys", "KORG/volca keys.csv"),
    ],
)
def test_a_chart_is_found_by_name(before, name, file):
    path = find_library(name)
    assert path == charts_folder() / file
    assert find_library(library_name(path)) == path


def test_a_shipped_library_outranks_a_chart_and_twins_need_their_maker(before):
    assert find_library("volca keys").name == "volca_keys.mmd"
    assert find_library("") is find_library("../SOURCE") is None
    with pytest.raises(MmdLiveError, match='"acme/poly_6" or "big_co/poly_6"'):
        find_library("Poly 6")


def test_an_alias_leads_to_its_library(before):
    assert library_with_alias("helix_snapshot") == "helix"
    assert library_with_alias("maander_plus_cutoff") == "acme/maander_plus"
    assert library_with_alias("nothing") is None


def test_search_finds_by_maker_or_model(before, capsys):
    def found(*words):
        assert main(["devices", "search", *words]) == 0
        return [line.split()[0] for line in capsys.readouterr().out.split("\n\n")[0].splitlines()]

    assert found("POLY6") == ["acme/poly_6", "big_co/poly_6"]
    assert found("poly", "big") == ["big_co/poly_6"]
    assert found("korg keys") == ["volca_keys", "korg/volca_keys"]
    assert main(["devices", "search", "acne"]) == 1
    assert "Did you mean 'Acme'?" in capsys.readouterr().err


def test_a_search_with_no_charts_says_how_to_get_them(capsys):
    assert main(["devices", "search", "zzz"]) == 1
    assert "devices install" in capsys.readouterr().err


def test_a_new_set_replaces_the_old_and_says_what_went(before, capsys):
    assert install(zipped(NEWER | {"Acme/Prices.csv": b"a,b\n1,2\n"})) == 0
    assert list(installed_charts()) == ["acme/duo"]
    errors = capsys.readouterr().err
    assert "Left out Acme/Prices.csv: This is not a device chart" in errors
    assert "and 4 more, which the new set does not have" in errors


ZIP, TAR = zipped(NEWER), tarred(NEWER | {"Acme/Trio.csv": chart("Trio")}, "w")
FAILURES = {
    "not found": (reply(b"", "404 Not Found"), "404 Not Found"),
    "a login page": (reply(b"<html>Sign in</html>"), "not an archive"),
    "no answer": (b"", "Cannot download"),
    "cut": (reply(ZIP)[:-40], "cut off"),
    "cut in a chunk": (reply(b"ff\r\nPK", header="Transfer-Encoding: chunked"), "cut off"),
    "a cut zip of no stated size": (reply(ZIP[:-40], header="X: y"), "cut short"),
    "a tar cut between files": (reply(TAR[:2048], header="X: y"), "cut short"),
    "a cut tar.gz": (reply(tarred(NEWER)[:-6]), "cut short"),
    "a spoilt zip": (reply(ZIP[:40] + b"??" + ZIP[42:]), "damaged"),
    "no charts": (reply(zipped({"LICENSE": b""})), "no charts"),
    "too large": (reply(b"PK", header="Content-Length: 999999999"), "too large"),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failed_download_leaves_the_old_charts_whole(server, before, tmp_path, capsys, failure):
    data, phrase = FAILURES[failure]
    server.replies = [data]
    assert main(["devices", "install"]) == 1
    assert phrase in capsys.readouterr().err
    assert contents(tmp_path / "home") == before


def test_a_stalled_download_ends(server, before, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sources, "_PATIENCE_SECONDS", 0.2)
    server.replies, server.stalls = [reply(ZIP)[:-40]], True
    assert main(["devices", "install"]) == 1
    assert "timed out" in capsys.readouterr().err
    assert contents(tmp_path / "home") == before


@pytest.mark.parametrize(("step", "name"), [("write_bytes", "Duo.csv"), ("rename", "new")])
@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failure_while_writing_leaves_the_old_charts_whole(
    before, tmp_path, monkeypatch, step, name, failure
):
    def fail(path, argument, real=getattr(Path, step)):  # noqa: B008
        if path.name == name:
            raise failure
        return real(path, argument)

    monkeypatch.setattr(Path, step, fail)
    assert install(ZIP) in (1, 130)
    assert contents(tmp_path / "home") == before


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize("name", ["../x.csv", "A/../../x.csv", "..\\x.csv", "{}/x.csv", "C:/x.csv"])
def test_an_archive_cannot_write_outside_the_folder(before, tmp_path, capsys, pack, name):
    assert install(pack(NEWER | {name.format(tmp_path): chart("X")})) == 1
    assert "outside its folder" in capsys.readouterr().err
    assert contents(tmp_path / "home") == before
    assert not list(tmp_path.rglob("x.csv"))


def test_links_in_an_archive_are_not_followed(tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "mine.csv").write_bytes(chart("Mine"))
    links = [("Acme", str(tmp_path / "other")), ("B/Mine.csv", str(tmp_path / "mine.csv"))]
    assert install(tarred(NEWER, links=links)) == 0
    assert list(installed_charts()) == ["acme/duo"]
    assert not list((tmp_path / "other").iterdir())


def test_names_that_windows_would_misread_are_changed():
    assert install(zipped({"xC:/NUL.csv": chart("A"), "B./a:b.csv": chart("B")})) == 0
    assert set(contents(charts_folder())) == {"xC_/_NUL.csv", "B_/a_b.csv", "SOURCE.txt"}


def test_an_archive_that_unpacks_to_too_much_is_refused(monkeypatch, capsys):
    monkeypatch.setattr(sources, "MAX_TOTAL_BYTES", 5000)
    for pack in (zipped, tarred):
        assert install(pack({f"A/{n}.csv": chart("A") + b"\n" * 999 for n in range(9)})) == 1
        assert "too large" in capsys.readouterr().err


def test_every_chart_of_the_database_is_found_by_its_maker_and_model():
    database = shared("corpus/device-csv")
    assert main(["devices", "install", "--from", str(database)]) == 0
    charts = installed_charts()
    assert len(charts) == len(list(database.glob("*/*.csv")))
    for path in list(charts.values())[::10]:
        assert find_library(f"{path.parent.name} {path.stem}") == path
