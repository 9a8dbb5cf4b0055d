"""Starts the clock process. It imports little, so that a command can do this before all else."""

import os
import subprocess
import sys

# The child imports this very package, and neither the user's __main__ nor their folder.
_BOOTSTRAP = (
    "import sys; sys.path.insert(0, sys.argv[1]); import mmd_live; del sys.path[0]; "
    "from mmd_live.engine.process.main import main; main()"
)


def spawn_clock() -> subprocess.Popen[bytes]:
    # Not pathlib, whose import would delay the start.
    package_folder = os.path.abspath(os.path.join(os.path.realpath(__file__), *[os.pardir] * 4))
    # Out of reach of Ctrl-C and of Jupyter's interrupt, which hit a whole process group.
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOTSTRAP, package_folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=flags,
    )
