"""`mmd-live send`: runs its arguments as one cell, for scripts and one-liners."""

import argparse
from functools import partial
from typing import TYPE_CHECKING

from mmd_live.commandline.options import add_no_init, add_port, add_seed_and_bars
from mmd_live.engine.process.forking import start_clock_quickly
from mmd_live.errors import MmdLiveError
from mmd_live.importing import importing

if TYPE_CHECKING:
    from mmd_live.engine.process.client import ClockProcess

_EXAMPLE = 'mmd-live send --port helix "pc 1.5" "cc 1.69.2"'


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "mmd-live send",
        usage="mmd-live send [OPTION ...] LINE [LINE ...]",
        # To find the terminal's width, argparse would load three kinds of compression.
        formatter_class=partial(argparse.HelpFormatter, width=78),
        description="Run the lines as one cell, and wait for its music.",
        epilog=f"example: {_EXAMPLE}",
    )
    parser.add_argument("lines", metavar="LINE", nargs="+", help="a line of MMD, in quotes")
    add_port(parser)
    add_no_init(parser)
    add_seed_and_bars(parser, "never")
    # Intermixed parsing loses what follows a `--`.
    options = (parser.parse_args if "--" in arguments else parser.parse_intermixed_args)(arguments)
    with importing():
        clock = _start_clock(options.port)
        from mmd_live.commandline.playthrough import playing_through

    with playing_through(options, clock, greets=False) as playthrough:
        try:
            result = playthrough.session.evaluate("\n".join(options.lines), name="<arguments>")
        except MmdLiveError as error:
            if len(options.lines) > 1 and " " not in options.lines[0].strip():
                error.hints.append(f"Each argument is one line, so put it in quotes: {_EXAMPLE}")
            raise
        playthrough.display.show(result)
        playthrough.play_out()
    return 0


def _start_clock(port: str | None) -> "ClockProcess":
    """It starts up and opens the port while this process imports the rest."""
    process = start_clock_quickly()
    from mmd_live.engine.ports.requests import OpenAhead
    from mmd_live.engine.process.client import ClockProcess

    clock = ClockProcess(process)
    if port:
        clock.tell(OpenAhead(port))
    return clock
