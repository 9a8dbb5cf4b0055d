"""The model of a device: what the messages sent to one port have made it be.

Stopping, pausing, jumping, reconnecting and snapshots all come down to the difference between two
such states.
"""

import re
from collections.abc import Iterable, Mapping
from itertools import count

from mmd_live.music import messages as midi
from mmd_live.music.gestures import rest_for

# The messages that make one setting, whatever came before: a controller's value, a program with
# its bank, or a parameter's selection with its data.
Setting = tuple[bytes, ...]
# By key: the status byte, then any controller or note, then any parameter's number.
Settings = Mapping[bytes, Setting]

SILENCE = tuple(
    bytes((midi.CONTROL_CHANGE | channel, controller, 0))
    for channel in range(16)
    for controller in (midi.SUSTAIN, midi.ALL_NOTES_OFF, midi.ALL_SOUND_OFF)
)

_BANKS = (midi.BANK, midi.BANK_FINE)
_SELECTORS = (midi.NRPN, midi.NRPN_FINE, midi.RPN, midi.RPN_FINE)
_STEPS = (midi.DATA_INCREMENT, midi.DATA_DECREMENT)
_DATA = (midi.DATA_ENTRY, midi.DATA_ENTRY_FINE, *_STEPS)
_UNUSUAL = frozenset((*_SELECTORS, *_DATA, *range(midi.ALL_SOUND_OFF, 128)))
_NULL = b"\x7f\x7f"
_MOST_STEPS = 128
# Omni off and on are one setting, and so are mono and poly.
_MODES = {122: 122, 124: 124, 125: 124, 126: 126, 127: 126}
# What Reset All Controllers does besides letting go, by the MIDI Association's RP-015.
_AFTER_A_RESET = {midi.EXPRESSION: 127, midi.PORTAMENTO: 0, **dict.fromkeys(_SELECTORS, 127)}
# General MIDI on, GS reset and XG on.
_RESET = re.compile(
    rb"\xff|\xf0(\x7e.\x09[\x01\x03]|\x41.\x42\x12\x40\x00\x7f..|\x43.\x4c\x00\x00\x7e\x00)\xf7",
    re.DOTALL,
)


