"""Bars, metre and swing; loops that play from one bar to another; changes of scene."""

import pytest

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.marks import STEP_MARK, step_of
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.playback.player import Player
from mmd_live.engine.rendering import played
from mmd_live.music.clip import Clip, make_clip
from mmd_live.music.events import Event
from mmd_live.music.time import BEAT, TempoChange
from performer import loop
from simulated_synth import synth_on

EACH_BAR = "@live a\npc 1.1\n@end\n"


def times(live, starting="pc 1.1"):
    return [time for time, _ in live.heard(starting=starting)]


def scene(name, *lines):
    return "\n".join([f"@scene {name}", *lines, "@end\n"])


def test_a_loop_of_one_bar_follows_the_songs_changes_of_metre(live):
    live.run(EACH_BAR + "[2.1.0] time_signature 3/4\n[4.1.0] time_signature 1/4", then_wait=6)
    assert times(live) == [0, 2, 3.5, 5, 5.5, 6]


def test_it_is_on_the_bar_line_after_a_jump_and_a_repeat_across_them(live):
    live.run(EACH_BAR + "[2.1.0] time_signature 3/4\n[9.1.0] pc 2.1", then_wait=0.5)
    live.run("%goto 4.2", then_wait=1.5)
    live.run("%repeat 1 3", then_wait=7)
    assert times(live) == [0, 1.5, 2, 4, 5.5, 7.5, 9]


@pytest.mark.parametrize(("signature", "expected"), [("3/4", [3, 4.5]), ("5/4", [2.5, 5])])
def test_it_finds_the_bar_line_again_when_the_metre_is_changed_in_mid_bar(
    live, signature, expected
):
    live.run(EACH_BAR, then_wait=0.25)
    live.run(f"time_signature {signature}", then_wait=5)
    assert times(live) == [0, *expected]


def test_a_loop_of_four_beats_keeps_its_own_length_and_phase(live):
    live.run("@live a every 4b\npc 1.1\n@end\n[2.1.0] time_signature 3/4", then_wait=6)
    assert times(live) == [0, 2, 4, 6]


@pytest.mark.parametrize(
    ("every", "place", "wait"), [("3b", "2", 1), ("2bars", "6", 2), ("3bars", "3", 2)]
)
def test_a_jump_keeps_a_loops_phase(live, every, place, wait):
    live.run(f"@live a every {every}\npc 1.1\n@end", then_wait=0.25)
    live.run(f"%goto {place}", then_wait=wait)
    assert times(live) == [0, 0.25 + wait]


def test_a_loop_that_was_waiting_starts_on_the_next_bar_after_a_jump(live):
    live.run(loop("b", "C4"), then_wait=0.25)
    live.run("@live a every 4bars\npc 1.1\n@end\n%goto 7.3", then_wait=2)
    assert times(live) == [1.25]


def test_after_a_jump_a_loop_that_is_not_fed_goes_on_with_what_it_has(live, monkeypatch):
    live.run(EACH_BAR, then_wait=0.25)
    monkeypatch.setattr(live.session.runtime, "feed_loops", lambda: None)
    live.run("%goto 5", then_wait=2)
    assert times(live) == [0, 0.3, 2.25]


def test_swing_counts_from_each_bar_line_and_leaves_half_a_pair_straight(live):
    live.run('time_signature 3/8\n%swing 75 1/8\n@live a\nsteps 1.C4 "xxxxxx" 1/16\n@end', 1.4)
    bar = [0, 0.1875, 0.375, 0.4375, 0.5, 0.625]
    assert [time for time, _ in live.notes()] == [*bar, *(time + 0.75 for time in bar)]


def test_a_swing_longer_than_a_bar_counts_across_bars(live):
    live.run("time_signature 1/4\n%swing 75 1b\n" + EACH_BAR, then_wait=2)
    assert times(live) == [0, 0.75, 1, 1.75, 2]


SPAN = "@live a from [2.1.0] to [3.3.0] every 1bar\npc 1.1\npb 1.9\nnote_on 1.C4 9 4b\n@end\n"


def test_a_loop_plays_from_one_place_to_another_and_is_waited_for(live):
    live.run(SPAN)
    assert live.session.wait(20)
    assert (times(live), live.clock.now()) == ([2, 4], 5)
    assert not live.sounding()
    assert synth_on(live)[1].is_at_rest
    assert (live.session.status.loops, live.session.status.ended_loops) == ((), ("a",))


def test_its_places_count_from_the_bar_on_which_its_cell_starts(live):
    live.run(loop("b", "E4"), then_wait=2.5)
    live.run(SPAN, then_wait=10)
    assert times(live) == [6, 8]


def test_a_running_loop_that_is_given_places_rests_until_then(live):
    live.run("@live a\npc 1.1\n@end", then_wait=2.5)
    live.run(SPAN, then_wait=10)
    assert times(live) == [0, 2, 6, 8]


def test_a_jump_back_brings_it_back_and_a_jump_past_it_ends_it(live):
    live.run(SPAN + "[9.1.0] pc 2.1", then_wait=6)
    live.run("%goto 1.3", then_wait=1.5)
    live.run("%goto 1", then_wait=0.5)
    assert synth_on(live)[1].is_at_rest
    live.run("%goto 3.3", then_wait=4)
    assert times(live) == [2, 4, 7]
    assert live.session.status.ended_loops == ("a",)


