"""Pacing, on the fake clock, to a device whose buffer drops what overflows it."""

from itertools import pairwise
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

from fake_midi import dump
from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import pack
from mmd_live.music.clip import Clip, Track
from mmd_live.music.device import DeviceState
from mmd_live.music.events import Event
from performer import Performer, hanging, loop

DIN = 3125
PATCHES = [dump(210, n) for n in range(96)]


def rig(speed=DIN, **traits):
    """Playing to `Gear`, with `Synth A` beside it."""
    live = Performer()
    live.system.plug("Gear", **{"is_hardware": True, "speed": speed, **traits})
    live.run("%port Gear")
    return live


@pytest.fixture
def live():
    return rig()


def send(live, *messages, port="Gear"):
    clip = Clip([Event(0, data) for data in messages], 0, tracks=(Track("", port),))
    live.clock.ask(ask.Play(pack(clip)))


def got(live, status=None):
    return [data for _, to, data in live.system.wire if to == "Gear" and status in (None, data[0])]


def times(live, status):
    return [time for time, to, data in live.system.wire if to == "Gear" and data[0] == status]


def controllers(count):
    return [bytes((0xB0 | n % 16, n % 120, n % 128)) for n in range(count)]


@pytest.mark.parametrize(
    "messages",
    [[dump(4104)], [dump(20_000)], PATCHES, [dump(256, n) for n in range(128)], controllers(2400)],
    ids=["bank", "20 kB", "patches", "128 dumps", "controllers"],
)
def test_every_byte_arrives_at_the_rate_of_a_cable(live, messages):
    send(live, *messages)
    assert live.session.wait()
    assert got(live) == messages
    size = sum(map(len, messages))
    assert size - 500 < live.clock.now() * DIN < size
    sent = 0
    for time, _, piece in live.system.pieces:
        sent += len(piece)
        assert sent <= 470 + time * DIN


def test_with_no_pace_a_slow_device_still_loses_nothing(live):
    live.run("%pace off")
    send(live, dump(20_000), *PATCHES)
    assert sum(len(piece) for _, _, piece in live.system.pieces) > 3800
    live.session.wait()
    assert got(live) == [dump(20_000), *PATCHES]


def test_ordinary_music_gains_no_delay(live):
    chord = "\n".join(f"note_on {1 + n % 16}.{30 + n} 100 1b" for n in range(60))
    live.run(f"@live a every 1b\npc 1.1\nsysex F0 7D 01 F7\ncc 1.7.99\n{chord}\n@end", 1.9)
    assert {time for time, _ in live.heard("Gear")} == {0, 0.5, 1, 1.5}
    assert not live.session.status.transfers


def test_a_program_is_not_paced(live):
    send(live, *PATCHES, dump(9000), b"\xf8", b"\x90\x3c\x01", port="mmd-live")
    assert live.clock.now() == 0
    assert [data for _, _, data in live.system.wire][-4:] == [
        *(PATCHES[-1], dump(9000)),
        *(b"\xf8", b"\x90\x3c\x01"),
    ]


def test_a_dump_holds_up_no_other_port_and_notes_and_clock_go_between_its_messages(live):
    live.run("%clock out\n" + loop("a", "C4") + "\n" + loop("b", "E4", extra='port="Drums"'), 0.1)
    send(live, *PATCHES)
    live.wait(7.8)
    assert got(live, 0xF0) == PATCHES
    assert [time for time, _ in live.notes("Drums")] == [n / 2 for n in range(16)]
    assert [time for time, _ in live.notes("Gear")] == pytest.approx(
        [n / 2 for n in range(16)], abs=0.001
    )
    assert times(live, 0xF8) == pytest.approx([n / 48 for n in range(380)], abs=1e-6)
    assert all(piece in PATCHES or len(piece) <= 3 for _, _, piece in live.system.pieces)


