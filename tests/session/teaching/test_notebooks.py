import re
import shutil
from itertools import pairwise

import mido
import nbformat
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter

from mmd_live.music.messages import DRUM_CHANNEL, channel_of, is_note_off, is_note_on
from support import ROOT

FOLDER = ROOT / "notebooks"
NOTEBOOKS = {path.name: nbformat.read(path, 4) for path in sorted(FOLDER.glob("*.ipynb"))}
LESSONS = [name for name in NOTEBOOKS if not name.startswith("demo-")]
PYTHON_DEMO = "demo-sunspots.ipynb"
EXERCISES = [
    (name, index)
    for name, notebook in NOTEBOOKS.items()
    for index, cell in enumerate(notebook.cells)
    if "exercise" in cell.metadata.get("tags", ())
]


@pytest.fixture(autouse=True)
def songs(tmp_path):
    shutil.copytree(FOLDER / "set", tmp_path / "set")


def run(session, cells, seconds=1):
    """What the code cells print, with a pause after each."""
    printed = []
    for cell in cells:
        if cell.cell_type == "code":
            printed.append(str(session.evaluate(cell.source)))
            session.clock.advance(seconds)
    return "\n".join(printed)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_is_handed_out_clean(name):
    notebook = NOTEBOOKS[name]
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == ("python3" if name == PYTHON_DEMO else "mmd")
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    for cell in notebook.cells:
        for link in re.findall(r"\]\((?!https:)(\S+)\)", cell.source):
            assert (FOLDER / link).is_file()


@pytest.mark.parametrize("name", sorted(set(NOTEBOOKS) - {PYTHON_DEMO}))
def test_is_highlighted_when_converted(name):
    page, _ = HTMLExporter(template_name="basic").from_notebook_node(NOTEBOOKS[name])
    assert "hl-mmd" in page
    assert '<span class="k' in page or '<span class="nb' in page


def test_each_lesson_leads_to_the_next():
    for name, following in pairwise(LESSONS):
        assert f"]({following})" in NOTEBOOKS[name].cells[-1].source


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_runs_under_nbclient(name, tmp_path):
    notebook = nbformat.read(FOLDER / name, 4)
    NotebookClient(notebook, timeout=60, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/svg+xml" in output.get("data", ()) for output in outputs)
    if name == PYTHON_DEMO:
        assert sum("image/png" in output.get("data", ()) for output in outputs) == 2
        notes = [it.note for it in mido.MidiFile(tmp_path / "sunspots.mid") if it.type == "note_on"]
        # Four of the 64 years are rests, and 1957 has the highest key.
        assert (len(notes), max(notes)) == (60, 81)
    else:
        assert not [output for output in outputs if output.get("name") == "stderr"]


def test_every_lesson_has_exercises():
    assert {name for name, _ in EXERCISES} == set(LESSONS)


@pytest.mark.parametrize(("name", "index"), EXERCISES)
def test_exercise_fails_as_handed_out_and_passes_with_its_solution(session, name, index):
    cells = NOTEBOOKS[name].cells
    end = next(
        n for n in range(index, len(cells)) if "solution" in cells[n].metadata.get("tags", ())
    )
    run(session, cells[:index])
    assert "✗ Not yet" in run(session, cells[index:end])

    solution = re.search(r"```mmd\n(.*?)```", cells[end].source, re.DOTALL)[1]
    printed = run(session, [nbformat.v4.new_code_cell(solution), *cells[index + 1 : end]])
    assert "✓ Well done" in printed
    assert "✗" not in printed


@pytest.mark.parametrize(
    ("name", "channels", "scale"),
    [
        ("demo-night-bus.ipynb", {1, 3, 4, 5}, {0, 2, 4, 5, 7, 9, 11}),
        ("demo-glasshouse.ipynb", {2, 3, 4, 5}, {0, 2, 4, 5, 7, 9, 10}),
    ],
)
def test_a_piece_stays_in_key_and_ends_in_silence(session, name, channels, scale):
    printed = run(session, NOTEBOOKS[name].cells, seconds=18)
    assert "failed" not in printed
    sent = [it.data for it in session.played() if it.data[0] >= 0x80]
    notes = [data for data in sent if is_note_on(data)]
    assert {channel_of(data) for data in notes} == {*channels, DRUM_CHANNEL}
    assert {data[1] % 12 for data in notes if channel_of(data) != DRUM_CHANNEL} == scale
    assert len(notes) == sum(map(is_note_off, sent))
    assert not session.state.running
