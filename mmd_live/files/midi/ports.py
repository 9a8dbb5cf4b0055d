"""The ports that a file's tracks name, and the outputs that the user routes them to."""

from collections.abc import Sequence
from typing import NamedTuple

from mmd_live.files.midi.chunks import FormatError
from mmd_live.music.notation import count_of

_LISTED = 8


class FilePort(NamedTuple):
    """Where a file means a track to go: a number from meta event 21, a name from 09."""

    number: int = 0
    name: str = ""


def distinct_ports(named: Sequence[FilePort]) -> tuple[list[FilePort], dict[FilePort, int]]:
    """A file's ports in order, and which of them each of `named` is.

    Numbers decide where they differ, as some programs use the name for the instrument. A track
    that names no port goes to the first.
    """
    if len({port.number for port in named}) > 1:
        numbers = sorted({port.number for port in named})
        names = {port.number: port.name for port in reversed(named) if port.name}
        ports = [FilePort(number, names.get(number, "")) for number in numbers]
        return ports, {port: numbers.index(port.number) for port in named}
    places = {name: at for at, name in enumerate(dict.fromkeys(p.name for p in named if p.name))}
    ports = [FilePort(0, name) for name in places] or [FilePort()]
    return ports, {port: places.get(port.name, 0) for port in named}


def check_route(ports: list[FilePort], outputs: Sequence[str]) -> None:
    if len(outputs) != len(ports):
        raise FormatError(
            f"has tracks for {_listing(ports)}, and the route names "
            f"{count_of(len(outputs), 'output')}. Name one for each, with commas between."
        )


def merging_notice(ports: list[FilePort], channels: list[set[int]]) -> str:
    """What to say when several ports play to one output. `channels` are those of each port."""
    shared = [str(each) for each in range(1, 17) if sum(each in used for used in channels) > 1]
    clash = f", where they share channel{'s' * (len(shared) > 1)} {', '.join(shared)}"
    example = ",".join(f"OUTPUT{number + 1}" for number in range(min(len(ports), _LISTED)))
    return (
        f"its tracks name {_listing(ports)}. All play to one output{clash if shared else ''}. "
        f'To part them, add route="{example}" to %load, or --route "{example}" to play.'
    )


def _listing(ports: list[FilePort]) -> str:
    labels = [repr(port.name[:40]) if port.name else f"port {port.number}" for port in ports]
    more = ", …" if len(labels) > _LISTED else ""
    return f"{count_of(len(ports), 'port')} ({', '.join(labels[:_LISTED])}{more})"
