"""The order of events among several clips and loops, straight from the player."""

from math import inf

import pytest

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.marks import is_mark
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.playback.player import Player
from mmd_live.engine.playback.timeline import Swing
from mmd_live.music.clip import Clip, make_clip
from mmd_live.music.events import Event
from mmd_live.music.time import BEAT, Signature, SignatureChange

BAR = 4 * BEAT


def programs(*times, number=0):
    return [Event(time, bytes([0xC0, number])) for time in times]


def heard(player, until):
    """The beat and the program of each message."""
    return [
        (sent.ticks / BEAT, sent.data[1])
        for sent in player.step(until)[0]
        if not is_mark(sent.data)
    ]


@pytest.fixture
def player():
    return Player(0, "out")


@pytest.mark.parametrize("swing", [Swing(), Swing(0.75, BEAT)])
@pytest.mark.parametrize("start", [0, 10])
def test_clips_that_are_played_through_at_once_interleave_as_they_do_in_time(swing, start):
    def play(until):
        player = Player(0, "out")
        player.step(start)
        player.apply(ask.SetSwing(swing))
        for number, beats in enumerate([(0, 1, 2, 3, 9), (2, 4, 5), (0, 7, 8)]):
            clip = make_clip(programs(*(beat * BEAT for beat in beats), number=number))
            player.apply(ask.Play(pack(clip), "cell"))
        return heard(player, until)

    assert play(inf) == play(100)
    assert [number for _, number in play(inf)] == [0, 2, 0, 0, 1, 0, 1, 1, 2, 2, 0]


def test_a_loop_is_told_of_the_metres_that_several_clips_will_bring(player):
    player.apply(ask.StartLoop("a", 1, {0: pack(Clip((), BAR))}))
    player.step(0.5)
    for name, changes in (("x", [(BAR, 5), (BAR + 8 * BEAT, 2)]), ("y", [(BAR + 5 * BEAT, 3)])):
        signatures = tuple(SignatureChange(time, Signature(beats, 4)) for time, beats in changes)
        player.apply(ask.Play(pack(Clip(programs(9 * BAR), 9 * BAR, (), signatures)), name))
    meters = player.status().meters
    assert [(it.start / BEAT, it.signature.beats) for it in meters] == [
        (0, 4),
        (8, 5),
        (13, 3),
        (16, 2),
    ]


def test_of_two_metres_at_one_instant_the_later_clips_holds(player):
    for beats in (5, 3):
        signatures = (SignatureChange(BAR, Signature(beats, 4)),)
        player.apply(ask.Play(pack(Clip(programs(9 * BAR), 9 * BAR, (), signatures)), "cell"))
    foreseen = player.status().meter_at(BAR)
    player.step(3)
    assert foreseen == player.status().meter
    assert foreseen.signature == (3, 4)


def test_a_loop_that_ends_in_mid_cycle_plays_none_of_the_rest(player):
    cycle = pack(Clip(programs(0, BEAT, 2 * BEAT, 3 * BEAT), BAR))
    player.apply(ask.StartLoop("a", 1, {0: cycle}, ends=2 * BEAT))
    assert heard(player, 9) == [(0, 0), (1, 0)]


def test_a_night_asleep_costs_no_more_than_a_short_stall(player, monkeypatch):
    player.apply(ask.StartLoop("a", 1, {0: pack(Clip(programs(0), BEAT))}))
    player.step(0)
    turns = []
    monkeypatch.setattr(
        "mmd_live.engine.playback.agenda.meter_at", lambda it, at: turns.append(at) or it[0]
    )
    player.skip_to(500.25)
    assert len(turns) < 4
    assert player.status().loops[0].next_index == 1001


def test_what_a_loop_set_is_not_lost_if_a_stall_covers_it_from_start_to_end(player):
    cycle = pack(Clip(programs(0, number=7), BEAT))
    player.apply(ask.StartLoop("a", 1, {0: cycle}, begins=BEAT, ends=9 * BEAT))
    player.step(0.6)
    player.observe("", b"\xc0\x01")
    player.skip_to(60)
    assert [number for _, number in heard(player, 60)] == [7]
