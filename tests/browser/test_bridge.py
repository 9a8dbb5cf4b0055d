"""The Python end of the bridge, on a fake clock, and the widget's bookkeeping without a page."""

from unittest.mock import Mock, call

import pytest

from mmd_live.browser.bridge import ANSWER_SECONDS, ASK_SECONDS, RING_SECONDS, SYNTH, Bridge
from mmd_live.browser.widget import BrowserSound

ON, OFF = b"\x90\x45\x64", b"\x80\x45\x40"


@pytest.fixture
def clock():
    return Mock(return_value=0.0)


@pytest.fixture
def bridge(clock):
    return Bridge(clock)


def test_orders_keep_their_sequence_in_one_frame(bridge):
    bridge.send(SYNTH, [(0.1, ON)])
    bridge.cancel(SYNTH)
    assert bridge.next_frame()["orders"] == [
        {"port": SYNTH, "events": [[0.1, [0x90, 69, 100]]]},
        {"port": SYNTH},
    ]


def test_a_message_for_now_does_not_overtake_one_sent_ahead(bridge):
    bridge.send(SYNTH, [(0.12, b"\xb0\x40\x7f")])
    bridge.send(SYNTH, [(0.01, b"\xb0\x40\x00")])
    assert [order["events"][0][0] for order in bridge.next_frame()["orders"]] == [0.12, 0.12]


@pytest.mark.parametrize(("down", "up"), [(ON, OFF), (b"\xb0\x40\x7f", b"\xb0\x40\x00")])
def test_the_heart_beats_only_while_something_can_sound(bridge, clock, down, up):
    assert bridge.next_frame() is None
    bridge.send(SYNTH, [(0.1, down)])
    bridge.next_frame()
    clock.return_value = 100
    assert bridge.next_frame()["orders"] == []
    bridge.send(SYNTH, [(100, up)])
    bridge.next_frame()
    assert bridge.next_frame()["orders"] == []
    clock.return_value += RING_SECONDS
    assert bridge.next_frame() is None


def test_a_new_page_gets_the_settings_but_no_notes(bridge):
    bend_range = [b"\xb0\x65\x00", b"\xb0\x64\x00", b"\xb0\x06\x0c"]
    sent = [b"\xc0\x01", b"\xc0\x38", ON, b"\xb0\x40\x7f", b"\xb0\x7b\x00", *bend_range]
    bridge.send(SYNTH, [(0, data) for data in [*sent, b"\xb0\x65\x7f", b"\xb0\x64\x7f"]])
    bridge.cancel(SYNTH)
    bridge.next_frame()
    bridge.hear_from("a", True)
    (order,) = bridge.next_frame()["orders"]
    restored = [bytes(message) for _, message in order["events"]]
    assert restored == [b"\xc0\x38", *bend_range, b"\xb0\x65\x7f", b"\xb0\x64\x7f"]


def test_a_locked_page_does_not_take_the_sound_from_one_that_is_heard(bridge):
    bridge.hear_from("a", True)
    bridge.hear_from("b", False)
    assert bridge.next_frame()["page"] == "a"
    bridge.hear_from("b", True)
    bridge.forget("a")
    assert (bridge.next_frame()["page"], bridge.is_heard) == ("b", True)
    bridge.forget("b")
    assert (bridge.next_frame()["page"], bridge.is_heard) == (None, False)


def test_a_page_that_stops_answering_is_not_heard_until_it_answers(bridge, clock):
    bridge.hear_from("a", True)
    clock.return_value = ASK_SECONDS + 100
    assert bridge.is_heard
    bridge.send(SYNTH, [(0, ON)])
    assert bridge.next_frame()["ask"]
    assert not bridge.next_frame()["ask"]
    clock.return_value += ANSWER_SECONDS
    assert (bridge.is_heard, bridge.next_frame()["page"]) == (False, None)
    bridge.hear_from("a", True)
    assert bridge.is_heard


@pytest.fixture
def session():
    return Mock()


@pytest.fixture
def report(session):
    widget = BrowserSound(session)
    session.reset_mock()
    yield lambda content: widget._handle_custom_msg(content, [])
    widget.close()
    assert session.detach_output.call_args == call(SYNTH)


def state(page, outputs=(), inputs=()):
    return {"type": "state", "page": page, "on": True, "outputs": [*outputs], "inputs": [*inputs]}


def test_devices_follow_the_page_that_has_the_sound(session, report):
    report(state("a", ["browser: Out", SYNTH, 7], ["browser: In"]))
    report(state("b"))
    assert [(name, args[0]) for name, args, _ in session.mock_calls] == [
        ("attach_output", "browser: Out"),
        ("attach_input", "browser: In"),
        ("detach_output", "browser: Out"),
        ("detach_input", "browser: In"),
    ]


def test_only_whole_messages_from_known_inputs_reach_the_session(session, report):
    report(state("a", inputs=["browser: In"]))
    good = {"type": "input", "page": "a", "port": "browser: In", "bytes": list(ON)}
    bad_bytes = [{"bytes": values} for values in ([], [0x90], [0x90, 1, 999], ["x"], None)]
    for change in [*bad_bytes, {"page": "b"}, {"port": "other"}, {"type": "what"}, {}]:
        report(good | change)
    report("nonsense")
    assert session.receive.mock_calls == [call("browser: In", ON)]
