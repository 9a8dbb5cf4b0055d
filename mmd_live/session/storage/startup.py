"""The start-up file, which holds a user's rig: ports, imports, latency and foot switches."""

import os
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.home import config_folder
from mmd_live.session.planning.plan import Plan
from mmd_live.session.storage.loading import load_file


def startup_path() -> Path:
    """It may not exist. It is never looked for in the working directory."""
    return config_folder() / "init.mmd"


def load_startup(plan: Plan, keeps_port: bool) -> Plan:
    """Run it, if there is one. Gear that is not plugged in yet is waited for."""
    path = startup_path()
    if not os.path.lexists(path):
        return plan
    try:
        after = load_file(plan._replace(is_trusted=True, awaits_ports=True), path, str(path))
    except MmdLiveError as error:
        error.hints.append("That is in the start-up file, so none of it ran. --no-init skips it.")
        raise
    return after.change_rig(port=plan.state.rig.port) if keeps_port else after
