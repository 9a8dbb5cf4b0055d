"""%thru and %capture, on the fake clock."""

import pytest

from fake_midi import dump
from mmd_live.session.rig import rig_lines
from performer import loop
from simulated_synth import synth_on


def out(live, port="Synth A"):
    return [data.hex() for _, device, data in live.system.wire if device == port]


def play(live, *messages, gap=0.0):
    for digits in messages:
        live.receive(digits, gap)


def test_thru_passes_everything_at_once(live):
    assert live.run("%thru pedal") == "thru from Pedal to Synth A"
    messages = ["903c64", "b14a05", "e00102", "c203", "f8", "f20100", dump(20).hex(), "803c00"]
    play(live, *messages)
    assert out(live) == messages
    assert {time for time, _ in live.heard()} == {0}


def test_thru_sends_a_dump_whole_that_came_in_pieces(live):
    live.run("%thru Pedal to Drums")
    play(live, dump(600)[:256].hex(), "f8", dump(600)[256:].hex())
    assert out(live, "Drums") == ["f8", dump(600).hex()]


def test_thru_waits_for_no_latency_and_no_music_that_is_ready_for_later(live):
    live.run("%latency Drums 200\n%thru Pedal\n" + loop("a", "C4", "1/16", "1/32"))
    live.run(loop("b", "C2", extra='port="Drums"'), 0.33)
    play(live, "c005")
    assert live.heard(starting="pc") == [(0.33, "pc 1.5")]


@pytest.mark.parametrize(
    "end",
    [
        lambda live: live.run("%thru off"),
        lambda live: live.run("%thru off Pedal"),
        lambda live: live.run("%undo"),
        lambda live: live.run("%port Drums"),
        lambda live: live.run("%thru Pedal to Drums"),
        lambda live: live.run("%thru Pedal channel=9"),
        lambda live: live.system.unplug("Pedal") or live.clock.scan_ports(),
        lambda live: live.session.close(),
    ],
)
def test_what_is_held_is_released_however_thru_ends(live, end):
    live.run("%thru Pedal channel=3")
    play(live, "903c64", "953e64", "853e00", "b0407f", "e00070")
    end(live)
    assert out(live)[:5] == ["923c64", "923e64", "823e00", "b2407f", "e20070"]
    assert set(out(live)[5:]) == {"823c40", "b24000", "e20040"}


def test_the_ports_are_closed_when_thru_ends(live):
    before = live.system.open_connections
    live.run("%thru Pedal to Drums")
    assert live.system.open_connections == before + 2
    live.run("%thru off")
    live.clock.scan_ports()
    assert live.system.open_connections == before


def test_one_input_can_play_two_outputs_and_the_journal_keeps_that(live):
    live.run("%thru Pedal\n%thru Pedal to Drums channel=10 also")
    rig = live.session.state.rig
    live.run("\n".join(["%thru off", *rig_lines(rig)]))
    assert live.session.state.rig == rig
    play(live, "903c64")
    assert (out(live), out(live, "Drums")) == (["903c64"], ["993c64"])


def test_a_name_may_have_a_to_in_it(live):
    live.system.plug("USB to MIDI")
    assert live.run("%thru USB to MIDI to USB to MIDI").endswith("USB to MIDI to USB to MIDI")
    assert live.run("%thru USB to MIDI") == "thru from USB to MIDI to Synth A"


def test_a_port_that_has_our_clock_gets_no_second_one(live):
    live.run("%clock out\n%thru Pedal")
    live.system.wire.clear()
    play(live, "f8", "fa", "c001")
    assert out(live) == ["c001"]


def test_a_bend_does_not_come_back_when_both_ends_of_a_thru_are_replugged(live):
    live.run("%thru Pedal")
    play(live, "e00070")
    live.system.cut_connections()
    live.clock.scan_ports()
    assert synth_on(live)[1].is_at_rest


