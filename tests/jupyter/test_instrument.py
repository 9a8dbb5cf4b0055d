"""The extension in real Chromium, on the newest and on the oldest JupyterLab that we allow."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from chromium import assert_pitch, wait_for_silence
from kernel_support import WIDGET

pytestmark = pytest.mark.parametrize("server", ["lab", "oldest_lab"], indirect=True)

KERNELSPEC = {"name": "mmd", "display_name": "MIDI Markdown"}
DRONE = "pc 1.73\n@live drone\n  note_on 1.A4 100 4b\n@end"
ENDLESS = "@loop 900000 times every 1t\n  cc 1.1.random(0, 127)\n@end"
SONG = """\
@define LEVEL 100

@live low
  pc 1.73

  note_on 1.A4 ${LEVEL} 4b
@end
@live high note 2 "c7 d7"

note_on 1.C4 999
"""
# The text that is lit, each time that it changes.
WATCH_STEPS = """async (count) => {
    const seen = [];
    while (seen.length < count) {
        await new Promise(requestAnimationFrame);
        const lit = [...document.querySelectorAll(".mmd-step")];
        const text = lit.map((it) => it.textContent).join("");
        if (text && text !== seen.at(-1)) seen.push(text);
    }
    return seen;
}"""
# After a run, JupyterLab scrolls to the next cell and then focuses it.
HOLD_SCROLLING = """() => {
    const held = new Promise((release) => {
        window.finishScrolling = async () => {
            release();
            for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
        };
    });
    jupyterapp.shell.currentWidget.content.scrollToItem = () => held;
}"""


def test_the_dock_is_there_unasked_and_drives_the_music(tab):
    tab.notebook(DRONE, "@scene quiet\n@live hum note_on 1.A5 100 4b\n@end")
    page = tab.page
    expect(tab.button("Play")).to_be_visible()
    tab.run(0)
    assert_pitch(page, 440)
    for silence, resume in [("Pause", "Play"), ("Mute drone", "Mute drone"), ("Stop", "Play")]:
        tab.button(silence).click()
        wait_for_silence(page)
        tab.button(resume).click()
        assert_pitch(page, 440)
    tab.dock.get_by_label("Tempo", exact=True).fill("240")
    page.keyboard.press("Enter")
    expect(page.locator(".mmd-status-item")).to_contain_text("240 BPM")
    expect(tab.dock.locator(".mmd-position b")).to_have_text(re.compile(r"[2-9]\.[1-4]"))

    tab.button("Stop drone").click()
    tab.run(1)
    tab.button("quiet").click()
    expect(tab.button("quiet")).to_have_attribute("aria-pressed", "true")
    assert_pitch(page, 880)
    tab.dock.get_by_label("Output", exact=True).select_option("monitor")
    wait_for_silence(page)
    assert "monitor" in tab.execute("%port")


def test_steps_light_and_a_cell_shows_that_it_plays_or_was_edited(tab):
    tab.notebook('%tempo 100\n# 🎵\n@live tune note 1 "c4 e4 g4"', "note_om 1.C4")
    page, cell = tab.page, tab.cell(0)
    tab.run(0)
    assert "c4e4g4" in "".join(page.evaluate(WATCH_STEPS, 6))
    expect(cell).to_have_attribute("data-mmd-state", "playing")
    playhead = cell.locator(".mmd-playhead")
    expect(playhead).not_to_have_attribute("style", playhead.get_attribute("style"))

    cell.locator(".cm-content").fill('# moved\n\n%tempo 100\n# 🎵\n@live tune note 1 "c4 f#4 g4"')
    expect(cell).to_have_attribute("data-mmd-state", "edited")
    assert set(page.evaluate(WATCH_STEPS, 3)) == {"c4", "g4"}
    page.keyboard.press("Control+Enter")
    expect(cell).to_have_attribute("data-mmd-state", "playing")
    expect(cell.locator(".mmd-step", has_text="f")).to_have_count(1)

    tab.run(1)
    expect(tab.cell(1).locator(".mmd-fault")).to_have_text("note_om")
    page.keyboard.press("Control+.")
    expect(page.locator("[data-mmd-state], .mmd-step, .mmd-playhead")).to_have_count(0)


def test_the_stop_key_reaches_every_notebook_even_during_a_long_cell(tab):
    first = tab.notebook(DRONE, name="first.ipynb")
    tab.run(0)
    expect(tab.dock.locator(".mmd-loop")).to_contain_text("drone")
    tab.notebook(DRONE.replace("drone", "other"), ENDLESS, name="second.ipynb")
    expect(tab.dock.locator("h2")).to_have_text("second.ipynb")
    tab.run(0)
    expect(tab.dock.locator(".mmd-loop")).to_contain_text("other")
    tab.run(1)
    tab.page.wait_for_function(
        "jupyterapp.shell.currentWidget.sessionContext.session.kernel.status === 'busy'"
    )
    tab.command("apputils:activate-command-palette")
    tab.page.keyboard.press("Control+.")
    expect(tab.cell(1)).to_contain_text("Interrupted")
    tab.page.keyboard.press("Escape")
    wait_for_silence(tab.page)
    tab.open(first)
    expect(tab.dock.locator("h2")).to_have_text(first)
    assert "No loop is running" in tab.execute("%loops")


def test_a_file_is_played_block_by_block(tab):
    (tab.server.folder / "set.mmd").write_text(SONG)
    tab.open("set.mmd")
    page, lines = tab.page, tab.page.locator(".jp-FileEditor .cm-line")

    def run_line(text):
        lines.filter(has_text=text).click()
        page.keyboard.press("Control+Enter")

    run_line("@define")
    expect(tab.dock.locator(".mmd-message")).to_contain_text("LEVEL")
    run_line("pc 1.73")
    assert_pitch(page, 440)
    expect(tab.dock.locator(".mmd-loop b")).to_have_text(["low"])
    expect(page.locator(".mmd-line-playing")).to_have_count(5)
    run_line("999")
    expect(page.locator(".mmd-fault")).to_have_text("999")
    expect(tab.dock.locator(".mmd-error")).to_contain_text(":10:14:")
    run_line("high")
    assert set(page.evaluate(WATCH_STEPS, 2)) == {"c7", "d7"}
    assert page.evaluate("jupyterapp.shell.currentWidget.context.model.toString()") == SONG

    page.keyboard.press("Control+End")
    page.keyboard.type("@live new\n@if 1\ncc 1.1.1\n@else\ncc 1.1.2\n@end\n@end\npc 1.1")
    typed = page.evaluate("jupyterapp.shell.currentWidget.context.model.toString()")[len(SONG) :]
    assert typed == "@live new\n  @if 1\n    cc 1.1.1\n  @else\n    cc 1.1.2\n  @end\n@end\npc 1.1"


def test_it_can_be_played_by_keyboard_alone(tab):
    tab.notebook("pc 1.73\n@live a cc 1.20.1", "note_o")
    page, keys = tab.page, tab.page.keyboard
    keys.press("Shift+Enter")
    expect(tab.cell(0)).to_contain_text("pc 1.73")
    expect(tab.cell(0).locator(".jp-InputPrompt")).to_have_text("[1]:")
    keys.press("Control+Shift+2")
    expect(tab.dock.locator(".mmd-keys")).to_be_focused()
    keys.down("h")
    assert_pitch(page, 440)
    keys.up("h")
    wait_for_silence(page)
    keys.press("Escape")
    keys.press("Enter")
    keys.press("End")
    keys.press("Tab")
    offer = page.locator(".jp-Completer-item", has_text="note_off").first
    expect(offer).to_contain_text("End a note")
    keys.press("Escape")
    keys.press("Control+Shift+1")
    expect(tab.button("Play")).to_be_focused()
    keys.press("Tab")
    expect(tab.button("Pause")).to_be_focused()
    keys.press("Control+Shift+Space")
    expect(tab.button("Pause")).to_have_attribute("aria-pressed", "true")


def test_a_run_that_is_slow_to_scroll_leaves_the_keys_with_the_piano(tab):
    tab.notebook("pc 1.73", "pc 1.1")
    page, keys = tab.page, tab.page.keyboard
    expect(tab.button("Play")).to_be_visible()
    page.evaluate(HOLD_SCROLLING)
    keys.press("Shift+Enter")
    expect(tab.cell(0).locator(".jp-InputPrompt")).to_have_text("[1]:")
    keys.press("Control+Shift+2")
    expect(tab.dock.locator(".mmd-keys")).to_be_focused()
    page.evaluate("finishScrolling()")
    assert page.evaluate("document.activeElement.className") == "mmd-keys"
    keys.press("Escape")
    expect(tab.cell(1)).to_be_focused()


def test_a_panel_that_was_saved_says_what_to_run(tab):
    """The outputs are as mmd-live 0.1.0 saved them."""

    def saved(code, text):
        model = {"version_major": 2, "version_minor": 0, "model_id": "0" * 32}
        output = nbformat.v4.new_output("display_data", {"text/plain": text, WIDGET: model})
        return nbformat.v4.new_code_cell(code, outputs=[output])

    cells = [
        saved("%transport", "The transport shows in JupyterLab."),
        saved("note_on 1.C4 100 1b", "The browser synth plays in JupyterLab."),
    ]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNELSPEC})
    tab.notebook("")
    # Saved through the server, which trusts it, so that JupyterLab does look for the widgets.
    for cell in notebook.cells:
        cell.metadata["trusted"] = True
    script = "(content) => jupyterapp.serviceManager.contents.save('old.ipynb', content)"
    tab.page.evaluate(script, {"type": "notebook", "format": "json", "content": notebook})
    tab.open("old.ipynb")
    expect(tab.cell(0).locator(".jp-OutputArea")).to_have_text("Run this cell to show its panel.")
    expect(tab.cell(1).locator(".jp-OutputArea")).to_have_text("")

    tab.run(0)
    expect(tab.cell(0).get_by_role("button", name="Panic")).to_be_visible()
    tab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(tab.cell(0).locator(".jp-OutputArea")).to_have_text("Run this cell to show its panel.")
    tab.execute(DRONE)
    assert_pitch(tab.page, 440)
