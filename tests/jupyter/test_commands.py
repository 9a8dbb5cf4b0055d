"""`mmd-live lab` up to where JupyterLab starts, and `mmd-live install-kernel`."""

import json
import os
import sys

import pytest

from mmd_live import MmdLiveError
from mmd_live.cli import main
from mmd_live.jupyter.lab import prepare


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MMD_LIVE_PORT", "")
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "user"))


def test_lab_copies_the_lessons_and_never_overwrites(tmp_path, monkeypatch):
    folder = tmp_path / "mmd-live-lessons"
    assert "--LabApp.default_url=/lab/tree/01-first-note.ipynb" in prepare([])
    first, second = sorted(folder.glob("*.ipynb"))[:2]
    first.write_text("my work")
    second.unlink()
    monkeypatch.chdir(folder)
    assert prepare([])[1:] == [f"--ServerApp.root_dir={folder}"]
    assert first.read_text() == "my work"
    assert second.exists()


def test_a_port_is_midi_unless_it_is_a_number():
    passed = prepare(["--port", "Helix 2", "--no-browser", "--port=8890"])
    assert passed[-2:] == ["--no-browser", "--port=8890"]
    assert os.environ["MMD_LIVE_PORT"] == "Helix 2"


def test_lab_tells_its_kernels_to_skip_the_start_up_file(monkeypatch):
    monkeypatch.setenv("MMD_LIVE_NO_INIT", "")
    assert "--no-init" not in prepare(["--no-init"])
    assert os.environ["MMD_LIVE_NO_INIT"]


def test_lab_on_ones_own_notebook_copies_nothing(tmp_path):
    assert prepare(["gig.ipynb"])[1:] == ["gig.ipynb"]
    assert list(tmp_path.iterdir()) == []


def test_lab_takes_another_folder_and_explains_one_it_cannot_use(tmp_path):
    assert f"--ServerApp.root_dir={tmp_path / 'class'}" in prepare(["--notebook-dir", "class"])
    with pytest.raises(MmdLiveError, match="Cannot copy the lessons"):
        prepare(["--notebook-dir=class/01-first-note.ipynb"])


@pytest.mark.parametrize(
    ("options", "data"), [([], "user"), (["--prefix", "hub"], "hub/share/jupyter")]
)
def test_install_kernel_names_this_interpreter(tmp_path, options, data):
    assert main(["install-kernel", *options]) == 0
    folder = tmp_path / data / "kernels" / "mmd"
    assert json.loads((folder / "kernel.json").read_text())["argv"][0] == sys.executable
    assert (folder / "logo-64x64.png").exists()
    assert (tmp_path / data / "labextensions" / "mmd-live" / "package.json").exists()


def test_install_kernel_explains_a_folder_it_cannot_use(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["install-kernel", "--prefix", "file"]) == 1
    assert "Cannot write to" in capsys.readouterr().err
