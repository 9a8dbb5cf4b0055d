"""Sound and Web MIDI in the notebook's page, as ports of a session."""

import threading
import uuid
from typing import Any, NamedTuple, Protocol

import anywidget
import traitlets

from mmd_live.browser.assets import read_asset, single_module
from mmd_live.browser.bridge import SYNTH, Bridge, Timed
from mmd_live.music.messages import is_well_formed

_DEVICE_PREFIX = "browser: "


class _PageOutput(NamedTuple):
    bridge: Bridge
    port: str

    def send(self, messages: Timed) -> None:
        self.bridge.send(self.port, messages)

    def cancel(self) -> None:
        self.bridge.cancel(self.port)


class _Ports(Protocol):
    """The part of a session that the widget uses."""

    def attach_output(self, name: str, output: _PageOutput, /) -> None: ...
    def detach_output(self, name: str, /) -> None: ...
    def attach_input(self, name: str, /) -> None: ...
    def detach_input(self, name: str, /) -> None: ...
    def receive(self, name: str, data: bytes, /) -> None: ...


class BrowserSound(anywidget.AnyWidget):
    """Attaches the output `synth` to a session, and the page's MIDI devices as `browser: NAME`.

    Make one for each session, before the first notes are sent, and `close()` it before the session.
    It sounds with any number of views, or none; a view is the strip that unlocks audio and offers
    MIDI devices. With the notebook open in several tabs, one has the sound.

    A strip is the element `.mmd-sound`. Its `data-state` is `locked`, `on`, `elsewhere` or
    `disconnected`, and its `analyser` property is an AnalyserNode on the synth's output.
    """

    _esm = single_module("widget.js")
    _css = read_asset("strip.css")
    _comm_id = traitlets.Unicode().tag(sync=True)

    def __init__(self, session: _Ports) -> None:
        self._session = session
        self._bridge = Bridge()
        self._lock = threading.RLock()
        self._outputs: set[str] = set()
        self._inputs: set[str] = set()
        # The page needs the id in its first state, before any message can reach it.
        comm_id = uuid.uuid4().hex
        super().__init__(model_id=comm_id, _comm_id=comm_id)
        self.on_msg(self._on_report)
        self._bridge.start(self.send)
        session.attach_output(SYNTH, _PageOutput(self._bridge, SYNTH))

    @property
    def is_heard(self) -> bool:
        """Whether a page is listening with its audio unlocked.

        The page's first report can wait behind queued cells, as in Run All, so limit how often
        the strip is shown again because of this.
        """
        return self._bridge.is_heard

    def close(self) -> None:
        """Silence the page and detach its ports."""
        if self.comm is not None:
            self._bridge.cancel(SYNTH)
            self._bridge.close()
            self._set_devices(set(), set())
            self._session.detach_output(SYNTH)
        super().close()

    def __del__(self) -> None:
        """Widgets are only collected as Python exits, when the session is past being told."""

    def __repr__(self) -> str:
        return "The browser synth plays in JupyterLab."

    def _on_report(self, _widget: object, report: object, _buffers: object) -> None:
        with self._lock:
            match report:
                case {"type": "input", "page": page, "port": str(port), "bytes": list(values)}:
                    if page == self._bridge.page and port in self._inputs:
                        self._receive(port, values)
                case {
                    "type": "state",
                    "page": str(page),
                    "on": bool(is_on),
                    "outputs": list(outputs),
                    "inputs": list(inputs),
                }:
                    self._bridge.hear_from(page, is_on)
                    if page == self._bridge.page:
                        self._set_devices(_device_names(outputs), _device_names(inputs))
                case {"type": "bye", "page": str(page)} if page == self._bridge.page:
                    self._bridge.forget(page)
                    self._set_devices(set(), set())

    def _receive(self, port: str, values: list[Any]) -> None:
        are_bytes = all(isinstance(value, int) and 0 <= value <= 0xFF for value in values)
        if are_bytes and is_well_formed(bytes(values)):
            self._session.receive(port, bytes(values))

    def _set_devices(self, outputs: set[str], inputs: set[str]) -> None:
        for name in self._outputs - outputs:
            self._bridge.cancel(name)
            self._session.detach_output(name)
        for name in self._inputs - inputs:
            self._session.detach_input(name)
        for name in sorted(outputs - self._outputs):
            self._session.attach_output(name, _PageOutput(self._bridge, name))
        for name in sorted(inputs - self._inputs):
            self._session.attach_input(name)
        self._outputs, self._inputs = outputs, inputs


def _device_names(names: list[Any]) -> set[str]:
    return {name for name in names if isinstance(name, str) and name.startswith(_DEVICE_PREFIX)}
