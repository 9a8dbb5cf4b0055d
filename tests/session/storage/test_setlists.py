"""Songs and sets, on the fake clock."""

import pytest

from mmd_live.session.storage.journal import Journal
from mmd_live.session.storage.setlists import is_setlist
from performer import Performer, loop

WALTZ = """\
---
tempo: 60
time_signature: 3/4
---
@define KEY C4
@alias lead pc.1.{n}
%swing 66
%latency Drums 5
@on cc 1.1
  pc 1.99
@end
lead 7
[2.1.0]
note_on 1.${KEY} 90 1b
"""
MARCH = "pc 1.8\n[2.1.0]\nnote_on 1.E4 90 1b\n"
SWITCH = "%input Pedal\n@on cc 1.80.127\n%next\n@end\n@on cc 1.81.127\n%play\n@end"


@pytest.fixture(autouse=True)
def songs(tmp_path):
    (tmp_path / "waltz.mmd").write_text(WALTZ)
    (tmp_path / "march.mmd").write_text(MARCH)
    (tmp_path / "air.alda").write_text("flute: (tempo 240) g4 a")
    (tmp_path / "jam.mmd").write_text(loop("bass", "C2"))
    (tmp_path / "set.txt").write_text("waltz.mmd\nmarch.mmd\nair.alda\njam.mmd\n")


def titles(live):
    return [song.stem for song in live.session.state.setlist.songs]


def test_a_song_waits_for_play_and_has_its_own_tempo_and_metre(live):
    assert "Cued waltz: 60 BPM, 3/4" in live.run("%song waltz.mmd", then_wait=5)
    assert live.heard() == []
    live.run("%play", then_wait=5)
    assert live.heard()[:2] == [(5, "pc 1.7"), (8, "note_on 1.C4 90")]


def test_nothing_of_the_last_song_is_left(live):
    live.run("%input Pedal")
    before = live.session.state
    live.run("%song waltz\n%play\n%speed 50", then_wait=6.5)
    assert live.sounding()
    live.run("%song march")
    assert not live.sounding()
    state = live.session.state
    assert (state.definitions, state.handlers) == (before.definitions, before.handlers)
    assert (state.swing, state.rig.latencies) == (before.swing, before.rig.latencies)
    start = live.clock.now()
    live.run("%play", then_wait=5)
    assert live.notes()[-1] == (pytest.approx(start + 2, abs=0.01), "E4")


def test_what_a_song_hid_comes_back_and_what_was_typed_stays(live):
    live.run("@define KEY D4\n@alias lead pc.2.{n}\n%song waltz")
    live.run("@alias mine pc.3.{n}")
    live.run("%song march")
    live.run("%stop")
    live.run("lead 1\nmine 2\nnote_on 1.${KEY} 9 1b")
    assert [command for _, command in live.heard()] == ["pc 2.1", "pc 3.2", "note_on 1.D4 9"]


def test_a_songs_loops_go_with_it_and_edits_to_them_are_not_lost_in_silence(live):
    live.run("%song jam\n%play", then_wait=0.1)
    live.run(loop("bass", "D2"))
    assert "Your changes to bass" in live.run("%song march")
    assert not live.session.state.loops
    live.run("%undo")
    assert "D2" in live.session.state.loops["bass"].loop.text


def test_what_a_songs_scenes_and_blocks_did_goes_with_it(live, tmp_path):
    scene = f"@scene chorus\n@define LIFT 1\n%swing 60\n{loop('pad', 'C3')}\n@end"
    (tmp_path / "jam.mmd").write_text(f"{scene}\n@on pc 1\n%scene chorus\n@end")
    live.run("%input Pedal")
    before = live.session.state
    live.run("%song jam\n%play")
    live.receive("C0 00", then_wait=3)
    assert live.notes()
    live.run("%song march")
    after = live.session.state
    assert after._replace(last_music=None, setlist=before.setlist) == before


