"""The widget and the highlighting in real JupyterLab, on a Python kernel with a fake session."""

import re
from pathlib import Path

import nbformat
import psutil
import pytest
from playwright.sync_api import expect

from chromium import (
    heard_pitch,
    jupyter_lab,
    open_notebook,
    run_cell,
    wait_for_kernel,
    wait_for_silence,
    wait_until,
)

FIRST_CELL = """
import os, time
from mmd_live.browser.widget import BrowserSound

class Session:
    outputs, inputs, received = {}, set(), []
    attach_output, detach_output = outputs.__setitem__, outputs.pop
    attach_input, detach_input = inputs.add, inputs.remove
    def receive(self, *message): self.received.append(message)

def play(port, *events):
    now = time.perf_counter()
    session.outputs[port].send([(now + delay, bytes.fromhex(data)) for delay, data in events])

session = Session()
sound = BrowserSound(session)
play("synth", (0, "c049"), (0.1, "904564"))
sound
"""

EVALUATE = """async (expression) => {
    const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
    const request = { code: "", user_expressions: { result: expression } };
    const { result } = (await kernel.requestExecute(request).done).content.user_expressions;
    return result.data?.["text/plain"] ?? result.evalue;
}"""
DEVICE = "<b>Keys</b>"
PORT = f"browser: {DEVICE}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def url_of(folder):
    with jupyter_lab(folder) as url:
        yield url


@pytest.fixture
def notebook(page, folder, url_of, request):
    """Opens a notebook of the given cells. Its kernel ends with the test."""

    def open_cells(*cells):
        name = f"{request.node.originalname}.ipynb"
        kernelspec = {"name": "python3", "display_name": "Python"}
        content = nbformat.v4.new_notebook(cells=list(cells), metadata={"kernelspec": kernelspec})
        nbformat.write(content, folder / name)
        open_notebook(page, url_of(name))

    yield open_cells
    page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")


def start_sound(page, notebook):
    notebook(*map(nbformat.v4.new_code_cell, [FIRST_CELL, "sound"]))
    run_cell(page, 0)
    assert heard_pitch(page) == pytest.approx(440, abs=1)


def python(page, expression):
    return page.evaluate(EVALUATE, expression)


def wait_for_python(page, condition):
    wait_until(lambda: python(page, condition) == "True")


def command(page, name):
    page.evaluate("(name) => jupyterapp.commands.execute(name).then(() => {})", name)


def test_the_first_cell_is_heard_and_sound_does_not_depend_on_views(page, notebook):
    start_sound(page, notebook)
    wait_for_python(page, "sound.is_heard")
    run_cell(page, 1)
    strips = page.locator(".mmd-sound")
    expect(strips).to_have_text([re.compile("Sound on")] * 2)
    assert strips.evaluate_all("([one, other]) => one.analyser === other.analyser")

    command(page, "notebook:clear-all-cell-outputs")
    expect(strips).to_have_count(0)
    python(page, "session.outputs['synth'].cancel()")
    wait_for_silence(page)
    python(page, "play('synth', (0.1, '905164'))")
    assert heard_pitch(page) == pytest.approx(880, abs=1)

    python(page, "sound.close()")
    wait_for_silence(page)
    assert python(page, "session.outputs") == "{}"


def test_sound_returns_after_a_reload_and_ends_when_the_kernel_freezes(page, notebook):
    start_sound(page, notebook)
    command(page, "docmanager:save")
    page.reload()
    wait_for_kernel(page)
    page.locator(".mmd-sound-power").click()
    expect(page.locator(".mmd-sound")).to_have_attribute("data-state", "on")
    python(page, "play('synth', (0.1, '905164'))")
    assert heard_pitch(page) == pytest.approx(880, abs=1)

    kernel = psutil.Process(int(python(page, "os.getpid()")))
    kernel.suspend()
    try:
        wait_for_silence(page)
    finally:
        kernel.resume()


def test_a_slow_page_still_sounds_and_a_restart_silences_it(page, notebook):
    page.add_init_script(
        """const timeout = AbortSignal.timeout;
        AbortSignal.timeout = (ms) => timeout.call(AbortSignal, ms === 2000 ? 0 : ms);"""
    )
    notebook(nbformat.v4.new_code_cell(FIRST_CELL))
    run_cell(page, 0)
    page.locator(".mmd-sound").wait_for()
    page.wait_for_timeout(2000)
    python(page, "play('synth', (0, 'c049'), (0.1, '904564'))")
    assert heard_pitch(page) == pytest.approx(440, abs=1)
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    wait_for_silence(page)
    expect(page.locator(".mmd-sound")).to_have_attribute("data-state", "disconnected")


