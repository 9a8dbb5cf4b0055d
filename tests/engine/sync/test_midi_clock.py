"""MIDI clock, both ways."""

import random
from itertools import pairwise

import pytest

from mmd_live.engine.requests import EndLoopsAfter
from performer import Performer, loop

BEATS = "@live a every 1bar\n" + "".join(f"[1.{n}.0] cc 1.20.{n}\n" for n in range(1, 5)) + "@end"


def system_messages(live, port=None):
    wanted = "clock_start", "clock_stop", "clock_continue", "song_position"
    return [(time, command) for time, command in live.heard(port) if command.startswith(wanted)]


def test_clock_out_sends_start_then_24_pulses_a_beat(live):
    live.run("%clock out", then_wait=0.11)
    live.run(loop("a", "C4"), then_wait=1.1)
    commands = [command for _, command in live.heard() if "off" not in command]
    after_start = commands[commands.index("clock_start") + 1 :]
    beat = ["clock_tick", "note_on 1.C4 100", *["clock_tick"] * 23]
    assert after_start[:50] == beat * 2
    pulses = [time for time, _ in live.heard(starting="clock_tick")]
    assert pulses == pytest.approx([n / 48 for n in range(len(pulses))], abs=1e-6)


def test_clock_out_tells_of_pause_resume_and_stop(live):
    live.run("%clock out Drums\n" + BEATS, then_wait=1.2)
    live.run("%pause", then_wait=1)
    live.run("%play", then_wait=1)
    live.run("%stop")
    told = [command for _, command in system_messages(live, "Drums")]
    assert told == ["clock_start", "clock_stop", "song_position 10", "clock_continue", "clock_stop"]
    # A follower counts from sixteenth 10, so its twelfth pulse after that is our fourth beat.
    commands = [command for _, command in live.heard()]
    between = commands[commands.index("clock_continue") + 1 : commands.index("cc 1.20.4")]
    assert between == ["clock_tick"] * 13


def test_clock_out_follows_a_change_of_port(live):
    live.run("%clock out\n" + BEATS, then_wait=0.3)
    live.run("%port Drums", then_wait=0.3)
    assert system_messages(live, "Synth A")[-1] == (0.3, "clock_stop")
    assert system_messages(live, "Drums") == [(0.3, "song_position 3"), (0.375, "clock_continue")]


class Leader:
    """Sends pulses with jitter, and knows where its true beats fell."""

    def __init__(self, live, seed=0, jitter=0.001):
        self.live, self.jitter, self.random = live, jitter, random.Random(seed)
        self.time, self.beats = live.clock.now() + 0.01, []

    def play(self, bpm, beats, held_up=None):
        for pulse in range(round(beats * 24)):
            if pulse % 24 == 0:
                self.beats.append(self.time)
            arrival = self.time + self.random.uniform(-self.jitter, self.jitter)
            self.live.wait(max(0, arrival + (held_up or {}).get(pulse, 0) - self.live.clock.now()))
            self.live.receive("F8")
            self.time += 60 / bpm / 24

    def errors(self):
        heard = [time for time, _ in self.live.heard(starting="cc")]
        return [abs(ours - theirs) for ours, theirs in zip(heard, self.beats, strict=True)]


@pytest.fixture
def follower(live):
    live.run("%clock in Pedal")
    assert "when the leader starts" in live.run(BEATS, then_wait=0.3)
    return live


@pytest.mark.parametrize("bpm", [40, 97, 120, 240])
@pytest.mark.parametrize("seed", range(3))
def test_notes_keep_within_2_ms_of_a_jittery_leader(follower, bpm, seed):
    leader = Leader(follower, seed)
    follower.receive("FA")
    leader.play(bpm, 32)
    assert follower.heard()[0][1] == "cc 1.20.1"
    assert max(leader.errors()) < 0.002
    # The jitter is smoothed, not passed on.
    assert max(leader.errors()[8:]) < 0.0007
    assert follower.session.status.timeline.tempo == pytest.approx(bpm, rel=0.003)