def test_resume_cues_the_song_that_was_on_and_leaves_nothing_of_it(live, tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
    journal = Journal(live.session)
    live.run(f"{SWITCH}\n%setlist set\n%next\n%previous")
    journal.record()
    other = Performer()
    assert "Cued 1/4 waltz" in str(Journal(other.session).resume())
    other.receive("B0 50 7F")
    assert other.run("%song").endswith("2/4 march")
    assert not other.session.state.definitions.aliases


def test_a_foot_switch_walks_through_the_set(live):
    live.run(f"%setlist set.txt\n{SWITCH}")
    for title in ("2/4 march", "3/4 air", "4/4 jam"):
        live.receive("B0 50 7F", then_wait=1)
        assert f"Cued {title}" in live.notices()
        heard = len(live.heard())
        live.wait(1)
        assert len(live.heard()) == heard
        live.receive("B0 51 7F", then_wait=3)
    assert [name for _, name in live.notes()][:4] == ["E4", "G4", "A4", "C2"]
    live.receive("B0 50 7F", then_wait=1)
    assert "jam is the last song" in live.notices()
    assert live.session.status.state == "playing"


def test_a_song_that_a_switch_cued_outlives_the_switch_and_plays_again(live):
    live.run(f"%setlist set.txt\n{SWITCH}")
    live.receive("B0 50 7F")
    live.receive("B0 51 7F", then_wait=1)
    live.run("%input off", then_wait=5)
    live.run("%play", then_wait=5)
    assert [name for _, name in live.notes()] == ["E4", "E4"]


def test_a_song_that_was_stopped_starts_again_whole_and_alone(live, tmp_path):
    (tmp_path / "jam.mmd").write_text(f"{loop('bass', 'C2', every='4b')}\n{MARCH}")
    live.run(loop("stray", "A5"))
    live.run("%song jam\n%play", then_wait=1)
    live.run("%stop")
    live.system.wire.clear()
    live.run("%play", then_wait=2.1)
    assert sorted(live.notes()) == [(1, "C2"), (3, "C2"), (3, "E4")]


def test_play_means_the_song_whatever_was_typed_since(live):
    live.run("%song march\n%play", then_wait=5)
    live.run("pc 2.2")
    live.run("%play", then_wait=5)
    assert live.notes() == [(2, "E4"), (7, "E4")]


def test_a_midi_file_is_a_song(live):
    live.run("%load waltz\n%export old.mid\n%reset")
    live.system.wire.clear()
    assert "60 BPM, 3/4" in live.run("%song old", then_wait=1)
    live.run("%play", then_wait=5)
    assert live.notes() == [(4, "C4")]


@pytest.mark.parametrize(
    ("moves", "where"),
    [
        ("%next\n%next\n%previous", "2/4 march"),
        ("%song 3", "3/4 air"),
        ("%song MAR\n%next", "3/4 air"),
        ("%song jam.mmd\n%previous", "3/4 air"),
        ("%next\n%song encore\n%next", "3/4 air"),
        ("%next\n%song encore\n%previous", "2/4 march"),
    ],
)
def test_moving_in_a_set(live, tmp_path, moves, where):
    (tmp_path / "encore.mmd").write_text(MARCH)
    live.run(f"%setlist set\n{moves}")
    assert live.run("%song") == where
    assert f"*  {where[0]}" in live.run("%setlist")


def test_only_the_last_song_that_a_cell_cues_is_played(live):
    live.run("%setlist set\n%next\n%play", then_wait=10)
    assert [command for _, command in live.heard(starting="pc")] == ["pc 1.8"]


def test_every_song_and_port_is_checked_at_once_and_the_music_goes_on(live, tmp_path):
    (tmp_path / "away.mmd").write_text('@port "Moog"\npc 1.1')
    (tmp_path / "typo.mmd").write_text("@live a\nnote_on 1.C4 900 1b\n@end")
    (tmp_path / "needy.mmd").write_text("lead 1")
    (tmp_path / "bad.txt").write_text("waltz\nneedy\nmarhc.mmd\naway\ntypo\n")
    live.run(loop("a", "C2"))
    before = live.session.state
    report = live.fail("%setlist bad.txt")
    for part in ("4 of 5 songs", "'lead'", "bad.txt:3:1", "'march.mmd'", "'Moog'", "typo.mmd:2"):
        assert part in report
    live.wait(1.1)
    assert live.session.state == before and len(live.notes()) == 3


@pytest.mark.parametrize(
    ("cell", "hint"),
    [
        ("%song walz", "Did you mean 'waltz'?"),
        ("%song 9", "The set has 4 songs"),
        ("%song a", "could be waltz or march or air or jam"),
        ("%song set.txt", "%setlist set.txt"),
        ("%load set.txt", "%setlist set.txt"),
        ("%setlist waltz.mmd", "%song waltz.mmd"),
        ("%setlist sets.txt", "Did you mean 'set.txt'?"),
        ("%previous", "waltz is the first song"),
    ],
)
def test_a_wrong_name_gets_the_near_ones_and_the_song_goes_on(live, cell, hint):
    live.run("%setlist set\n%play", then_wait=1)
    assert hint in live.fail(cell)
    live.wait(3)
    assert live.notes() == [(3, "C4")]


def test_a_song_that_broke_since_can_be_skipped(live, tmp_path):
    live.run("%setlist set")
    (tmp_path / "march.mmd").write_text("nonsense")
    assert "%song 3" in live.fail("%next")


def test_a_song_cannot_cue_itself_for_ever(live, tmp_path):
    (tmp_path / "march.mmd").write_text("%song march")
    assert "cannot cue another" in live.fail("%setlist set")


@pytest.mark.parametrize(
    "data",
    [
        b"\xef\xbb\xbfwaltz.mmd\r\n\r\nmarch.mmd",
        "waltz.mmd\nmarch.mmd\n".encode("utf-16"),
        b"# Friday\n1. Waltz\n2) MARCH  # capo 2\n",
        b'- "waltz.mmd"\n- .\\march.mmd\n',
        b"waltz.mmd;;\nmarch.mmd;;\n;;\n",
        b"#EXTM3U\n#EXTINF:1,Waltz\nwaltz.mmd\nmarch.mmd\t3:20\n",
    ],
)
def test_a_list_reads_as_people_save_it(live, tmp_path, data):
    (tmp_path / "set.txt").write_bytes(data)
    live.run("%setlist set.txt")
    assert titles(live) == ["waltz", "march"]
    assert is_setlist(tmp_path / "set.txt")


def test_songs_are_found_beside_the_list_and_a_number_may_be_part_of_a_name(live, tmp_path):
    (tmp_path / "gig").mkdir()
    (tmp_path / "gig" / "99 Cafe\u0301s.mmd").write_text(MARCH)
    (tmp_path / "gig" / "set.txt").write_text("99 Cafés\n../waltz", encoding="utf-8")
    live.run("%setlist gig/set.txt")
    assert titles(live) == ["99 Cafe\u0301s", "waltz"]


@pytest.mark.parametrize("text", [MARCH, "%load waltz.mmd", "pc 1.1"])
def test_a_txt_file_of_music_is_no_setlist(tmp_path, text):
    (tmp_path / "song.txt").write_text(text)
    assert not is_setlist(tmp_path / "song.txt")


def test_a_set_can_start_at_any_song_and_resume_cues_only_that(live, tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
    journal = Journal(live.session)
    assert "*  3  air" in live.run("%setlist set.txt song=air")
    assert "no song called 'nope'" in live.fail("%setlist set.txt song=nope")
    journal.record()
    told = str(Journal(Performer().session).resume())
    assert told.count("Cued") == 1 and "Cued 3/4 air" in told
