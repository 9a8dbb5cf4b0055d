from itertools import pairwise

import pytest

from performer import Performer, loop

COUNTER = "@live a every 1b\ncc 1.20.${LOOP_INDEX}\n@end"
DICE = "@live a every 1b\ncc 1.20.random(0, 127)\n@end"


def test_a_loop_without_every_lasts_whole_bars(live):
    live.run("@live a\n[+5b]\nnote_on 1.C4 100 1b\n@end", then_wait=8)
    assert live.notes() == [(2.5, "C4"), (6.5, "C4")]


@pytest.mark.parametrize("moment", [0, 0.01, 1, 1.999999])
def test_a_swap_has_no_gap_and_no_double(live, moment):
    live.run(loop("a", "C4", "1bar"), then_wait=moment)
    assert "swapped at bar 2" in live.run(loop("a", "D4", "2b"))
    live.wait(4.5 - moment)
    assert live.notes() == [(0, "C4"), (2, "D4"), (3, "D4"), (4, "D4")]


def test_the_index_counts_on_through_a_swap(live):
    live.run(COUNTER, then_wait=0.7)
    live.run(COUNTER.replace("1.20.", "1.2."), then_wait=1)
    assert [c for _, c in live.heard()] == ["cc 1.20.0", "cc 1.20.1", "cc 1.2.2", "cc 1.2.3"]


@pytest.mark.parametrize("change", ["@define N 62", "@alias hit\nnote_on 1.D4 100 1/16\n@end"])
def test_a_redefinition_is_heard_from_the_next_cycle(live, change):
    live.run("@define N 60\n@alias hit\nnote_on 1.${N} 100 1/16\n@end")
    live.run("@live a every 1/8\nhit\n@end", then_wait=0.3)
    live.run(change, then_wait=0.3)
    assert live.notes() == [(0, "C4"), (0.25, "C4"), (0.5, "D4")]


def test_a_failing_cycle_repeats_the_last_good_one_and_is_told_once(live):
    live.run("@live a every 1b\ncc 1.20.${125 + LOOP_INDEX}\n@end")
    printed = live.run("", then_wait=5) + live.notices()
    assert [c for _, c in live.heard()] == ["cc 1.20.125", "cc 1.20.126", *["cc 1.20.127"] * 9]
    assert printed.count("last good cycle") == 1


def test_a_loop_that_a_redefinition_broke_plays_on_and_recovers(live):
    live.run("@define N 60\n@live a every 1b\nnote_on 1.${N} 100 1/8\n@end", then_wait=0.1)
    assert "200" in live.run("@define N 200", then_wait=1)
    live.run("@define N 62", then_wait=0.5)
    assert live.notes() == [(0, "C4"), (0.5, "C4"), (1, "C4"), (1.5, "D4")]


def test_a_late_cycle_repeats_and_is_told_once(live, monkeypatch):
    live.run(COUNTER)
    with monkeypatch.context() as patch:
        patch.setattr(live.session.runtime, "feed_loops", lambda: None)
        live.wait(3.1)
    live.wait(2)
    assert [time for time, _ in live.heard()] == [step / 2 for step in range(11)]
    assert live.heard()[6][1] == "cc 1.20.2"
    assert live.heard()[-1][1] == "cc 1.20.10"
    assert live.notices().count("took too long") == 1


def test_a_muted_loop_keeps_its_place(live):
    live.run(COUNTER, then_wait=0.1)
    live.run("%mute a", then_wait=1)
    live.run("%unmute a", then_wait=0.5)
    assert live.heard() == [(0, "cc 1.20.0"), (1.1, "cc 1.20.2"), (1.5, "cc 1.20.3")]


def test_solo_silences_the_others_until_it_ends_or_its_loop_does(live):
    live.run(loop("a", "C4") + "\n" + loop("b", "E4") + "\n%solo b", then_wait=0.1)
    live.run("%solo off", then_wait=0.5)
    live.run("%solo a", then_wait=0.5)
    live.run("%stop a", then_wait=0.5)
    assert live.notes() == [(0, "E4"), (0.5, "C4"), (0.5, "E4"), (1, "C4"), (1.5, "E4")]


def test_pause_holds_the_position(live):
    live.run(COUNTER, then_wait=0.7)
    live.run("%pause", then_wait=10)
    live.run("%play", then_wait=0.4)
    assert live.heard()[2:] == [(11, "cc 1.20.2")]


def test_play_restarts_what_stop_stopped_but_not_what_was_stopped_by_name(live):
    live.run(loop("a", "C4") + "\n" + loop("b", "E4") + "\n%stop b", then_wait=0.1)
    live.run("%stop", then_wait=1)
    assert "No loop is running" in live.run("%loops")
    live.run("%play", then_wait=0.1)
    assert live.notes() == [(0, "C4"), (1.1, "C4")]
    assert ["b", "stopped"] in [line.split() for line in live.run("%loops all").splitlines()]


