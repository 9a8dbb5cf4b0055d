"""After a stall, a reconnection or a reload, the device gets what it missed."""

import pytest

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import pack
from mmd_live.music.clip import Clip
from mmd_live.music.events import Event
from mmd_live.music.time import BEAT
from mmd_live.session.storage.watching import Watch
from simulated_synth import SimulatedSynth, synth_on


def since(live, time, port=None):
    return [command for when, command in live.heard(port) if when >= time]


def test_a_stall_sends_each_parameter_whole_and_in_order(live):
    live.run("pc 1.1\n[+1b]\nnrpn 1.130.5\nnrpn 1.131.6\n[+1b]\nnrpn 1.130.7\n[+8b]\npc 1.2")
    live.clock.stall(2)
    assert [command.removeprefix("cc 1.") for command in since(live, 1)] == [
        *("99.1", "98.3", "6.0", "38.6"),
        *("99.1", "98.2", "6.0", "38.7"),
    ]


def test_data_entry_in_a_stall_goes_to_the_parameter_that_was_selected_before(live):
    live.run("cc 1.101.0\ncc 1.100.0\n[+1b]\ncc 1.6.12\nnrpn 1.1.1\n[+8b]\npc 1.2")
    live.clock.stall(2)
    assert synth_on(live)[1].parameters == {("rpn", 0, 0): 12 * 128, ("nrpn", 0, 1): 1}


def test_a_stall_sends_each_sysex_once_and_ends_notes_that_waited_for_a_note_off(live):
    lines = ["note_on 1.C4 9", "sysex F0 7D 01 F7", "sysex F0 7D 02 F7", "sysex F0 7D 01 F7"]
    live.run("\n[+1b]\n".join([*lines, "note_off 1.C4", "clock_start", "pc 1.1\n[+9b]\npc 1.2"]))
    live.clock.stall(4)
    assert since(live, 1) == ["note_off 1.C4", "sysex F0 7D 02 F7", "sysex F0 7D 01 F7", "pc 1.1"]


def test_a_stall_sends_a_value_again_that_the_music_gave_again(live):
    live.run("cc 1.80.127\n[+1b]\ncc 1.80.127\n[+8b]\npc 1.2")
    live.clock.stall(2)
    assert since(live, 1) == ["cc 1.80.127"]


def test_a_reset_of_controllers_in_a_stall_is_not_lost(live):
    live.run("pb 1.100\ncc 1.11.3\n[+1b]\ncc 1.121.0\n[+8b]\npc 1.2")
    live.clock.stall(2)
    assert since(live, 1) == ["cc 1.11.127", "pb 1.0"]


def test_a_muted_loop_stays_unheard_through_a_stall(live):
    live.run("@live a\npc 1.1\nsysex F0 7D 01 F7\n@end\n%mute a")
    live.clock.stall(5)
    assert not live.heard()


def test_a_stall_stops_followers_and_brings_them_in_again(live):
    live.run("%clock out\n@live a\npc 1.1\n@end", then_wait=0.1)
    live.system.wire.clear()
    live.clock.stall(1)
    live.wait(0.03)
    expected = ["clock_stop", "song_position 9", "clock_tick", "clock_continue", "clock_tick"]
    assert since(live, 0) == expected


def test_a_port_that_returns_is_brought_to_where_the_music_is(live):
    chord = "\n".join(f"note_on 1.{30 + n} 9 {1 + 9 * (n % 2)}b" for n in range(60))
    live.run(f"cc 1.0.1\npc 1.5\npb 1.9\n{chord}\n[+1b]\npb 1.0\ncc 1.7.3\nnrpn 1.2.3", 0.25)
    stayed_on = synth_on(live)
    live.wait(1)
    live.system.wire.clear()
    live.clock.ask(ask.RestorePort("Synth A"))
    live.wait(0.5)
    for synth, keys in ((stayed_on, set(range(31, 90, 2))), (SimulatedSynth(), set())):
        for _, _, data in live.system.wire:
            synth.hear(data)
        assert synth[1].keys == keys
        assert synth[1].is_at_rest
        assert synth[1].sound == ((1, 0, 5), [1, 0], {7: 3}, {("nrpn", 0, 2): 3}, ("nrpn", 0, 2))


