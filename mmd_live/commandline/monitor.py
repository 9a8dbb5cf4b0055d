"""`mmd-live monitor`: prints every message that arrives, as the MMD that would send it."""

import argparse
import sys
from collections import deque
from contextlib import suppress
from threading import Event

from mmd_live.commandline.options import add_no_init
from mmd_live.engine.reports import Received
from mmd_live.errors import MmdLiveError, printable
from mmd_live.mmd import Definitions
from mmd_live.music.messages import ACTIVE_SENSING, CLOCK
from mmd_live.session.input.monitor import describe
from mmd_live.session.outputs import Update
from mmd_live.session.session import Session

# On Windows, Ctrl-C does not break a wait.
_LONGEST_WAIT = 0.25


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("mmd-live monitor", description="Print what arrives.")
    parser.add_argument(
        "inputs", metavar="INPUT", nargs="*", help="its number or part of its name (default: all)"
    )
    parser.add_argument("--clock", action="store_true", help="show clock pulses too")
    parser.add_argument("--hex", action="store_true", help="show the bytes too")
    add_no_init(parser)
    options = parser.parse_args(arguments)
    with Session("") as session:
        definitions = Definitions() if options.no_init else _startup_definitions(session)
        arrived: deque[Received] = deque()
        has_news = Event()

        def note(update: Update) -> None:
            arrived.extend(update.received)
            has_news.set()

        session.subscribe(note)
        inputs = _listen(session, options.inputs)
        _warn(f"Listening to {', '.join(inputs)}. Ctrl-C stops.")
        hidden = () if options.clock else (CLOCK, ACTIVE_SENSING)
        started = session.now()
        with suppress(KeyboardInterrupt):
            while True:
                has_news.wait(_LONGEST_WAIT)
                has_news.clear()
                while arrived:
                    time, port, data = arrived.popleft()
                    if data[0] not in hidden:
                        command, meaning = describe(data, definitions, port, is_whole=True)
                        digits = f"{data.hex(' ').upper():8}  " if options.hex else ""
                        where = printable(f"({port})") if len(inputs) > 1 else ""
                        rest = " ".join(filter(None, [f"{command:20}", meaning, where]))
                        print(f"{max(0.0, time - started):9.3f}  {digits}{rest}".rstrip())
                sys.stdout.flush()
                _warn(str(session.take_outputs()))
    return 0


def _listen(session: Session, wanted: list[str]) -> tuple[str, ...]:
    """Of all inputs, one that another program holds is left out."""
    if wanted:
        session.commands(*(("input", f'"{name}"') for name in wanted))
    else:
        for name in session.input_names:
            try:
                session.command("input", f'"{name}"')
            except MmdLiveError as error:
                _warn(str(error))
    if not session.state.rig.inputs:
        raise MmdLiveError("There is no input to listen to.", None, "`mmd-live doctor` says why.")
    return session.state.rig.inputs


def _startup_definitions(session: Session) -> Definitions:
    """Its aliases name what arrives. Nothing else of it runs: a monitor only listens."""
    try:
        return session.startup_definitions()
    except MmdLiveError as error:
        _warn(str(error))
        return Definitions()


def _warn(text: str) -> None:
    if text:
        print(printable(text), file=sys.stderr, flush=True)
