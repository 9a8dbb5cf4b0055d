"""The Python end of the bridge and its ports, on a fake clock, with made-up tabs."""

from unittest.mock import Mock

import pytest

from mmd_live.browser.bridge import Bridge
from mmd_live.browser.ports import TabPorts
from mmd_live.browser.tab import ANSWER_SECONDS, ASK_SECONDS, HEARTBEAT_SECONDS, Carrier

ON, OFF = b"\x90\x45\x64", b"\x80\x45\x40"


class Bench:
    """A bridge with its ports attached to a mock session."""

    def __init__(self):
        self.now, self.is_blocked, self.frames = 0.0, False, []
        self.session = Mock()
        self.carrier = Carrier(self.frames.append, lambda: self.is_blocked)
        self.bridge = Bridge(lambda: self.ports.follow_tabs(), lambda: self.now)
        self.ports = TabPorts(self.session, self.bridge)
        self.synth = self.ports.outputs["synth"]

    def report(self, tab, **fields):
        """Returns what the session was told because of it."""
        self.session.reset_mock()
        report = {"type": "state", "tab": tab, "unlocked": True, "seen": self.now, "sysex": True}
        self.bridge.hear(report | fields, self.carrier)
        return [(name, arguments[0]) for name, arguments, _ in self.session.mock_calls]

    def flush(self, after=0.0):
        self.now += after
        self.frames.clear()
        self.bridge.flush()
        return list(self.frames)

    def events(self):
        orders = (order for frame in self.flush() for order in frame["orders"])
        return [(time, bytes(data)) for order in orders for time, data in order["events"]]


@pytest.fixture
def bench():
    bench = Bench()
    bench.report("a")
    return bench


def output(port_id, name="Synth"):
    return ["output", port_id, name]


def test_orders_keep_their_sequence_in_one_frame(bench):
    bench.synth.send([(0.1, ON)])
    bench.synth.cancel()
    [frame] = bench.flush()
    assert frame["orders"] == [{"port": "synth", "events": [[0.1, list(ON)]]}, {"port": "synth"}]


@pytest.mark.parametrize(
    ("ahead", "now", "waits"),
    [
        ("b0407f", "b04000", True),
        ("904564", "804540", True),
        ("b06301", "b00605", True),
        ("e00000", "e00040", True),
        ("fa", "fc", True),
        ("904564", "904664", False),
        ("b04a10", "c005", False),
    ],
)
def test_a_message_for_now_overtakes_only_what_is_about_something_else(bench, ahead, now, waits):
    bench.synth.send([(0.12, bytes.fromhex(ahead))])
    bench.synth.send([(0.01, bytes.fromhex(now))])
    assert [time for time, _ in bench.events()] == [0.12, 0.12 if waits else 0.01]


def test_a_note_does_not_overtake_the_program_that_comes_with_it(bench):
    bench.synth.send([(0.12, b"\xc0\x01")])
    bench.synth.send([(0.01, b"\xc0\x02"), (0.01, ON), (0.01, b"\x91\x45\x64")])
    assert [time for time, _ in bench.events()] == [0.12, 0.12, 0.12, 0.01]


def test_what_the_tab_has_played_itself_is_left_out_once(bench):
    bench.synth.leave_out(ON)
    bench.synth.send([(0, ON), (1, OFF), (2, ON)])
    assert bench.events() == [(1, OFF), (2, ON)]


def test_the_heart_beats_until_the_tab_says_that_it_is_quiet(bench):
    assert bench.flush(after=100) == []
    bench.synth.send([(100, ON)])
    bench.flush()
    bench.report("a", sounding=False, seen=99)
    assert bench.flush(HEARTBEAT_SECONDS)[0]["beats"]
    bench.report("a", sounding=True)
    assert bench.flush(HEARTBEAT_SECONDS)[0]["beats"]
    bench.report("a", sounding=False)
    assert bench.flush(after=100) == []


def test_a_tab_that_does_not_answer_gets_nothing_more_and_is_restored_when_it_does(bench):
    sent = 0
    for _ in range(1000):
        bench.synth.send([(bench.now, ON)])
        sent += len(bench.flush(after=0.1))
    assert sent == pytest.approx(ANSWER_SECONDS * 10, abs=1)
    assert not bench.bridge.call_roll()
    assert bench.report("a") == [("attach_output", "synth")]


def test_a_tab_whose_answers_wait_behind_a_cell_is_not_given_up(bench):
    bench.is_blocked = True
    bench.synth.send([(0, ON)])
    for _ in range(20):
        assert bench.flush(ASK_SECONDS)
    bench.is_blocked = False
    assert bench.flush(ANSWER_SECONDS) == []


def test_a_tab_that_is_still_loading_gets_the_first_notes_and_is_not_restored():
    bench = Bench()
    bench.bridge.expect(bench.carrier)
    bench.synth.send([(0, ON)])
    assert bench.flush()[0]["to"] is None
    assert bench.report("a") == []


def test_the_sound_moves_only_when_it_is_claimed_or_cannot_be_heard(bench):
    def speaker():
        return bench.bridge.speaker.name

    assert (bench.report("b"), speaker()) == ([], "a")
    assert (bench.report("b", claims=True), speaker()) == ([("attach_output", "synth")], "b")
    bench.synth.send([(0, ON)])
    assert [frame["to"] for frame in bench.flush()] == ["b"]
    bench.report("b", unlocked=False)
    assert speaker() == "a"
    bench.report("a", type="bye")
    assert (speaker(), bench.bridge.is_heard) == ("b", False)


def test_only_the_port_that_missed_something_is_restored(bench):
    ports = [output("1"), output("2", "Pedal")]
    bench.report("a", ports=ports)
    assert bench.report("a", ports=ports, missed=["2"]) == [("attach_output", "browser: Pedal")]


def test_devices_stay_with_their_tab_when_another_takes_the_sound(bench):
    bench.report("a", ports=[output("1")])
    assert bench.report("b", claims=True, ports=[output("1")]) == [("attach_output", "synth")]
    bench.ports.outputs["browser: Synth"].send([(0, ON)])
    assert [frame["to"] for frame in bench.flush()] == ["a"]
    assert bench.report("a", type="bye") == [("attach_output", "browser: Synth")]


def test_twins_keep_their_names_through_replugging_and_a_reload(bench):
    def ids():
        for name, each in bench.ports.outputs.items():
            if name != "synth":
                each.send([(0, ON)])
                yield name, bench.flush()[0]["orders"][0]["port"]

    both = {"browser: Synth": "1", "browser: Synth (2)": "2"}
    bench.report("a", ports=[output("1"), output("2")])
    assert dict(ids()) == both
    assert bench.report("a", ports=[output("2")]) == [("detach_output", "browser: Synth")]
    bench.report("a", type="bye")
    bench.report("b", ports=[output("2"), output("1")])
    assert dict(ids()) == both
    bench.report("b", ports=[output("2"), output("in another socket")])
    assert dict(ids()) == both | {"browser: Synth": "in another socket"}


def test_a_device_is_paced_and_takes_no_sysex_without_permission(bench):
    bench.report("a", ports=[output("1")], sysex=False)
    assert bench.session.attach_output.call_args.kwargs == {"is_device": True, "largest_sysex": 0}


@pytest.mark.parametrize("nonsense", [7, "x", None, [7], [["output", 1, 2]], {"a": 1}, [[]]])
def test_a_report_of_nonsense_changes_nothing(bench, nonsense):
    bench.bridge.hear(nonsense, bench.carrier)
    assert bench.report("a", ports=nonsense, seen=nonsense, missed=nonsense) == []
