"""How soon JupyterLab sounds after a key, and how steady a loop is there, also over a bad network.

It needs the `test` extra and Chromium. Times run from the key event's own time stamp to the first
sample that is not silent, on the audio clock; the sound card's delay comes on top. The peer is a
bare page that starts an oscillator in its key handler, which is as fast as a browser can be.

    python benchmarks/browser_latency.py [--runs N]
"""

import argparse
import asyncio
import random
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from harness import Result, spread

# isort: split
# The harness has put the tests' helpers on the path.
from chromium import FLAGS, note_onsets, wait_for_silence
from lab_support import LabServer, LabTab, jupyter_lab

JITTER_SECONDS = 0.1
STEP_MS = 125
LOOP_STEPS = 48
# A short, dry note, so that the synth is silent before the next.
NOTE = "note_on 1.A5 100 40ms"
LOOP = f"@live steady\n@loop 16 times every 1/16\n{NOTE}\n@end\n@end"

# A key's place on the audio clock is the frame that was about to be rendered when the page heard
# of the key, less the event's age. This listener is added before the page's own, so it is first.
NOTE_KEYS = """addEventListener("keydown", ({ timeStamp }) => {
    const analyser = document.querySelector(".mmd-sound")?.analyser ?? window.analyser;
    window.lastKey = analyser?.context.currentTime - (performance.now() - timeStamp) / 1000;
}, true)"""
BARE_PAGE = """() => {
    const context = new AudioContext({ latencyHint: "interactive" });
    window.analyser = new AnalyserNode(context);
    addEventListener("keydown", () => {
        const tone = new OscillatorNode(context);
        tone.connect(analyser);
        tone.start();
        tone.stop(context.currentTime + 0.05);
    });
}"""


def browser_latency(runs: int) -> Iterator[Result]:
    presses = 4 * runs
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        context = browser.new_context(viewport={"width": 1400, "height": 900})
        context.add_init_script(NOTE_KEYS)
        with jupyter_lab(Path(folder)) as url_of, _jittery(url_of) as (url_through, network):
            bare = _bare_page_delays(context, url_of("").partition("/lab/")[0], presses)
            tab = LabTab(context, LabServer(Path(folder), url_through))
            tab.notebook("pc 1.16", NOTE, LOOP)
            tab.run(0)
            tab.page.locator('.mmd-sound[data-state="on"]').wait_for()
            note_onsets(tab.page)
            yield from _key_results(tab, presses, bare)
            for jitter in (0, JITTER_SECONDS):
                network.jitter = jitter
                yield _steadiness(tab, jitter)
            tab.close_documents()


def _key_results(tab: LabTab, presses: int, bare: list[float]) -> Iterator[Result]:
    def compared(what: str, delays: list[float], target: int) -> Result:
        figures = f"{spread(delays, ' ms')}; a bare page {spread(bare, ' ms')}"
        return Result(f"{what} (at most {target} ms)", figures, median(delays) <= target)

    def run_and_stop(cell: int) -> float:
        tab.cell(cell).locator(".cm-content").click()
        delay = _delay(tab.page, "Control+Enter")
        tab.page.keyboard.press("Control+.")
        return delay

    for what, cell in (("Ctrl-Enter to a note", 1), ("Ctrl-Enter to a new loop", 2)):
        yield compared(what, [run_and_stop(cell) for _ in range(presses + 1)][1:], 60)
    tab.page.locator(".mmd-keys").focus()
    delays = [_delay(tab.page, "h") for _ in range(presses)]
    yield compared("On-screen key to sound", delays, 20)


def _delay(page, key: str) -> float:
    # Keys come at any point of the audio thread's period.
    page.wait_for_timeout(random.uniform(300, 320))
    page.evaluate("onsets.length = 0")
    page.keyboard.press(key, delay=150)
    page.wait_for_function("onsets.length > 0", polling=100)
    return page.evaluate("1000 * (onsets[0] - lastKey)")


def _bare_page_delays(context, origin: str, presses: int) -> list[float]:
    page = context.new_page()
    # An audio worklet needs a page of a secure origin, as loopback is.
    page.route("**/bare", lambda route: route.fulfill(body="", content_type="text/html"))
    page.goto(f"{origin}/bare")
    page.evaluate(BARE_PAGE)
    note_onsets(page)
    delays = [_delay(page, "h") for _ in range(presses)]
    page.close()
    return delays


def _steadiness(tab: LabTab, jitter: float) -> Result:
    page = tab.page
    wait_for_silence(page)
    page.evaluate("onsets.length = 0")
    tab.run(2)
    page.wait_for_function(f"onsets.length > {LOOP_STEPS}", polling=250)
    page.keyboard.press("Control+.")
    onsets = page.evaluate("onsets")[: LOOP_STEPS + 1]
    errors = [abs(1000 * (later - earlier) - STEP_MS) for earlier, later in pairwise(onsets)]
    what = f"Error between a loop's sixteenths, with {jitter * 1000:.0f} ms of network jitter"
    # Version 0.1 let its clock drift by up to 2% to follow the network's, which is 2.5 ms a step.
    return Result(what, spread(errors, " ms"), max(errors) <= 2.5)


class _Network:
    """A relay on loopback that holds what the server sends for a random time, in order."""

    def __init__(self, port: int) -> None:
        self.port, self.jitter = port, 0.0

    async def relay(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        from_server, to_server = await asyncio.open_connection("127.0.0.1", self.port)
        both = self._copy(reader, to_server, False), self._copy(from_server, writer, True)
        await asyncio.gather(*both, return_exceptions=True)

    async def _copy(self, reader, writer, is_delayed: bool) -> None:
        loop, due = asyncio.get_running_loop(), 0.0
        while data := await reader.read(1 << 16):
            if (is_delayed and self.jitter) or due > loop.time():
                due = max(due + 1e-6, loop.time() + random.uniform(0, self.jitter))
                loop.call_at(due, writer.write, data)
            else:
                writer.write(data)
        loop.call_at(due + 1e-6, writer.close)


@contextmanager
def _jittery(url_of):
    port = urlsplit(url_of("")).port
    network, loop = _Network(port), asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    starting = asyncio.start_server(network.relay, "127.0.0.1", 0)
    relay = asyncio.run_coroutine_threadsafe(starting, loop).result()
    own_port = relay.sockets[0].getsockname()[1]
    try:
        yield (lambda name: url_of(name).replace(f":{port}/", f":{own_port}/", 1)), network
    finally:
        loop.call_soon_threadsafe(relay.close)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=3)
    results = list(browser_latency(parser.parse_args().runs))
    for what, measured, is_met in results:
        print(f"{'met   ' if is_met else 'missed'}  {what}: {measured}")
    sys.exit(not all(result.is_met for result in results))
