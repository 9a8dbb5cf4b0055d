"""A device keeps its role through replugging, beside a twin."""

import pytest

from fake_midi import FakeSystem
from mmd_live.engine.ports.connections import Ports
from mmd_live.engine.ports.naming import find_port, without_numbers
from mmd_live.engine.ports.systems.jack import _endpoint as jack_endpoint
from performer import Performer

KINDS = {
    "sockets": {"left": {"socket": "1"}, "right": {"socket": "2"}},
    "serial numbers": {"left": {"serial": "a"}, "right": {"serial": "b"}},
    "one serial number for both": {
        "left": {"socket": "1", "serial": "0"},
        "right": {"socket": "2", "serial": "0"},
    },
}


class Twins:
    """`left` is `Keys`, and is sent program 1. `right` is `Keys #2`, and is sent program 2."""

    def __init__(self, traits):
        self.live, self.traits = Performer(), traits
        self.plug("left", "right")
        self.live.run(
            '@live a every 1b port="Keys"\npc 1.1\n@end\n'
            '@live b every 1b port="Keys #2"\npc 1.2\n@end'
        )

    def plug(self, *devices, **traits):
        for device in devices:
            self.live.system.plug(device, "Keys", **{**self.traits.get(device, {}), **traits})

    def unplug(self, *devices):
        for device in devices:
            self.live.system.unplug(device)

    def programs(self):
        """What each device gets from now on."""
        self.live.system.wire.clear()
        self.live.clock.scan_ports()
        self.live.wait(1)
        return {(device, data[1]) for _, device, data in self.live.system.wire}


BOTH = {("left", 1), ("right", 2)}


@pytest.fixture(params=KINDS)
def twins(request):
    return Twins(KINDS[request.param])


def test_the_twin_that_stays_keeps_its_own_role(twins):
    twins.unplug("left")
    assert twins.programs() == {("right", 2)}
    twins.plug("left")
    assert twins.programs() == BOTH


@pytest.mark.parametrize("is_noticed", [True, False])
def test_twins_that_come_back_in_the_other_order_keep_their_roles(twins, is_noticed):
    twins.unplug("left", "right")
    if is_noticed:
        assert not twins.programs()
    twins.plug("right")
    assert twins.programs() == {("right", 2)}
    twins.plug("left")
    assert twins.programs() == BOTH


def test_twins_that_nothing_tells_apart_keep_their_roles_while_one_stays():
    twins = Twins({})
    twins.unplug("left")
    assert twins.programs() == {("right", 2)}
    twins.plug("left")
    assert twins.programs() == BOTH


def test_a_serial_number_outranks_the_socket():
    twins = Twins({"left": {"socket": "1", "serial": "a"}, "right": {"socket": "2", "serial": "b"}})
    twins.plug("left", socket="2")
    twins.plug("right", socket="1")
    assert twins.programs() == BOTH


def test_a_device_in_another_socket_stands_in_until_the_role_s_own_returns():
    twins = Twins(KINDS["sockets"])
    twins.unplug("left")
    twins.plug("spare", socket="3")
    assert twins.programs() == {("spare", 1), ("right", 2)}
    twins.plug("left")
    assert twins.programs() == BOTH
    assert "Keys #3" in twins.live.session.output_names


def test_a_device_with_another_serial_number_takes_no_role():
    twins = Twins(KINDS["serial numbers"])
    twins.unplug("left")
    twins.plug("stranger", serial="c")
    assert twins.programs() == {("right", 2)}


def test_a_new_clock_process_knows_the_twins_apart():
    system = FakeSystem()
    system.plug("left", "Keys", socket="1")
    system.plug("right", "Keys", socket="2")
    roles = Ports({"Fake": lambda: system}).listing.roles
    system.unplug("left")
    ports = Ports({"Fake": lambda: system})
    ports.recall(roles)
    assert ports.listing.outputs == ("Keys #2", "mmd-live")


def test_the_name_of_a_device_that_is_away_does_not_mean_its_twin(live):
    live.system.plug("left", "Keys", socket="1")
    live.system.plug("right", "Keys", socket="2")
    live.run("%ports")
    live.system.unplug("left")
    live.clock.scan_ports()
    assert "'Keys' is unplugged" in live.fail("%port Keys")


@pytest.mark.parametrize("cut", [lambda s: s.plug("Synth A"), FakeSystem.cut_connections])
def test_a_connection_that_is_cut_between_two_scans_is_made_again(live, cut):
    live.run("pc 1.5\ncc 1.74.9")
    before = live.system.endpoints("output")
    cut(live.system)
    assert live.system.endpoints("output") == before
    live.system.wire.clear()
    live.clock.scan_ports()
    assert "connected again" in live.notices()
    assert [command for _, command in live.heard()] == ["pc 1.5", "cc 1.74.9"]


def test_a_listing_that_fails_unplugs_nothing(live, monkeypatch):
    monkeypatch.setattr(live.system, "endpoints", lambda direction: 1 / 0)
    live.clock.scan_ports()
    assert not live.notices()


def test_a_device_cannot_take_the_name_of_a_built_in_port(live):
    live.system.plug("monitor")
    live.run('%port "monitor #2"\npc 1.1')
    assert live.heard("monitor") == [(0, "pc 1.1")]


NAMES = ["Synth:Synth MIDI 1", "Synth:Synth MIDI 1 #2", "Keys:Keys MIDI 1", "synth"]


@pytest.mark.parametrize(
    ("wanted", "index"), [("Synth #2", 1), ("synth #1", 0), ("Synth MIDI 1", 0), ("SYNTH", 3)]
)
def test_a_twin_is_found_by_a_part_of_its_name(wanted, index):
    assert find_port(wanted, NAMES) == NAMES[index]


def test_a_device_called_synth_is_not_taken_for_the_built_in_one():
    assert find_port("Synth", NAMES[::3]) == NAMES[0]


def test_the_numbers_in_a_name_from_a2jmidid_do_not_count():
    name = "a2j:Keys [24] (playback): Keys MIDI 1"
    assert jack_endpoint(name, True).name == "a2j:Keys (playback): Keys MIDI 1"
    assert find_port(name, [without_numbers(name), "other"]) == without_numbers(name)
