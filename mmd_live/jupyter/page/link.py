"""Joins a session to the tabs that show it."""

import logging
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from mmd_live.browser.bridge import Bridge
from mmd_live.browser.ports import TabPorts
from mmd_live.browser.tab import Carrier, Tab
from mmd_live.errors import MmdLiveError
from mmd_live.jupyter.page.keyboard import ScreenKeyboard
from mmd_live.jupyter.page.sources import Sources
from mmd_live.jupyter.page.steps import StepFinder, lamp_flashes
from mmd_live.jupyter.page.transport import describe_transport
from mmd_live.music.messages import SYSEX, is_well_formed
from mmd_live.session.outputs import Update
from mmd_live.session.session import Session

# A tab, and how often it has lost its connection: each time, it must be told everything again.
_Visit = tuple[Tab, int]


class PageLink:
    """`wake` asks for a call of `refresh`. `on_stop` is called before a page stops all music."""

    def __init__(
        self, session: Session, wake: Callable[[], None], on_stop: Callable[[], None]
    ) -> None:
        self.token = secrets.token_hex(8)
        self.sources = Sources()
        self.bridge = Bridge(lambda: self._do(self._follow_tabs), session.now)
        self._session = session
        self._wake = wake
        self._on_stop = on_stop
        self._ports = TabPorts(session, self.bridge)
        self._keyboard = ScreenKeyboard(session, self._ports)
        self._steps = StepFinder()
        self._told: dict[_Visit, dict[str, object]] = {}
        # Opening a port takes a while, and a stop must not wait behind that.
        self._in_turn = ThreadPoolExecutor(1, "mmd-requests")
        self._at_once = ThreadPoolExecutor(1, "mmd-stop")
        session.subscribe(self._on_update)
        if session.is_realtime:
            self.bridge.start()

    def hear(self, report: object, carrier: Carrier) -> None:
        """Take a tab's report or request. It never blocks."""
        session = self._session
        match report:
            case {"type": "input", "tab": tab, "port": port, "bytes": values}:
                if (source := self._ports.input_named(tab, port)) and (data := _message(values)):
                    session.receive(source, data)
            case {
                "type": "key",
                "tab": str(tab),
                "bytes": values,
                "heard": heard,
                "played": played,
            }:
                if (data := _message(values)) and data[0] < SYSEX:
                    self._do(partial(self._keyboard.play, tab, data, bool(heard), bool(played)))
            case {"type": "command", "name": str(name), "argument": str(argument)}:
                if is_stop := name in ("stop", "panic") and not argument:
                    self._on_stop()
                self._do(partial(self._command, (name, argument)), is_urgent=is_stop)
            case {"type": "choose output", "name": str(name)}:
                self._do(partial(self._command, ("port", f'"{name}"')))
            case {"type": "choose input", "name": str(name)}:
                choice = [("input", f'"{name}"')] if name else []
                self._do(partial(self._command, ("input", "off"), *choice))
            case {"type": "refresh"}:
                self._do(session.refresh_ports)
            case _:
                self.bridge.hear(report, carrier)

    def say(self, text: str, is_error: bool = False) -> None:
        """Show a message in the transport, or with "", clear it."""
        self.bridge.tell("message", {"text": text, "isError": is_error})

    def refresh(self) -> None:
        """Tell each tab what has changed since it was last told."""
        if not (tabs := self.bridge.tabs):
            self._told = {}
            return
        transport, rig = describe_transport(self._session), self._session.state.rig
        in_use = *self._steps.heard_sources.values(), *(it["source"] for it in transport["loops"])
        news = {
            "session": self.token,
            "sources": self.sources.describe(in_use),
            "faults": self.sources.faults,
            "transport": transport,
        }
        told: dict[_Visit, dict[str, object]] = {}
        for tab in tabs:
            ports = self._ports.of_tab(tab, transport["output"], rig.open_outputs, rig.open_inputs)
            visit = tab, tab.misses["news"]
            told[visit], before = {"ports": ports, **news}, self._told.get(visit, {})
            for topic, value in told[visit].items():
                if value != before.get(topic):
                    self.bridge.tell(topic, value, tab)
        self._told = told

    def close(self) -> None:
        self.bridge.close()
        for queue in (self._in_turn, self._at_once):
            queue.shutdown(wait=False, cancel_futures=True)

    def _command(self, *commands: tuple[str, str]) -> None:
        self._session.commands(*commands)
        self.say("")

    def _follow_tabs(self) -> None:
        self._ports.follow_tabs()
        self._keyboard.release_all_but([tab.name for tab in self.bridge.tabs])

    def _do(self, action: Callable[[], object], is_urgent: bool = False) -> None:
        def attempt() -> None:
            try:
                action()
            except MmdLiveError as error:
                self.say("\n".join([error.message, *error.hints]), is_error=True)
            except Exception as failure:  # A future would keep it to itself.
                logging.getLogger(__name__).exception("A page's request failed")
                self.say(f"A fault in mmd-live: {failure!r}", is_error=True)
            self._wake()

        if not self._session.is_realtime:
            attempt()
            return
        with suppress(RuntimeError):  # The link is closed.
            (self._at_once if is_urgent else self._in_turn).submit(attempt)

    def _on_update(self, update: Update) -> None:
        if not self.bridge.tabs:
            return
        self._wake()
        if update.sent:
            steps = self._steps.find(update.sent, self._session.state, self._session.status)
            for topic, value in (("steps", steps), ("channels", lamp_flashes(update.sent))):
                if value:
                    self.bridge.tell(topic, value)


def _message(values: Any) -> bytes | None:
    """The bytes that a tab sent, if they are one whole MIDI message."""
    with suppress(TypeError, ValueError):
        if isinstance(values, list) and is_well_formed(data := bytes(values)):
            return data
    return None
