import re
from unittest.mock import Mock

import pytest

from fake_midi import FakeSystem
from mmd_live import MmdLiveError, Session
from mmd_live.engine.core import Engine
from mmd_live.engine.offline import OfflineClock
from mmd_live.engine.ports.connections import Ports
from mmd_live.engine.ports.naming import find_port
from mmd_live.engine.ports.requests import LoseSystem, OpenAhead
from mmd_live.engine.ports.systems.system import Overrun
from mmd_live.engine.requests import Batch
from performer import loop

NAMES = ["Port 10", "Port 1", "UM-ONE:UM-ONE MIDI 1", "mmd-live"]


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ("Port 1", "Port 1"),
        ("port 1", "Port 1"),
        ("0", "Port 10"),
        ("10", "Port 10"),
        ("um-o", NAMES[2]),
        ("UM-ONE:UM-ONE MIDI 1 24:0", NAMES[2]),
    ],
)
def test_a_port_is_found_by_name_number_or_part(wanted, found):
    assert find_port(wanted, NAMES) == found


def test_an_ambiguous_name_lists_the_candidates():
    with pytest.raises(MmdLiveError) as caught:
        find_port("port", NAMES)
    assert str(caught.value).splitlines()[1:] == ["  0  Port 10", "  1  Port 1"]


def clock_with(device):
    return OfflineClock(Ports({"Fake": lambda: FakeSystem(device)}))


def test_no_hardware_is_picked_unasked():
    assert Session("", clock=OfflineClock()).status.port == "monitor"
    assert Session("", clock=clock_with("Drums")).status.port == "mmd-live"


def test_the_environment_gives_the_default_port(monkeypatch):
    monkeypatch.setenv("MMD_LIVE_PORT", "dRuM")
    assert Session(clock=clock_with("Drums")).status.port == "Drums"


def test_a_track_a_loop_and_a_cell_can_each_be_routed(live):
    live.run('pc 1.1\n@track kit port="drum"\npc 1.2')
    live.run('@port "pedal"\npc 1.3')
    live.run('@live a port="drum"\npc 1.4\n@end')
    sent = [(device, data[1]) for _, device, data in live.system.wire]
    assert sorted(sent, key=lambda each: each[1]) == [
        ("Synth A", 1),
        ("Drums", 2),
        ("Pedal", 3),
        ("Drums", 4),
    ]


def test_an_unknown_route_fails_the_cell_at_its_line(live):
    message = live.fail('pc 1.1\n@track kit port="Drumz"\npc 1.2')
    assert "<cell>:2:" in message
    assert "Did you mean 'Drums'" in message
    assert not live.heard()


def test_a_port_that_will_not_open_leaves_the_music_where_it_was(live):
    live.run(loop("a", "C4"))
    live.system.busy.add("Drums")
    assert "Cannot open 'Drums'" in live.fail("%port Drums")
    live.wait(0.6)
    assert len(live.notes("Synth A")) == 2


def test_a_port_that_is_left_is_closed(live):
    before = live.system.open_connections
    live.run("%port Drums")
    live.clock.scan_ports()
    assert live.system.open_connections == before


def test_a_slow_port_is_sent_to_early(live):
    live.run("%latency Drums 30")
    live.run(loop("a", "C4") + "\n" + loop("b", "C2", extra='port="Drums"'), then_wait=1.1)
    assert [time for time, _ in live.notes("Drums")] == [0, 0.5, 1]
    assert [time for time, _ in live.notes("Synth A")] == [0.03, 0.53, 1.03]


def test_a_change_of_latency_leaves_no_note_hanging(live):
    live.run("%latency -400\n" + loop("a", "C4", "1/8", "1/32"), then_wait=0.3)
    live.run("%latency 400", then_wait=0.3)
    live.run("%stop", then_wait=1)
    assert live.notes()
    assert not live.sounding()


@pytest.mark.parametrize("is_scanned_first", [True, False])
def test_an_unplugged_port_gives_one_notice_and_reconnects(live, is_scanned_first):
    live.run(loop("a", "C4") + "\n" + loop("b", "C2", extra='port="Drums"'), then_wait=0.4)
    live.system.unplug("Drums")
    for _ in range(2):
        live.wait(0 if is_scanned_first else 0.5)
        live.clock.scan_ports()
        live.wait(0.5 if is_scanned_first else 0)
    assert live.notices().count("unplugged") == 1
    live.run(loop("b", "D2", extra='port="Drums"'))
    live.system.plug("Drums")
    live.clock.scan_ports()
    live.wait(0.5)
    assert "connected again" in live.notices()
    assert live.notes("Drums") == [(0, "C2"), (1.5, "D2")]
    assert len(live.notes("Synth A")) == 4


