"""The `mmd-live` command. Each subcommand's module loads only when it is run."""

import argparse
import os
import sys
from importlib import import_module
from io import TextIOWrapper

from mmd_live import __version__
from mmd_live.commandline.options import add_no_init, add_port
from mmd_live.errors import MmdLiveError, did_you_mean
from mmd_live.importing import importing

INTERRUPTED = 130

# The function of each takes the arguments that follow the name, and returns the exit status.
_SUBCOMMANDS = {
    "lab": ("jupyter.lab:run", "start JupyterLab on a copy of the lessons"),
    "play": ("commandline.play:run", "play a .mmd, .alda, .mid or .syx file, or a setlist"),
    "send": ("commandline.send:run", "run the lines that follow, and leave"),
    "monitor": ("commandline.monitor:run", "print what arrives at an input"),
    "check": ("commandline.render:check", "report the errors in songs or a setlist"),
    "events": ("commandline.render:events", "list the messages that a file sends"),
    "export": ("commandline.render:export", "write a MIDI, .syx or .wav file"),
    "devices": ("commandline.devices:run", "list, search, install or convert device libraries"),
    "ports": ("commandline.ports:run", "list the MIDI ports"),
    "doctor": ("commandline.doctor:run", "say what MIDI there is here, and how to fix it"),
    "install-kernel": ("jupyter.install:run", "offer the kernel to another Jupyter"),
}
_FOR_MMDC_USERS = {
    "compile": "commandline.mmdc:compile_song",
    "validate": "commandline.mmdc:validate",
    "inspect": "commandline.mmdc:inspect",
    "library": "commandline.mmdc:library",
    "version": "commandline.mmdc:version",
}
_FUNCTIONS = {name: function for name, (function, _) in _SUBCOMMANDS.items()} | _FOR_MMDC_USERS


def main(arguments: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            # A console in a legacy code page must not turn an arrow into a traceback.
            stream.reconfigure(errors="replace")
    try:
        status = _dispatch(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except MmdLiveError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        # Python flushes again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 0
        print(f"mmd-live: {error}", file=sys.stderr)
        return 1
    return status


def _dispatch(arguments: list[str]) -> int:
    if arguments and arguments[0] in _FUNCTIONS:
        return _run(arguments[0], arguments[1:])
    parser = _parser()
    # `mmdc repl` has a name for it.
    options = parser.parse_args(arguments[1:] if arguments[:1] == ["repl"] else arguments)
    if not options.command:
        from mmd_live.repl.main import run

        return run(options.port, options.resume, not options.no_init)
    name, *rest = options.command
    if name not in _FUNCTIONS:
        hint = f"To play it: mmd-live play {name}" if os.path.isfile(name) else ""
        parser.error(f"no command is called '{name}'. {hint or did_you_mean(name, _FUNCTIONS)}")
    if options.resume:
        parser.error("--resume is for the REPL only")
    port = [] if options.port is None else [f"--port={options.port}"]
    flags = [*port, *["--no-init"] * options.no_init]
    end = rest.index("--") if "--" in rest else len(rest)
    return _run(name, [*rest[:end], *flags, *rest[end:]])


def _run(name: str, arguments: list[str]) -> int:
    module, _, function = _FUNCTIONS[name].partition(":")
    with importing():
        run = getattr(import_module(f"mmd_live.{module}"), function)
    status: int = run(arguments)
    return status


def _parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name:16}{summary}" for name, (_, summary) in _SUBCOMMANDS.items())
    parser = argparse.ArgumentParser(
        "mmd-live",
        usage="mmd-live [--port NAME] [--resume] [--no-init] | mmd-live COMMAND [-h] …",
        description="Live-code MIDI in MIDI Markdown or Alda. With no command: the REPL.",
        epilog=f"commands:\n{listing}\n\nfor mmdc's users: {', '.join(_FOR_MMDC_USERS)}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add_port(parser)
    add_no_init(parser)
    parser.add_argument("--resume", action="store_true", help="bring back the last REPL session")
    parser.add_argument("-V", "--version", action="version", version=f"mmd-live {__version__}")
    parser.add_argument("--debug", action="store_true", help=argparse.SUPPRESS)  # as in mmdc
    parser.add_argument("command", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    return parser