class DeviceState:
    """What is known of one device. `settings` are in the order in which they were last made."""

    def __init__(self, messages: Iterable[bytes] = ()) -> None:
        self.notes: dict[int, bytes] = {}
        self.settings: dict[bytes, Setting] = {}
        self._selectors: dict[int, int] = {}  # by status: NRPN or RPN, whichever came last
        for data in messages:
            self.receive(data)

    @staticmethod
    def having(settings: Settings) -> "DeviceState":
        device = DeviceState()
        device.settings = dict(settings)
        device._selectors = {key[0]: key[1] | 1 for key in settings if is_selector(key)}
        return device

    def copy(self) -> "DeviceState":
        copy = DeviceState()
        copy.notes, copy.settings = dict(self.notes), dict(self.settings)
        copy._selectors = dict(self._selectors)
        return copy

    def receive(self, data: bytes) -> bytes | None:
        """Take in one message. Returns the key of the setting that it made, if it made one."""
        kind, setting = data[0] & 0xF0, (data,)
        if kind == midi.CONTROL_CHANGE:
            if data[1] in _UNUSUAL:
                return self._receive_unusual(data)
            key = data[:2]
        elif kind == midi.PITCH_BEND or kind == midi.CHANNEL_PRESSURE:
            key = data[:1]
        elif kind == midi.POLY_PRESSURE:
            key = data[:2]
        elif kind == midi.PROGRAM_CHANGE:
            return self._set(data[:1], (*self._controllers(data[0], _BANKS), data))
        else:
            self._receive_note_or_system(data)
            return None
        self.settings.pop(key, None)
        self.settings[key] = setting
        return key

    def release(self) -> list[bytes]:
        """End every note and let go of every gesture. Returns the messages that do so."""
        rests = (rest_for(key, setting[-1]) for key, setting in self.settings.items())
        messages = [*map(midi.note_off_for, self.notes.values()), *filter(None, rests)]
        for data in messages:
            self.receive(data)
        return messages

    def messages(self) -> list[bytes]:
        """What gives these settings to a device of which nothing is known."""
        return DeviceState().changes_to(self.settings)

    def changes_to(self, target: Settings, in_full: bool = False) -> list[bytes]:
        """What gives this device the target's settings. Those that the target lacks are left.

        Each channel gets its bank and program, then controllers, parameters and the selection.
        `in_full` sends even what the device has.
        """
        device = DeviceState() if in_full else self.copy()
        wanted = DeviceState.having(target)
        changes: list[bytes] = []
        wanted_order = {key: index for index, key in enumerate(target)}
        order = {key: index for index, key in enumerate(device.settings)}
        ranks = count(len(order))
        for key in sorted(target, key=sending_order):
            setting = target[key]
            if is_selector(key):
                setting = wanted._selection(key[0])
                if set(setting) <= set(device._selection(key[0])):
                    continue
            elif device._has(key, setting):
                later = (it for it in _undoers(key) if order.get(it, -1) > order[key])
                if all(wanted_order.get(it, -1) > wanted_order[key] for it in later):
                    continue
            elif _is_controller(key, _DATA) and key[0] in {*self._selectors, *device._selectors}:
                continue  # It would now change a parameter that it was never meant for.
            changes += setting
            order.update((made, next(ranks)) for made in map(device.receive, setting) if made)
        for status in sorted(self._selectors.keys() - wanted._selectors.keys()):
            if device._selection(status) not in ((), self._selection(status)):
                changes += self._selection(status)
        return changes

    def _has(self, key: bytes, setting: Setting) -> bool:
        ours = self.settings.get(key, ())
        if key[0] & 0xF0 == midi.PROGRAM_CHANGE:
            return set(setting) <= set(ours)  # A program that names no bank takes any.
        return ours == setting

    def _set(self, key: bytes, setting: Setting) -> bytes:
        self.settings.pop(key, None)
        self.settings[key] = setting
        return key

    def _controllers(self, status: int, numbers: Iterable[int]) -> Setting:
        status = midi.CONTROL_CHANGE | status & 0x0F
        keys = (bytes((status, number)) for number in numbers)
        return tuple(self.settings[key][0] for key in keys if key in self.settings)

    def _selection(self, status: int) -> Setting:
        coarse = self._selectors.get(status)
        return self._controllers(status, (coarse, coarse - 1)) if coarse else ()

    def _receive_unusual(self, data: bytes) -> bytes | None:
        status, number = data[:2]
        if number in _DATA and (selection := self._selection(status)):
            return self._enter_data(selection, data)
        if number in _SELECTORS:
            self._selectors[status] = number | 1
        elif number == midi.RESET_CONTROLLERS:
            self._reset_controllers(status)
            return None
        elif number >= midi.ALL_SOUND_OFF:
            if number != 122:
                self.notes = {key: on for key, on in self.notes.items() if (on[0] ^ status) & 0x0F}
            return self._set(bytes((status, _MODES[number])), (data,)) if number in _MODES else None
        return self._set(data[:2], (data,))

    def _enter_data(self, selection: Setting, data: bytes) -> bytes | None:
        number = bytes(selector[2] for selector in selection)
        if number == _NULL:
            return None
        key = selection[0][:2] + number
        entries = self.settings.get(key, ())[len(selection) :]
        if data[1] not in _STEPS:
            # Devices differ on which half clears the other, so the order of the two is kept.
            entries = (*(it for it in entries if it[1] not in (data[1], *_STEPS)), data)
        elif entries and entries[-1][1] == data[1] ^ 1:
            entries = entries[:-1]
        elif 0 < len(entries) < _MOST_STEPS:
            entries = (*entries, data)
        else:
            self.settings.pop(key, None)  # Its value is past knowing.
            return None
        return self._set(key, selection + entries)

    def _reset_controllers(self, status: int) -> None:
        for key, setting in list(self.settings.items()):
            if (key[0] ^ status) & 0x0F or len(key) > 2:
                continue
            if rest := rest_for(key, setting[-1]):
                self._set(key, (rest,))
            elif _is_controller(key, _AFTER_A_RESET):
                self._set(key, (key + bytes([_AFTER_A_RESET[key[1]]]),))

    def _receive_note_or_system(self, data: bytes) -> None:
        if midi.is_note_on(data):
            self.notes[midi.note_key(data)] = data
        elif data[0] < midi.SYSEX:
            self.notes.pop(midi.note_key(data), None)
        elif _RESET.fullmatch(data):
            self.notes.clear()
            self._selectors.clear()
            # Gestures stay known, for a device that misses the reset while it is unplugged.
            self.settings = {
                key: (rest,)
                for key, setting in self.settings.items()
                if (rest := rest_for(key, setting[-1]))
            }


def key_of(data: bytes) -> bytes:
    """The key of a controller, a program, a bend or a pressure."""
    return data[:2] if data[0] < midi.PROGRAM_CHANGE else data[:1]


def is_parameter(key: bytes) -> bool:
    """Whether this is the key of an RPN or an NRPN."""
    return len(key) > 2


def is_selector(key: bytes) -> bool:
    """Whether this is the key of a controller that selects a parameter."""
    return len(key) == 2 and _is_controller(key, _SELECTORS)


def _is_controller(key: bytes, numbers: Iterable[int]) -> bool:
    return key[0] & 0xF0 == midi.CONTROL_CHANGE and key[1] in numbers


def sending_order(key: bytes) -> tuple[int, int]:
    kind, channel = key[0] & 0xF0, key[0] & 0x0F
    if kind == midi.PROGRAM_CHANGE:
        return channel, 0
    if kind != midi.CONTROL_CHANGE:
        return channel, 4
    return channel, 2 if is_parameter(key) else 3 if is_selector(key) else 1


def _undoers(key: bytes) -> tuple[bytes, ...]:
    """The settings whose sending may undo this one: its program, and the other half of a pair."""
    if key[0] & 0xF0 != midi.CONTROL_CHANGE or _is_controller(key, _BANKS):
        return ()
    program = bytes([midi.PROGRAM_CHANGE | key[0] & 0x0F])
    return (program, bytes((key[0], key[1] ^ 32))) if key[1] < 64 else (program,)