def test_a_device_that_returns_gets_what_thru_had_set(live):
    live.run("%thru Pedal")
    play(live, "b04a09")
    live.system.plug("Synth A")
    live.clock.scan_ports()
    assert out(live) == ["b04a09"] * 2


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("%thru Pedl", "Did you mean 'Pedal'"),
        ("%thru Pedal to Drumz", "Did you mean 'Drums'"),
        ("%thru Pedal to", "a port after `to`"),
        ("%thru to Drums", "Name the input first"),
        ("%thru Pedal channel=17", "from 1 to 16"),
        ("%thru Pedal channel=", "must be a number"),
    ],
)
def test_a_wrong_thru_says_what_is_wrong(live, line, complaint):
    assert complaint in live.fail(line)


def echo(live, seconds, trip, step=None):
    """Wire the output back to the input."""
    wire, end = live.system.wire, live.clock.now() + seconds
    while live.clock.now() < end:
        live.wait(step or trip / 4)
        live.echoed = getattr(live, "echoed", 0)
        while live.echoed < len(wire) and wire[live.echoed][0] + trip <= live.clock.now() + 1e-9:
            live.echoed += 1
            play(live, wire[live.echoed - 1][2].hex())


@pytest.mark.parametrize(
    ("messages", "trip"),
    [
        (["903c64"], 0.001),
        (["903c64"], 0.08),
        (["992464", "892400"], 0.02),
        (["b04a01", "b04a02", "b04a03"], 0.005),
        ([dump(300).hex()], 0.1),
        (["f8"], 0.0005),
    ],
)
def test_a_feedback_loop_is_caught_and_the_keys_still_play(live, messages, trip):
    live.run("%thru Pedal")
    play(live, *messages)
    echo(live, 0.5 + 30 * trip, trip)
    assert live.notices().count("feedback loop") == 1
    assert not live.sounding()
    before = len(out(live))
    for digits in ("904064", "804000"):
        play(live, digits)
        echo(live, 3 * trip, trip)
    assert out(live)[before:] == ["904064", "804000"]


@pytest.mark.parametrize(
    ("messages", "gap"),
    [
        (["b01001"] * 200, 0.02),
        (["b01001"] * 200, 0.001),
        (["b01001"] * 9, 0.02),
        (["f8"] * 200, 0.008),
        (["b06301", "b06202", "b00603", "b00604"] * 50, 0.002),
        (["903c64", "803c00"] * 50, 0.01),
    ],
)
def test_a_message_that_truly_repeats_is_no_loop_and_all_of_it_passes(live, messages, gap):
    live.run("%thru Pedal")
    play(live, *messages, gap=gap)
    live.wait(1)
    assert out(live) == messages
    assert not live.notices()


def test_a_loop_is_caught_though_many_copies_are_on_their_way(live):
    live.run("%thru Pedal")
    play(live, *["b01001"] * 7, gap=0.015)
    echo(live, 13, 0.105, step=0.015)
    assert live.notices().count("feedback loop") == 1


def test_a_message_that_repeats_for_ever_is_soon_left_alone(live):
    live.run("%thru Pedal")
    play(live, *["b01001"] * 700, gap=0.05)
    late = [n * 0.05 for n, (time, _) in enumerate(live.heard()) if time > n * 0.05 + 1e-6]
    assert (len(out(live)), live.notices()) == (700, "")
    assert 0 < max(late) < 20


def test_time_code_is_never_held_back(live):
    live.run("%thru Pedal")
    play(live, *[f"f1{piece}0" for piece in range(8)] * 20, gap=1 / 120)
    assert [time for time, _ in live.heard()] == pytest.approx(
        [n / 120 for n in range(160)], abs=1e-5
    )


def test_an_arpeggio_is_never_held_back(live):
    live.run("%thru Pedal")
    play(live, *["903c64", "803c00"] * 30, gap=0.03)
    assert [time for time, _ in live.heard()] == pytest.approx([n * 0.03 for n in range(60)])


def test_once_the_loop_is_unwired_repeats_pass_again(live):
    live.run("%thru Pedal")
    play(live, "b01001")
    echo(live, 1, 0.005)
    play(live, *(f"b04a{n:02x}" for n in range(20)), gap=0.1)
    live.system.wire.clear()
    play(live, "b01001", "b01001")
    assert out(live) == ["b01001"] * 2