@pytest.mark.parametrize("new_bpm", [60, 118, 120.5, 123, 140, 240])
@pytest.mark.parametrize("seed", range(3))
def test_a_tempo_change_is_followed_within_a_bar(follower, new_bpm, seed):
    leader = Leader(follower, seed)
    follower.receive("FA")
    leader.play(120, 8)
    leader.play(new_bpm, 12)
    assert max(leader.errors()[10:]) < 0.002


def test_pulses_that_arrive_in_a_heap_do_not_move_the_grid(follower):
    leader = Leader(follower)
    follower.receive("FA")
    leader.play(120, 12, held_up={8 * 24 - 6: 0.11})
    assert max(leader.errors()[4:]) < 0.002


def test_pulses_before_start_give_the_tempo_and_no_note(follower):
    leader = Leader(follower)
    leader.play(90, 4)
    assert not follower.heard()
    assert follower.session.status.timeline.tempo == pytest.approx(90, rel=0.003)


def test_stop_pauses_and_releases_and_continue_resumes(follower):
    follower.run(loop("drone", "C3", "4bars", "16b"))
    leader = Leader(follower, jitter=0)
    follower.receive("FA")
    leader.play(120, 2)
    assert follower.sounding()
    follower.receive("FC", then_wait=5)
    assert not follower.sounding()
    leader.time = follower.clock.now() + 0.01
    follower.receive("FB")
    leader.play(120, 3)
    assert [c for _, c in follower.heard(starting="cc")] == [
        f"cc 1.20.{n}" for n in (1, 2, 3, 4, 1)
    ]
    assert max(leader.errors()) < 0.0001
    assert not follower.notices()


def test_song_position_sets_the_phase_and_start_resets_it(follower):
    leader = Leader(follower, jitter=0)
    follower.receive("F2 18 01")  # Sixteenth 152: bar 10, beat 3.
    follower.receive("FB")
    leader.play(120, 3)
    assert follower.session.status.meter.bar_and_beat(
        follower.session.status.position_at(follower.clock.now())
    ) == (11, 1)
    follower.receive("FC")
    follower.receive("FA")
    leader.play(120, 2)
    assert [c for _, c in follower.heard(starting="cc")] == [
        f"cc 1.20.{n}" for n in (3, 4, 1, 1, 2)
    ]
    assert max(leader.errors()) < 0.0001


def test_a_lost_clock_is_told_once_and_the_music_goes_on(follower):
    follower.receive("FA")
    Leader(follower, jitter=0).play(100, 4)
    follower.wait(6)
    times = [time for time, _ in follower.heard()]
    assert [b - a for a, b in pairwise(times)] == pytest.approx([0.6] * 13, abs=1e-4)
    assert follower.notices() == "The clock from 'Pedal' has gone. Going on at 100 BPM."


def test_play_joins_a_leader_that_never_sends_start(follower):
    leader = Leader(follower, jitter=0)
    leader.play(100, 2)
    follower.run("%play")
    leader.play(100, 4)
    times = [time for time, _ in follower.heard()]
    assert [b - a for a, b in pairwise(times[1:])] == pytest.approx(
        [0.6] * (len(times) - 2), abs=1e-4
    )
    assert len(times) >= 4


def test_a_slow_port_is_sent_to_ahead_of_the_leader(follower):
    follower.run("%latency 20")
    leader = Leader(follower, jitter=0)
    follower.receive("FA")
    leader.play(120, 7.5)
    assert leader.errors()[2:] == pytest.approx([0.02] * 6, abs=1e-4)


def after_a_restart(first):
    second = Performer()
    second.wait(first.clock.now())
    second.session.runtime.state = first.session.state
    second.session.runtime.on_restart(first.session.status)
    second.wait(5)
    return second


