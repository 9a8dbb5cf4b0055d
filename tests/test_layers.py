"""Imports run one way, as docs/architecture.md says."""

import ast
import subprocess
import sys

import pytest

from support import ROOT

BASE = {"errors", "limits", "music"}
LANGUAGES = BASE | {"files", "parsing", "alda", "mmd"}
FRONT_END = LANGUAGES | {"session", "engine", "browser", "highlighting"}
MAY_IMPORT = {
    "errors": set(),
    "limits": set(),
    "parsing": set(),
    "highlighting": set(),
    "music": BASE,
    "files": BASE,
    "engine": BASE,
    "browser": BASE,
    "alda": BASE | {"parsing"},
    "mmd": LANGUAGES,
    "session": LANGUAGES | {"engine", "browser"},
    "repl": FRONT_END,
    "jupyter": FRONT_END,
    "commandline": FRONT_END,
    "cli": {"errors", "commandline", "repl"},
    "__main__": {"cli"},
    "__init__": {"errors", "session", "jupyter"},
}
# A front end may start a clock and use its plain values, but never reaches the player.
ENGINE_VALUES = {"client", "naming", "packed", "reports", "requests", "timeline", "listing"}
PACKAGE = ROOT / "mmd_live"


def imports_of(part):
    files = [*(PACKAGE / part).rglob("*.py"), *PACKAGE.glob(f"{part}.py")]
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            else:
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in names:
                if name.startswith("mmd_live.") and name != "mmd_live.__version__":
                    yield name.split(".")[1:]


def test_every_part_has_its_place():
    parts = {path.stem for path in PACKAGE.glob("*.py")}
    assert parts | {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_run_one_way(part):
    assert {name[0] for name in imports_of(part)} - {part} <= MAY_IMPORT[part]


@pytest.mark.parametrize("part", ["repl", "jupyter", "commandline"])
def test_a_front_end_does_not_drive_the_engine(part):
    assert all(ENGINE_VALUES & set(name) for name in imports_of(part) if name[0] == "engine")


def test_the_clock_process_loads_no_language():
    script = "import sys, mmd_live.engine.process.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    ours = {name.split(".")[1] for name in loaded if name.startswith("mmd_live.")}
    assert ours == BASE | {"engine"}
    assert "lark" not in loaded
