"""The cases of Link's test plan, against a fake. test_link.py holds the fake to the real thing."""

import pytest

from mmd_live.engine.sync.link import LinkReading
from performer import Performer, loop

BEATS = "@live a every 1bar\n" + "".join(f"[1.{n}.0] note 1.{59 + n} 9 1/8\n" for n in (1, 2, 3, 4))
BEATS += "@end"


class FakeLink:
    """One app's view of Link. `meet` brings other peers, with a session of their own or none."""

    def __init__(self):
        self.now, self.peers, self.is_playing, self.is_enabled = None, 0, False, False
        self.tempo, self.anchor, self.shares_start_stop = 120.0, (0.0, 0.0), False

    def beat(self):
        time, beat = self.anchor
        return beat + (self.now() - time) * self.tempo / 60

    def meet(self, tempo=None, beat=None, is_playing=None):
        self.peers = 1
        if tempo:
            self.set_tempo(tempo)
            self.anchor = self.now(), beat
        self.is_playing = self.is_playing if is_playing is None else is_playing

    def read(self, quantum):
        peers = self.peers * self.is_enabled
        return LinkReading(self.now(), self.beat(), round(self.tempo, 3), peers, self.is_playing)

    def join(self, shares_start_stop):
        self.is_enabled, self.shares_start_stop = True, shares_start_stop

    def set_tempo(self, tempo):
        self.anchor = self.now(), self.beat()
        self.tempo = 60e6 / round(60e6 / min(max(tempo, 20), 999))

    def request_beat(self, beat):
        if not (self.peers and self.is_enabled):
            self.anchor = self.now(), beat

    def set_playing(self, is_playing):
        self.is_playing = is_playing

    def close(self):
        self.is_enabled = False


@pytest.fixture
def link(monkeypatch):
    monkeypatch.setattr("mmd_live.session.commands.sync.find_spec", lambda name: True)
    return FakeLink()


@pytest.fixture
def live(link, tmp_path):
    performer = Performer(tmp_path, link=lambda tempo, notify: link)
    link.now = performer.clock.now
    return performer


def times(live):
    return [time for time, _ in live.notes()]


def tempo(live):
    return live.session.status.timeline.tempo


def test_tempo_1_changes_go_both_ways_and_music_starts_on_the_shared_bar(live, link):
    live.run("%link on", then_wait=0.25)
    link.meet()
    live.wait(0.25)
    live.run("%tempo 60", then_wait=0.1)
    assert link.tempo == 60
    live.run("%stop\n" + BEATS, then_wait=3)
    assert live.notes() == [(3.5, "C4")]
    link.set_tempo(100)
    live.wait(0.1)
    assert tempo(live) == 100
    assert live.run("%link") == "link on, 1 peer"


def test_tempo_2_a_session_that_is_joined_keeps_its_tempo_and_phase(live, link):
    live.run(BEATS, then_wait=0.7)
    live.run("%link on", then_wait=1.4)
    link.meet(60, beat=1002.5)
    live.wait(2)
    assert (link.tempo, link.beat()) == (60, pytest.approx(1004.5))
    assert live.notes()[5:] == [(2.6, "D#4"), (3.6, "C4")]


@pytest.mark.parametrize(
    "text",
    [
        "tempo 90\nnote 1.C4 9 1b\n[+1b]\ntempo 70\nnote 1.D4 9 1b",
        "---\ntempo: 90\n---\n" + BEATS,
        "%tempo 90\n" + BEATS,
    ],
)
def test_tempo_3_a_file_leaves_the_sessions_tempo_alone(live, link, tmp_path, text):
    (tmp_path / "song.mmd").write_text(text)
    live.run("%link on", then_wait=0.1)
    link.meet(125, beat=0)
    live.wait(0.1)
    said = live.run("%load song.mmd", then_wait=5) + live.notices()
    assert link.tempo == tempo(live) == 125
    assert live.notes()
    assert said.count("plays at Link's tempo") == 1


def test_a_file_sets_the_tempo_while_there_are_no_peers(live, link, tmp_path):
    (tmp_path / "song.mmd").write_text("tempo 100\n" + BEATS)
    live.run("%link on", then_wait=0.1)
    live.run("%load song.mmd", then_wait=1)
    assert link.tempo == tempo(live) == 100


def test_a_typed_tempo_is_meant_for_everyone(live, link):
    live.run("%link on", then_wait=0.1)
    link.meet()
    live.wait(0.1)
    live.run("tempo 100", then_wait=0.1)
    assert link.tempo == 100


@pytest.mark.parametrize("bpm", [20, 999])
def test_tempo_4_the_whole_range_is_followed(live, link, bpm):
    live.run("%link on\n" + loop("a", "C4"), then_wait=0.1)
    link.meet(bpm, beat=link.beat())
    live.wait(10)
    assert times(live)[-1] - times(live)[-2] == pytest.approx(60 / bpm, abs=1e-5)


