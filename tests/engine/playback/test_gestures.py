"""Bend, pressure, the wheel and the pedals rest when their music stops, and come back with it."""

import pytest

from performer import loop
from simulated_synth import synth_on

GESTURES = ["pb 1.3000", "cp 1.90", "pp 1.C4.90", *(f"cc 1.{n}.100" for n in (1, 64, 66, 67, 69))]
GESTURES.append("cc 1.64.20")  # Pianos sustain at any depth.


def holding(gesture):
    return f"@live a every 1bar\ncc 1.7.90\n{gesture}\nnote_on 1.C4 100 4b\n@end"


def since(live, time):
    return [command for when, command in live.heard() if when >= time]


@pytest.mark.parametrize("gesture", GESTURES)
@pytest.mark.parametrize(
    "ending", ["%stop", "%stop a", "%mute a", "%solo b", "%pause", "%panic", "%port Drums", "%undo"]
)
def test_an_interruption_puts_it_at_rest_and_leaves_the_sound(live, gesture, ending):
    live.run("@live b\npb 2.100\n@end")
    live.run(holding(gesture), then_wait=2.5)
    assert not synth_on(live)[1].is_at_rest
    live.run(ending)
    synth = synth_on(live)
    assert synth[1].is_at_rest
    assert synth[1].controllers == {7: 90}
    assert synth[2].is_at_rest == (ending in ("%stop", "%pause", "%panic", "%port Drums"))


@pytest.mark.parametrize("gesture", GESTURES)
@pytest.mark.parametrize("undoing", ["%pause|%play", "%mute a|%unmute a"])
def test_it_is_as_it_was_when_the_music_goes_on(live, gesture, undoing):
    live.run(holding(gesture), then_wait=0.5)
    interruption, going_on = undoing.split("|")
    live.run(interruption, then_wait=0.5)
    live.run(going_on)
    assert since(live, 1) == [gesture]
    live.run("%stop a")
    assert synth_on(live)[1].is_at_rest


def test_an_unmute_during_a_pause_waits_with_its_gestures(live):
    live.run("@live a\n[1.2.0] pc 1.5\ncc 1.64.127\n@end\n%mute a", then_wait=1)
    live.run("%pause\n%unmute a", then_wait=1)
    live.run("%play")
    assert live.heard() == [(1, "pc 1.5"), (2, "cc 1.64.127")]


def test_what_is_set_by_hand_in_a_pause_outranks_what_was_set_aside(live):
    live.run(holding("cc 1.1.100"), then_wait=0.5)
    live.run("%pause")
    live.run("cc 1.1.7")
    live.run("%play")
    assert synth_on(live)[1].held[1] == 7


def test_a_loop_that_is_stopped_while_muted_owes_nothing(live):
    live.run(loop("b", "E4") + "\n" + holding("pb 1.5") + "\n%mute a", then_wait=0.1)
    live.run("%stop a\n%pause")
    live.run("%play")
    assert not live.heard(starting="cc") + live.heard(starting="pb")


def test_a_swap_lets_go_before_the_new_notes(live):
    live.run(holding("pb 1.3000"), then_wait=0.5)
    live.run(loop("a", "D4", "1bar"), then_wait=1.5)
    assert since(live, 0.5) == ["note_off 1.C4", "pb 1.0", "note_on 1.D4 100"]


def test_a_swap_does_not_jerk_a_wheel_that_the_new_cycle_sets_but_it_does_lift_the_pedal(live):
    live.run(holding("cc 1.1.100\ncc 1.64.127"), then_wait=0.5)
    live.run("@live a\ncc 1.1.101\ncc 1.64.127\n@end", then_wait=1.5)
    assert since(live, 0.5) == ["note_off 1.C4", "cc 1.64.0", "cc 1.1.101", "cc 1.64.127"]


def test_a_gesture_belongs_to_whoever_made_it_last(live):
    live.run("@live a\npb 1.100\n@end\n@live b\n[1.2.0] pb 1.200\n@end", then_wait=1)
    live.run("%mute a")
    assert synth_on(live)[1].held["bend"] == 8192 + 200


@pytest.mark.parametrize("text", ["cc 1.1.100", "note_on 1.C4 9 1b\n[+1b]\ncc 1.1.100"])
def test_what_a_command_or_a_finished_song_has_set_outlasts_the_session(live, text):
    live.run(text, then_wait=5)
    live.session.close()
    assert synth_on(live)[1].held[1] == 100


@pytest.mark.parametrize(
    "text", [holding("pb 1.5"), "pb 1.5\nnote_on 1.C4 9 8b", "pb 1.5\n[+8b]\npb 1.0", "cc 1.64.9"]
)
def test_leaving_in_the_middle_of_the_music_lets_go(live, text):
    live.run(text, then_wait=1)
    live.session.close()
    assert synth_on(live)[1].is_at_rest


def test_loops_that_reach_their_last_bar_end_as_a_song_does_until_we_leave(live):
    live.session.end_loops_after(1)
    live.run(holding("pb 1.5\ncc 1.64.127"), then_wait=3)
    assert since(live, 2) == ["note_off 1.C4", "cc 1.64.0"]
    live.session.close()
    assert synth_on(live)[1].is_at_rest


def test_a_slider_does_not_pass_through_rest(live):
    for value in (5, 6):
        live.session.perform(f"cc 1.1.{value}", in_place_of="slider")
    assert since(live, 0) == ["cc 1.1.5", "cc 1.1.6"]


def test_a_pause_while_nothing_plays_only_ends_notes(live):
    live.run("cc 1.1.9\ncc 1.64.127\nnote_on 1.C4 9", then_wait=1)
    live.run("%pause")
    assert since(live, 1) == ["note_off 1.C4", "cc 1.64.0"]


def test_reset_all_controllers_has_let_go_already(live):
    live.run(holding("pb 1.5\ncc 1.121.0"), then_wait=1)
    live.run("%stop")
    assert since(live, 1) == ["note_off 1.C4"]
