"""Real JupyterLab on loopback, and a tab of Chromium that uses it as a musician would."""

import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import nbformat

from chromium import PATIENCE_SECONDS, wait_until
from support import ROOT

_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false"},
    "docmanager-extension/plugin": {"autosave": False},
}
_KERNEL = "jupyterapp.shell.currentWidget.context.sessionContext.session.kernel"
_IS_READY = """() => {
    const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
    return kernel?.connectionStatus === "connected" && kernel.status === "idle";
}"""
_CLOSE_ALL = """async () => {
    await jupyterapp.serviceManager.sessions.shutdownAll();
    // The visible one last: JupyterLab trips over a tab that is shown and closed at once.
    const widgets = [...jupyterapp.shell.widgets("main")];
    for (const widget of widgets.sort((a, b) => a.isVisible - b.isVisible)) widget.dispose();
}"""


class LabServer(NamedTuple):
    """`url_of` gives the address of a file in `folder`."""

    folder: Path
    url_of: Callable[[str], str]


@contextlib.contextmanager
def jupyter_lab(directory, command=(sys.executable, "-m", "jupyterlab"), **environment):
    """Run JupyterLab on loopback in `directory`; yields a function from a file's name to its URL.

    It has its own settings, fetches no news, and loads this checkout's extension.
    """
    home = directory / ".jupyter"
    shutil.copytree(ROOT / "labextension", home / "data" / "labextensions" / "mmd-live")
    token = secrets.token_hex(16)
    folders = {"JUPYTER_CONFIG_DIR": "config", "JUPYTER_RUNTIME_DIR": "run", "JUPYTER_PATH": "data"}
    own = {name: str(home / folder) for name, folder in folders.items()}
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
    for name, settings in _SETTINGS.items():
        path = home / f"config/lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            [*command, *options],
            cwd=directory,
            env={**os.environ, **own, "IPYTHONDIR": str(home / "ipython"), **environment},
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


def write_notebook(path, cells, kernel="mmd"):
    """`cells` are nbformat's, or the texts of code cells."""
    cells = [nbformat.v4.new_code_cell(it) if isinstance(it, str) else it for it in cells]
    metadata = {"kernelspec": {"name": kernel, "display_name": kernel}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), path)


def wait_for_kernel(page):
    page.wait_for_function(_IS_READY)
    page.locator("#jupyterlab-splash").wait_for(state="detached")


class LabTab:
    """One load of JupyterLab, in which documents come and go. `errors` are its console's."""

    def __init__(self, context, server):
        self.server = server
        self.page = context.new_page()
        self.page.set_default_timeout(PATIENCE_SECONDS * 1000)
        self.dock = self.page.locator("#mmd-live-dock")
        self.errors = []
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        self.page.on("console", self._note)
        self.page.on("dialog", lambda dialog: dialog.accept())

    def open(self, name):
        if self.page.url == "about:blank":
            self.page.goto(self.server.url_of(name))
            self.page.wait_for_function("window.jupyterapp?.shell.currentWidget?.context?.isReady")
            self.page.locator("#jupyterlab-splash").wait_for(state="detached")
        else:
            self.command("docmanager:open", path=name)
        if name.endswith(".ipynb"):
            wait_for_kernel(self.page)

    def notebook(self, *cells, kernel="mmd", name=None):
        """Open a new notebook of these cells, and return its name."""
        name = name or f"{secrets.token_hex(4)}.ipynb"
        write_notebook(self.server.folder / name, cells, kernel)
        self.open(name)
        return name

    def run(self, index):
        """Run the code cell of that index with Ctrl-Enter."""
        self.cell(index).locator(".cm-content").click()
        self.page.keyboard.press("Control+Enter")

    def cell(self, index):
        return self.page.locator(".jp-CodeCell").locator("visible=true").nth(index)

    def button(self, name):
        return self.dock.get_by_role("button", name=name, exact=True)

    def command(self, name, **arguments):
        script = "([name, args]) => jupyterapp.commands.execute(name, args).then(() => {})"
        self.page.evaluate(script, [name, arguments])

    def execute(self, code):
        """Run code in the current document's kernel, as no cell. Returns what it printed."""
        script = f"""async (code) => {{
            const future = {_KERNEL}.requestExecute({{ code }});
            let text = "";
            future.onIOPub = ({{ content }}) => void (text += content.text ?? "");
            return [(await future.done).content, text];
        }}"""
        reply, text = self.page.evaluate(script, code)
        assert reply["status"] == "ok", reply
        return text

    def kernel(self, expression):
        """The value of an expression on the current document's kernel connection."""
        return self.page.evaluate(f"{_KERNEL}.{expression}")

    def close_documents(self):
        self.page.evaluate(_CLOSE_ALL)

    def _note(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text} ({message.location['url']})")