def test_a_new_clock_process_keeps_the_loops_phase_and_end(live):
    live.clock.ask(EndLoopsAfter(1))
    live.run(loop("a", "C4"), then_wait=0.7)
    assert after_a_restart(live).notes() == [(1, "C4"), (1.5, "C4")]


def test_a_new_clock_process_does_not_start_followers_that_were_stopped(live):
    live.run("%clock out", then_wait=1)
    second = after_a_restart(live)
    assert second.heard(starting="clock_tick")
    assert not system_messages(second)


SONG = "pc 1.1\ncc 1.7.1\n[2.1.0] pc 1.2\ncc 1.7.2\ncc 1.64.127\n"
SONG += "[3.1.0] note 1.C4 9 1b\n[9.1.0] pc 1.3"


def test_song_position_is_chased_at_once_and_the_pedal_with_the_music(live):
    live.run("%clock in Pedal\n" + SONG)
    live.receive("F2 20 00", then_wait=0.5)
    assert live.heard() == [(0, "pc 1.2"), (0, "cc 1.7.2")]
    live.receive("FB")
    Leader(live, jitter=0).play(120, 0.5)
    assert [command for _, command in live.heard()[2:]] == ["cc 1.64.127", "note_on 1.C4 9"]


@pytest.mark.parametrize("stops", [True, False])
@pytest.mark.parametrize("sixteenth", [3, 4])
def test_a_leader_that_moves_back_a_little_has_the_notes_played_again(live, stops, sixteenth):
    live.run("%clock in Pedal\n" + loop("a", "C4", length="1/16"))
    leader = Leader(live, jitter=0)
    live.receive("FA")
    leader.play(120, 1.125)
    for message in ["FC"] * stops + [f"F2 {sixteenth:02X} 00"] + ["FB"] * stops:
        live.receive(message)
    leader.play(120, 0.5)
    assert len(live.notes()) == 3


def test_song_position_that_says_where_we_are_is_no_jump(live):
    live.run("%clock in Pedal\n" + loop("a", "C4", "1bar", "3b"))
    leader = Leader(live, jitter=0)
    live.receive("FA")
    leader.play(120, 1)
    live.receive("F2 04 00")
    leader.play(120, 1)
    assert live.sounding()


@pytest.mark.parametrize(("between", "played"), [("", 2), ("%stop", 1)])
def test_start_plays_a_song_again_that_ended_but_not_one_that_was_stopped(live, between, played):
    live.run("%clock in Pedal\nnote 1.C4 9 1b\n[+1b]\npc 1.1")
    leader = Leader(live, jitter=0)
    for _ in range(2):
        live.receive("FA")
        leader.play(120, 2)
        live.run(between)
    assert len(live.notes()) == played


def test_stop_reaches_our_followers_while_we_follow_and_new_music_starts_them(follower):
    follower.run("%clock out Drums")
    leader = Leader(follower, jitter=0)
    follower.receive("FA")
    leader.play(120, 1)
    follower.run("%stop")
    leader.play(120, 1)
    assert [told for _, told in system_messages(follower)] == ["clock_start", "clock_stop"]
    follower.run("%play")
    leader.play(120, 1)
    assert [told for _, told in system_messages(follower)[2:]] == [
        "song_position 8",
        "clock_continue",
    ]


@pytest.mark.parametrize(
    ("signature", "place", "sixteenths"),
    [
        ("4/4", "1024.4", 16380),
        ("4/4", "1025.2", 16132),
        ("3/4", "1400.2", 16216),
        ("7/8", "2001", 16352),
    ],
)
def test_song_position_keeps_the_beat_of_the_bar_however_long_the_song(
    live, signature, place, sixteenths
):
    live.run(f"time_signature {signature}\n%clock out\n@live a\npc 1.1\n@end")
    said = live.run(f"%goto {place}") + live.run("%pause") + live.run("%play") + live.notices()
    assert live.heard(starting="song_position")[0][1] == f"song_position {sixteenths}"
    assert said.count("Song Position") == (place != "1024.4")
