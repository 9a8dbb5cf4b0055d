"""`mmd-live install-kernel`: offers this environment's kernel and extension to any Jupyter."""

import argparse
import json
import shutil
import sys
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.shipped import shipped_folder

KERNEL_NAME = "mmd"


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "mmd-live install-kernel", description="Offer the kernel to another Jupyter."
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--user", action="store_true", help="for this user (the default)")
    where.add_argument(
        "--sys-prefix",
        action="store_const",
        const=sys.prefix,
        dest="prefix",
        help="for this Python environment",
    )
    where.add_argument("--prefix", metavar="FOLDER", help="in FOLDER/share/jupyter/kernels")
    prefix = parser.parse_args(arguments).prefix

    from jupyter_core.paths import jupyter_data_dir

    data = Path(prefix, "share", "jupyter").expanduser() if prefix else Path(jupyter_data_dir())
    print(f"Installed the kernel '{KERNEL_NAME}' in {write_kernelspec(data)}")
    print(f"Installed the JupyterLab extension in {copy_extension(data)}")
    return 0


def write_kernelspec(data_folder: Path) -> Path:
    """Write a kernelspec that names this very interpreter. Returns its folder."""
    source, target = shipped_folder("kernel"), data_folder / "kernels" / KERNEL_NAME
    spec = json.loads((source / "kernel.json").read_text(encoding="utf-8"))
    spec["argv"][0] = sys.executable
    try:
        target.mkdir(parents=True, exist_ok=True)
        for logo in source.glob("logo-*"):
            shutil.copyfile(logo, target / logo.name)
        (target / "kernel.json").write_text(json.dumps(spec, indent=2) + "\n", encoding="utf-8")
    except OSError as failure:
        raise MmdLiveError(f"Cannot write to {target}: {failure.strerror}.") from None
    return target


def copy_extension(data_folder: Path) -> Path:
    """Copy the JupyterLab extension, over any older one. Returns its folder."""
    source, target = shipped_folder("labextension"), data_folder / "labextensions" / "mmd-live"
    try:
        if not (target.exists() and target.samefile(source)):
            # Without the modes, so that a read-only installation leaves copies that can be renewed.
            shutil.copytree(source, target, copy_function=shutil.copyfile, dirs_exist_ok=True)
    except OSError as failure:
        raise MmdLiveError(f"Cannot write to {target}: {failure.strerror or failure}.") from None
    return target
