import pytest

from mmd_live.cli import main

CHART = "device,parameter_name,cc_msb\nMono,Résonance,71\nMono,Mystery,\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mono.csv").write_text(CHART, encoding="utf-8")
    return tmp_path


def test_the_list_of_libraries(capsys):
    assert main(["devices"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "volca_bass 12 aliases Korg volca bass" in lines


@pytest.mark.parametrize("name", ["hx_stomp", "HX Stomp", "devices/hx_stomp.mmd"])
def test_one_library_shows_its_own_aliases_with_every_option(capsys, name):
    assert main(["devices", name]) == 0
    shown = capsys.readouterr().out
    assert "hxstomp_snapshot {ch:channel} {snapshot:0-2}\n    Switch snapshot" in shown
    assert "mode: stomp, scroll, preset, snapshot, next, prev" in shown
    assert "line6_" not in shown


def test_a_chart_can_be_shown_too(capsys):
    assert main(["devices", "mono.csv"]) == 0
    assert "mono_resonance {ch:channel}" in capsys.readouterr().out


@pytest.mark.parametrize(("name", "hint"), [("helx", "'helix'"), ("volca", "'volca_keys'")])
def test_an_unknown_library(capsys, name, hint):
    assert main(["devices", name]) == 1
    assert hint in capsys.readouterr().err


def test_a_file_that_is_no_library_is_named_without_our_own_cell(capsys, folder):
    (folder / "notes.mmd").write_bytes(b"%PDF-1.7")
    assert main(["devices", "notes.mmd"]) == 1
    error = capsys.readouterr().err
    assert "is a PDF" in error
    assert "@import" not in error


def test_convert_prints_or_writes_the_library_and_reports_apart(capsys, folder):
    assert main(["devices", "convert", "mono.csv"]) == 0
    printed = capsys.readouterr()
    assert printed.err == "mono.csv: line 3: Mystery: it has no CC or NRPN number\n"
    assert main(["devices", "convert", "mono.csv", "-o", "mono.mmd"]) == 0
    assert capsys.readouterr().out == "Wrote 1 alias to mono.mmd\n"
    assert (folder / "mono.mmd").read_text(encoding="utf-8") == printed.out
    assert main(["check", "mono.mmd"]) == 0


def test_convert_never_overwrites_the_chart(folder):
    assert main(["devices", "convert", "mono.csv", "-o", "./mono.csv"]) == 1
    assert (folder / "mono.csv").read_text(encoding="utf-8") == CHART
