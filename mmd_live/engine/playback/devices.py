"""What each port's device has been made to be, and what the music still owes it.

A setting is owed when the music made it unheard: in a mute, a pause, a stall or a jump. Paying
sends the difference between the device's state and the one that is owed.
"""

from collections import defaultdict
from collections.abc import Iterable

from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.sounding import Choice
from mmd_live.music.device import DeviceState, Setting, Settings, key_of
from mmd_live.music.gestures import GESTURES, holds_notes, rest_for
from mmd_live.music.messages import CONTROL_CHANGE, RESET_CONTROLLERS

_Place = tuple[str, bytes]  # a port, and the key of a setting


class Devices:
    """Every message but a note goes through here. An owner is the name of a loop or a clip."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self.states: defaultdict[str, DeviceState] = defaultdict(DeviceState)
        # The owner and track of each gesture that is not at rest.
        self._holders: dict[_Place, tuple[str, str]] = {}
        # By place, then by owner; the latest last.
        self._owed: dict[_Place, dict[str, Setting]] = {}
        # By owner and port: the device as it would be, had it heard. It knows bank and selection.
        self._unheard: dict[tuple[str, str], DeviceState] = {}
        # The owner and message of the last `if_changed` event, while no other music has set it.
        self._standing: dict[_Place, tuple[str, bytes]] = {}

    def send(
        self, owner: str, port: str, data: bytes, line: int, track: str, is_by_hand: bool = False
    ) -> None:
        key = self._emit(owner, port, data, line, track)
        if key and (self._owed or self._standing):
            self._owed.pop((port, key), None)
            if not is_by_hand:
                self._standing.pop((port, key), None)

    def send_if_changed(self, owner: str, port: str, data: bytes, line: int, track: str) -> None:
        place = port, key_of(data)
        if not self._stands(place, data):
            self.send(owner, port, data, line, track)
            self._standing[place] = owner, data

    def observe(self, port: str, data: bytes) -> None:
        """Someone else has sent this, and answers for letting it go."""
        if key := self.states[port].receive(data):
            self._owed.pop((port, key), None)
            self._holders.pop((port, key), None)

    def withhold(self, owner: str, port: str, data: bytes, if_changed: bool = False) -> None:
        """The music says this now, but it is not to be heard yet."""
        if (owner, port) not in self._unheard:
            self._unheard[owner, port] = self.states[port].copy()
        unheard = self._unheard[owner, port]
        if data[0] & 0xF0 == CONTROL_CHANGE and data[1] == RESET_CONTROLLERS:
            before = dict(unheard.settings)
            unheard.receive(data)
            self.owe(owner, port, dict(unheard.settings.items() - before.items()))
        elif key := unheard.receive(data):
            if if_changed and self._stands((port, key), data):
                self.waive(owner, port, [key])
            else:
                self.owe(owner, port, {key: unheard.settings[key]})

    def owe(self, owner: str, port: str, settings: Settings) -> None:
        for key, setting in settings.items():
            debts = self._owed[port, key] = self._owed.pop((port, key), {})
            debts.pop(owner, None)
            debts[owner] = setting

    def waive(self, owner: str, port: str, keys: Iterable[bytes]) -> None:
        for key in keys:
            self._owed.get((port, key), {}).pop(owner, None)

    def waive_gestures(self, chosen: Choice) -> None:
        for (port, key), debts in self._owed.items():
            for owner in [owner for owner in debts if chosen(owner, port)]:
                if rest_for(key, debts[owner][-1]):
                    del debts[owner]

    def pay(self, chosen: Choice, *, with_gestures: bool = True, in_full: bool = False) -> None:
        """Send what these owners owe: `in_full`, even where the device seems to have it."""
        targets: defaultdict[str, dict[bytes, Setting]] = defaultdict(dict)
        payers: dict[_Place, str] = {}
        for (port, key), debts in list(self._owed.items()):
            for owner in [owner for owner in debts if chosen(owner, port)]:
                if with_gestures or not rest_for(key, debts[owner][-1]):
                    targets[port][key], payers[port, key] = debts.pop(owner), owner
            if not debts:
                del self._owed[port, key]
        self._unheard = {pair: it for pair, it in self._unheard.items() if not chosen(*pair)}
        for port, target in targets.items():
            for data in self.states[port].changes_to(target, in_full):
                if made := self._emit("", port, data, 0, ""):
                    self._standing.pop((port, made), None)
        for (port, key), owner in payers.items():
            if (port, key) in self._holders:
                self._holders[port, key] = owner, self._holders[port, key][1]

    def lift_pedals(self, chosen: Choice) -> None:
        """Only those that keep notes sounding."""
        for place, owner, track, rest in self._held(chosen):
            if holds_notes(place[1]):
                self._emit(owner, place[0], rest, 0, track)

    def let_go(self, chosen: Choice) -> None:
        """Put these owners' gestures at rest, for good."""
        self.owe_rest(chosen)
        for place, owner, track, rest in self._held(chosen):
            self.waive(owner, place[0], place[1:])
            self._emit(owner, place[0], rest, 0, track)

    def set_aside(self, chosen: Choice) -> None:
        """Put these owners' gestures at rest, and owe them."""
        for (port, key), owner, track, rest in self._held(chosen):
            if owner not in self._owed.get((port, key), ()):
                self.owe(owner, port, {key: self.states[port].settings[key]})
            self._standing.pop((port, key), None)
            self._emit(owner, port, rest, 0, track)

    def owe_rest(self, chosen: Choice) -> None:
        """These owners go on from elsewhere. What they hold is at rest, unless they say more."""
        self.lift_pedals(chosen)
        self.waive_gestures(chosen)
        for (port, key), owner, _, rest in self._held(chosen):
            self.owe(owner, port, {key: (rest,)})
        self._standing = {
            place: standing
            for place, standing in self._standing.items()
            if not (chosen(standing[0], place[0]) and place[1] in GESTURES)
        }

    def forget(self, chosen: Choice) -> None:
        """These owners are gone, and owe nothing."""
        for (port, _), debts in self._owed.items():
            for owner in [owner for owner in debts if chosen(owner, port)]:
                del debts[owner]
        self._owed = {place: debts for place, debts in self._owed.items() if debts}
        self._unheard = {pair: it for pair, it in self._unheard.items() if not chosen(*pair)}
        self._standing = {at: it for at, it in self._standing.items() if not chosen(it[0], at[0])}

    def _stands(self, place: _Place, data: bytes) -> bool:
        standing = self._standing.get(place)
        return bool(standing and standing[1] == data and place[1] in self.states[place[0]].settings)

    def _emit(self, owner: str, port: str, data: bytes, line: int, track: str) -> bytes | None:
        self._output.send(port, data, line, track)
        key = self.states[port].receive(data)
        if key and key in GESTURES:
            if rest_for(key, data):
                self._holders[port, key] = owner, track
            else:
                self._holders.pop((port, key), None)
        return key

    def _held(self, chosen: Choice) -> list[tuple[_Place, str, str, bytes]]:
        """The place, owner and track of each chosen gesture, and what puts it at rest."""
        held = []
        for (port, key), (owner, track) in self._holders.items():
            # A reset may have let it go.
            setting = self.states[port].settings.get(key)
            if setting and chosen(owner, port) and (rest := rest_for(key, setting[-1])):
                held.append(((port, key), owner, track, rest))
        return held
