"""JupyterHub 5.3 or later for one class, with one password. workshop.md says how to start it.

Every student's server runs as the account that starts the hub. The students get folders and
kernels of their own, but they are not protected from each other, nor that account from them.
"""

import os
import sys
from pathlib import Path

from mmd_live.jupyter.lab import copy_lessons

c = get_config()  # noqa: F821

password = os.environ.get("MMD_CLASS_PASSWORD", "")
if len(password) < 12:
    sys.exit("Set MMD_CLASS_PASSWORD to a password of 12 characters or more.")
if os.geteuid() == 0:
    sys.exit("Students can write whatever this account can, so do not start the hub as root.")

# Only this computer can connect, until MMD_CLASS_URL says otherwise.
c.JupyterHub.bind_url = os.environ.get("MMD_CLASS_URL", "http://127.0.0.1:8000")
c.JupyterHub.hub_ip = c.Spawner.ip = "127.0.0.1"
c.JupyterHub.active_server_limit = 40

c.JupyterHub.authenticator_class = "shared-password"
c.SharedPasswordAuthenticator.user_password = password
c.Authenticator.allow_all = True
# A name becomes a folder, so it may hold no dot and no slash.
c.Authenticator.username_pattern = r"^[a-z][a-z0-9_-]{0,31}$"

c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = str(Path("students/{username}").absolute())
c.Spawner.pre_spawn_hook = lambda spawner: copy_lessons(Path(spawner.home_dir))
c.Spawner.cmd = [sys.executable, "-m", "jupyterhub.singleuser"]
c.Spawner.default_url = "/lab/tree/01-first-note.ipynb"
# A whole class starts its servers in the same minute.
c.Spawner.http_timeout = 180
c.Spawner.args = [
    # No shell and no Python: this prevents accidents, and is no sandbox.
    "--ServerApp.terminals_enabled=False",
    "--KernelSpecManager.allowed_kernelspecs=mmd",
    "--MappingKernelManager.default_kernel_name=mmd",
    # The room may have no internet.
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