def test_web_midi(page, notebook):
    page.add_init_script(path=Path(__file__).with_name("fake_midi.js"))
    start_sound(page, notebook)
    assert page.evaluate("midi.requests") == 0
    page.get_by_role("button", name="Use my MIDI devices").click()
    expect(page.locator(".mmd-sound-devices")).to_contain_text("No MIDI device yet")
    page.evaluate("(name) => midi.plug(name)", DEVICE)
    expect(page.locator(".mmd-sound-devices")).to_have_text(f"MIDI (no sysex): {DEVICE}")
    wait_for_python(page, f"{PORT!r} in session.outputs and {PORT!r} in session.inputs")

    page.evaluate("(name) => midi.play(name, [0xb0, 20, 5])", DEVICE)
    wait_for_python(page, f"session.received == [({PORT!r}, bytes([0xb0, 20, 5]))]")

    python(page, f"play({PORT!r}, (0, 'f001f7'), (0, 'b0407f'), (0, '903c64'), (60, '903e64'))")
    python(page, f"session.outputs[{PORT!r}].cancel()")
    page.wait_for_function("midi.sent.length >= 7")
    sent = sorted(page.evaluate("midi.sent"), key=lambda pair: pair[1])
    last_words = {message[1]: message for message, _ in sent}
    assert last_words == {64: [0xB0, 64, 0], 60: [0x80, 60, 64], 62: [0x80, 62, 64]}

    page.evaluate("(name) => midi.unplug(name)", DEVICE)
    wait_for_python(page, "list(session.outputs) == ['synth'] and not session.inputs")

    page.evaluate("(name) => midi.plug(name)", DEVICE)
    wait_for_python(page, f"{PORT!r} in session.outputs")
    python(page, f"play({PORT!r}, (0, '904064'))")
    page.wait_for_function("midi.sent.at(-1)[0][1] === 64")
    page.evaluate("window.dispatchEvent(new Event('pagehide'))")
    assert page.evaluate("midi.sent.at(-1)[0]") == [0x80, 64, 64]


SONG = """---
tempo: 90
---
%quantize 1b
@alias triad {root:note=C4} "A chord"  # three notes
  {fifth = int(${root} + 7)}
  [+1b] - note_on 1.F#2 100 0.5s
@end
- sysex F0 43
  B2 F7
cc ${oops
@live tune every 2bars
  @alda
    piano: (tempo 100) o4 c8 d
  @end
@end
"""
STYLED_WORDS = """(root) => Object.fromEntries([...root.querySelectorAll("span")].map(
    (span) => [span.textContent.trim(), getComputedStyle(span).color]))"""


def colours_in(element, word):
    expect(element.locator("span", has_text=word).first).to_be_visible()
    return element.evaluate(STYLED_WORDS)


def test_files_are_highlighted(page, folder, url_of):
    (folder / "song.mmd").write_text(SONG)
    page.goto(url_of("song.mmd"))
    colours = colours_in(page.locator(".jp-FileEditor .cm-content"), "piano")
    kinds = ["@alias", "note_on", "F#2", "43", "[+1b]", "# three notes", "%quantize"]
    assert len({colours[word] for word in kinds}) == len(kinds)
    for word, like in {"c": "F#2", "B2": "43", "cc": "note_on", "every": "@alias"}.items():
        assert colours[word] == colours[like]

    (folder / "tune.alda").write_text("violin: c8 # up")
    page.goto(url_of("tune.alda"))
    assert colours_in(page.locator(".jp-FileEditor .cm-content"), "violin")["c"] == colours["c"]


def test_cells_and_fences_are_highlighted(page, notebook):
    fence = nbformat.v4.new_markdown_cell("```mmd\n- note_on 1.C4 100\n```")
    notebook(fence, nbformat.v4.new_code_cell("%%alda\npiano: c8 e-"))
    language = {"name": "mmd", "mimetype": "text/x-mmd", "codemirror_mode": "mmd"}
    page.evaluate(
        "(info) => jupyterapp.shell.currentWidget.model.setMetadata('language_info', info)",
        language,
    )
    in_cell = colours_in(page.locator(".jp-CodeCell .cm-content"), "e-")
    in_fence = colours_in(page.locator(".jp-RenderedMarkdown code"), "C4")
    assert in_cell["e-"] == in_fence["C4"] != in_fence["note_on"]
