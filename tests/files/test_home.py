import os
import sys

import pytest
from platformdirs.macos import MacOS
from platformdirs.unix import Unix

from mmd_live.files import home

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the paths are POSIX's")


@pytest.fixture
def system(tmp_path, monkeypatch):
    for name in ("MMD_LIVE_HOME", *(name for name in os.environ if name.startswith("XDG_"))):
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))

    def become(platform, folders):
        monkeypatch.setattr(sys, "platform", platform)
        monkeypatch.setattr("platformdirs.PlatformDirs", folders)

    return become


def folders(root):
    every = (home.home_folder, home.cache_folder, home.config_folder, home.data_folder)
    return [folder().relative_to(root).as_posix().removesuffix("/mmd-live") for folder in every]


def test_linux(system, tmp_path, monkeypatch):
    system("linux", Unix)
    assert folders(tmp_path) == [".local/state", ".cache", ".config", ".local/share"]
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    assert folders(tmp_path)[0] == "state"


def test_macos_keeps_its_journals_whatever_xdg_says(system, tmp_path, monkeypatch):
    system("darwin", MacOS)
    support = "Library/Application Support"
    assert folders(tmp_path) == [support, "Library/Caches", support, support]
    home.home_folder().mkdir(parents=True)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    assert folders(tmp_path)[0] == support


def test_windows_keeps_its_journals_under_localappdata(system, tmp_path, monkeypatch):
    system("win32", None)
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    (tmp_path / "mmd-live").mkdir()
    assert home.home_folder() == tmp_path / "mmd-live"


def test_one_variable_moves_them_all(tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path))
    assert folders(tmp_path) == [".", "cache", ".", "."]
