"""All that lies between the player and the ports: pacing, input and thru. It reads no clock."""

from collections import defaultdict
from contextlib import suppress

from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.ports.connections import Ports
from mmd_live.engine.ports.joining import Joiner
from mmd_live.engine.ports.lead import Lead
from mmd_live.engine.ports.naming import find_port, numbered_outputs
from mmd_live.engine.ports.pacing.outbox import Outbox
from mmd_live.engine.ports.systems.system import UNLIMITED
from mmd_live.engine.ports.thru.ways import ThruWays
from mmd_live.engine.reports import Received, Sent
from mmd_live.errors import MmdLiveError
from mmd_live.music.messages import NOTE_OFF


class Switchboard:
    """`sent` collects what is to be reported, and `passed` what thru has sent."""

    def __init__(self, ports: Ports) -> None:
        self.ports = ports
        self.outbox = Outbox(ports.notify)
        self.lead = Lead(self.outbox.latencies)
        self.thru = ThruWays(ports.notify)
        self.sent: list[Sent] = []
        self.passed: list[Sent] = []
        self._joiners: dict[str, Joiner] = defaultdict(Joiner)
        self._closing: set[str] = set()
        # The devices that the session serves. Their messages are reported as the pace allows.
        self._relayed: set[str] = set()

    @property
    def needs_tending(self) -> bool:
        # The music's last message may be the one that overran, and then no step follows.
        return self.ports.needs_watching or bool(self._closing or self.ports.overrun)

    def apply(self, request: ask_ports.Request, now: float, is_silent: bool) -> None:
        """`is_silent`: no music is to come. Starting a system takes long enough to be heard."""
        ports, outbox = self.ports, self.outbox
        match request:
            case ask_ports.ListPorts():
                ports.refresh(starts_systems=is_silent)
            case ask_ports.RecallRoles(roles):
                ports.recall(roles)
            case ask_ports.LoseSystem(name):
                ports.lose_system(name)
            case ask_ports.OpenOutput(name):
                self._closing.discard(name)
                ports.open("output", name)
            case ask_ports.OpenAhead(wanted):
                with suppress(MmdLiveError):
                    name = find_port(wanted, numbered_outputs(ports.listing.outputs))
                    if name in ports.listing.outputs:
                        ports.open("output", name)
            case ask_ports.CloseOutput(name):
                self._closing.add(name)
            case ask_ports.OpenInput(name):
                ports.open("input", name)
            case ask_ports.CloseInput(name):
                ports.close("input", name)
            case ask_ports.SetLatency(name, seconds):
                outbox.latencies[name] = seconds
            case ask_ports.SetLead(name, seconds, is_hardware):
                self.lead.relays[name] = seconds
                if is_hardware:
                    self._relayed.add(name)
                outbox.connect(name, None, is_hardware)
            case ask_ports.SetPace(name, pace):
                outbox.set_pace(name, pace)
            case ask_ports.SetThru(ways):
                self.thru.choose(ways)
            case ask_ports.PassOn(name, data):
                self.pass_on(self.thru.pass_on(name, data, now, now), now)
            case ask_ports.LoseOutput(name):
                outbox.disconnect(name)
            case ask_ports.NameOpenDumps():
                for name in [name for name, joiner in self._joiners.items() if joiner.is_joining]:
                    self.ports.notify(f"A dump was still arriving from '{name}', and is not saved.")
        self.follow_ports(now)

    def post(self, messages: list[Sent], now: float) -> None:
        """Take the player's messages, each of which is to be heard at its time."""
        if self._relayed:
            relayed = [m for m in messages if m.port in self._relayed and m.data[0] >= NOTE_OFF]
            messages = [m for m in messages if m.port not in self._relayed or m.data[0] < NOTE_OFF]
            for message in relayed:
                self.outbox.relay(message, now, self.sent)
        self.outbox.add(messages)
        self.sent += messages

    def take(self, now: float) -> list[Sent]:
        """What to put on the wire now."""
        if self.ports.changes or self.ports.overrun:
            self.follow_ports(now)
        if self.thru.deadline <= now:
            self.pass_on(self.thru.tend(now), now)
        due = self.outbox.take(now)
        if self._relayed:
            self.sent += [m._replace(time=max(m.time, now)) for m in due if m.port in self._relayed]
        if self.thru.has_echoes:
            self.thru.await_echoes(due, now)
        return due

    def hear(self, arrival: Received, now: float) -> list[Received]:
        """The whole messages that this completes. Thru has queued them for the next `take`."""
        joiner = self._joiners[arrival.port]
        if not arrival.data:
            joiner.break_off()
            text = f"'{arrival.port}' sent faster than we could read, and some of it is lost."
            self.outbox.tell_once(arrival.port, "flooded", text, now)
        messages = joiner.feed(arrival.data)
        for data in messages if self.thru else ():
            self.pass_on(self.thru.pass_on(arrival.port, data, arrival.time, now), now)
        if joiner.broken:
            self._tell_of_broken_sysex(arrival.port)
        return [Received(arrival.time, arrival.port, data) for data in messages]

    def pass_on(self, messages: list[Sent], now: float) -> None:
        """Take thru's messages, which wait for no music."""
        for message in messages:
            if message.port in self._relayed:
                self.outbox.relay(message, now, self.sent)
            else:
                self.outbox.add_at_once(message)
                self.sent.append(message)
        self.passed += messages

    def tend(self, now: float) -> None:
        """Close the ports that are done with, and look for those that have come or gone."""
        for name in [name for name in self._closing if not self.outbox.is_waiting_for(name)]:
            self._closing.remove(name)
            self.ports.close("output", name)
        self.ports.scan()
        self.follow_ports(now)

    def follow_ports(self, now: float) -> None:
        ports, outbox = self.ports, self.outbox
        changes, ports.changes = ports.changes, []
        for (direction, name), change in changes:
            if direction == "input":
                if change != "connected":
                    self._joiners[name].break_off()
                    self._tell_of_broken_sysex(name)
                    self.pass_on(self.thru.release(name, now), now)
            elif change == "lost":
                outbox.disconnect(name)
            else:
                largest = dict(ports.listing.largest).get(name, UNLIMITED)
                connection = ports.outputs.get(name) if change == "connected" else None
                outbox.connect(name, connection, name in ports.listing.hardware, largest)
        while ports.overrun:
            name = ports.overrun.pop()
            text = f"A program that listens to '{name}' is not keeping up, and has lost messages."
            outbox.tell_once(name, "overrun", text, now)

    def _tell_of_broken_sysex(self, name: str) -> None:
        if broken := self._joiners[name].broken:
            self.ports.notify(
                f"A sysex from '{name}' broke off after {broken[0]:,} bytes, and is lost."
            )
            broken.clear()
