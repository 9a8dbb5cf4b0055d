"""Real Chromium for tests, and ways to listen to the synth in it.

A folder's conftest.py imports the fixtures `browser` and `page`, as tests/browser/ does.

Audio is locked until a click or a key, as for a user. Playwright counts `evaluate` and every
locator as such a gesture; `page.goto`, `page.screenshot` and `wait_for_timeout` are not.
"""

import shutil
import time

import pytest

from support import missing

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

_NOTE_ONSETS = """async () => {
    const analyser = document.querySelector(".mmd-sound")?.analyser ?? window.analyser;
    const { context } = analyser;
    const source = `registerProcessor("onsets", class extends AudioWorkletProcessor {
        last = -Infinity;
        process([[samples = []]]) {
            samples.forEach((sample, index) => {
                if (Math.abs(sample) < 0.003) return;
                const frame = currentFrame + index;
                if (frame - this.last > sampleRate / 100) this.port.postMessage(frame / sampleRate);
                this.last = frame;
            });
            return true;
        }
    })`;
    const blob = new Blob([source], { type: "text/javascript" });
    await context.audioWorklet.addModule(URL.createObjectURL(blob));
    const finder = new AudioWorkletNode(context, "onsets");
    analyser.connect(finder).connect(context.destination);
    window.onsets = [];
    finder.port.onmessage = ({ data }) => onsets.push(data);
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


def note_onsets(page):
    """From now on, the page's `onsets` holds the audio time of each sound that follows a silence.

    They are found on the audio thread, so a page that is busy misses none.
    """
    page.evaluate(_NOTE_ONSETS)


def wait_until(is_true):
    """Poll until `is_true()` gives something true, and return that."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := is_true()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


def assert_pitch(page, hertz):
    wait_until(lambda: heard_pitch(page) == pytest.approx(hertz, abs=1))
