"""Installs outside the checkout, with no compiler, and plays.

It downloads packages, so it runs only on the interpreters named in MMD_LIVE_TEST_PYTHONS.
"""

import os
import subprocess
import sys

import pytest

from midi_probe import Probe
from support import ROOT

PYTHONS = os.environ.get("MMD_LIVE_TEST_PYTHONS", "").split()
RUN_A_CELL = """
from jupyter_client.manager import start_new_kernel
manager, client = start_new_kernel(kernel_name="mmd")
reply = client.execute_interactive("%%alda\\npiano: c32", timeout=120)
input()
manager.shutdown_kernel()
assert reply["content"]["status"] == "ok"
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT]
    subprocess.run(command, check=True)
    return next(folder.glob("*.whl"))


@pytest.mark.skipif(not PYTHONS, reason="MMD_LIVE_TEST_PYTHONS names no interpreter")
@pytest.mark.timeout(900)
@pytest.mark.parametrize("python", PYTHONS or [None])
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_plays_and_jupyter_finds_its_kernel(
    python, source, wheel, tmp_path, jack
):
    subprocess.run([python, "-m", "venv", tmp_path / "venv"], check=True)
    scripts = tmp_path / "venv" / "bin"
    wanted = wheel if source == "wheel" else f"git+{ROOT.as_uri()}"
    install = [scripts / "pip", "install", "-q", "--no-compile", "--only-binary", ":all:", wanted]
    subprocess.run(install, check=True)

    (tmp_path / "song.mmd").write_text('@import "devices/helix.mmd"\n- helix_snapshot 2 3')
    with Probe() as probe:
        options = {"cwd": tmp_path, "env": {**os.environ, "MMD_LIVE_PORT": probe.name}}
        subprocess.run([scripts / "mmd-live", "play", "song.mmd"], check=True, **options)
        assert probe.wait_for(1) == [b"\xb1\x45\x03"]
        command = [scripts / "python", "-c", RUN_A_CELL]
        with subprocess.Popen(command, stdin=subprocess.PIPE, **options) as notebook:
            probe.wait_until(lambda messages: b"\x80\x3c\x40" in messages)
            notebook.communicate(b"\n")
        assert notebook.returncode == 0
    shipped = next((tmp_path / "venv").glob("lib/*/site-packages/mmd_live/shipped"))
    assert len(list(shipped.glob("notebooks/*.ipynb"))) == len(list(ROOT.glob("notebooks/*.ipynb")))
    assert (shipped / "notebooks" / "pictures" / "keyboard.svg").is_file()
