"""The benchmarks use internal names, and nothing else would notice one that has moved."""

import subprocess
import sys

from support import ROOT


def test_the_benchmarks_load():
    command = [sys.executable, ROOT / "benchmarks" / "run.py", "--help"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "send-times" in done.stdout, done.stderr
