"""Messages as they come and go, at a rate that a terminal and its reader can take."""

from collections import deque
from threading import Lock

from mmd_live.errors import printable
from mmd_live.music.notation import count_of
from mmd_live.session.input.monitor import describe, is_worth_showing
from mmd_live.session.outputs import Update, View
from mmd_live.session.session import Session

MOST_AT_ONCE = 64
LINES_A_SECOND = 40


class Monitor:
    """In a flood the newest messages win, so a knob's last value always shows."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._directions: set[str] = set()
        self._lock = Lock()
        self._waiting: deque[tuple[str, str, bytes]] = deque(maxlen=MOST_AT_ONCE)
        self._count = 0
        self._allowance = float(MOST_AT_ONCE)
        self._taken_at = session.now()
        session.subscribe(self._note)

    @property
    def is_on(self) -> bool:
        return bool(self._directions)

    def switch(self, view: View) -> None:
        wanted = view.argument or ("in" if self._session.state.rig.inputs else "all")
        directions = {"all": {"in", "out"}, "off": set()}.get(wanted, {wanted})
        # %input asks without a word of its own, and should not end what %monitor began.
        self._directions = directions if view.text else directions | self._directions

    def take_lines(self) -> list[str]:
        with self._lock:
            messages, count = list(self._waiting), self._count
            self._waiting.clear()
            self._count = 0
        now = self._session.now()
        allowance = min(MOST_AT_ONCE, self._allowance + (now - self._taken_at) * LINES_A_SECOND)
        shown = messages[-max(1, int(allowance)) :]
        self._allowance, self._taken_at = max(0.0, allowance - len(shown)), now
        lines = [self._line(*message) for message in shown]
        if count > len(shown):
            lines.insert(0, f"…    {count_of(count - len(shown), 'message')} not shown")
        return lines

    def _note(self, update: Update) -> None:
        for direction, messages in (("in", update.received), ("out", update.sent)):
            if direction in self._directions:
                worthy = [(direction, m.port, m.data) for m in messages if is_worth_showing(m.data)]
                with self._lock:
                    self._waiting += worthy
                    self._count += len(worthy)

    def _line(self, direction: str, port: str, data: bytes) -> str:
        state = self._session.state
        command, meaning = describe(data, state.definitions, port)
        usual = state.rig.inputs if direction == "in" else (self._session.status.port,)
        where = "" if usual == (port,) else f"({printable(port)})"
        return f"{direction:4} {command:20} {meaning} {where}".rstrip()