class Recorder:
    def __init__(self, clock):
        self.clock, self.calls = clock, []

    def send(self, messages):
        self.calls += [(self.clock.now(), due, data[0]) for due, data in messages]

    def cancel(self):
        self.calls.append("cancel")


def test_an_attached_output_gets_notes_ahead_of_time_and_controllers_at_once(live):
    browser = Recorder(live.clock)
    live.session.attach_output("synth", browser)
    live.run("%port synth\ncc 1.7.1", then_wait=1)
    live.run("note_on 1.C4 100 1b", then_wait=1)
    live.run("%stop")
    expected = [(0, 0, 0xB0), (1, 1, 0x90), (1.38, 1.5, 0x80)]
    assert browser.calls == [*map(pytest.approx, expected), "cancel"]


def test_a_number_at_the_end_of_a_name_counts_on_windows(monkeypatch):
    monkeypatch.setattr("mmd_live.engine.ports.naming._SYSTEM_NUMBERS", re.compile(r" \d+$"))
    names = ["loopMIDI Port", "loopMIDI Port 2", "Synth"]
    assert find_port("loopmidi port 2", names) == "loopMIDI Port 2"
    assert find_port("Synth 3", names) == "Synth"


def test_a_dead_system_is_left_alone_until_it_returns(live):
    live.run("%input virtual\n" + loop("a", "C4"), then_wait=0.3)
    connections = live.system.open_connections
    live.clock.tell(LoseSystem("Fake"))
    live.wait(1)
    assert "Fake has stopped" in live.notices()
    assert live.system.open_connections == connections
    live.clock.scan_ports()
    live.wait(0.3)
    assert "Fake is back" in live.notices()
    assert live.system.open_connections == 2 * connections
    assert live.notes() == [(0, "C4"), (1.5, "C4")]


def test_the_last_notes_ring_out_before_the_synth_page_closes(live, monkeypatch):
    page = Mock(url="", wait_until_heard=lambda timeout: True)
    monkeypatch.setattr("mmd_live.browser.page.SynthPage", lambda: page)
    live.run("%port synth\nnote_on 1.C4 100 1b")
    live.session.finish()
    ends_at = page.send.call_args.args[0][-1][0]
    assert live.clock.now() == pytest.approx(ends_at + 1)
    page.cancel.assert_not_called()


def test_an_attached_output_that_fails_is_dropped_with_one_notice(live):
    live.session.attach_output("page", Mock(**{"send.side_effect": OSError}))
    printed = live.run(loop("a", "C4", extra='port="page"') + "\n" + loop("b", "E4"), then_wait=1)
    assert (printed + live.notices()).count("'page' has failed") == 1
    assert len(live.notes()) == 3


def test_a_listener_that_lost_the_last_message_is_told_of_without_more_music():
    ports = Ports({"Fake": FakeSystem})
    ports.outputs["mmd-live"].send = Mock(side_effect=Overrun)
    engine = Engine(0, ports)
    ports.send("mmd-live", b"\xc0\x01")
    assert engine.needs_tending
    engine.tend_ports(1)
    assert "is not keeping up" in engine.report().notices[0]
    assert not engine.needs_tending


@pytest.mark.parametrize(
    ("wanted", "opened"),
    [("drum", ["Drums"]), ("0", ["Synth A"]), ("synth", []), ("s", []), ("x", []), ("Pedal", [])],
)
def test_only_the_port_that_a_session_would_choose_is_opened_ahead(wanted, opened):
    system = FakeSystem("Synth A", "Drums", "Pedal")
    system.busy.add("Pedal")
    ports = Ports({"Fake": lambda: system})
    assert not Engine(0, ports).apply(Batch(0, (OpenAhead(wanted),)), 0).error
    assert [name for name in ports.outputs if name in system.devices] == opened
    assert not (ports.notices or ports.listing.unplugged)
