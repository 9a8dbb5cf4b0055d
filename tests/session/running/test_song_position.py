"""Each cycle knows where in the song it falls."""

import pytest

BARS = 'pc 1 "<1 2 3 4>"'


def programs(live, channel=1):
    return [(time, int(it.rpartition(".")[2])) for time, it in live.heard(starting=f"pc {channel}")]


def test_two_loops_agree_whenever_each_was_started(live):
    live.run(f"@live a {BARS}", then_wait=2.5)
    live.run('@live b pc 2 "<1 2 3 4>"', then_wait=6)
    assert programs(live, 2) == programs(live)[2:] == [(4, 3), (6, 4), (8, 1)]


def test_a_swap_keeps_the_place_and_a_fresh_start_does_not(live):
    live.run(f"@live a {BARS}", then_wait=2.5)
    live.run('@live a pc 1 "<5 6 7 8>"', then_wait=2)
    live.run("%stop\n%play", then_wait=0.1)
    assert programs(live) == [(0, 1), (2, 2), (4, 7), (4.5, 5)]


def test_a_loop_that_starts_on_the_very_bar_line_knows_it(live):
    live.run("@live other every 8bars cc 1.20.1", then_wait=4)
    live.run(f"@live a {BARS}", then_wait=0.1)
    assert programs(live) == [(4, 3)]


def test_a_loop_of_one_bar_follows_a_change_of_metre(live):
    live.run(f"@live a {BARS}\n[2.1.0] time_signature 3/4", then_wait=5.1)
    assert programs(live) == [(0, 1), (2, 2), (3.5, 3), (5, 4)]


def test_a_jump_moves_the_pattern_too(live):
    live.run(f"@live a {BARS}\n[9.1.0] cc 1.20.1", then_wait=0.5)
    live.run("%goto 4", then_wait=2.1)
    assert programs(live) == [(0, 1), (0.5, 4), (2.5, 1)]


def test_a_loop_plays_from_and_to_the_bars_of_its_cell(live):
    live.run("@live other every 8bars cc 1.20.1", then_wait=1)
    cell = f"@live a from [2.1.0] to [4.1.0] {BARS}"
    assert "at bar 3" in live.run(cell, then_wait=10)
    assert programs(live) == [(4, 3), (6, 4)]
    assert "over" in live.run("%loops")
    live.run("@live b cc 1.20.2\n%mute other", then_wait=4)
    assert len(programs(live)) == 2


@pytest.mark.parametrize("again", ["%play a", "@live a to [2.1.0] pc 1.1"])
def test_a_loop_that_is_over_can_be_played_again(live, again):
    live.run("@live a to [2.1.0] pc 1.1", then_wait=5)
    live.run(again, then_wait=5)
    assert programs(live) == [(0, 1), (5, 1)]


def test_a_wrong_step_in_a_later_bar_fails_the_cell(live):
    assert "200" in live.fail('@live a pc 1 "<1 2 3 200>"')


def test_sixty_four_patterned_loops_miss_no_cycle(live):
    line = '@live n{0} every 1b cc {1} {2} "<1 2 3> [4 5]" | every 2 rev'
    live.run("\n".join(line.format(n, n % 16 + 1, 20 + n // 16) for n in range(64)), then_wait=3.9)
    assert len(live.heard(starting="cc")) == 64 * 8 * 3
    assert [loop.late_cycles for loop in live.session.status.loops] == [0] * 64


@pytest.mark.parametrize("every", ["", "every 1bar"])
def test_a_pattern_keeps_to_the_bars_when_the_metre_changes_in_mid_cycle(live, every):
    live.run(f'@live a {every} note "<[c4 d4] [e4 f4] [g4 a4] [b4 c5]>"', then_wait=3.2)
    live.run("time_signature 3/4", then_wait=3)
    assert live.notes()[4:] == [(4.25, "A4"), (5, "B4"), (5.75, "C5")]
