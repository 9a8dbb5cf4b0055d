"""%pace, ports that are waited for, and what a port cannot carry."""

from math import inf
from unittest.mock import Mock

import pytest

from fake_midi import dump
from mmd_live.engine.ports.listing import Pace
from mmd_live.session.rig import rig_lines
from mmd_live.session.storage.startup import startup_path
from performer import loop


@pytest.mark.parametrize(
    ("line", "paces"),
    [
        ("%pace 1000", {"Synth A": Pace(1000)}),
        ("%pace drum 1,500 gap 20ms", {"Drums": Pace(1500, 0.02)}),
        ('%pace "Synth A" off gap 1/16', {"Synth A": Pace(inf, 0.125)}),
        ("%pace Synth A 500\n%pace gap 0.5s", {"Synth A": Pace(500, 0.5)}),
        ("%pace 500 gap 5ms\n%pace 600 gap 0", {"Synth A": Pace(600)}),
        ("%pace 0 700", {"Synth A": Pace(700)}),
        ("%pace 500\n%pace default", {}),
        ("%pace Drums", {}),
    ],
)
def test_pace_is_read_and_the_journal_keeps_it(live, line, paces):
    live.run(line)
    assert live.session.state.rig.paces == paces
    lines = rig_lines(live.session.state.rig)
    live.run("\n".join(["%pace default", "%pace Drums default", *lines]))
    assert live.session.state.rig.paces == paces


def test_pace_shows_each_port_in_use(live):
    live.system.plug("Gear", is_hardware=True)
    live.run('%pace Drums 900 gap 20ms\n@port "Gear"\npc 1.1')
    assert [" ".join(row.split()) for row in live.run("%pace").splitlines()] == [
        "Synth A as fast as it can take",
        "Gear 3,125 bytes a second",
        "Drums 900 bytes a second, 20 ms after each sysex",
    ]
    assert "900 bytes a second" in live.run("%ports")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("%pace 0", "from 10 to"),
        ("%pace -5", "from 10 to"),
        ("%pace 99999999999", "`%pace off` lifts the limit"),
        ("%pace 12.5", "a whole number"),
        ("%pace 3k", "must be a number"),
        ("%pace fast", "neither a rate nor a port"),
        ("%pace Drumz 100", "Did you mean 'Drums'"),
        ("%pace 100 gap", "such as `gap 20ms`"),
        ("%pace 100 gap 20", "not a duration"),
        ("%pace 100 gap 60s", "10 s at most"),
    ],
)
def test_a_wrong_pace_says_what_is_wrong(live, line, complaint):
    assert complaint in live.fail(line)


def test_undo_takes_a_pace_back(live):
    live.run("%pace 100")
    live.run("%undo")
    live.run(f"sysex {dump(200).hex(' ')}\n" * 3)
    assert len(live.heard()) == 3


@pytest.mark.parametrize("form", ["pc 1.1\n{}", "@live a\npc 1.1\n{}\n@end", "%load big.syx"])
def test_what_a_port_cannot_carry_is_refused_before_anything_is_sent(live, tmp_path, form):
    live.system.plug("Narrow", largest=500)
    (tmp_path / "big.syx").write_bytes(dump(9) + dump(501))
    message = live.fail("%port Narrow\n" + form.format(f"sysex {dump(501).hex(' ')}"))
    assert "'Narrow' cannot carry a sysex of 501 bytes. The most that it can is 500" in message
    assert not live.heard()
    live.run(f"%port Narrow\nsysex {dump(500).hex(' ')}")
    assert len(live.heard("Narrow")) == 1


def test_a_port_of_the_start_up_file_is_waited_for_by_a_part_of_its_name(
    live, tmp_path, monkeypatch
):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path))
    startup_path().write_text("%port helix\n%latency helix 5\npc 1.5")
    printed = str(live.session.start_up(keeps_port=False)) + live.notices()
    assert "'helix' is not plugged in" in printed
    live.system.plug("Line 6 HELIX", is_hardware=True)
    live.clock.scan_ports()
    live.run("%port Line 6", 0.1)
    assert [command for _, command in live.heard("Line 6 HELIX")] == ["pc 1.5"]
    assert live.system.open_connections == 2
    assert "3,125" in live.run("%pace")
    assert "* 3  Line 6 HELIX  latency 5 ms" in live.run("%ports")


def test_a_device_in_the_browser_is_paced_and_its_dump_can_be_stopped(live):
    page = Mock()
    live.session.attach_output("browser: X", page, is_device=True)
    live.run("%port browser\n" + f"sysex {dump(250).hex(' ')}\n" * 50, then_wait=1)
    live.run("%stop", then_wait=1)
    times = [time for call in page.send.call_args_list for time, _ in call.args[0]]
    assert times == pytest.approx([max(0, n * 0.08 - 0.01) for n in range(13)])


def test_a_browser_that_may_not_send_sysex_has_the_cell_refused(live):
    live.session.attach_output("browser: X", Mock(), is_device=True, largest_sysex=0)
    assert "site's settings" in live.fail("%port browser\nsysex F0 7D F7")


def test_an_attached_output_that_comes_back_is_brought_to_state(live):
    live.session.attach_output("browser: X", Mock(), is_device=True)
    live.run("%port browser\n" + loop("a", "C4"))
    live.session.detach_output("browser: X")
    live.run("cc 1.74.9", then_wait=1)
    live.session.attach_output("browser: X", page := Mock(), is_device=True)
    sent = [data for call in page.send.call_args_list for _, data in call.args[0]]
    assert b"\xb0\x4a\x09" in sent
    assert live.notices() == "'browser: X' is back."


def test_thru_takes_an_attached_input_and_releases_it_when_it_goes(live):
    live.session.attach_input("keyboard")
    live.run("%thru keyboard")
    live.session.receive("keyboard", b"\x90\x3c\x64")
    live.session.detach_input("keyboard")
    assert [command for _, command in live.heard()] == ["note_on 1.C4 100", "note_off 1.C4"]
