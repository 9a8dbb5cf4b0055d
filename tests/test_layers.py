"""The code has the shape that docs/architecture.md describes."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import pytest

from support import ROOT

BASE = {"errors", "limits", "music"}
LANGUAGES = BASE | {"files", "parsing", "patterns", "alda", "mmd"}
FRONT_END = LANGUAGES | {"session", "engine", "browser", "highlighting", "importing"}
MAY_IMPORT = {
    "errors": set(),
    "limits": set(),
    "importing": set(),
    "parsing": {"files"},
    "highlighting": LANGUAGES,
    "music": BASE,
    "files": BASE,
    "engine": BASE,
    "browser": BASE | {"files"},
    "patterns": BASE | {"parsing"},
    "alda": BASE | {"parsing"},
    "mmd": LANGUAGES,
    "session": LANGUAGES | {"engine", "browser"},
    "repl": FRONT_END,
    "jupyter": FRONT_END,
    "commandline": FRONT_END | {"repl"},
    "cli": {"errors", "importing", "commandline", "repl"},
    "__main__": {"cli"},
    "__init__": {"errors", "session", "jupyter"},
}
FRONT_ENDS = "repl", "jupyter", "commandline"
# A front end may start a clock and use its plain values, but never reaches the player.
ENGINE_VALUES = {"client", "naming", "packed", "reports", "requests", "timeline", "listing"}
# `export` renders an Alda score with these, to spare it the start of a session.
ENGINE_VALUES |= {"record", "rendering", "marks"}
# A command starts the clock process before it imports the session.
ENGINE_VALUES |= {"spawning", "forking"}


def read_modules():
    modules = {}
    for file in (ROOT / "mmd_live").rglob("*.py"):
        name = ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        modules[name] = ast.parse(file.read_text(encoding="utf-8"))
    return modules


MODULES = read_modules()


def part_of(module):
    return (*module.split("."), "__init__")[1]


def imports_of(tree):
    """Our modules that it imports anywhere: in functions and for type checking too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for name in names:
            if name.partition(".")[0] == "mmd_live" and name != "mmd_live.__version__":
                yield name if name in MODULES else name.rpartition(".")[0]


IMPORTS = {name: set(imports_of(tree)) for name, tree in MODULES.items()}


def imported_by(part):
    return {name for module in MODULES if part_of(module) == part for name in IMPORTS[module]}


def find_circle(imports):
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def test_every_part_has_its_place():
    assert set(map(part_of, MODULES)) == set(MAY_IMPORT)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_run_one_way(part):
    assert set(map(part_of, imported_by(part))) - {part} <= MAY_IMPORT[part]


def test_no_modules_import_each_other_in_a_circle():
    assert find_circle(IMPORTS) == []


def test_a_circle_is_found_though_it_hides_in_a_function():
    late = set(imports_of(ast.parse("def late():\n    from mmd_live.cli import main")))
    assert "mmd_live.cli" in find_circle({**IMPORTS, "mmd_live.errors": late})


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for module, tree in MODULES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


@pytest.mark.parametrize("part", FRONT_ENDS)
def test_a_front_end_does_not_drive_the_engine(part):
    modules = {name for name in imported_by(part) if part_of(name) == "engine"}
    assert {name.rpartition(".")[2] for name in modules} <= ENGINE_VALUES


def test_the_clock_process_loads_no_language():
    script = "import sys, mmd_live.engine.process.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    ours = {name.split(".")[1] for name in loaded if name.startswith("mmd_live.")}
    assert ours == BASE | {"engine"}
    assert "lark" not in loaded