def test_clock_keeps_time_through_one_long_message_and_notes_follow_it(live):
    live.run("%clock out\n" + loop("a", "C4"), 0.1)
    send(live, dump(4104))
    live.wait(1.8)
    assert times(live, 0xF8) == pytest.approx([n / 48 for n in range(92)], abs=1e-6)
    assert got(live, 0xF0) == [dump(4104)]
    assert len(live.notes("Gear")) == 4


def test_a_knob_overtakes_a_dump_but_the_program_written_after_it_does_not(live):
    send(live, *PATCHES, b"\xc0\x05")
    live.wait(1)
    live.run("cc 1.74.9\npc 1.6")
    live.wait(0.01)
    assert got(live)[-1] == b"\xb0\x4a\x09"
    live.session.wait()
    assert got(live)[-3:] == [PATCHES[-1], b"\xc0\x05", b"\xc0\x06"]


def test_a_note_waits_a_moment_for_its_patch_and_its_end_waits_for_no_later_dump(live):
    note = b"\x90\x3c\x64"
    send(live, *PATCHES[:5], note)
    live.wait(0.01)
    send(live, *PATCHES[5:])
    live.wait(0.01)
    send(live, b"\x80\x3c\x40")
    live.wait(0.5)
    assert got(live)[:7] == [*PATCHES[:5], note, b"\x80\x3c\x40"]


def test_the_gap_follows_each_sysex(live):
    live.run("%pace 1000 gap 40ms")
    send(live, dump(10, 1), dump(10, 2), dump(300, 3), b"\xc0\x01")
    live.session.wait()
    starts = [time for time, _, piece in live.system.pieces if piece[0] in (0xF0, 0xC0)]
    assert [later - earlier for earlier, later in pairwise(starts)] == pytest.approx(
        [0.05, 0.05, 0.34]
    )


def test_a_dump_shows_its_progress(live):
    send(live, *PATCHES)
    live.wait(3)
    (transfer,) = live.session.status.transfers
    assert (transfer.port, transfer.total) == ("Gear", 96 * 210)
    assert str(transfer) == "sending to Gear: 46%, 3 s left"
    live.wait(4)
    assert not live.session.status.transfers


def test_waiting_takes_in_a_dump_while_loops_play(live):
    live.run(loop("a", "C4"))
    send(live, *PATCHES)
    assert live.session.wait(60)
    assert got(live, 0xF0) == PATCHES


def test_stop_ends_a_dump_between_messages(live):
    send(live, *(dump(1000, n) for n in range(9)))
    live.wait(0.4)
    assert "7 sysex messages did not go" in live.run("%stop") + live.notices()
    live.session.wait()
    assert got(live) == [dump(1000, 0), dump(1000, 1)]


def test_panic_breaks_off_a_long_message_and_says_so(live):
    send(live, dump(20_000))
    live.wait(1)
    assert "broken off" in live.run("%panic", 0.1) + live.notices()
    assert len(got(live, 0xF0)[0]) < 3200
    assert got(live)[-1] == b"\xbf\x78\x00"


def test_stop_during_a_burst_lets_go_at_once_and_leaves_each_controller_set(live):
    knobs = [f"cc {1 + n % 16}.{70 + n % 20}.{n % 128}" for n in range(2000)]
    live.run("\n".join(["note_on 1.C4 100 99b", *knobs, "cc 1.64.127"]), 0.3)
    live.run("%stop", 0.02)
    assert not live.sounding()
    live.session.wait()
    last = {(n % 16, 70 + n % 20): n % 128 for n in range(2000)}
    assert {(d[0] & 15, d[1]): d[2] for d in got(live) if d[1] >= 70} == last


def test_closing_delivers_a_dump_that_was_due(live):
    send(live, *PATCHES)
    live.session.close()
    assert got(live) == PATCHES


FLOODS = {
    "notes": "note_on 1.${30 + LOOP_INDEX % 60} 100 1/256",
    "controllers": "cc 1.${70 + LOOP_INDEX % 10}.${LOOP_INDEX % 128}",
    "parameters": "nrpn 1 ${LOOP_INDEX % 5} ${LOOP_INDEX}",
    "sysex": f"sysex {dump(200).hex(' ')}",
}


