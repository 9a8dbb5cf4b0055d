"""From the kernel to a JACK input in another process."""

import psutil
import pytest

from kernel_support import running_kernel
from support import TRIAD, eventually


@pytest.fixture
def kernel(probe):
    with running_kernel(MMD_LIVE_PORT=probe.name) as kernel:
        yield kernel


def notes(messages):
    return [tuple(data[:2]) for data in messages if data[0] in (0x80, 0x90)]


def test_a_chord_and_an_alda_cell_arrive_with_their_note_offs(kernel, probe):
    kernel.run(TRIAD)
    _, outputs = kernel.run("- triad 1 C4")
    assert len(outputs.bundles) == 1
    chord = [bytes((0x90, pitch, 90)) for pitch in (60, 64, 67)]
    assert probe.wait_for(6) == [*chord, *(bytes((0x80, on[1], 64)) for on in chord)]

    kernel.run("%%alda\npiano: o5 c8 d")
    heard = probe.wait_until(lambda messages: len(notes(messages)) >= 10)
    assert notes(heard)[6:] == [(0x90, 72), (0x80, 72), (0x90, 74), (0x80, 74)]


@pytest.mark.parametrize("end", ["interrupt", "restart", "shutdown", "kill"])
def test_no_note_and_no_process_is_left(kernel, probe, end):
    kernel.run("- note_on 1.C4 100")
    probe.wait_for(1)
    process = psutil.Process(kernel.manager.provisioner.pid)
    [clock] = process.children()
    {
        "interrupt": kernel.manager.interrupt_kernel,
        "restart": kernel.manager.restart_kernel,
        "shutdown": kernel.client.shutdown,
        "kill": process.kill,
    }[end]()
    probe.wait_until(lambda messages: notes(messages) == [(0x90, 60), (0x80, 60)])
    if end == "interrupt":
        kernel.run("- note_on 1.D4 100")
        probe.wait_until(lambda messages: notes(messages)[-1] == (0x90, 62))
    else:
        eventually(lambda: has_ended(clock))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
