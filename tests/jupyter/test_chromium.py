"""`mmd-live lab` in real Chromium, as a student uses it."""

import re
from pathlib import Path

import nbformat
import psutil
import pytest
from playwright.sync_api import expect

from chromium import heard_pitch, run_cell, wait_for_kernel, wait_for_silence, wait_until
from mmd_live.jupyter.roll import roll_bundle
from mmd_live.music.clip import Event, make_clip
from mmd_live.music.time import BEAT, COMMON_TIME
from mmd_live.session.outputs import Scheduled

HELD_A4 = "- pc 1.73\n- note_on 1.A4 100"
HELD_A5 = "- note_on 1.A5 100"
MARKUP = "<img src=x onerror=window.hit=1>"
PORT = f"browser: {MARKUP}"

EXECUTE = """async (code) => {
    const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
    return (await kernel.requestExecute({ code }).done).content.status;
}"""
KERNEL_ID = "jupyterapp.shell.currentWidget.sessionContext.session.kernel.id"


def execute(page, code):
    assert page.evaluate(EXECUTE, code) == "ok"


def command(page, name):
    page.evaluate("(name) => jupyterapp.commands.execute(name).then(() => {})", name)


def button(page, name):
    return page.locator(".mmd-panel").get_by_role("button", name=name, exact=True).first


def assert_pitch(page, hertz):
    wait_until(lambda: heard_pitch(page) == pytest.approx(hertz, abs=1))


def test_the_first_lesson_sounds_and_runs_clean(page, notebook):
    notebook(lesson="01-first-note.ipynb")
    run_cell(page, 0)
    expect(page.get_by_alt_text("Piano roll").first).to_be_visible()
    expect(page.locator(".mmd-sound")).to_have_attribute("data-state", "on")
    # The lesson's note is short, and a busy machine may look too late.
    page.evaluate(
        """() => window.again = setInterval(() => {
            const { content, sessionContext } = jupyterapp.shell.currentWidget;
            const code = content.widgets.find((cell) => cell.model.type === "code")
                .model.sharedModel.source;
            sessionContext.session.kernel.requestExecute({ code });
        }, 1500)"""
    )
    assert_pitch(page, 440)
    page.evaluate("clearInterval(window.again)")
    command(page, "notebook:run-all-cells")
    button(page, "Stop").click()
    wait_for_silence(page)
    expect(page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)


def test_the_buttons_controls_and_keys_are_heard(page, notebook):
    page.set_viewport_size({"width": 1200, "height": 1800})
    notebook(
        "%transport",
        "- pc 1.73\n@live drone\n- note_on 1.A4 100 4b\n@end",
        "@alias tone {key:note=G#5}\n- note_on 1.{key} 100\n@end\n%controls tone",
        "%monitor",
    )
    command(page, "notebook:run-all-cells")
    page.locator(".mmd-sound-power").click()
    assert_pitch(page, 440)
    for silence, resume in [("Pause", "Play"), ("Mute", "Mute"), ("Stop", "Play")]:
        button(page, silence).click()
        wait_for_silence(page)
        button(page, resume).click()
        assert_pitch(page, 440)
    command(page, "notebook:interrupt-kernel")
    wait_for_silence(page)
    expect(page.locator(".mmd-loop")).to_have_count(0)

    page.locator(".mmd-controls .noUi-handle").press("ArrowRight")
    assert_pitch(page, 880)
    button(page, "Panic").click()
    wait_for_silence(page)

    page.locator('.mmd-keys [data-note="81"]').hover(position={"x": 15, "y": 80})
    page.mouse.down()
    assert_pitch(page, 880)
    page.mouse.up()
    wait_for_silence(page)
    # A is also JupyterLab's key for a new cell.
    page.keyboard.down("a")
    assert_pitch(page, 261.6)
    page.get_by_role("textbox", name="Filter").fill("keyboard C4")
    wait_for_silence(page)
    rows = [re.compile("note_off 1.C4"), re.compile("note_on 1.C4 100")]
    expect(page.locator(".mmd-log tr")).to_have_text(rows)
    expect(page.locator(".jp-CodeCell")).to_have_count(4)


