"""What the player makes of requests, and what it tells of itself."""

import pytest

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.playback.player import Player
from mmd_live.music.clip import Clip, Track, make_clip
from mmd_live.music.events import Event
from mmd_live.music.messages import SONG_POSITION, STOP
from mmd_live.music.time import BEAT, Signature

ON, OFF, KNOB = b"\x90\x3c\x01", b"\x80\x3c\x40", b"\xb0\x07\x01"


@pytest.fixture
def player():
    return Player(0, "out")


def play(player, *events, **options):
    return player.apply(ask.Play(pack(make_clip(list(events))), "cell"), **options)


def sent(player, until):
    return [(round(it.time, 6), it.port, it.data) for it in player.step(until)[0]]


def test_no_name_means_the_port_that_it_started_with(player):
    player.apply(ask.SetPort("other"))
    player.apply(ask.SetPort(""))
    assert player.status().port == "out"


def test_music_that_is_playing_is_never_taken_back_in_time(player):
    play(player, Event(0, ON, 8 * BEAT), Event(9 * BEAT, KNOB))
    player.step(1.12)
    player.apply(ask.Stop(), earliest=1)
    assert sent(player, 2) == [(1.12, "out", OFF)]


def test_it_knows_what_others_have_sent_to_each_port_and_which_notes_sound(player):
    player.observe("", KNOB)
    player.observe("other", b"\xc0\x05")
    player.apply(ask.SetPort("third"))
    play(player, Event(0, ON, BEAT))
    devices = {port: (it.messages(), [*it.notes.values()]) for port, it in player.devices().items()}
    assert devices == {"out": ([KNOB], []), "other": ([b"\xc0\x05"], []), "third": ([], [ON])}


def test_it_is_busy_until_a_cells_note_ends_but_not_for_a_loops_or_the_clicks(player):
    player.apply(ask.SetClick(True))
    player.apply(ask.StartLoop("a", 1, {0: pack(Clip((Event(0, b"\x91\x30\x01", BEAT),), BEAT))}))
    player.step(0.01)
    assert not player.status().is_busy
    play(player, Event(0, ON, BEAT))
    assert player.status().is_busy
    player.step(0.52)
    assert not player.status().is_busy


def test_a_note_with_no_end_is_ended_when_asked_but_sounds_for_a_beat(player):
    play(player, Event(0, ON))
    player.apply(ask.EndHeldNotes())
    assert sent(player, 9) == [(0, "out", ON), (0.5, "out", OFF)]


def test_a_stop_overrules_what_waits_for_the_bar(player):
    play(player, Event(0, KNOB), Event(9 * BEAT, KNOB))
    player.step(0.1)
    player.apply(ask.OnNextBar((ask.SetTempo(60),)))
    assert player.status().switch_at == 4 * BEAT
    player.apply(ask.Stop())
    assert player.status().switch_at is None


def test_a_cycle_is_not_called_late_while_a_scene_waits_but_it_is_afterwards(player):
    player.apply(ask.StartLoop("a", 1, {0: pack(Clip((), BEAT))}))
    player.step(0.1)
    player.apply(ask.OnNextBar(()))
    player.step(1.9)
    assert player.status().loops[0].late_cycles == 0
    player.step(2.1)
    assert player.status().loops[0].late_cycles == 1


def test_it_silences_each_port_of_the_clock_that_it_takes_over_from(player):
    player.apply(ask.SetPort("other"))
    play(player, Event(0, ON, BEAT), Event(0, b"\xe0\x00\x00"))
    second = Player(0, "out")
    second.apply(ask.Rejoin(player.status(), player.devices()))
    assert sent(second, 0)[:2] == [(0, "other", OFF), (0, "other", b"\xe0\x00\x40")]


def test_what_panic_sends_is_known_of_the_port_that_got_it(player):
    player.apply(ask.Panic(("other",)))
    devices = player.devices()
    assert list(devices) == ["other"]
    assert b"\xb0\x40\x00" in devices["other"].messages()


def test_a_change_of_port_ends_the_notes_on_the_old_one_only(player):
    events = [Event(0, ON, 9 * BEAT), Event(0, ON, 9 * BEAT, track=1)]
    player.apply(ask.Play(pack(Clip(events, 0, tracks=(Track(), Track("t", "other"))))))
    player.step(1)
    player.apply(ask.SetPort("third"))
    assert sent(player, 1) == [(1, "out", OFF)]


def test_the_signature_can_be_set(player):
    player.apply(ask.SetSignature(Signature(7, 8)))
    assert player.status().meter.signature == (7, 8)


def test_a_scene_that_was_stopped_excuses_no_later_cycle(player):
    for _ in range(2):
        player.apply(ask.Stop())
        player.apply(ask.StartLoop("a", 1, {0: pack(Clip((), BEAT))}))
        player.step(player.output.time + 0.6)
        assert player.status().loops[0].late_cycles == 1
        player.apply(ask.OnNextBar(()))


def test_a_follower_that_returns_after_the_last_song_position_is_brought_in(player):
    player.apply(ask.SendClock(("",)))
    player.apply(ask.Resume())
    player.apply(ask.Goto(4100 * BEAT))
    player.step(0)
    player.apply(ask.RestorePort(""))
    assert [data[0] for _, _, data in sent(player, 0)] == [STOP, SONG_POSITION]


def test_a_repeat_does_not_outlive_its_song_in_a_new_clock(player):
    play(player, Event(0, KNOB), Event(9 * BEAT, KNOB))
    player.apply(ask.SetRepeat((0, 4 * BEAT)))
    second = Player(0, "out")
    second.apply(ask.Rejoin(player.status()))
    assert not second.status().is_busy
