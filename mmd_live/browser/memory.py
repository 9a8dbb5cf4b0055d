"""What the messages sent so far have left behind on a port."""

from mmd_live.music import messages

_DATA_ENTRY = 6
_PARAMETER_NUMBERS = range(98, 102)
_RESET_CONTROLLERS = 121


class PortMemory:
    """The keys and pedals that are down, and the settings that a fresh synth would need."""

    def __init__(self) -> None:
        self.pressed: set[tuple[int, int]] = set()
        self._settings: dict[bytes, list[bytes]] = {}

    def note(self, data: bytes) -> None:
        kind = data[0] & 0xF0
        if kind in (messages.NOTE_ON, messages.NOTE_OFF):
            self._press(messages.NOTE_ON, data, messages.is_note_on(data))
        elif kind in (messages.PROGRAM_CHANGE, messages.PITCH_BEND):
            self._set(data[:1], [data])
        elif kind == messages.CONTROL_CHANGE:
            self._control(data)

    def settings(self) -> list[bytes]:
        """The last value of each, oldest first, so that a reset undoes only what preceded it."""
        return [data for setting in self._settings.values() for data in setting]

    def release(self) -> None:
        self.pressed.clear()
        for status in range(messages.CONTROL_CHANGE, messages.CONTROL_CHANGE + 16):
            self._settings.pop(bytes((status, messages.SUSTAIN)), None)

    def _control(self, data: bytes) -> None:
        number = data[1]
        if number in messages.PEDALS:
            self._press(messages.CONTROL_CHANGE, data, data[2] >= 64)
        if number == _DATA_ENTRY:
            # Its meaning depends on the parameter that was chosen before it.
            choosers = {bytes((data[0], chooser)) for chooser in _PARAMETER_NUMBERS}
            choice = [setting[0] for key, setting in self._settings.items() if key in choosers]
            self._set(data[:2], [*choice, data])
        elif number < messages.ALL_SOUND_OFF or number == _RESET_CONTROLLERS:
            self._set(data[:2], [data])

    def _press(self, kind: int, data: bytes, is_down: bool) -> None:
        change = self.pressed.add if is_down else self.pressed.discard
        change((kind, messages.note_key(data)))

    def _set(self, key: bytes, setting: list[bytes]) -> None:
        self._settings.pop(key, None)
        self._settings[key] = setting
