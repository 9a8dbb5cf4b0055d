"""Holds each message until its port should get it, and says so when one cannot be delivered."""

from collections import deque
from collections.abc import Callable, Iterable
from math import inf

from mmd_live.engine.ports.listing import Pace, Transfer, default_pace, too_long
from mmd_live.engine.ports.pacing.outlet import Outlet
from mmd_live.engine.ports.systems.system import UNLIMITED, OutputConnection
from mmd_live.engine.reports import Sent
from mmd_live.music.messages import CLOCK, NOTE_OFF, SYSEX, is_note_on

# A port that takes nothing for this long is jammed, and is given up on until it has room again.
_JAM, _JAM_POLL = 5.0, 0.25
# A trouble that goes on is told once. It is told again after this long without it.
_FORGOTTEN_AFTER = 30.0


class _Route:
    """One port's messages: `timed` until they are due, and then through the outlet."""

    def __init__(self, port: str) -> None:
        self.timed: deque[Sent] = deque()
        self.outlet = Outlet(port)
        self.chosen_pace: Pace | None = None
        self.largest = UNLIMITED
        self.trouble = ""  # why nothing can be delivered: "unplugged" or "not responding"


class Outbox:
    """A message is due at its time, less its port's latency.

    Each port has one queue, so that no change of latency puts a note-off before its note-on.
    `returned` collects the ports that have missed messages, and now take them again.
    """

    def __init__(self, notify: Callable[[str], None]) -> None:
        # Of what the last `take` left: when a message is next due, and when a backlog may go on.
        self.deadline = self.retry_at = inf
        self.latencies: dict[str, float] = {}
        self.returned: list[str] = []
        self._notify = notify
        self._routes: dict[str, _Route] = {}
        self._used: dict[str, _Route] = {}  # in the order of their first messages
        self._last_trouble: dict[tuple[str, str], float] = {}

    def connect(
        self,
        port: str,
        connection: OutputConnection | None,
        is_hardware: bool = False,
        largest: int = UNLIMITED,
    ) -> None:
        """With no connection, the port is paced all the same."""
        route = self._route(port)
        if route.trouble and connection:
            self.returned.append(port)
        route.trouble, route.largest, route.outlet.is_hardware = "", largest, is_hardware
        route.outlet.pipe.connect(connection)
        self.set_pace(port, route.chosen_pace)

    def disconnect(self, port: str, trouble: str = "unplugged") -> None:
        route = self._route(port)
        route.trouble = trouble
        self._last_trouble.pop((port, trouble), None)
        if lost := route.outlet.abandon():
            self._notify(f"{_sysex(lost)} did not reach '{port}', which is {trouble}.")

    def set_pace(self, port: str, pace: Pace | None) -> None:
        route = self._route(port)
        route.chosen_pace = pace
        route.outlet.pipe.set_pace(pace or default_pace(route.outlet.is_hardware))

    def add(self, messages: Iterable[Sent]) -> None:
        routes, latencies = self._used, self.latencies
        for message in messages:
            if message.data[0] >= NOTE_OFF:  # The rest are marks.
                port = message.port
                if latencies and port in latencies:
                    message = message._replace(time=message.time - latencies[port])
                (routes.get(port) or self._use(port)).timed.append(message)

    def add_at_once(self, message: Sent) -> None:
        """Ahead of the music that the player has made ready for later."""
        timed = self._use(message.port).timed
        place = 0
        while place < len(timed) and timed[place].time <= message.time:
            place += 1
        timed.insert(place, message)

    def relay(self, message: Sent, now: float, due: list[Sent]) -> None:
        """Pace a message ahead of its time, for the session. What must wait, `take` gives."""
        route = self._use(message.port)
        if route.trouble:
            self._refuse(route, message, now)
        else:
            route.outlet.offer(message, now, due)

    def take(self, now: float) -> list[Sent]:
        """What to send now. A long sysex comes in pieces."""
        due: list[Sent] = []
        deadline = retry_at = inf
        for route in self._used.values():
            timed, outlet = route.timed, route.outlet
            outlet.pipe.unsent = 0
            while timed and timed[0].time <= now:
                message = timed.popleft()
                if route.trouble or len(message.data) > route.largest:
                    self._refuse(route, message, now)
                else:
                    outlet.offer(message, now, due)
            if outlet.backlog or route.trouble:
                retry_at = min(retry_at, self._tend(route, now, due))
            if timed and timed[0].time < deadline:
                deadline = timed[0].time
        self.deadline, self.retry_at = deadline, retry_at
        return due

    def transfers(self) -> tuple[Transfer, ...]:
        return tuple(filter(None, (route.outlet.transfer() for route in self._used.values())))

    def holds_music(self) -> bool:
        """Clock pulses never end, so they do not count."""
        return any(
            route.outlet.backlog or any(message.data[0] != CLOCK for message in route.timed)
            for route in self._used.values()
        )

    def is_waiting_for(self, port: str) -> bool:
        route = self._routes.get(port)
        return route is not None and bool(route.timed or route.outlet.backlog)

    def stop_dumps(self, patience: float = inf, overloaded_only: bool = False) -> None:
        """The sysex that is on its way is finished, if that takes no more than `patience`."""
        for port, route in self._routes.items():
            backlog = route.outlet.backlog
            if backlog is None or (overloaded_only and not backlog.is_overloaded):
                continue
            if route.outlet.break_off(patience):
                self._notify(f"A sysex to '{port}' was broken off, so only a part of it arrived.")
            if unsent := backlog.stop():
                self._notify(f"Stopped sending to '{port}': {_sysex(unsent)} did not go.")

    def drop_note_ons(self, before: float) -> None:
        for route in self._used.values():
            kept = (m for m in route.timed if m.time >= before or not is_note_on(m.data))
            route.timed = deque(kept)
            if route.outlet.backlog:
                route.outlet.backlog.drop_note_ons()

    def hurry(self, now: float) -> None:
        """Make every message due, whatever its time."""
        for route in self._used.values():
            route.timed = deque(message._replace(time=now) for message in route.timed)

    def tell_once(self, port: str, trouble: str, text: str, now: float) -> None:
        if now - self._last_trouble.get((port, trouble), -inf) > _FORGOTTEN_AFTER:
            self._notify(text)
        self._last_trouble[port, trouble] = now

    def _route(self, port: str) -> _Route:
        if port not in self._routes:
            self._routes[port] = _Route(port)
        return self._routes[port]

    def _use(self, port: str) -> _Route:
        return self._used.setdefault(port, self._route(port))

    def _refuse(self, route: _Route, message: Sent, now: float) -> None:
        """The player can bring a device back to the music's state, but not send a dump again."""
        port, size = message.port, len(message.data)
        if not route.trouble:
            self.tell_once(port, f"{size} bytes", too_long(port, size, route.largest), now)
        elif message.data[0] == SYSEX:
            text = f"Sysex for '{port}' is not sent, since it is {route.trouble}."
            self.tell_once(port, route.trouble, text, now)

    def _tend(self, route: _Route, now: float, due: list[Sent]) -> float:
        """Returns when to look again."""
        outlet, port = route.outlet, route.outlet.port
        if outlet.backlog:
            if outlet.backlog.is_overloaded:
                self.tell_once(port, "overloaded", _OVERLOADED.format(port), now)
            outlet.drain(now, due)
            if (since := outlet.pipe.full_since) is None or now - since < _JAM:
                return outlet.deadline
            self._notify(
                f"'{port}' has taken nothing for {_JAM:g} s. The music goes on without it."
            )
            self.disconnect(port, _JAMMED)
        if route.trouble != _JAMMED:
            return inf
        if not outlet.pipe.has_room(now):
            return now + _JAM_POLL
        route.trouble = ""
        self.returned.append(port)
        self._notify(f"'{port}' responds again.")
        return inf


_JAMMED = "not responding"
_OVERLOADED = (
    "'{}' is sent more than it can take, so some messages are left out. Notes still end, and each "
    "controller gets its last value. Thin the music out, or raise the port's %pace."
)


def _sysex(count: int) -> str:
    return f"{count:,} sysex message" + "s" * (count != 1)
