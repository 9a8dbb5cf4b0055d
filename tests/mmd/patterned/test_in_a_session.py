"""Patterns from the cell to the port."""

import pytest

from performer import Performer


def names(live, since=0):
    return [name for time, name in live.notes() if time >= since]


def test_a_loop_that_joins_later_agrees_with_one_that_is_playing(live):
    live.run('@define ROOTS "<c d e f>"\n@live a note 1 ${ROOTS}', then_wait=3)
    live.run("@live b note 2 ${ROOTS} | add 12", then_wait=6)
    assert sorted(names(live, 3)) == ["C3", "C4", "E3", "E4", "F3", "F4"]


def test_a_wrong_step_fails_the_cell_and_the_music_goes_on(live):
    live.run('@live a note "c e"', then_wait=0.5)
    for wrong in ('"<c e h>"', '"c*999999999"', '"<c c 120>" | add 12'):
        assert ":1:" in live.fail(f"@live a note {wrong}")
    live.wait(3)
    assert names(live) == ["C3", "E3", "C3", "E3"]


def test_a_long_step_rings_through_the_next_cycle(live):
    live.run('@live a note "<c@2 e>"', then_wait=5)
    (start, _), (end, _) = live.heard(starting="note_on")[0], live.heard(starting="note_off")[0]
    assert end - start == pytest.approx(4)


def test_a_signal_sends_only_changes_through_cycles_and_swaps(live):
    live.run("@live a cc 1 74 square(10, 20, 4bars)", then_wait=1)
    live.run("@live a cc 1 74 square(10, 30, 4bars)", then_wait=8)
    (start, _), *_ = heard = live.heard(starting="cc")
    assert [(round(time - start), it) for time, it in heard] == [
        (0, "cc 1.74.10"),
        (4, "cc 1.74.30"),
        (8, "cc 1.74.10"),
    ]


def test_a_handler_plays_a_pattern(live):
    live.run('%input Pedal\n@on note 1 {n}\n  note 2 "{n}*2" | off 1/8 add 12\n@end')
    live.receive("90 3C 64", then_wait=3)
    assert names(live) == ["C4", "C5", "C4", "C5"]


def test_a_saved_set_plays_the_same(live, tmp_path):
    live.run('%seed 5\n@define A "c? [e|f]"\n@define B "${A} g"\n@define A "d d"')
    live.run('@define V walk(40, 120, 9, 1/8)\n@define C "${A}, ${B}"')
    live.run("@live a note ${C} ${V} | sometimes rev\n%save set.mmd", then_wait=15.9)
    other = Performer(tmp_path)
    with other.session:
        other.run("%load set.mmd", then_wait=15.9)
        played, again = ([it for _, it in each.heard(starting="note_on")] for each in (live, other))
    assert len(played) > 24
    assert again == played


def test_explain_shows_each_run_of_an_alias(live):
    live.run("@alias amp {mode=clean:0,lead:2}\n  pc 1.{mode}\n@end")
    told = live.run('%explain amp "clean lead" | rev')
    assert 0 < told.index("mode = 2 (lead)") < told.index("mode = 0 (clean)")
    assert "note_on 1.E3 100" in live.run('%explain note "c e"')
