"""Our CoreMIDI and Windows MM back ends, over fakes of what lies beneath them."""

import pytest

from engine.ports.fake_rtmidi import FakeBinding, FakeCoreMidi, FakeWinMm, Gear
from fake_midi import dump
from mmd_live import MmdLiveError, Session
from mmd_live.engine.offline import OfflineClock
from mmd_live.engine.ports.connections import Ports
from mmd_live.engine.ports.systems.coremidi import CoreMidiSystem
from mmd_live.engine.ports.systems.winmm import WinMmSystem
from support import eventually


class Computer:
    def __init__(self, is_windows, monkeypatch, directory):
        self.binding = binding = FakeBinding(is_windows)
        monkeypatch.setattr("mmd_live.engine.ports.systems.rtmidi.binding", binding)
        if is_windows:
            system = WinMmSystem(None, FakeWinMm(binding))
        else:
            system = CoreMidiSystem(None, FakeCoreMidi(binding))
        ports = Ports({"System": lambda: system})
        self.clock = OfflineClock(ports)
        ports.on_message = self.clock.receive
        self.session = Session("", clock=self.clock, directory=directory)

    def plug(self, name, number, place=None):
        key = f"\\\\?\\usb#vid_1&pid_2#{number}" if self.binding.is_windows else number
        gear = Gear(name, key)
        self.binding.gear.insert(len(self.binding.gear) if place is None else place, gear)
        self.clock.scan_ports()
        return gear

    def unplug(self, gear):
        self.binding.gear.remove(gear)
        self.clock.scan_ports()

    def run(self, text, then_wait=0):
        printed = str(self.session.evaluate(text))
        self.clock.advance(then_wait)
        return printed + str(self.session.take_outputs())


@pytest.fixture(params=["macOS", "Windows"])
def computer(request, monkeypatch, tmp_path):
    return Computer(request.param == "Windows", monkeypatch, tmp_path)


@pytest.fixture
def windows(monkeypatch, tmp_path):
    return Computer(True, monkeypatch, tmp_path)


def test_the_second_of_two_twins_can_be_chosen(computer):
    first, second = computer.plug("X", 1), computer.plug("X", 2)
    computer.run("%port X #2\npc 1.1")
    assert (first.got, second.got) == ([], [b"\xc0\x01"])


def test_twins_keep_their_roles(computer):
    first, second = computer.plug("X", 1), computer.plug("X", 2)
    computer.run(
        '@live a every 1b port="X"\npc 1.1\n@end\n@live b every 1b port="X #2"\npc 1.2\n@end'
    )
    computer.unplug(first)
    computer.clock.advance(1)
    first = computer.plug("X", 1)
    computer.clock.advance(1)
    assert (set(first.got), set(second.got)) == ({b"\xc0\x01"}, {b"\xc0\x02"})
    assert second.openings == 1


def test_a_port_that_plays_is_left_alone_when_another_shifts_its_index(computer):
    gear = computer.plug("Port 2", 1)
    computer.run("%port Port 2\n%input Port 2")
    computer.unplug(computer.plug("Other", 2, place=0))
    assert "unplugged" not in computer.run("pc 1.1")
    assert (gear.openings, gear.got) == (2, [b"\xc0\x01"])


@pytest.mark.parametrize("name", ["Synthé", "シンセ"])
def test_a_name_is_read_as_utf_8(computer, name):
    computer.plug(name, 1)
    assert name in computer.session.output_names
    assert name in computer.session.input_names


def test_hardware_is_paced_and_a_program_is_not(computer):
    computer.plug("Synth", 1)
    key = "\\\\?\\root#media#0000" if computer.binding.is_windows else 2
    computer.binding.gear.append(Gear("Bus", key, is_hardware=False))
    assert "as fast as it can take" in computer.run("%pace Bus")
    assert "3,125 bytes a second" in computer.run("%pace Synth")


def test_a_long_dump_is_captured_whole(computer, tmp_path):
    gear = computer.plug("X", 1)
    computer.run("%port X\n%capture a.syx")
    computer.binding.play(gear, dump(4104))
    assert (tmp_path / "a.syx").read_bytes() == dump(4104)


@pytest.mark.parametrize("cell", ["%port X\n%input X\ncc 17.1.1", '@port "X"\npc 1.1\n%reset'])
def test_a_port_that_is_no_longer_needed_is_free_for_other_programs(computer, cell):
    gear = computer.plug("X", 1)
    clients = computer.binding.clients
    if "%reset" in cell:
        computer.run(cell.removesuffix("%reset"))
        computer.run("%reset")
    else:
        with pytest.raises(MmdLiveError):
            computer.run(cell)
    computer.clock.scan_ports()
    assert (gear.is_held, computer.binding.clients) == (False, clients)


def test_windows_keeps_other_ports_in_time_while_a_driver_works_on_a_dump(windows):
    slow, other = windows.plug("Slow", 1), windows.plug("Other", 2)
    slow.takes_sysex.clear()
    windows.run('@live a every 1b port="Other"\npc 1.1\n@end')
    windows.run(f"%port Slow\nsysex {dump(3000).hex(' ')}\npc 1.2", then_wait=2.1)
    assert (len(other.got), slow.got) == (5, [])
    slow.takes_sysex.set()
    eventually(lambda: slow.got == [dump(3000), b"\xc0\x02"])


def test_windows_notices_a_quick_replugging_by_the_dead_handle(windows):
    old = windows.plug("X", 1)
    windows.run("%port X\n%input X\ncc 1.74.9")
    new = windows.binding.gear[0] = Gear("X", old.key)
    assert "unplugged" in windows.run("pc 1.5")
    windows.clock.scan_ports()
    assert b"\xc0\x05" in new.got
    assert new.listeners


def test_windows_says_when_another_program_holds_a_port(windows):
    windows.plug("X", 1).is_held = True
    with pytest.raises(MmdLiveError, match="Cannot open 'X': it is in use"):
        windows.run("%port X")


def test_a_loopmidi_port_called_mmd_live_can_be_played_to(windows):
    gear = windows.plug("mmd-live", 1)
    windows.run("%port mmd-live\npc 1.1")
    assert gear.got == [b"\xc0\x01"]