def test_web_midi_ports_can_be_picked_and_markup_stays_text(page, notebook):
    page.set_viewport_size({"width": 1200, "height": 1800})
    page.add_init_script(path=Path(__file__).with_name("fake_midi.js"))
    notebook(
        "%transport",
        f'@alias wah cc.1.20.{{depth}} "{MARKUP}"\n%controls wah\n%monitor',
        f'- lyric "{MARKUP}"\n- cc 1.64.127\n- note_on 1.C4 100',
    )
    run_cell(page, 0)
    assert page.evaluate("midi.requests") == 0
    page.get_by_role("button", name="Use my MIDI devices").click()
    expect(page.locator(".mmd-sound-devices")).to_contain_text("No MIDI device yet")
    page.evaluate("(name) => midi.plug(name)", MARKUP)
    expect(page.locator(".mmd-sound-devices")).to_have_text(f"MIDI (no sysex): {MARKUP}")
    for selector in ("Output", "Input"):
        page.get_by_label(selector, exact=True).select_option(PORT)
    run_cell(page, 1)
    expect(page.locator(".mmd-title")).to_contain_text(MARKUP)
    page.evaluate("(name) => midi.play(name, [0xb0, 20, 5])", MARKUP)
    expect(page.locator(".mmd-log")).to_contain_text(f"{PORT}cc 1.20.5wah 5")

    run_cell(page, 2)
    expect(page.locator(".mmd-roll")).to_contain_text(f"to {PORT}, now")
    page.wait_for_function("midi.sent.length >= 2")
    button(page, "Stop").click()
    page.wait_for_function("midi.sent.length >= 4")
    sent = sorted(page.evaluate("midi.sent"), key=lambda pair: pair[1])
    last_words = {message[1]: message for message, _ in sent}
    assert last_words == {64: [0xB0, 64, 0], 60: [0x80, 60, 64]}

    page.evaluate("(name) => midi.unplug(name)", MARKUP)
    expect(page.locator(".mmd-transport .mmd-message")).to_contain_text(f"'{PORT}' is gone")
    expect(page.locator(".jp-CodeCell").nth(2)).to_contain_text(f"'{PORT}' is gone")
    page.evaluate("(name) => midi.plug(name)", MARKUP)
    execute(page, "- note_on 1.E4 100")
    page.wait_for_function("midi.sent.at(-1)[0][1] === 64 && midi.sent.at(-1)[0][0] === 0x90")
    page.evaluate("window.dispatchEvent(new Event('pagehide'))")
    assert page.evaluate("midi.sent.at(-1)[0]") == [0x80, 64, 64]
    assert page.evaluate("window.hit") is None


def test_sound_outlives_its_strip_and_a_reload_but_not_its_kernel(page, notebook):
    notebook(HELD_A4)
    run_cell(page, 0)
    assert_pitch(page, 440)
    command(page, "docmanager:save")
    command(page, "notebook:clear-all-cell-outputs")
    expect(page.locator(".mmd-sound")).to_have_count(0)
    execute(page, f"%stop\n{HELD_A5}")
    assert_pitch(page, 880)

    page.reload()
    wait_for_kernel(page)
    page.locator(".mmd-sound-power").click()
    expect(page.locator(".mmd-sound")).to_have_attribute("data-state", "on")
    execute(page, f"%stop\n{HELD_A4}")
    assert_pitch(page, 440)

    wanted = f"kernel-{page.evaluate(KERNEL_ID)}.json"
    ours = psutil.Process().children(recursive=True)
    [kernel] = [
        each for each in ours if wanted in " ".join(each.as_dict(["cmdline"], [])["cmdline"])
    ]
    kernel.suspend()
    try:
        wait_for_silence(page)
    finally:
        kernel.resume()


def test_a_slow_page_sounds_before_and_after_a_restart(page, notebook):
    page.add_init_script(
        """const timeout = AbortSignal.timeout;
        AbortSignal.timeout = (ms) => timeout.call(AbortSignal, ms === 2000 ? 0 : ms);"""
    )
    notebook(HELD_A4)
    for _ in range(2):
        run_cell(page, 0)
        expect(page.locator(".mmd-sound")).to_have_attribute("data-state", "on")
        page.wait_for_timeout(2000)  # The widget's own patience with anywidget.
        execute(page, f"%stop\n{HELD_A5}")
        assert_pitch(page, 880)
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        wait_for_silence(page)
        expect(page.locator(".mmd-sound")).to_have_attribute("data-state", "disconnected")
        wait_for_kernel(page)


def test_the_roll_shows_in_an_untrusted_notebook(page, notebook):
    clip = make_clip([Event(0, b"\x90\x3c\x64", BEAT)])
    bundle = roll_bundle(Scheduled(clip, 120, COMMON_TIME, "synth", "now"))
    outputs = [nbformat.v4.new_output("display_data", bundle)]
    notebook(nbformat.v4.new_code_cell("- note_on 1.C4 100 1b", outputs=outputs))
    assert not page.evaluate("jupyterapp.shell.currentWidget.content.widgets[0].model.trusted")
    page.wait_for_function("document.querySelector('.jp-OutputArea img')?.naturalWidth > 200")
    expect(page.locator(".jp-OutputArea")).to_contain_text("note_on 1.C4 100 1b")
