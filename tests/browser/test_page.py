"""The synth's page for the terminal."""

import http.client
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from chromium import PATIENCE_SECONDS, heard_pitch, wait_for_silence, wait_until
from mmd_live.browser.page import SynthPage

FLUTE, A4 = b"\xc0\x49", b"\x90\x45\x64"


@pytest.fixture
def synth():
    output = SynthPage()
    yield output
    output.close()


def play(synth, *messages):
    synth.send([(time.perf_counter() + 0.1, data) for data in messages])


def listen(page, synth):
    page.goto(synth.url)
    page.locator(".mmd-sound-power").click()
    assert synth.wait_until_heard(PATIENCE_SECONDS)


def status_of(synth, path, method="GET", **options):
    url = urlsplit(synth.url)
    connection = http.client.HTTPConnection(url.hostname, url.port)
    connection.request(method, path.replace("/TOKEN/", url.path), **options)
    with connection.getresponse() as response:
        return response.status


@pytest.mark.parametrize(
    ("path", "options", "status"),
    [
        ("/TOKEN/", {}, 200),
        ("/TOKEN/sound/synth.js", {}, 200),
        ("/", {}, 403),
        ("/wrong/frames", {}, 403),
        ("/wrong/report", {"method": "POST"}, 403),
        ("/TOKEN/", {"headers": {"Host": "elsewhere.invalid"}}, 403),
        ("/TOKEN/../page.py", {}, 404),
        ("/TOKEN/report", {"method": "POST", "body": "{"}, 400),
    ],
)
def test_who_is_served(synth, path, options, status):
    assert status_of(synth, path, **options) == status


def test_a_click_unlocks_the_sound_and_cancel_stops_it(page, synth):
    play(synth, FLUTE)
    with page.expect_request("**/frames?*"):
        page.goto(synth.url)
    assert not synth.wait_until_heard(0.5)
    page.mouse.click(5, 5)
    assert synth.wait_until_heard(PATIENCE_SECONDS)
    play(synth, A4)
    assert heard_pitch(page) == pytest.approx(440, abs=1)
    synth.cancel()
    wait_for_silence(page)


def test_a_long_note_outlasts_the_heartbeat_and_ends_with_the_server(page, synth):
    listen(page, synth)
    play(synth, FLUTE, A4)
    page.wait_for_timeout(3500)
    assert heard_pitch(page, seconds=5) == pytest.approx(440, abs=1)
    synth.close()
    wait_for_silence(page)
    expect(page.locator(".mmd-sound")).to_have_attribute("data-state", "disconnected")


def test_only_one_tab_sounds(page, synth):
    listen(page, synth)
    second = page.context.new_page()
    listen(second, synth)
    expect(page.locator(".mmd-sound")).to_have_attribute("data-state", "elsewhere")
    play(synth, FLUTE, A4)
    heard_pitch(second)
    wait_for_silence(page)
    second.close()
    expect(page.locator(".mmd-sound")).to_have_attribute("data-state", "on")
    page.close()
    wait_until(lambda: not synth.wait_until_heard(0))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a desktop")
def test_no_browser_is_started_without_a_desktop(synth, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("webbrowser.open", lambda url: url == synth.url)
    assert not synth.open_in_browser()
    monkeypatch.setenv("DISPLAY", ":0")
    assert synth.open_in_browser()


def test_the_terminal_does_not_pay_for_widgets():
    code = "import sys, mmd_live.browser.page; sys.exit('anywidget' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
