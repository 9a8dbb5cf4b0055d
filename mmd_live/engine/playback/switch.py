"""Requests that wait for a bar line, as those of a change of scene do."""

from mmd_live.engine import requests as ask


class Switch:
    """What is to be applied at song position `at`; None while nothing waits."""

    def __init__(self) -> None:
        self.at: int | None = None
        self.requests: list[ask.PlayerRequest] = []

    def add(self, requests: tuple[ask.PlayerRequest, ...], at: int) -> None:
        """A scene that is overtaken before its bar sends none of its commands."""
        self.requests = [it for it in self.requests if not isinstance(it, ask.Play)]
        self.requests += requests
        self.at = at

    def overrule(self, request: ask.PlayerRequest) -> None:
        """This is being applied now, so nothing that was asked earlier may undo it."""
        match request:
            case ask.Stop() | ask.Panic() | ask.Cue():
                self.clear()
            case ask.StartLoop(name) | ask.Remove(name):
                self.requests = [
                    it
                    for it in self.requests
                    if not (isinstance(it, ask.StartLoop | ask.Remove) and it.name == name)
                ]
            case ask.Mute() | ask.Solo():
                self.requests.append(request)

    def clear(self) -> None:
        self.requests, self.at = [], None