@pytest.mark.parametrize("kind", FLOODS)
def test_loops_that_exceed_the_rate_for_ever_are_told_of_and_do_not_pile_up(live, kind):
    live.run("%pace 100")
    printed = live.run(f"@live a every 1b\n@loop 40 times every 1/160\n{FLOODS[kind]}\n@end\n@end")
    live.wait(20)
    assert (printed + live.notices()).count("more than it can take") == 1
    live.run("%stop a")
    assert live.session.wait(20 if kind == "sysex" else 4)
    assert not live.sounding()
    meant = DeviceState(each.data for each in live.session.played() if each.data[0] >= 0x80)
    assert DeviceState(got(live)).settings == meant.settings


def test_a_device_that_takes_nothing_is_given_up_on_and_brought_back():
    live = rig(speed=0)
    send(live, *PATCHES)
    assert live.session.wait(10)
    assert "77 sysex messages did not reach 'Gear', which is not responding" in live.notices()
    live.run("cc 1.74.9", 1)
    live.system.devices["Gear"].speed = DIN
    live.wait(1)
    assert "responds again" in live.notices()
    assert got(live) == [*PATCHES[:19], b"\xb0\x4a\x09"]


def test_a_dump_to_a_port_that_is_unplugged_is_not_lost_in_silence(live):
    send(live, *PATCHES)
    live.wait(1)
    live.system.unplug("Gear")
    live.clock.scan_ports()
    assert "80 sysex messages did not reach 'Gear'" in live.notices()
    send(live, *PATCHES)
    assert live.notices().count("Sysex for 'Gear' is not sent") == 1


def test_what_a_port_cannot_carry_is_told_of_if_it_gets_as_far_as_the_engine():
    live = rig(largest=4095)
    send(live, dump(4096), dump(4095))
    live.session.wait()
    assert "sysex of 4,096 bytes. The most that it can is 4,095" in live.notices()
    assert got(live) == [dump(4095)]


_BURSTS = some.sampled_from(
    [
        *([dump(size)] for size in (6, 300, 1500)),
        PATCHES[:6],
        controllers(500)[100:],
        [b"\xb0\x40\x7f", b"\xc0\x01", b"\x90\x3c\x64"],
        [b"\xb0\x00\x01", b"\xc0\x02", b"\x90\x3e\x64"],
        [b"\xb0\x63\x01", b"\xb0\x62\x02", b"\xb0\x06\x03"],
        [b"\xb0\x06\x09"],
        [b"\xb0\x40\x00", b"\x80\x3c\x40", b"\x80\x3e\x40"],
    ]
)


@settings(max_examples=40)
@given(
    some.lists(some.tuples(_BURSTS, some.sampled_from([0, 0.001, 0.05, 0.6])), max_size=7),
    some.sampled_from(["default", "off", "2000 gap 30ms"]),
    some.sampled_from([DIN, inf]),
)
def test_any_few_bursts_arrive_whole_and_leave_the_device_as_they_would_unpaced(steps, pace, speed):
    live = rig(speed)
    live.run(f"%pace {pace}")
    for burst, pause in steps:
        send(live, *burst)
        live.wait(pause)
    live.session.wait()
    # The player adds the end of each note that is struck again.
    meant = [sent.data for sent in live.session.played() if sent.data[0] >= 0x80]
    assert len(meant) >= sum(len(burst) for burst, _ in steps)
    assert sorted(got(live)) == sorted(meant)
    assert got(live, 0xF0) == [data for data in meant if data[0] == 0xF0]
    for number in range(128):
        assert [d for d in got(live, 0xB0) if d[1] == number] == [
            d for d in meant if d[:2] == bytes((0xB0, number))
        ]
    assert got(live, 0xC0) == [data for data in meant if data[0] == 0xC0]
    assert set(hanging(("", d) for d in got(live))) <= set(hanging(("", d) for d in meant))
