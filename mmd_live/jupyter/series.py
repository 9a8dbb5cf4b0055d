"""Lets cells that are run together, as by Run All, be heard one after another."""

import re
from collections import deque

from mmd_live.session.session import Session

# A song in one cell must not hold up the rest of a notebook for minutes.
LONGEST_WAIT = 20.0
# Short waits let an interrupt through on every system.
_POLL_SECONDS = 0.05
_MOST_QUEUED = 10_000
_LOOP_NAME = re.compile(r"^[^\S\n]*@live[^\S\n]+(\S+)", re.MULTILINE | re.IGNORECASE)


class Series:
    """A cell of a series waits for the music before it to end, and for new loops to go round."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._queued: deque[str] = deque(maxlen=_MOST_QUEUED)
        self._versions: dict[str, int] = {}

    def add(self, *cells: str) -> None:
        """Each of these will be run together with the one before it."""
        self._queued += cells

    def forget(self) -> None:
        """After an error, Jupyter drops the cells that were waiting."""
        self._queued.clear()

    def wait_for_turn(self, cell: str, text: str) -> None:
        session, before = self._session, self._versions
        self._versions = {name: live.version for name, live in session.state.running.items()}
        if cell not in self._queued:
            return
        while self._queued.popleft() != cell:
            pass
        new = {name for name, version in self._versions.items() if before.get(name) != version}
        # The loops of a band, one in each cell, come in together.
        if (joining := set(_LOOP_NAME.findall(text))) and not joining & new:
            new = set()
        # Once the cycle after this one has begun, a whole one has been heard.
        until = {
            loop.name: loop.next_index + loop.is_waiting
            for loop in session.status.loops
            if loop.name in new
        }
        deadline = session.now() + LONGEST_WAIT
        while session.now() < deadline and self._is_playing(until):
            session.sleep(_POLL_SECONDS)

    def _is_playing(self, until: dict[str, int]) -> bool:
        status = self._session.status
        goes_round = any(loop.next_index <= until.get(loop.name, -1) for loop in status.loops)
        return status.state != "paused" and (status.is_busy or goes_round)
