"""The last moment before a deadline, on a fake clock."""

import pytest

from mmd_live.engine.process import waiting

_READING = 1e-6


class Computer:
    """`spun` is the time spent reading the clock."""

    def __init__(self, monkeypatch):
        self.now = self.spun = self.oversleep = 0.0
        self.waiter = waiting.Waiter()
        monkeypatch.setattr(waiting, "perf_counter", self.read)
        monkeypatch.setattr(waiting, "sleep", self.sleep)

    def read(self):
        self.now, self.spun = self.now + _READING, self.spun + _READING
        return self.now

    def sleep(self, seconds):
        self.now += seconds + self.oversleep

    def wait(self, oversleep, times=1):
        """The last time's lateness and spinning, in microseconds."""
        for _ in range(times):
            deadline, self.oversleep, self.spun = self.now + self.waiter.lead, oversleep, 0.0
            self.waiter.wait_until(deadline)
        return round((self.now - deadline) * 1e6), round(self.spun * 1e6)


@pytest.fixture
def computer(monkeypatch):
    computer = Computer(monkeypatch)
    computer.waiter.may_nap = True
    return computer


def test_a_computer_that_wakes_on_time_soon_spins_little(computer):
    late, spun = computer.wait(30e-6, times=50)
    assert 0 <= late <= 1
    assert spun < 40


def test_one_late_waking_widens_the_margin_but_a_stall_does_not(computer):
    computer.wait(30e-6, times=50)
    computer.wait(0.01)
    assert computer.wait(30e-6)[1] < 40
    assert computer.wait(200e-6)[0] > 100
    assert computer.wait(200e-6)[0] <= 1


def test_without_realtime_priority_it_never_gives_up_the_processor(computer):
    computer.waiter.may_nap = False
    assert computer.wait(0.01)[0] <= 1
