"""Devices, tabs, networks and kernels that come and go, in real Chromium."""

import re
from urllib.parse import parse_qs, urlsplit

import psutil
import pytest
from playwright.sync_api import expect

from chromium import assert_pitch, wait_for_silence, wait_until
from lab_support import LabTab, wait_for_kernel
from mmd_live.music.device import DeviceState

MARKUP = "<img src=x onerror=window.hit=1>"
DRONE = "pc 1.73\n@live drone note_on 1.A4 100 4b"
BENT_DRONE = "pb 1.8191\n" + DRONE.replace("A4", "G4")


@pytest.fixture
def midi(tab):
    """Runs an expression on the fake Web MIDI of the tab."""
    yield lambda expression: tab.page.evaluate(f"midi.{expression}")
    tab.page.evaluate("localStorage.clear(); midi.unplugAll(); midi.permission = 'sysex'")


def use_devices(tab):
    tab.button("Use my MIDI devices").click()
    expect(tab.dock.get_by_label("Output", exact=True)).to_contain_text("browser: ")


def received(page, device):
    return [bytes(message) for message in page.evaluate("(id) => midi.received(id)", device)]


def sounding(messages):
    """The keys and pedals that are down."""
    device = DeviceState()
    for data in messages:
        device.receive(data)
    return {data[1] for data in device.release() if data[0] & 0xF0 in (0x80, 0xB0)}


def kernel_process(tab):
    wanted = f"kernel-{tab.kernel('id')}.json"
    ours = psutil.Process().children(recursive=True)
    [kernel] = [it for it in ours if wanted in " ".join(it.as_dict(["cmdline"], [])["cmdline"])]
    return kernel


def test_twins_keep_their_roles_and_only_chosen_ports_are_open(tab, midi):
    tab.notebook("%monitor in")
    page, name = tab.page, f"browser: {MARKUP}"
    for twin in "ab":
        page.evaluate("([id, name]) => midi.plug(id, name)", [twin, MARKUP])
    assert midi("requests") == 0
    use_devices(tab)
    expect(tab.dock.locator(".mmd-sound-devices")).to_have_text(f"MIDI: {MARKUP}")
    assert midi("opened()") == []
    tab.dock.get_by_label("Output", exact=True).select_option(name)
    tab.dock.get_by_label("Input", exact=True).select_option(f"{name} (2)")
    wait_until(lambda: sorted(midi("opened()")) == ["input-b", "output-a"])
    tab.run(0)
    expect(page.locator(".mmd-log")).to_be_visible()
    midi("play('b', [0xb0, 20, 5])")
    expect(page.locator(".mmd-log")).to_contain_text(f"{name} (2)cc 1.20.5")

    tab.execute("cc 1.74.9\n@live drone note_on 1.A4 100 1b")
    wait_until(lambda: sounding(received(page, "a")))
    midi("unplug('a')")
    expect(tab.dock.locator(".mmd-message")).to_contain_text(f"'{name}' is gone")
    tab.execute("pc 1.5")
    midi("plug('a')")
    wait_until(lambda: {b"\xb0\x4a\x09", b"\xc0\x05", b"\x90\x45\x64"} <= set(received(page, "a")))
    expect(tab.dock.locator(".mmd-message")).not_to_contain_text("is gone")
    assert received(page, "b") == []

    tab.execute("%port synth\n%input off")
    wait_until(lambda: midi("opened()") == [])
    assert not sounding(received(page, "a"))
    assert page.evaluate("window.hit") is None


