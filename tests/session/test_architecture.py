"""docs/architecture.md names real files, and its example cell really meets those on its way."""

import re
import sys
from pathlib import Path

from support import ROOT

PACKAGE = ROOT / "mmd_live"
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
# The fake clock has no process and the test no front end. The rest hold only values and tables.
NOT_RUN = (
    *("repl/", "jupyter/", "engine/process/", "engine/ports/systems/", "engine/requests.py"),
    *("session/planning/effects.py", "session/commands/table.py", "mmd/vocabulary/commands.py"),
)


def paths_in(text):
    return set(re.findall(r"`([\w/]+(?:/|\.py))`", text)) - {"mmd_live/"}


def test_every_file_that_it_names_exists():
    assert len(paths_in(PAGE)) > 50
    assert [path for path in paths_in(PAGE) if not (PACKAGE / path).exists()] == []


def test_its_cell_meets_the_files_that_it_walks_through(live):
    walk, met = PAGE.partition("## One cell")[2].partition("\n## ")[0], set()
    cell = walk.partition("```mmd\n")[2].partition("```")[0]
    live.run("%latency 5")
    sys.setprofile(lambda frame, *_: met.add(frame.f_code.co_filename))
    try:
        live.run(cell, then_wait=3)
    finally:
        sys.setprofile(None)
    named = {PACKAGE / path for path in paths_in(walk) if not path.startswith(NOT_RUN)}
    assert named - set(map(Path, met)) == set()
