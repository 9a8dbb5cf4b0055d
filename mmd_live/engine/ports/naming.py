"""Port names: stable ones from the system's, and the one that a user means."""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence

from mmd_live.errors import MmdLiveError, Position, did_you_mean

VIRTUAL_OUTPUT = "mmd-live"
VIRTUAL_INPUT = "virtual"
MONITOR = "monitor"
SYNTH = "synth"

# ALSA appends client:port and Windows an index. Both change when a device is replugged.
_SYSTEM_NUMBERS = re.compile(r" \d+$" if sys.platform == "win32" else r" \d+:\d+$")


def stable_names(system_names: Iterable[str]) -> list[str]:
    """The names without the system's numbers. A second device of one name gets ` #2`."""
    seen: Counter[str] = Counter()
    names = []
    for system_name in system_names:
        name = _SYSTEM_NUMBERS.sub("", system_name)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names


def find_port(wanted: str, names: Sequence[str], position: Position | None = None) -> str:
    """The port meant by a whole name, a number in the list, or a unique part of a name."""
    if wanted in names:
        return wanted
    if wanted.isascii() and wanted.isdigit() and len(wanted) < 6 and int(wanted) < len(names):
        return names[int(wanted)]
    # On Windows the 2 of "Port 2" looks like the system's number, so it goes only as a last resort.
    matches = _matching(wanted, names) or _matching(_SYSTEM_NUMBERS.sub("", wanted), names)
    if len(matches) == 1:
        return matches[0]
    listing = [f"  {names.index(name)}  {name}" for name in matches or names]
    if matches:
        message = f"Several ports match '{wanted}'. Give more of the name, or its number:"
        raise MmdLiveError(message, position, *listing)
    heading = "The ports are:" if names else "There are none. `mmd-live doctor` says why."
    hints = did_you_mean(wanted, names), heading, *listing
    raise MmdLiveError(f"No port is called '{wanted}'.", position, *hints)


def _matching(wanted: str, names: Sequence[str]) -> list[str]:
    folded = wanted.casefold()
    return (
        [name for name in names if folded == name.casefold()]
        # A JACK or ALSA name is `client:port`, and either half is a name of its own.
        or [name for name in names if folded in name.casefold().split(":")]
        or [name for name in names if folded in name.casefold()]
    )
