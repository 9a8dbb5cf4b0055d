"""Real ALSA with two USB devices. One boot of the guest runs the scenarios that were selected."""

import ast
import json
import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import mmd_live
from alsa.guest import run_in_guest, what_is_missing
from performer import Performer
from support import ROOT, missing

SCENARIOS = Path(__file__).with_name("scenarios.py")
NAMES = [
    node.name
    for node in ast.parse(SCENARIOS.read_text(encoding="utf-8")).body
    if isinstance(node, ast.FunctionDef) and node.decorator_list
]
LONGEST = 900
# The guest is slow to compile, so what it will import is compiled here first.
WARM_UP = """
import alsa_midi, json, pexpect, pyte
import ipykernel.kernelapp, jupyter_client.blocking, jupyter_client.manager
import mmd_live.engine.ports.systems.alsa, mmd_live.engine.ports.systems.jack
import mmd_live.jupyter.kernel, mmd_live.repl.assistant, mmd_live.repl.conversation
import mmd_live.repl.interactive, mmd_live.repl.main
with mmd_live.Session("monitor") as session, open("first_session.json") as cells:
    for cell, _ in json.load(cells):
        session.evaluate(cell)
"""


def first_session():
    """The README's cells, each with the digits of the messages that no earlier one sends."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    live, seen, cells = Performer(), set(), []
    for language, text in re.findall(r"^```(mmd|alda)\n(.*?)\n```$", readme, re.M | re.S):
        # The device is chosen already, and the guest has no browser.
        cell = re.sub(r"^%port .*\n?", "", text, flags=re.M)
        cell = f"%%alda\n{cell}" if language == "alda" else cell
        if cell.strip():
            live.run(cell, then_wait=16)
            sent = {data.hex() for _, _, data in live.system.wire if data[0] & 0xF0 != 0x80}
            cells.append((cell, [] if "%stop" in cell else sorted(sent - seen)))
            seen |= sent
    assert any(digits.startswith("9") for _, news in cells for digits in news)
    return cells


@pytest.fixture(scope="module")
def guest(request, tmp_path_factory):
    """The guest's folder and its output, once it has run."""
    if lacking := what_is_missing():
        missing(lacking)
    folder = tmp_path_factory.mktemp("guest")
    (folder / "first_session.json").write_text(json.dumps(first_session()))
    variables = {
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
        "MMD_LIVE_HOME": str(folder / "home"),
        "PATH": f"{sysconfig.get_path('scripts')}:/usr/bin:/usr/sbin",
        "PYTHONPATH": str(Path(mmd_live.__file__).parent.parent),
        "TERM": "xterm",
    }
    environment = {**os.environ, **variables, "PYTHONDONTWRITEBYTECODE": ""}
    subprocess.run([sys.executable, "-c", WARM_UP], env=environment, cwd=folder, check=True)
    chosen = [
        item.callspec.params["name"] for item in request.session.items if item.path == request.path
    ]
    _, output = run_in_guest([sys.executable, SCENARIOS, *chosen], folder, variables, LONGEST)
    print(output)
    return folder, output


@pytest.mark.timeout(LONGEST + 300)
@pytest.mark.parametrize("name", NAMES)
def test_on_real_alsa(guest, name):
    folder, output = guest
    result = folder / f"{name}.result"
    if failure := result.read_text() if result.exists() else f"It did not finish.\n{output}":
        pytest.fail(failure, pytrace=False)
