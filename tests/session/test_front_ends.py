"""Front ends ask `Session`, and what earlier releases called public is still there."""

import ast
import inspect

import pytest

from mmd_live import Session
from support import ROOT

INNER_PARTS = "planning", "running", "routing", "python"


@pytest.mark.parametrize("folder", ["repl", "jupyter", "commandline", "browser"])
def test_a_front_end_does_not_reach_into_the_session(folder):
    reaches = []
    for path in (ROOT / "mmd_live" / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value).endswith("session"):
                is_reach = node.attr in ("runtime", "clock") or node.attr.startswith("_")
            else:
                inner = tuple(f"mmd_live.session.{part}" for part in INNER_PARTS)
                is_reach = isinstance(node, ast.ImportFrom) and node.module.startswith(inner)
            reaches += [f"{path.name}: {ast.unparse(node)}"] if is_reach else []
    assert reaches == []


@pytest.mark.parametrize(
    ("method", "positional", "keywords"),
    [
        ("__init__", ["port"], {"seed": None, "directory": None}),
        ("evaluate", ["text"], {"name": "<cell>", "language": None, "line": 1}),
        ("load", ["path"], {}),
        ("wait", ["timeout"], {}),
        ("stop", [], {}),
        ("close", [], {}),
    ],
)
def test_a_call_that_was_written_for_version_0_1_0_still_fits(method, positional, keywords):
    signature = inspect.signature(getattr(Session, method))
    assert [*signature.bind("self", *positional).arguments] == ["self", *positional]
    assert {name: signature.parameters[name].default for name in keywords} == keywords
