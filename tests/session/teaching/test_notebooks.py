import re

import nbformat
import pytest
from nbclient import NotebookClient

from mmd_live.music.messages import DRUM_CHANNEL, channel_of, is_note_off, is_note_on
from support import ROOT

FOLDER = ROOT / "notebooks"
NOTEBOOKS = {path.name: nbformat.read(path, 4) for path in sorted(FOLDER.glob("*.ipynb"))}
EXERCISES = [
    (name, index)
    for name, notebook in NOTEBOOKS.items()
    for index, cell in enumerate(notebook.cells)
    if "exercise" in cell.metadata.get("tags", ())
]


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
    assert notebook.metadata.kernelspec.name == "mmd"
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    for cell in notebook.cells:
        for link in re.findall(r"\]\((\S+\.ipynb)\)", cell.source):
            assert link in NOTEBOOKS


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_runs_under_nbclient(name, tmp_path):
    notebook = nbformat.read(FOLDER / name, 4)
    NotebookClient(notebook, timeout=60, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/svg+xml" in output.get("data", ()) for output in outputs)
    assert not [output for output in outputs if output.get("name") == "stderr"]


def test_every_lesson_has_exercises():
    assert {name for name, _ in EXERCISES} == {it for it in NOTEBOOKS if "performance" not in it}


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


def test_the_performance_stays_in_key_and_ends_in_silence(session):
    printed = run(session, NOTEBOOKS["09-performance.ipynb"].cells, seconds=18)
    assert "failed" not in printed
    sent = [it.data for it in session.played() if it.data[0] >= 0x80]
    notes = [data for data in sent if is_note_on(data)]
    assert {channel_of(data) for data in notes} == {1, 3, 4, 5, DRUM_CHANNEL}
    white_keys = {0, 2, 4, 5, 7, 9, 11}
    assert {data[1] % 12 for data in notes if channel_of(data) != DRUM_CHANNEL} == white_keys
    assert len(notes) == sum(map(is_note_off, sent))
    assert not session.state.running