def test_only_the_port_that_returns_is_told_and_it_follows_the_clock_again(live):
    live.run('%clock out Drums\n%clock out\n@live a port="Drums"\npc 1.1\n@end\npc 1.2', 0.3)
    live.system.wire.clear()
    live.clock.ask(ask.RestorePort("Drums"))
    live.wait(0.2)
    told = [command for command in since(live, 0, "Drums") if command != "clock_tick"]
    assert told == ["pc 1.1", "clock_stop", "song_position 3", "clock_continue"]
    assert set(since(live, 0, "Synth A")) == {"clock_tick"}


def test_a_reload_chases_what_has_changed_before_the_playhead(live, tmp_path):
    song = "pc 1.{}\ncc 1.7.90\n{}\n[+8b]\nnote_on 1.C4 9 1b"
    path = tmp_path / "song.mmd"
    path.write_text(song.format(1, "pb 1.9\nsysex F0 7D 01 F7"))
    watch = Watch(live.session, path)
    watch.load()
    live.wait(1)
    path.write_text(song.format(1, "cc 1.10.5\nsysex F0 7D 01 F7"))
    watch.load()
    assert since(live, 1) == ["cc 1.10.5", "pb 1.0"]
    live.wait(1)
    path.write_text(song.format(2, "cc 1.10.5"))
    watch.load()
    live.wait(2)
    assert since(live, 2) == ["pc 1.2", "cc 1.7.90", "cc 1.10.5", "note_on 1.C4 9"]


VOLUME = b"\xb0\x07\x64"


def start_standing_loop(live, name="a", data=VOLUME):
    cycle = pack(Clip((Event(0, data, if_changed=True),), BEAT))
    live.clock.ask(ask.StartLoop(name, 1, {0: cycle}))


def test_a_setting_that_is_sent_only_if_changed_leaves_a_knob_alone(live):
    start_standing_loop(live)
    live.run("cc 1.7.5", then_wait=2)
    live.clock.ask(ask.Mute("a", True))
    live.wait(1)
    live.clock.ask(ask.Mute("a", False))
    live.clock.stall(2)
    assert since(live, 0) == ["cc 1.7.100", "cc 1.7.5"]


@pytest.mark.parametrize("other", ["cc 1.7.5\nnote_on 2.C4 9 1b", "sysex F0 7E 7F 09 01 F7"])
def test_it_is_sent_again_once_other_music_has_changed_it(live, other):
    start_standing_loop(live)
    live.run(other, then_wait=2)
    assert [time for time, _ in live.heard(starting="cc 1.7.100")] == [0, 0.5]


def test_it_is_sent_again_by_a_loop_that_starts_anew(live):
    start_standing_loop(live)
    live.clock.ask(ask.Stop())
    start_standing_loop(live)
    assert since(live, 0) == ["cc 1.7.100"] * 2


def test_a_steady_wheel_comes_back_after_a_mute(live):
    start_standing_loop(live, data=b"\xb0\x01\x09")
    live.clock.ask(ask.Mute("a", True))
    live.wait(1.1)
    live.clock.ask(ask.Mute("a", False))
    assert since(live, 0) == ["cc 1.1.9", "cc 1.1.0", "cc 1.1.9"]


def test_an_alda_block_in_a_loop_sets_its_sound_once(live):
    live.run("@live a\n@alda\nviolin: c d e f\n@end\n@end", then_wait=1)
    live.run("cc 1.7.5", then_wait=6)
    assert len(live.notes()) == 15
    assert len(live.heard(starting="pc")) == 1
    assert synth_on(live)[1].controllers[7] == 5
