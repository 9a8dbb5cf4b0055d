import os
from pathlib import Path

import pytest

from chromium import browser, page
from fake_midi import FakeSystem
from kernel_support import FakeNotebook
from lab_support import LabServer, LabTab, jupyter_lab
from support import MMD_LIVE, ROOT, missing

__all__ = ["browser", "page"]


@pytest.fixture
def gear():
    return FakeSystem("Pedal <b>1</b>")


@pytest.fixture
def fake(gear):
    fake = FakeNotebook(gear)
    yield fake
    fake.notebook.close()


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """One `mmd-live lab` for all."""
    folder = tmp_path_factory.mktemp("lab")
    with jupyter_lab(folder, [*MMD_LIVE, "lab"]) as url_of:
        yield LabServer(folder / "mmd-live-lessons", url_of)


@pytest.fixture(scope="module")
def oldest_lab(tmp_path_factory):
    """The oldest JupyterLab that we allow, from where `pip install --target` has put it."""
    if not (target := os.environ.get("MMD_LIVE_TEST_OLDEST_LAB")):
        missing("the oldest JupyterLab, in MMD_LIVE_TEST_OLDEST_LAB")
    folder = tmp_path_factory.mktemp("oldest-lab")
    application = str(Path(target, "share", "jupyter", "lab"))
    with jupyter_lab(folder, PYTHONPATH=target, JUPYTERLAB_DIR=application) as url_of:
        yield LabServer(folder, url_of)


@pytest.fixture(scope="module")
def server(request):
    """A module may parametrize this with the name of another server's fixture."""
    return request.getfixturevalue(getattr(request, "param", "lab"))


@pytest.fixture(scope="module")
def shared_tab(browser, server):
    with browser.new_context(viewport={"width": 1400, "height": 1100}) as context:
        context.add_init_script(path=ROOT / "tests" / "browser" / "fake_web_midi.js")
        yield LabTab(context, server)


@pytest.fixture
def tab(shared_tab):
    """JupyterLab, loaded once for a module. A test must leave no error in its console."""
    shared_tab.errors.clear()
    yield shared_tab
    errors = list(shared_tab.errors)
    shared_tab.close_documents()
    assert not errors, "\n".join(errors)
