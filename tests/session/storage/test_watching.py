"""`play --watch`: each save of a file takes the place of the last."""

import os

import pytest

from mmd_live import MmdLiveError
from mmd_live.session.storage.watching import Watch
from performer import loop


def save(watch, path, text):
    path.write_text(text)
    os.utime(path, ns=(0, path.stat().st_mtime_ns + 10**9))
    assert [watch.has_changed(), watch.has_changed()] == [False, True]
    watch.load()
    assert not watch.has_changed()


def test_watch_swaps_on_save_and_plays_on_through_a_broken_one(live, tmp_path):
    song = tmp_path / "song.mmd"
    song.write_text("pc 1.5\n" + loop("a", "C4") + "\n" + loop("b", "E4"))
    watch = Watch(live.session, song)
    watch.load()
    live.wait(0.1)
    with pytest.raises(MmdLiveError):
        save(watch, song, loop("a", "H4"))
    assert not watch.has_changed()
    live.wait(0.5)
    save(watch, song, "\npc 1.5\n" + loop("a", "D4"))
    live.wait(0.5)
    assert live.notes() == [(0, "C4"), (0, "E4"), (0.5, "C4"), (0.5, "E4"), (1, "D4")]
    assert len(live.heard(starting="pc")) == 1


def test_watch_goes_on_from_the_same_place_and_sees_imports(live, tmp_path):
    song, library = tmp_path / "song.mmd", tmp_path / "lib.mmd"
    library.write_text("@define N 60")
    song.write_text('@import "lib.mmd"\n@loop 4 times\nnote_on 1.${N + LOOP_INDEX} 100 1b\n@end')
    watch = Watch(live.session, song)
    watch.load()
    live.wait(0.7)
    save(watch, library, "@define N 72")
    live.wait(5)
    assert live.notes() == [(0, "C4"), (0.5, "C#4"), (1, "D5"), (1.5, "D#5")]
    assert not live.sounding()


@pytest.fixture
def song(tmp_path):
    return tmp_path / "song.mmd"


@pytest.mark.parametrize("begin_saving", [os.unlink, lambda path: os.truncate(path, 0)])
def test_a_slow_save_is_waited_for_but_not_for_ever(live, song, begin_saving):
    song.write_text(loop("a", "C4"))
    watch = Watch(live.session, song)
    watch.load()
    begin_saving(song)
    assert not any(watch.has_changed() for _ in range(10))
    assert any(watch.has_changed() for _ in range(20))


def test_mending_an_import_that_never_loaded_is_seen(live, song, tmp_path):
    library = tmp_path / "lib.mmd"
    library.write_text("@define")
    song.write_text('@import "lib.mmd"\n' + loop("a", "${N}"))
    watch = Watch(live.session, song)
    with pytest.raises(MmdLiveError):
        watch.load()
    save(watch, library, "@define N 60")
    assert live.notes() == [(0, "C4")]


def test_a_line_that_is_taken_out_loses_its_effect(live, song):
    beat = loop("a", "C4", every="1/16", length="1/32")
    song.write_text(beat)
    watch = Watch(live.session, song)
    watch.load()
    save(watch, song, f"%swing 70\n%pause\n{beat}")
    live.wait(1)
    save(watch, song, f"%swing 70\n%pause\n\n{beat}")
    live.wait(1)
    save(watch, song, beat)
    live.wait(0.4)
    assert [time for time, _ in live.notes()] == [0, 2.125, 2.25, 2.375]


def test_a_new_tempo_at_the_top_is_heard_in_mid_song(live, song):
    melody = "@loop 4 times\nnote_on 1.C4 100 1b\n@end"
    song.write_text(f"tempo 120\n{melody}")
    watch = Watch(live.session, song)
    watch.load()
    live.wait(0.75)
    save(watch, song, f"tempo 60\n{melody}")
    live.wait(5)
    assert [time for time, _ in live.notes()] == [0, 0.5, 1.25, 2.25]
