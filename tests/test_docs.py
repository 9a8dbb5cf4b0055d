"""Runs the examples of the README and the docs. CONTRIBUTING.md describes the kinds of block."""

import os
import re
import shlex
import subprocess
import sys
from typing import NamedTuple

import pytest

from mmd_live import MmdLiveError
from mmd_live.engine.playback.marks import is_mark
from mmd_live.music.messages import to_command
from mmd_live.session.running.offline import render_state
from mmd_live.session.state import Music
from performer import Performer
from support import MMD_LIVE, ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*) *(.*)\n((?:.*\n)*?)```$", re.MULTILINE)
# A command that runs until it is stopped has worked once it says one of these.
IS_UP = re.compile(r"Ctrl-C stops|For sound, open|The synth is at|is running at")
IN_IPYTHON = """
import sys
from IPython.core.interactiveshell import InteractiveShell
for cell in sys.argv[1:]:
    InteractiveShell.instance().run_cell(cell).raise_error()
"""


class Block(NamedTuple):
    language: str
    option: str
    text: str


class Page:
    def __init__(self, folder):
        self.folder = folder
        self.live = Performer(folder)
        self.live.run("%seed 0")
        self.printed, self.clips, self.loops, self.start = "", (), {}, None
        self.ipython_cells = []

    def run(self, block):
        if block.option.startswith("file="):
            (self.folder / block.option[5:]).write_text(block.text, encoding="utf-8")
        elif block.language in ("mmd", "alda"):
            self.run_cell(block)
            if block.option == "start-up":
                (self.folder / "home").mkdir(exist_ok=True)
                start_up = without_gear(block.text)
                (self.folder / "home" / "init.mmd").write_text(start_up, encoding="utf-8")
        elif block == ("text", "output", block.text):
            assert self.printed.strip("\n") == block.text.strip("\n")
        elif block == ("text", "events", block.text):
            assert self.events() == block.text.splitlines()
        elif block.language == "python":
            exec(block.text, {})
        elif block.language == "ipython":
            self.ipython_cells.append(block.text)
        elif block.language == "sh":
            for line in block.text.splitlines():
                if line.startswith("mmd-live"):
                    self.printed = run_command(shlex.split(line, comments=True)[1:], self.folder)
        else:
            assert block.language == "text", f"no test knows how to run {block}"

    def run_cell(self, block):
        session = self.live.session
        before, played_before = session.state.loops, session.state.last_music
        session.runtime.rolls = 0
        self.start = session.status
        try:
            self.printed = str(session.evaluate(block.text, language=block.language))
        except MmdLiveError as error:
            assert block.option == "error", str(error)
            self.printed = str(error)
        else:
            assert block.option != "error", f"this should fail:\n{block.text}"
        loops, music = session.state.loops, session.state.last_music
        self.clips = music.clips if music is not played_before else ()
        self.loops = {name: loops[name] for name in loops if loops[name] != before.get(name)}
        self.live.wait(0.1)

    def events(self):
        session, start = self.live.session, self.start
        music = Music(self.clips, start.timeline.tempo, start.meter.signature, None)
        rendered = render_state(session.state._replace(loops=self.loops), music, bars=1)
        return [f"{s.time:.3f} {to_command(s.data)}" for s in rendered if not is_mark(s.data)]


def without_gear(start_up):
    """Its imports, on the monitor: another process does not have the fake devices."""
    imports = re.findall(r"^@import .*\n", start_up, re.MULTILINE)
    return re.sub(r'port="[^"]*"', 'port="monitor"', "".join(imports))


def run_command(arguments, folder):
    if arguments[:1] == ["lab"]:
        arguments += ["--no-browser", "--ip=127.0.0.1", "--allow-root"]
    process = subprocess.Popen(
        [*MMD_LIVE, *arguments],
        cwd=folder,
        env={**os.environ, "JUPYTER_DATA_DIR": str(folder / "jupyter"), "BROWSER": "true"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    printed = ""
    with process:
        for line in process.stdout:
            printed += line
            if IS_UP.search(line):
                process.terminate()
                process.communicate()
                return printed
    assert process.returncode == 0, f"mmd-live {' '.join(arguments)}\n{printed}"
    return printed


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_example_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
    text = path.read_text(encoding="utf-8")
    blocks = [Block(*found) for found in FENCE.findall(text)]
    assert 2 * len(blocks) == len(re.findall(r"^ *```", text, re.MULTILINE))
    page = Page(tmp_path)
    for block in blocks:
        page.run(block)
    if page.ipython_cells:
        environment = {**os.environ, "MMD_LIVE_PORT": "monitor", "IPYTHONDIR": str(tmp_path)}
        command = [sys.executable, "-c", IN_IPYTHON, *page.ipython_cells]
        subprocess.run(command, env=environment, check=True)


def anchors_in(path):
    prose = FENCE.sub("", path.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_to_a_file_and_a_heading(path):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = path.parent / name if name else path
        assert target.exists(), name
        assert not anchor or anchor in anchors_in(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page_and_the_docs_every_command():
    from mmd_live.session.commands.table import all_commands

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [path.name for path in PAGES[1:] if path.name not in readme] == []
    reference = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [c.name for c in all_commands().values() if f"`%{c.name}" not in reference] == []
