"""`mmd-live lab`: JupyterLab on a copy of the lessons."""

import argparse
import os
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from mmd_live.errors import MmdLiveError
from mmd_live.files.shipped import shipped_folder
from mmd_live.jupyter.install import KERNEL_NAME, copy_extension, write_kernelspec

LESSONS = "mmd-live-lessons"
_FIRST_LESSON = "01-first-note.ipynb"


def run(arguments: list[str]) -> int:
    lab_arguments = prepare(arguments)

    from jupyterlab.labapp import LabApp

    # First on Jupyter's path, so that no other environment's kernel or extension is taken.
    with TemporaryDirectory(prefix="mmd-live-") as data:
        write_kernelspec(Path(data))
        copy_extension(Path(data))
        paths = filter(None, [data, os.environ.get("JUPYTER_PATH")])
        os.environ["JUPYTER_PATH"] = os.pathsep.join(paths)
        LabApp.launch_instance(argv=lab_arguments)  # type: ignore[no-untyped-call]
    return 0


def prepare(arguments: list[str]) -> list[str]:
    """Copy the lessons and pass the MIDI port on. Returns the arguments for JupyterLab."""
    options, rest = _parser().parse_known_args(arguments)
    for port in options.port:
        if port.isascii() and port.isdigit():
            rest.append(f"--port={port}")
        else:
            os.environ["MMD_LIVE_PORT"] = port
    if options.no_init:
        os.environ["MMD_LIVE_NO_INIT"] = "1"
    defaults = {"--MappingKernelManager.default_kernel_name": KERNEL_NAME}
    if not _names_own_work(rest):
        root = Path(options.root or "").expanduser().absolute()
        folder = root if options.root or root.name == LESSONS else root / LESSONS
        if folder / _FIRST_LESSON in copy_lessons(folder):
            defaults["--LabApp.default_url"] = f"/lab/tree/{_FIRST_LESSON}"
        options.root = folder
    if options.root:
        defaults["--ServerApp.root_dir"] = str(options.root)
    given = {argument.partition("=")[0] for argument in rest}
    return [*(f"{name}={value}" for name, value in defaults.items() if name not in given), *rest]


def copy_lessons(folder: Path) -> list[Path]:
    """Copy the files that the folder lacks, and return them."""
    source, copied = shipped_folder("notebooks"), []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in sorted(source.rglob("*")):
            relative = path.relative_to(source)
            if path.is_file() and not any(part.startswith(".") for part in relative.parts):
                target, content = folder / relative, path.read_bytes()
                target.parent.mkdir(parents=True, exist_ok=True)
                with suppress(FileExistsError), target.open("xb") as copy:
                    copy.write(content)
                    copied.append(target)
    except OSError as failure:
        hint = "Run this in a folder that you can write to, or give --notebook-dir FOLDER."
        message = f"Cannot copy the lessons to {folder}: {failure.strerror}."
        raise MmdLiveError(message, None, hint) from None
    return copied


def _names_own_work(arguments: list[str]) -> bool:
    """Whether JupyterLab is given a notebook or a folder to open."""
    return any(
        os.path.isdir(each) or (each.endswith((".ipynb", ".mmd", ".alda")) and each[0] != "-")
        for each in arguments
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "mmd-live lab",
        description=f"Start JupyterLab on a copy of the lessons, in ./{LESSONS}.",
        epilog="Other arguments go to JupyterLab. Given a notebook or a folder, it opens that.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--port",
        action="append",
        default=[],
        metavar="NAME",
        help="the MIDI output; a number is JupyterLab's own port",
    )
    parser.add_argument(
        "--notebook-dir",
        "--ServerApp.root_dir",
        dest="root",
        metavar="FOLDER",
        help="keep the lessons here",
    )
    parser.add_argument("--no-init", action="store_true", help="skip the start-up file")
    return parser
