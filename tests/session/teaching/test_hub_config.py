"""What the configuration promises. benchmarks/classroom.py runs it in a real hub."""

import os
import re
import runpy
from types import SimpleNamespace

import pytest
from traitlets.config import Config

from support import ROOT


@pytest.fixture
def load(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MMD_CLASS_URL", raising=False)

    def load(password="twelve chars", user_id=1000):
        monkeypatch.setenv("MMD_CLASS_PASSWORD", password)
        monkeypatch.setattr(os, "geteuid", lambda: user_id, raising=False)
        return runpy.run_path(ROOT / "docs" / "jupyterhub_config.py", {"get_config": Config})["c"]

    return load


def test_it_listens_on_loopback_behind_the_password(load):
    config = load()
    assert config.JupyterHub.bind_url == "http://127.0.0.1:8000"
    assert config.JupyterHub.authenticator_class == "shared-password"
    assert config.SharedPasswordAuthenticator.user_password == "twelve chars"


@pytest.mark.parametrize(
    ("options", "phrase"),
    [({"password": ""}, "password"), ({"password": "short"}, "12"), ({"user_id": 0}, "root")],
)
def test_it_refuses_an_unsafe_start(load, options, phrase):
    with pytest.raises(SystemExit, match=phrase):
        load(**options)


def test_a_name_cannot_leave_the_students_folder(load):
    pattern = load().Authenticator.username_pattern
    names = ["seat-1", "..", "a/b", "a\\b", ""]
    assert [name for name in names if re.match(pattern, name)] == ["seat-1"]


def test_a_second_login_keeps_the_students_work(load, tmp_path):
    config = load()
    home = config.SimpleLocalProcessSpawner.home_dir_template.format(username="seat-1")
    config.Spawner.pre_spawn_hook(SimpleNamespace(home_dir=home))
    lesson = tmp_path / "students" / "seat-1" / config.Spawner.default_url.rpartition("/")[2]
    assert "note_on 1.A4" in lesson.read_text(encoding="utf-8")
    lesson.write_text("my work")
    config.Spawner.pre_spawn_hook(SimpleNamespace(home_dir=home))
    assert lesson.read_text() == "my work"
