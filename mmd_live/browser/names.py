"""The names that Web MIDI ports go by in a session."""

from collections.abc import Iterable
from itertools import count

from mmd_live.browser.tab import WebPort
from mmd_live.errors import printable

_LONGEST_NAME = 120


class WebPortNames:
    """A port keeps its name for the whole session, by its id, whatever its twins do."""

    def __init__(self) -> None:
        self._holders: dict[tuple[str, str], WebPort] = {}

    def assign(self, ports: Iterable[WebPort]) -> dict[WebPort, str]:
        """The name of each port that is plugged in now."""
        present = dict.fromkeys(ports)
        named = {port: name for (_, name), port in self._holders.items() if port in present}
        for port in present:
            if port not in named:
                # Another socket may mean another id, so a stranger takes a place that is empty.
                named[port] = next(
                    name
                    for name in _candidates(port)
                    if self._holders.get((port.direction, name)) not in named
                )
                self._holders[port.direction, named[port]] = port
        return named


def _candidates(port: WebPort) -> Iterable[str]:
    shown = " ".join(printable(port.name[:_LONGEST_NAME]).split())
    plain = f"browser: {shown or 'MIDI device'}"
    yield plain
    yield from (f"{plain} ({number})" for number in count(2))