def test_a_pause_drops_nothing_and_a_dump_is_paced_and_whole(tab, midi):
    patches = [bytes((0xF0, 0x7D, number, *range(100), 0xF7)) for number in range(24)]
    (tab.server.folder / "bank.syx").write_bytes(b"".join(patches))
    tab.notebook("")
    midi("plug('Synth')")
    use_devices(tab)
    count = "@loop 96 times every 1/32\ncc 1.20.${LOOP_INDEX}\n@end"
    tab.execute(f'%port "browser: Synth"\n%clock out\ncc 1.64.127\nnote_on 1.C4 9\n{count}')
    wait_until(lambda: b"\xb0\x14\x04" in received(tab.page, "Synth"))
    tab.execute("%pause")
    wait_until(lambda: b"\xfc" in received(tab.page, "Synth"))
    assert not sounding(received(tab.page, "Synth"))
    tab.execute("%tempo 960\n%play")
    wait_until(lambda: b"\xb0\x14\x5f" in received(tab.page, "Synth"))
    counted = [data[2] for data in received(tab.page, "Synth") if data[:2] == b"\xb0\x14"]
    assert counted == list(range(96))

    tab.execute("%stop\n%clock off")
    tab.execute("%load bank.syx")
    wait_until(lambda: patches[-1] in received(tab.page, "Synth"))
    dumps = [(bytes(data), time) for data, time in midi("timed('Synth')") if data[0] == 0xF0]
    assert [data for data, _ in dumps] == patches
    assert dumps[-1][1] - dumps[0][1] > 0.5 * 1000 * 23 * len(patches[0]) / 3125


def test_a_refusal_is_explained_and_sysex_without_permission_sends_nothing(tab, midi):
    tab.notebook('%port "browser: Pedal"\npc 1.1\nsysex F0 7D 01 F7')
    problem = tab.dock.locator(".mmd-sound-devices")
    midi("plug('Pedal')")
    midi("permission = 'none'")
    tab.button("Use my MIDI devices").click()
    expect(problem).to_contain_text("site's settings")
    pose = (
        "Object.defineProperty(navigator, 'userAgent', {value: 'Firefox/140', configurable: true})"
    )
    tab.page.evaluate(f"void {pose}")
    tab.button("Use my MIDI devices").click()
    expect(problem).to_contain_text(re.compile("restart Firefox.*add-on"))
    tab.page.evaluate("delete navigator.userAgent")

    midi("permission = 'plain'")
    use_devices(tab)
    tab.run(0)
    expect(tab.cell(0).locator(".jp-OutputArea")).to_contain_text("site's settings")
    assert received(tab.page, "Pedal") == []
    midi("permission = 'sysex'")
    tab.button("Allow sysex").click()
    expect(problem).to_have_text("MIDI: Pedal")
    tab.execute("")
    tab.run(0)
    wait_until(lambda: received(tab.page, "Pedal") == [b"\xc0\x01", b"\xf0\x7d\x01\xf7"])

    midi("plug('Busy', 'Busy', true)")
    tab.dock.get_by_label("Output", exact=True).select_option("browser: Busy")
    expect(problem).to_contain_text("Cannot open Busy")


def test_a_lost_kernel_leaves_no_note_and_the_music_returns_with_it(tab, midi):
    tab.notebook(f'{BENT_DRONE}\n@port "browser: Organ"\ncc 1.64.127\nnote_on 1.C4 100')
    midi("plug('Organ')")
    use_devices(tab)
    tab.run(0)
    assert_pitch(tab.page, 440)
    wait_until(lambda: sounding(received(tab.page, "Organ")) == {60, 64})
    kernel = kernel_process(tab)
    kernel.suspend()
    try:
        wait_for_silence(tab.page)
        wait_until(lambda: not sounding(received(tab.page, "Organ")))
    finally:
        kernel.resume()
    assert_pitch(tab.page, 440)
    wait_until(lambda: 64 in sounding(received(tab.page, "Organ")))

    tab.execute('%input "browser: Organ"')
    wait_until(lambda: "input-Organ" in midi("opened()"))
    tab.kernel("reconnect()")
    tab.execute("@on cc 1.20\ncc 2.21.5\n@end")
    wait_until(lambda: midi("play('Organ', [0xb0, 20, 1])") or "cc 2.21.5" in tab.execute("%state"))
    tab.execute("%stop drone\npb 1.0\n@live other note_on 1.A5 100 4b")
    assert_pitch(tab.page, 880)
    tab.page.keyboard.press("Control+.")
    wait_until(lambda: not sounding(received(tab.page, "Organ")))


