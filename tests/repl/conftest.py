import pytest

from mmd_live import Session
from mmd_live.engine.offline import OfflineClock
from mmd_live.repl.runner import Runner


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "home"


@pytest.fixture
def session():
    with Session("", clock=OfflineClock()) as session:
        yield session


@pytest.fixture
def runner(session):
    return Runner(session)