def test_a_tempo_beyond_links_range_is_told(live, link):
    live.run("%link on", then_wait=0.1)
    said = live.run("%tempo 10", then_wait=0.1) + live.notices()
    assert tempo(live) == 20
    assert said.count("from 20 to 999") == 1


def test_tempo_5_and_beattime_1_and_2_nothing_moves_without_a_session_to_join(live, link):
    live.run("%tempo 100\n" + BEATS, then_wait=0.7)
    live.run("%link on", then_wait=1)
    link.meet()
    live.wait(1)
    live.run("%link off", then_wait=1)
    assert times(live) == pytest.approx([0.6 * beat for beat in range(7)])
    assert not link.is_enabled


@pytest.mark.parametrize("move", ["%pause\n%play", "%goto 3.2"])
def test_with_peers_the_music_waits_for_its_beat_of_the_bar(live, link, move):
    live.run("%link on\n" + BEATS, then_wait=0.1)
    link.meet()
    live.wait(0.8)
    live.run(move, then_wait=4)
    assert len(live.notes()) > 5
    for time, note in live.notes():
        assert round(time * 2, 4) % 4 == ["C4", "C#4", "D4", "D#4"].index(note)


def test_alone_a_jump_takes_link_with_it(live, link):
    live.run("%link on\n" + BEATS, then_wait=0.3)
    live.run("%goto 3.3", then_wait=0.6)
    assert live.notes()[1:] == [(0.3, "D4"), (pytest.approx(0.8, abs=1e-4), "D#4")]
    assert link.beat() % 4 == pytest.approx(3.2, abs=1e-3)


def test_start_and_stop_are_not_shared_unasked(live, link):
    live.run("%link on\n" + BEATS, then_wait=0.1)
    link.meet(is_playing=True)
    live.wait(1)
    link.set_playing(False)
    live.wait(1)
    assert len(live.notes()) == 5
    assert not link.shares_start_stop


def test_startstopstate_1_we_start_on_the_bar_and_stop_with_a_peer(live, link):
    live.run(BEATS + "\n%link on startstop", then_wait=0.1)
    live.run("%pause\n%goto 1", then_wait=0.1)
    link.meet(120, beat=0)
    live.wait(1)
    live.system.wire.clear()
    link.set_playing(True)
    live.wait(1.6)
    link.set_playing(False)
    live.wait(3)
    assert times(live) == pytest.approx([2.2, 2.7])
    assert live.session.status.state == "paused"


def test_a_peers_start_brings_back_a_song_that_was_stopped(live, link):
    live.run("note 1.C4 9 1b\n[+1b]\nnote 1.D4 9 1b\n%link on startstop", then_wait=0.1)
    link.meet()
    live.run("%stop", then_wait=1)
    link.set_playing(True)
    live.wait(2)
    assert [note for _, note in live.notes()] == ["C4", "C4", "D4"]


def test_startstopstate_2_we_join_without_starting_and_then_start_and_stop_all(live, link):
    live.run("%link on startstop", then_wait=0.1)
    link.meet(120, beat=0, is_playing=True)
    live.wait(1)
    assert (live.session.status.state, link.is_playing) == ("stopped", True)
    live.run(BEATS, then_wait=1.1)
    assert times(live) == pytest.approx([2.1])
    live.run("%stop")
    assert not link.is_playing
    live.run("%play", then_wait=2)
    assert link.is_playing
    assert times(live) == pytest.approx([2.1, 4.1])


def test_the_end_of_our_song_does_not_stop_the_peers(live, link):
    live.run("%link on startstop", then_wait=0.1)
    link.meet()
    live.run("note 1.C4 9 1b\n[+1b]\nnote 1.D4 9 1b", then_wait=9)
    assert link.is_playing


def test_link_sets_the_speed(live, link):
    live.run("%speed 50\n%link on", then_wait=0.1)
    live.run("%link off\n%speed 50")
    live.run("%link on", then_wait=0.1)
    assert live.session.status.timeline.rate == link.tempo
    assert "Link sets the speed" in live.fail("%speed 50")


def test_link_without_its_package_says_how_to_get_it(live, monkeypatch):
    monkeypatch.setattr("mmd_live.session.commands.sync.find_spec", lambda name: None)
    assert "pip install aalink" in live.fail("%link on")


@pytest.mark.parametrize(
    "cells", ["%reset|%load song.mmd|%stop|%play", "%song song.mmd|%play|%stop|%play"]
)
def test_tempo_3_no_way_of_opening_a_song_changes_the_tempo(live, link, tmp_path, cells):
    (tmp_path / "song.mmd").write_text("tempo 90\nnote 1.C4 9 1b\n[+1b]\nnote 1.D4 9 1b")
    live.run("%link on", then_wait=0.1)
    link.meet(125, beat=0)
    live.wait(0.1)
    for cell in cells.split("|"):
        live.run(cell, then_wait=3)
        assert link.tempo == tempo(live) == 125
    assert live.notes()
