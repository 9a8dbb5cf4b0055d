"""Port names: stable ones from the system's, and the one that a user means."""

import re
import sys
from collections.abc import Sequence

from mmd_live.errors import MmdLiveError, Position, did_you_mean

VIRTUAL_OUTPUT = "mmd-live"
VIRTUAL_INPUT = "virtual"
MONITOR = "monitor"
SYNTH = "synth"

# The track of the messages that %thru passes on.
THRU = "%thru"

# ALSA appends client:port, a2jmidid puts in the client, and Windows appends an index. All change
# when a device is replugged.
_SYSTEM_NUMBERS = re.compile(
    r" \d+$" if sys.platform == "win32" else r" \d+:\d+$| \[\d+\](?= \((?:playback|capture)\))"
)
_TWIN = re.compile(r"(.*?)(?: #(\d+))?", re.DOTALL)


def without_numbers(system_name: str) -> str:
    return _SYSTEM_NUMBERS.sub("", system_name)


def twin_name(model: str, number: int) -> str:
    """The second device of one name is `NAME #2`."""
    return model if number == 1 else f"{model} #{number}"


def numbered_outputs(listed: Sequence[str]) -> list[str]:
    """The system's outputs and our own, in the order that gives them their numbers."""
    return [*listed, SYNTH, MONITOR]


def find_port(wanted: str, names: Sequence[str], position: Position | None = None) -> str:
    """The port meant by a whole name, a number in the list, or a unique part of a name."""
    if wanted in names:
        return wanted
    if wanted.isascii() and wanted.isdigit() and len(wanted) < 6 and int(wanted) < len(names):
        return names[int(wanted)]
    matches = ports_matching(wanted, names)
    if len(matches) == 1:
        return matches[0]
    listing = [f"  {names.index(name)}  {name}" for name in matches or names]
    if matches:
        message = f"Several ports match '{wanted}'. Give more of the name, or its number:"
        raise MmdLiveError(message, position, *listing)
    heading = "The ports are:" if names else "There are none. `mmd-live doctor` says why."
    hints = did_you_mean(wanted, names), heading, *listing
    raise MmdLiveError(f"No port is called '{wanted}'.", position, *hints)


def ports_matching(wanted: str, names: Sequence[str]) -> list[str]:
    # On Windows the 2 of "Port 2" looks like the system's number, so it goes only as a last resort.
    return (
        _matching(wanted, names)
        or _matching_twin(wanted, names)
        or _matching(without_numbers(wanted), names)
    )


def _matching(wanted: str, names: Sequence[str]) -> list[str]:
    folded = wanted.casefold()
    # A JACK or ALSA name is `client:port`, and either half is a name of its own.
    return (
        [name for name in names if wanted in name.split(":")]
        or [name for name in names if folded == name.casefold()]
        or [name for name in names if folded in name.casefold().split(":")]
        or [name for name in names if folded in name.casefold()]
    )


def _matching_twin(wanted: str, names: Sequence[str]) -> list[str]:
    """`Synth #2` means `Synth:Synth MIDI 1 #2`, and `Synth #1` the one with no number."""
    part, number = _split_twin(wanted)
    models = {name: _split_twin(name) for name in names}
    twins = {model: name for name, (model, its) in models.items() if (its or "1") == number}
    paired = {model for model, its in models.values() if its}
    found = _matching(part, [model for model in twins if model in paired])
    return [twins[model] for model in found or _matching(part, list(twins))]


def _split_twin(name: str) -> tuple[str, str | None]:
    match = _TWIN.fullmatch(name)
    assert match is not None
    return match[1], match[2]