def test_a_python_cell_holds_up_neither_the_music_nor_a_stop(tab):
    busy = "import os\nwhile not os.path.exists('enough'): sum(range(10_000))"
    python = "%load_ext mmd_live\nNOTES = [69, 69]"
    loop = "%%mmd\npc 1.73\n@live a note 1 ${NOTES}"
    name = tab.notebook(python, loop, busy, kernel="python3")
    tab.run(0)
    tab.run(1)
    assert_pitch(tab.page, 440)
    expect(tab.cell(1)).to_have_attribute("data-mmd-state", "playing")
    expect(tab.cell(1).locator(".cm-content")).to_have_attribute("data-language", "mmd")
    tab.run(2)
    wait_until(lambda: tab.kernel("status") == "busy")
    for stop in (tab.button("Stop").click, lambda: tab.page.keyboard.press("Control+.")):
        stop()
        expect(tab.dock.locator(".mmd-loop")).to_have_count(0)
        wait_for_silence(tab.page)
        tab.button("Play").click()
        assert_pitch(tab.page, 440)
    assert tab.kernel("status") == "busy"
    (tab.server.folder / "enough").touch()
    wait_for_kernel(tab.page)

    tab.command("docmanager:save")
    tab.page.evaluate("jupyterapp.shell.currentWidget.dispose()")
    tab.page.keyboard.press("Control+.")
    tab.open(name)
    expect(tab.dock.get_by_label("Output", exact=True)).to_have_value("synth")
    expect(tab.dock.locator(".mmd-loop")).to_have_count(0)


def test_a_second_tab_and_a_reload_lose_nothing_and_a_closed_page_leaves_the_kernel_idle(tab, midi):
    beat = '@live beat port="browser: Drums" note 10 "36*4"'
    name = tab.notebook(f"{BENT_DRONE}\n{beat}\n%monitor")
    midi("plug('Drums')")
    use_devices(tab)
    tab.run(0)
    assert_pitch(tab.page, 440)
    expect(tab.cell(0).locator(".mmd-log")).to_be_visible()
    tab.command("docmanager:save")
    kernel = tab.kernel("id")

    second = LabTab(tab.page.context, tab.server)
    second.open(name)
    expect(second.dock.locator(".mmd-loop b")).to_have_text(["drone", "beat"])
    expect(second.cell(0)).to_have_attribute("data-mmd-state", "playing")
    expect(second.cell(0).locator(".mmd-log")).to_be_visible()
    second.button("Sound is in another tab. Move it here").click()
    assert_pitch(second.page, 440)
    wait_for_silence(tab.page)
    beats = len(received(tab.page, "Drums"))
    wait_until(lambda: len(received(tab.page, "Drums")) > beats + 2)
    expect(second.dock.locator(".mmd-message")).to_be_hidden()

    tab.page.evaluate("jupyterapp.shell.currentWidget.dispose()")
    wait_until(lambda: not sounding(received(tab.page, "Drums")))
    second.page.add_init_script("addEventListener('DOMContentLoaded', () => midi.plug('Drums'))")
    second.page.reload()
    wait_for_kernel(second.page)
    second.page.keyboard.press("Escape")
    assert_pitch(second.page, 440)
    wait_until(lambda: sounding(received(second.page, "Drums")))
    assert second.errors == []
    second.page.close()

    url = urlsplit(tab.server.url_of(""))
    address = f"http://{url.netloc}/api/kernels/{kernel}?token={parse_qs(url.query)['token'][0]}"

    def is_left_alone():
        """Anything that the kernel publishes moves its `last_activity` on."""
        before = tab.page.request.get(address).json()
        tab.page.wait_for_timeout(1500)
        is_idle = before["execution_state"] == "idle" and not before["connections"]
        return is_idle and tab.page.request.get(address).json() == before

    wait_until(is_left_alone)
