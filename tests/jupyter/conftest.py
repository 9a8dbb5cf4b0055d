import nbformat
import pytest

from chromium import browser, jupyter_lab, open_notebook, page
from fake_midi import FakeSystem
from kernel_support import FakeNotebook
from support import MMD_LIVE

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
    """One `mmd-live lab` for all: its folder of lessons, and a function from a name to its URL."""
    folder = tmp_path_factory.mktemp("lab")
    with jupyter_lab(folder, [*MMD_LIVE, "lab"]) as url_of:
        yield folder / "mmd-live-lessons", url_of


@pytest.fixture
def notebook(page, lab, request):
    """Opens a lesson, or a new notebook of cells or their texts. Its kernel ends with the test."""
    folder, url_of = lab

    def open_cells(*cells, lesson=None):
        name = lesson or f"{request.node.originalname}.ipynb"
        if not lesson:
            cells = [nbformat.v4.new_code_cell(c) if isinstance(c, str) else c for c in cells]
            metadata = {"kernelspec": {"name": "mmd", "display_name": "MIDI Markdown"}}
            nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), folder / name)
        open_notebook(page, url_of(name))

    yield open_cells
    page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")