def test_play_with_no_loop_replays_the_last_cell(live):
    live.run("note_on 1.C4 100 1b", then_wait=1)
    live.run("%play")
    assert live.notes() == [(0, "C4"), (1, "C4")]


def test_a_tempo_change_moves_what_is_queued(live):
    live.run(loop("a", "C4", length="1b"), then_wait=0.25)
    live.run("%tempo 60", then_wait=1.6)
    assert [time for time, _ in live.notes()] == [0, 0.75, 1.75]
    assert live.heard(starting="note_off")[0][0] == 0.75


def test_a_gradual_tempo_change_arrives_on_time(live):
    live.run(loop("a", "C4") + "\n%tempo 60 over 2bars", then_wait=9)
    gaps = [later - earlier for (earlier, _), (later, _) in pairwise(live.notes())]
    assert all(earlier < later for earlier, later in pairwise(gaps[:9]))
    assert gaps[8:10] == pytest.approx([1, 1], abs=1e-5)
    assert gaps[0] < 0.52


def test_dense_music_does_not_drift(live):
    live.run("%tempo 133\n@live a every 1b\n@loop 7 times every 1/28\npc 1.1\n@end\n@end", 120)
    times = [time for time, _, _ in live.system.wire]
    assert times == pytest.approx([n * 60 / 133 / 7 for n in range(len(times))], abs=1e-9)
    assert len(times) > 1800


def test_swing_delays_every_second_sixteenth_and_keeps_the_beat(live):
    live.run('%swing 75\n@live a every 1b\nsteps 10.C2 "xxxx" 1/16\n@end', then_wait=0.5)
    assert [time for time, _ in live.notes()] == [0, 0.1875, 0.25, 0.4375, 0.5]
    assert [time for time, _ in live.heard(starting="note_off")] == [0.1875, 0.25, 0.4375, 0.5]


def test_a_seed_repeats_a_performance_whatever_typos_come_between():
    def perform(seed, with_typos):
        performer = Performer()
        performer.run(f"%seed {seed}")
        for cell in (DICE, "cc 2.1.random(0, 127)", "cc 2.1.random(0, 127)"):
            if with_typos:
                performer.fail("cc 2.1.random(0, 127)\noops")
            performer.run(cell, then_wait=2)
        return performer.heard()

    first = perform(7, False)
    assert first == perform(7, True) != perform(8, False)
    assert len({command for _, command in first}) > 10


@pytest.mark.parametrize("stop", ["%stop", "%stop a"])
def test_a_loop_that_undo_restarts_gets_every_cycle(live, stop):
    live.run("@live a every 1/8\ncc 1.20.${LOOP_INDEX}\n@end", then_wait=0.6)
    live.run(stop)
    live.system.wire.clear()
    live.run("%undo", then_wait=2.9)
    assert [command for _, command in live.heard()] == [f"cc 1.20.{n}" for n in range(12)]
    assert not live.notices()


def test_pause_and_play_in_one_cell_act_in_order(live):
    live.run(loop("a", "C4"), then_wait=0.1)
    live.run("%pause\n%play", then_wait=0.5)
    assert live.notes() == [(0, "C4"), (0.5, "C4")]


@pytest.mark.parametrize("stop", ["%stop", "%panic"])
def test_stop_and_play_in_one_cell_replay_the_last_cell(live, stop):
    live.run("note_on 1.C4 100 1b\n[+4b]\nnote_on 1.D4 100 1b", then_wait=1)
    live.run(f"{stop}\n%play", then_wait=5)
    assert live.notes() == [(0, "C4"), (1, "C4"), (3, "D4")]


def test_a_solo_outranks_a_mute_and_the_mute_holds_after_it(live):
    live.run(loop("a", "C4") + "\n" + loop("b", "E4") + "\n%mute a", then_wait=0.1)
    live.run("%solo a", then_wait=0.5)
    live.run("%solo off", then_wait=0.5)
    assert live.notes() == [(0, "E4"), (0.5, "C4"), (1, "E4")]


def test_a_swap_cuts_what_the_old_cycle_has_past_its_end_and_nothing_before(live):
    old = "@live a every 1b\n[1.1.479] pc 1.1\n[1.2.0] pc 1.2\n[1.2.1] pc 1.3\n@end"
    live.run(old, then_wait=0.1)
    live.run("@live a every 1b\n[1.1.240] pc 1.4\n@end", then_wait=0.8)
    assert [command for _, command in live.heard()] == ["pc 1.1", "pc 1.4"]
