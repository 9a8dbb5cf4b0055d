"""The on-screen keyboard and wheel, as the input `keyboard`."""

from collections.abc import Collection

from mmd_live.browser.ports import TabPorts
from mmd_live.music.messages import NOTE_OFF, is_note_on, note_key, note_off_for, to_command
from mmd_live.session.session import Session

KEYBOARD = "keyboard"


class ScreenKeyboard:
    """Takes the keys of every tab, and lets go of those whose tab has gone."""

    def __init__(self, session: Session, ports: TabPorts) -> None:
        self._session = session
        self._ports = ports
        self._held: dict[tuple[str, int], tuple[bytes, bool]] = {}
        session.attach_input(KEYBOARD)

    def play(self, tab: str, data: bytes, is_heard: bool, is_played: bool) -> None:
        """With `is_heard` it also goes to the output, where the tab may have played it already."""
        if is_note_on(data):
            self._held[tab, note_key(data)] = note_off_for(data), is_heard
        elif data[0] & 0xF0 == NOTE_OFF:
            self._held.pop((tab, note_key(data)), None)
        if is_heard:
            if is_played and (output := self._ports.outputs.get(self._session.status.port)):
                output.leave_out(data)
            self._session.perform(f"- {to_command(data)}")
        self._session.listen_to(KEYBOARD)
        self._session.receive(KEYBOARD, data)

    def release_all_but(self, tabs: Collection[str | None]) -> None:
        for (tab, _), (note_off, is_heard) in list(self._held.items()):
            if tab not in tabs:
                self.play(tab, note_off, is_heard, is_played=False)
