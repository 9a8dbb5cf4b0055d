"""The cases and scores beside the checkout, through the real command."""

import os
import subprocess
import sys
import sysconfig

import pytest

from support import shared


@pytest.mark.parametrize(
    ("folder", "pattern"),
    [
        ("cases", "aliases.txt"),
        ("cases", "language.txt"),
        ("cases", "alda.txt"),
        ("cases", "mistakes.txt"),
        ("corpus/alda", "*.alda"),
    ],
)
def test_every_case_holds(folder, pattern):
    program = os.path.join(sysconfig.get_path("scripts"), "mmd-live")
    done = subprocess.run(
        [sys.executable, shared("run-cases"), *shared(folder).glob(pattern)],
        env={**os.environ, "MMD_LIVE": program},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
