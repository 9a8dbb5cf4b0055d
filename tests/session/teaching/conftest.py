import pytest

from mmd_live import Session
from mmd_live.engine.offline import OfflineClock


@pytest.fixture
def session(tmp_path):
    with Session("", seed=0, directory=tmp_path, clock=OfflineClock()) as session:
        yield session
