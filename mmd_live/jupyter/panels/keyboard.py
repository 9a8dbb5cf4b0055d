"""The on-screen keyboard and wheel, as the input `keyboard`."""

import anywidget
import ipywidgets as widgets

from mmd_live.jupyter.panels import KEYBOARD
from mmd_live.jupyter.panels.panel import STATIC, Panel, row, styled
from mmd_live.music.messages import CONTROL_CHANGE, NOTE_ON, note_off_for, to_command

_MODULATION = 1


class Keys(anywidget.AnyWidget):
    """Sends `{"note": 60, "velocity": 100}`, and a velocity of 0 for the release."""

    _esm = (STATIC / "keys.js").read_text(encoding="utf-8")


class KeyboardRows:
    def __init__(self, panel: Panel) -> None:
        self._session = panel.session
        # A key ends as it began, whatever the settings have become since.
        self._held: dict[int, tuple[bytes, bool]] = {}
        self._channel = widgets.Dropdown(options=range(1, 17), description="Channel")
        self._is_heard = widgets.Checkbox(True, description="Send to the output", indent=False)
        wheel = styled(widgets.IntSlider(max=127, description="Wheel", tooltip="CC 1"), "mmd-wide")
        panel.watch(wheel, self._turn_wheel)
        keys = Keys()
        keys.on_msg(lambda _, report, __: panel.act(lambda: self._on_key(report)))
        self.rows = keys, row([self._channel, wheel, self._is_heard])

    def plug_in(self) -> None:
        self._session.listen_to(KEYBOARD)

    def _on_key(self, report: object) -> None:
        match report:
            case {"note": int(note), "velocity": int(velocity)} if 0 <= note | velocity < 128:
                if held := self._held.pop(note, None):
                    self._send(note_off_for(held[0]), held[1])
                if velocity:
                    data = bytes((NOTE_ON | self._channel.value - 1, note, velocity))
                    self._held[note] = data, self._is_heard.value
                    self._send(*self._held[note])

    def _turn_wheel(self, value: int) -> None:
        data = bytes((CONTROL_CHANGE | self._channel.value - 1, _MODULATION, value))
        self._send(data, self._is_heard.value)

    def _send(self, data: bytes, is_heard: bool) -> None:
        self.plug_in()
        self._session.receive(KEYBOARD, data)
        if is_heard:
            self._session.perform(f"- {to_command(data)}")
