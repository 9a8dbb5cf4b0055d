"""Start docs/jupyterhub_config.py on loopback, seat students in Chromium, and weigh each one.

It fails unless every student hears their own note, and nothing while only the others play.
It needs Linux, the `test` extra, Chromium, and `jupyterhub` and `configurable-http-proxy` on PATH.
"""

import argparse
import contextlib
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter

import psutil
from playwright.sync_api import sync_playwright

from harness import Result, spread

# isort: split
# The harness has put the tests' helpers on the path.
from chromium import FLAGS, heard_pitch, wait_for_silence, wait_until
from support import ROOT

ROLES = {"singleuser": "server", "mmd_live.jupyter": "kernel", "mmd_live.engine": "clock"}
BUSY_CELL = """%monitor
@import "general_midi"
@live drums
steps 10.F#2 "xxxx xxxx xxxx xxxx"
@alda
marimba: o4 c8 e g e c e g e
@end
@end"""
PLAYING_SECONDS = 20


@contextlib.contextmanager
def running_hub(password, account):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        shutil.copy(ROOT / "docs" / "jupyterhub_config.py", folder)
        if account:
            shutil.chown(folder, account)
        settings = {"MMD_CLASS_PASSWORD": password, "MMD_CLASS_URL": url, "HOME": folder}
        environment = {"PATH": os.environ["PATH"], **settings}
        hub = psutil.Popen(
            ["jupyterhub"],
            cwd=folder,
            env=environment,
            user=account,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        try:
            wait_until(lambda: hub.poll() is not None or "is now running" in written(log))
            if hub.poll() is not None:
                sys.exit(written(log))
            yield hub, url
        finally:
            if hub.poll() is None:
                hub.terminate()
            hub.wait()


def written(log):
    return os.pread(log.fileno(), 1 << 20, 0).decode(errors="replace")


def seat(browser, url, name, password):
    """Log in, run the first cell of the first lesson, and hear it. Gives the page and the wait."""
    page = browser.new_context().new_page()
    page.set_default_timeout(120_000)
    page.goto(url)
    page.fill("#username_input", name)
    page.fill("#password_input", password)
    start = time.monotonic()
    page.click("#login_submit")
    # JupyterLab ignores a cell that is run before its kernel has started.
    page.get_by_text("MIDI Markdown | Idle").wait_for()
    page.locator("#jupyterlab-splash").wait_for(state="detached")
    run(page, "note_on 1.A4 100 4b")
    check_pitch(page, 69)
    seconds = time.monotonic() - start
    wait_for_silence(page)
    return page, seconds


def run(page, text):
    page.locator(".jp-CodeCell .cm-content").first.fill(text)
    page.keyboard.press("Control+Enter")


def check_pitch(page, note):
    wanted, heard = 440 * 2 ** ((note - 69) / 12), heard_pitch(page)
    if abs(heard / wanted - 1) > 0.01:
        sys.exit(f"Heard {heard:.1f} Hz, and not {wanted:.1f} Hz.")


def check_separation(pages):
    """Each in turn holds a note of their own, while the others' pages must stay silent."""
    for number, (name, page) in enumerate(pages.items()):
        note = 60 + 7 * number % 24
        run(page, f"pc 1.73\nnote_on 1.{note} 100")
        check_pitch(page, note)
        for other in pages.keys() - {name}:
            wait_for_silence(pages[other], seconds=0)
        check_pitch(page, note)
        run(page, "%stop")
        wait_for_silence(page)


def memory(hub, students):
    """PSS divides shared pages among the processes that use them, so it adds up across a class."""
    total = Counter()
    for process in (hub, *hub.children(recursive=True)):
        command = " ".join(process.cmdline())
        role = next((role for mark, role in ROLES.items() if mark in command), "hub")
        total[role] += process.memory_full_info().pss / 1e6
    each = {role: total[role] / students for role in ROLES.values()}
    parts = ", ".join(f"{role} {size:.0f}" for role, size in each.items())
    yield Result("Memory of a student (PSS)", f"{sum(each.values()):.0f} MB: {parts}")
    yield Result("Memory of the hub and its proxy (PSS)", f"{total['hub']:.0f} MB")


def classroom(students, account):
    password = secrets.token_urlsafe()
    with running_hub(password, account) as (hub, url), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        pages, waits = {}, {}
        for name in (f"student{number + 1}" for number in range(students)):
            pages[name], waits[name] = seat(browser, url, name, password)
        yield Result("From logging in to the first note", spread([*waits.values()], " s"))
        check_separation(pages)
        for page in pages.values():
            run(page, BUSY_CELL)
            heard_pitch(page)
        time.sleep(PLAYING_SECONDS)
        yield from memory(hub, students)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=2)
    parser.add_argument("--account", help="for root: the account that the hub runs as")
    options = parser.parse_args()
    for what, measured, _ in classroom(options.students, options.account):
        print(f"| {what} | {measured} | |", flush=True)
