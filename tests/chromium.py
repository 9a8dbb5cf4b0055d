"""Real Chromium and real JupyterLab for tests.

A folder's conftest.py imports the fixtures `browser` and `page`, as tests/browser/ does.

Audio is locked until a click or a key, as for a user. Playwright counts `evaluate` and every
locator as such a gesture; `page.goto`, `page.screenshot` and `wait_for_timeout` are not.
"""

import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import pytest

from support import ROOT, missing

FLAGS = [
    "--autoplay-policy=document-user-activation-required",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
PATIENCE_SECONDS = 60

_LISTEN = """async ({ wanted, seconds }) => {
    const deadline = performance.now() + seconds * 1000;
    for (;;) {
        const { analyser } = document.querySelector(".mmd-sound") ?? window;
        if (analyser) {
            window.analyser = analyser;
            const samples = new Float32Array(analyser.fftSize);
            const bins = new Float32Array(analyser.frequencyBinCount);
            analyser.getFloatTimeDomainData(samples);
            analyser.getFloatFrequencyData(bins);
            const peakOf = (part) => Math.max(...part.map(Math.abs));
            const top = bins.indexOf(Math.max(...bins));
            const [left, middle, right] = bins.subarray(top - 1, top + 2);
            const bin = top + (left - right) / (left - 2 * middle + right) / 2;
            const pitch = (bin * analyser.context.sampleRate) / analyser.fftSize;
            const ends = [samples.subarray(0, 1024), samples.subarray(-1024)];
            if (wanted === "sound" && Math.min(...ends.map(peakOf)) > 0.002) return pitch;
            const isRunning = analyser.context.state === "running";
            if (wanted === "silence" && (!isRunning || peakOf(samples) < 0.0005)) return 0;
        }
        if (performance.now() > deadline) throw new Error(`no ${wanted} within ${seconds} s`);
        await new Promise((resolve) => setTimeout(resolve, 20));
    }
}"""


@pytest.fixture(scope="module")
def browser():
    """Chromium from PATH. Playwright allows one driver at a time, so it ends with the module."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not executable:
        missing("chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=FLAGS)


@pytest.fixture
def page(browser):
    """A tab in a fresh profile."""
    with browser.new_context(viewport={"width": 1200, "height": 900}) as context:
        context.set_default_timeout(PATIENCE_SECONDS * 1000)
        yield context.new_page()


def heard_pitch(page, seconds=PATIENCE_SECONDS):
    """Wait until the synth has sounded for a fifth of a second; its strongest frequency in Hz."""
    return page.evaluate(_LISTEN, {"wanted": "sound", "seconds": seconds})


def wait_for_silence(page, seconds=15):
    page.evaluate(_LISTEN, {"wanted": "silence", "seconds": seconds})


def wait_until(is_true):
    """Poll until `is_true()` gives something true, and return that."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := is_true()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


@contextlib.contextmanager
def jupyter_lab(directory, command=(sys.executable, "-m", "jupyterlab")):
    """Run JupyterLab on loopback in `directory`; yields a function from a file's name to its URL.

    It has its own settings, fetches no news, and loads this checkout's highlighting.
    """
    home = directory / ".jupyter"
    shutil.copytree(ROOT / "labextension", home / "data" / "labextensions" / "mmd-live")
    token = secrets.token_hex(16)
    folders = {"JUPYTER_CONFIG_DIR": "config", "JUPYTER_RUNTIME_DIR": "run", "JUPYTER_PATH": "data"}
    environment = {name: str(home / folder) for name, folder in folders.items()}
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    _decline_news(home / "config")
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            [*command, *options],
            cwd=directory,
            env={**os.environ, **environment, "IPYTHONDIR": str(home / "ipython")},
            stdout=log,
            stderr=log,
        )
    try:
        wait_until(lambda: server.poll() is not None or list(home.glob("run/jpserver-*.html")))
        assert server.poll() is None, (home / "log").read_text()
        port = json.loads(next(home.glob("run/jpserver-*.json")).read_text())["port"]
        yield lambda name: f"http://127.0.0.1:{port}/lab/tree/{name}?reset&token={token}"
    finally:
        server.terminate()
        server.wait()


def _decline_news(config):
    settings = config / "lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')


def open_notebook(page, url):
    """Open a notebook, and wait until its kernel is ready."""
    page.goto(url)
    wait_for_kernel(page)


def wait_for_kernel(page):
    page.wait_for_function(
        """() => {
            const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
            return kernel?.connectionStatus === "connected" && kernel.status === "idle";
        }"""
    )
    page.locator("#jupyterlab-splash").wait_for(state="detached")


def run_cell(page, index):
    """Run the code cell of that index with Shift-Enter."""
    page.locator(".jp-CodeCell .cm-content").nth(index).click()
    page.keyboard.press("Shift+Enter")
