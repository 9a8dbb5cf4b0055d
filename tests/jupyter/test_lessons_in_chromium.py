"""What cells show in real Chromium, as a student meets it."""

import re
import shutil

import mido
import nbformat
import pytest
from playwright.sync_api import expect

from chromium import assert_pitch, note_onsets, wait_for_silence
from mmd_live.jupyter.roll import roll_bundle
from mmd_live.music.clip import Event, make_clip
from mmd_live.music.time import BEAT, COMMON_TIME
from mmd_live.session.outputs import Scheduled
from support import missing

MARKUP = "<img src=x onerror=window.hit=1>"
# The lowest contrast of any text in the dock with what is behind it, as WCAG measures it.
WORST_CONTRAST = """() => {
    const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
    const light = (colours) => {
        for (const colour of colours) { canvas.fillStyle = colour; canvas.fillRect(0, 0, 1, 1); }
        const linear = (it) => (it <= 10 ? it / 3294 : ((it / 255 + 0.055) / 1.055) ** 2.4);
        const [red, green, blue] = [...canvas.getImageData(0, 0, 1, 1).data].map(linear);
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
    };
    const hasText = (node) => [...node.childNodes].some((it) => it.data?.trim());
    const nodes = [...document.querySelectorAll("#mmd-live-dock :not(.mmd-lamps i)")];
    return nodes.filter((node) => hasText(node) && node.offsetParent).map((node) => {
        const behind = [];
        for (let each = node; each; each = each.parentElement) {
            behind.unshift(getComputedStyle(each).backgroundColor);
        }
        const ratio = light(behind) / light([...behind, getComputedStyle(node).color]);
        return [Math.max(ratio, 1 / ratio), node.textContent];
    }).sort((a, b) => a[0] - b[0])[0];
}"""


def test_the_first_output_of_the_first_lesson_is_a_sound(tab):
    tab.open("01-first-note.ipynb")
    note_onsets(tab.page)
    tab.run(0)
    outputs = tab.cell(0).locator(".jp-OutputArea-child")
    expect(outputs.first.get_by_alt_text("Piano roll")).to_be_visible()
    expect(outputs).to_have_count(1)
    tab.page.wait_for_function("onsets.length > 0")


def test_run_all_plays_one_cell_after_another(tab):
    tab.notebook("%tempo 480", "note_on 1.C4 90 4b", "note_on 1.D4 90 2b", "note_on 1.E4 90 1b")
    tab.command("notebook:run-all-cells")
    tab.execute("%export series.mid played")
    notes = [it for it in mido.MidiFile(tab.server.folder / "series.mid") if "note" in it.type]
    assert [(it.type, it.note) for it in notes] == [
        (kind, note) for note in (60, 62, 64) for kind in ("note_on", "note_off")
    ]


def test_a_folded_check_runs_when_clicked_and_unfolds_only_when_asked(tab):
    metadata = {"tags": ["check"], "editable": False, "jupyter": {"source_hidden": True}}
    code = "# Check your answer.\n%expect note 1.63 * *"
    tab.notebook("note_on 1.C4 90 1/16", nbformat.v4.new_code_cell(code, metadata=metadata))
    check = tab.cell(1)

    def answer(text):
        tab.cell(0).locator(".cm-content").fill(text)
        tab.run(0)
        check.get_by_role("button", name="Check my answer").click()
        return check.locator(".mmd-verdict")

    expect(answer("note_on 1.C4 90 1/16")).to_have_css("border-top-style", "dashed")
    expect(answer("note_on 1.Eb4 90 1/16")).to_have_css("border-top-style", "solid")
    expect(tab.cell(0).locator(".mmd-roll")).to_contain_text("note_on 1.Eb4")
    expect(answer("note_on 1.Eb4 900")).to_contain_text(re.compile("✗.*failed"))
    expect(check.locator(".cm-content")).to_be_hidden()
    check.get_by_role("button", name="Show the goal").click()
    expect(check.locator(".cm-content")).to_contain_text("%expect note 1.63")


