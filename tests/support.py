"""Helpers that many tests share."""

import os
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
MMD_LIVE = [sys.executable, "-m", "mmd_live"]
TRIAD = """\
@alias triad {ch:channel} {root:note} {vel:velocity=90} "A major chord"
  {third = ${root} + 4}
  {fifth = ${root} + 7}
  - note_on {ch}.{root} {vel} 1b
  - note_on {ch}.{third} {vel} 1b
  - note_on {ch}.{fifth} {vel} 1b
@end"""


def shared(relative):
    """A path in the outside material beside the checkout; skips the test where it is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is not beside this checkout")
    return path


def missing(what):
    """Skip a test for want of a program or service. CI installs them all, so there it fails."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must provide it")
    pytest.skip(f"needs {what}")


def eventually(holds, timeout=30):
    """Wait for something that another process or thread will make true."""
    deadline = time.monotonic() + timeout
    while not holds():
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.01)