def test_play_plays_it_again_and_another_song_does_not(live):
    live.run(SPAN, then_wait=10)
    live.run("%play", then_wait=10)
    live.run("pc 2.1\n[9.1.0] pc 2.2")
    live.run("%goto 2", then_wait=5)
    assert times(live) == [2, 4, 12, 14]


def test_a_stall_does_not_carry_it_past_its_end(live):
    live.run(SPAN)
    live.clock.stall(60)
    assert not live.notes()
    assert live.session.status.state == "stopped"


SCENES = scene("verse", "pc 1.1", loop("a", "C4", "4bars", "16b"), loop("b", "D4"))
SCENES += scene("chorus", "pc 1.2", loop("a", "E4", "1bar"), loop("c", "F4", "1bar"))


def test_a_scene_changes_in_one_step_on_the_next_bar(live):
    live.run(SCENES + "%scene verse", then_wait=0.75)
    live.system.wire.clear()
    live.run("%scene chorus")
    assert live.session.status.switch_at == 4 * BEAT
    live.wait(3.25)
    assert live.notes() == [(1, "D4"), (1.5, "D4"), (2, "E4"), (2, "F4"), (4, "E4"), (4, "F4")]
    assert [command for time, command in live.heard() if time == 2][:2] == [
        "pc 1.2",
        "note_off 1.C4",
    ]
    assert not live.notices()


def test_a_scene_that_is_asked_for_on_the_bar_line_waits_for_the_next(live):
    live.run(SCENES + "%scene verse", then_wait=2)
    live.run("%scene chorus", then_wait=2)
    assert times(live, "pc 1.2") == [4]


def test_a_scene_that_is_overtaken_sends_nothing(live):
    live.run(SCENES + "%scene verse", then_wait=0.5)
    live.run("%scene chorus")
    live.run("%scene verse", then_wait=4)
    assert not times(live, "pc 1.2")
    assert {note for _, note in live.notes()} == {"C4", "D4"}


@pytest.mark.parametrize(
    ("then", "heard"), [("%stop", set()), ("%stop c", {"E4"}), ("%mute c", {"E4"})]
)
def test_what_is_done_while_a_scene_waits_holds_after_it(live, then, heard):
    live.run(SCENES + "%scene verse", then_wait=0.5)
    live.run("%scene chorus")
    live.run(then, then_wait=4)
    assert {note for time, note in live.notes() if time >= 2} == heard


@pytest.mark.parametrize(("move", "time"), [("%goto 5", 0.5), ("", 2)])
def test_a_scene_that_waits_is_not_lost_in_a_jump_or_a_repeat(live, move, time):
    live.run(SCENES + "%scene verse\n%repeat 1 2", then_wait=0.5)
    live.run("%scene chorus")
    live.run(move, then_wait=2)
    assert times(live, "pc 1.2") == [time]


ON, KNOB = b"\x90\x3c\x01", b"\xb0\x07\x01"


def test_a_step_is_marked_just_before_its_message_unless_its_loop_is_muted():
    player = Player(0, "out")
    cycle = pack(Clip((Event(0, KNOB), Event(0, ON, 5, line=3, columns=(7, 9))), BEAT))
    player.apply(ask.StartLoop("a", 1, {0: cycle}))
    knob, mark, note = player.step(0)[0]
    assert (knob.data, mark.data[0], note.data) == (KNOB, STEP_MARK, ON)
    assert (step_of(mark.data), mark.line, mark.track) == ((7, 9, 5), 3, "a")
    player.step(0.1)
    player.apply(ask.Mute("a", True))
    assert not player.step(2)[0]


def test_a_note_may_outlast_its_cycle():
    player = Player(0, "out")
    cycles = {0: pack(Clip((Event(0, ON, 2 * BEAT),), BEAT)), 1: pack(Clip((), BEAT))}
    player.apply(ask.StartLoop("a", 1, cycles))
    assert [sent.time for sent in player.step(9)[0]] == [0, 1]


def test_a_player_that_runs_ahead_starts_music_at_once_and_keys_too():
    player = Player(0, "out")
    player.step(1.12)
    player.apply(ask.Play(pack(make_clip([Event(0, KNOB), Event(BEAT, KNOB)]))), earliest=1)
    assert [sent.time for sent in player.step(1.55)[0]] == pytest.approx([1, 1.5])
    player.apply(ask.StartLoop("a", 1, {0: pack(Clip((), BEAT))}), earliest=1.43)
    for _ in range(2):
        player.apply(ask.Play(pack(make_clip([Event(0, ON, BEAT // 10)]))), earliest=1.43)
    # The second waits for the end of the first, which has gone out already.
    assert [sent.time for sent in player.step(1.55)[0]] == pytest.approx([1.43, 1.48, 1.48, 1.53])


def test_playing_through_at_once_sends_what_playing_in_time_does():
    notes = [Event(n * BEAT // 3, bytes([0x90, n % 5, 9]), n % 7 * BEAT // 2) for n in range(6000)]
    clip = make_clip(notes, tempos=[TempoChange(100 * BEAT, 90)])
    player, in_time, deadline = Player(0, ""), [], 0
    for request in (ask.Play(pack(clip)), ask.EndHeldNotes()):
        player.apply(request)
        while (step := player.step(deadline))[1] is not None:
            in_time += step[0]
            deadline = step[1]
        in_time += step[0]
    rendered = played(clip)
    assert [it[:2] for it in rendered.events] == [
        (it.ticks, it.data) for it in in_time if it.data[0]
    ]
    assert rendered.tempos == ((0, 120), (100 * BEAT, 90))