def test_the_controls_and_the_monitor_are_heard_and_markup_stays_text(tab):
    tab.notebook(
        f'@alias tone {{key:note=G#5}} "{MARKUP}"\npc 1.73\nnote_on 1.{{key}} 100\n@end\n'
        "%controls tone\n%monitor",
        f'marker "{MARKUP}"\n[9.1.0]\ncc 1.1.0\n%pause',
    )
    page, cell = tab.page, tab.cell(0)
    tab.run(0)
    expect(cell.locator(".mmd-title")).to_contain_text(MARKUP)
    cell.locator(".mmd-controls .noUi-handle").press("ArrowRight")
    assert_pitch(page, 880)
    tab.button("Panic").click()
    wait_for_silence(page)

    cell.locator('.mmd-keys [title="A5 (81)"]').hover(position={"x": 15, "y": 75})
    page.mouse.down()
    assert_pitch(page, 880)
    page.mouse.up()
    wait_for_silence(page)
    # A is also JupyterLab's key for a new cell, and X for cutting one.
    page.keyboard.press("x")
    page.keyboard.down("a")
    assert_pitch(page, 523.3)
    page.keyboard.press("z")
    page.keyboard.press("Escape")
    wait_for_silence(page)
    page.keyboard.up("a")
    expect(page.locator(".jp-CodeCell")).to_have_count(2)
    page.keyboard.press("b")
    expect(page.locator(".jp-CodeCell")).to_have_count(3)
    page.get_by_role("textbox", name="Filter").fill("keyboard C5")
    rows = [re.compile("note_off 1.C5"), re.compile("note_on 1.C5 100")]
    expect(page.locator(".mmd-log tr")).to_have_text(rows)

    tab.run(2)
    expect(tab.dock.locator(".mmd-marker")).to_have_text(MARKUP)
    tab.dock.get_by_label("Bar", exact=True).fill("7")
    expect(tab.dock.locator(".mmd-position b")).to_have_text(re.compile(r"[78]\.\d"))
    assert page.evaluate("window.hit") is None


def test_the_roll_shows_in_an_untrusted_notebook(tab):
    clip = make_clip([Event(0, b"\x90\x3c\x64", BEAT)])
    bundle = roll_bundle(Scheduled(clip, 120, COMMON_TIME, "synth", "now"))
    outputs = [nbformat.v4.new_output("display_data", bundle)]
    tab.notebook(nbformat.v4.new_code_cell("- note_on 1.C4 100 1b", outputs=outputs))
    page = tab.page
    assert not page.evaluate("jupyterapp.shell.currentWidget.content.widgets[0].model.trusted")
    page.wait_for_function("document.querySelector('.jp-OutputArea img')?.naturalWidth > 200")
    expect(page.locator(".jp-OutputArea")).to_contain_text("note_on 1.C4 100 1b")


def test_an_exported_sound_gets_a_player_that_the_browser_can_play(tab):
    if not shutil.which("fluidsynth"):
        missing("fluidsynth")
    tab.notebook("note_on 1.C4 100 2b\n%export song.wav")
    tab.run(0)
    tab.page.wait_for_function("document.querySelector('.jp-OutputArea audio')?.duration >= 1")


def test_a_key_can_be_rebound(tab):
    tab.notebook("@live a cc 1.1.1")
    tab.run(0)
    expect(tab.dock.locator(".mmd-loop")).to_have_count(1)
    shortcuts = [
        {"command": "mmd-live:stop", "keys": ["Ctrl ."], "selector": "body", "disabled": True},
        {"command": "mmd-live:stop", "keys": ["F8"], "selector": "body"},
    ]
    rebind = """async (shortcuts) => {
        const settings = await jupyterapp.resolveRequiredService(
            (await _JUPYTERLAB["mmd-live"].borrow("@jupyterlab/settingregistry")).ISettingRegistry);
        await settings.set("@jupyterlab/shortcuts-extension:shortcuts", "shortcuts", shortcuts);
    }"""
    keys = "jupyterapp.commands.keyBindings.filter((it) => it.command === 'mmd-live:stop')"
    try:
        tab.page.evaluate(rebind, shortcuts)
        tab.page.wait_for_function(f"{keys}.flatMap((it) => it.keys).join() === 'F8'")
        tab.page.keyboard.press("F8")
        expect(tab.dock.locator(".mmd-loop")).to_have_count(0)
    finally:
        tab.page.evaluate(rebind, [])


@pytest.mark.parametrize("theme", ["JupyterLab Dark", "JupyterLab Light"])
def test_the_dock_can_be_read_in_both_themes(tab, theme):
    tab.notebook(
        "@live a cc 1.1.1\n@live b cc 1.1.2\n@scene one\ncc 1.1.3\n@end", "%mute a\n%solo b"
    )
    tab.command("apputils:change-theme", theme=theme)
    expect(tab.page.locator("body")).to_have_attribute("data-jp-theme-name", theme)
    tab.page.locator("#jupyterlab-splash").wait_for(state="detached")
    tab.run(0)
    tab.run(1)
    expect(tab.button("Solo b")).to_have_attribute("aria-pressed", "true")
    contrast, text = tab.page.evaluate(WORST_CONTRAST)
    assert contrast >= 4.5, text
