"""A front end that has widgets and nothing else of ours: JupyterLab without the extension."""

import pytest
from playwright.sync_api import expect

from chromium import PATIENCE_SECONDS, assert_pitch, wait_for_silence
from lab_support import LabTab, wait_for_kernel

HELD_A4 = "%stop\npc 1.73\nnote_on 1.A4 100"


def serve_no_plugins(route):
    route.fulfill(body="export default [];", content_type="text/javascript")


@pytest.fixture
def bare(page, lab):
    page.context.route("**/mmd-live/modules/lab/plugins.js", serve_no_plugins)
    tab = LabTab(page.context, lab)
    yield tab
    tab.close_documents()


def set_patience(tab, milliseconds):
    """anywidget gives up on a model that takes 2 s to load, and drops the messages to it."""
    tab.page.context.add_init_script(
        f"""const timeout = AbortSignal.timeout;
        AbortSignal.timeout = (ms) => timeout.call(AbortSignal, ms === 2000 ? {milliseconds} : ms);
        """
    )


def test_a_widget_that_loads_too_slowly_catches_up(bare):
    set_patience(bare, 0)
    bare.notebook("%transport\npc 1.73\n@live held note_on 1.A4 100 4b")
    bare.run(0)
    expect(bare.cell(0).locator(".mmd-loop")).to_contain_text("held")
    assert_pitch(bare.page, 440)
    # The ports never change, so they were told only once, before the page could hear.
    stations = 'globalThis[Symbol.for("mmd-live stations")].byToken'
    bare.page.wait_for_function(f'[...{stations}.values()][0].news.ports?.output === "synth"')


def test_widgets_carry_the_sound_and_the_transport(bare):
    set_patience(bare, PATIENCE_SECONDS * 1000)
    bare.notebook(HELD_A4, "%transport\n@live high note_on 2.A6 127 4b")
    page = bare.page
    for _ in range(2):
        bare.run(0)
        expect(bare.cell(0).locator(".mmd-sound")).to_have_attribute("data-state", "on")
        assert_pitch(page, 440)
    expect(bare.dock).to_have_count(0)

    bare.run(1)
    expect(bare.cell(1).locator(".mmd-loop")).to_contain_text("high")
    bare.cell(1).get_by_role("button", name="Stop", exact=True).click()
    expect(bare.cell(1).locator(".mmd-loop")).to_have_count(0)
    wait_for_silence(page)

    bare.execute(HELD_A4)
    assert_pitch(page, 440)
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    wait_for_silence(page)
    expect(page.locator(".mmd-sound").first).to_have_attribute("data-state", "disconnected")
    wait_for_kernel(page)