def test_capture_saves_whole_dumps_as_they_come_and_counts_them(live, tmp_path):
    assert "from Pedal in bank.syx" in live.run("%capture bank from Pedal")
    play(live, dump(600)[:256].hex(), "f8", dump(600)[256:].hex(), "903c64")
    assert (tmp_path / "bank.syx").read_bytes() == dump(600)
    assert "1 dump, 600 bytes" in live.notices()
    play(live, *(dump(100, n).hex() for n in range(30)), gap=0.05)
    assert live.notices().count("capturing to bank.syx") == 1
    assert "31 dumps, 3,600 bytes" in live.run("%capture")
    assert "Saved 31 dumps, 3,600 bytes in bank.syx" in live.run("%capture stop")
    play(live, dump(5).hex())
    live.run("%load bank.syx")
    assert out(live) == [dump(600).hex(), *(dump(100, n).hex() for n in range(30))]


def test_capture_listens_to_the_device_that_is_played_to(live, tmp_path):
    live.run("%capture a from b.syx")
    live.receive(dump(9).hex(), port="Synth A")
    live.session.close()
    assert (tmp_path / "a from b.syx").read_bytes() == dump(9)


def test_a_dump_that_is_cut_short_is_told_of_and_not_saved(live, tmp_path):
    live.run("%input Pedal\n%capture a.syx")
    play(live, dump(100)[:40].hex(), dump(9).hex(), dump(100)[:50].hex())
    assert "broke off after 40 bytes" in live.notices()
    assert "still arriving" in live.run("%capture stop") + live.notices()
    assert (tmp_path / "a.syx").read_bytes() == dump(9)


@pytest.mark.parametrize(("option", "kept"), [("overwrite", b""), ("append", dump(5))])
def test_a_file_that_exists_is_touched_only_if_asked_and_only_by_a_dump(
    live, tmp_path, option, kept
):
    (file := tmp_path / "a.syx").write_bytes(dump(5))
    assert "a.syx exists" in live.fail("%capture a.syx")
    live.run(f"%capture a.syx from Pedal {option}")
    assert "No dump arrived" in live.run("%capture stop")
    assert file.read_bytes() == dump(5)
    live.run(f"%capture a.syx {option} from Pedal")
    play(live, dump(6).hex())
    live.run("%capture stop")
    live.run("%undo")
    play(live, dump(7).hex())
    assert file.read_bytes() == kept + dump(6) + dump(7)


def test_dumps_that_the_file_will_not_take_are_saved_elsewhere(live, tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
    (tmp_path / "stick").mkdir()
    live.run("%capture stick/a.syx from Pedal")
    (tmp_path / "stick").rmdir()
    play(live, dump(6).hex(), dump(7).hex())
    assert live.notices().count("Cannot write a.syx") == 1
    printed = live.run("%capture stop")
    (spare,) = (tmp_path / "home").glob("a-*.syx")
    assert (str(spare) in printed, spare.read_bytes()) == (True, dump(6) + dump(7))


@pytest.mark.parametrize(
    ("cell", "complaint"),
    [
        ("%capture stop", "Nothing is being captured"),
        ("%capture a.mid", "Name it a.syx"),
        ("%capture nowhere/a.syx", "There is no folder"),
        ("%capture .", "is a folder"),
        (f"%capture {'a' * 300}.syx", "Cannot write"),
        ("%capture a.syx from Pedl", "Did you mean 'Pedal'"),
        ("%port monitor\n%capture a.syx", "No input is chosen"),
        ("%capture a.syx\n%capture b.syx", "being saved in a.syx"),
    ],
)
def test_a_wrong_capture_says_what_is_wrong_and_starts_nothing(live, tmp_path, cell, complaint):
    assert complaint in live.fail(cell)
    assert live.session.state.rig.capture is None
    assert not list(tmp_path.iterdir())
