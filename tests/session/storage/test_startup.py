"""The start-up file."""

import pytest

from mmd_live import MmdLiveError
from mmd_live.session.storage.startup import startup_path


@pytest.fixture
def start(live, tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "home").mkdir()

    def start(text, keeps_port=False):
        startup_path().write_text(text)
        return str(live.session.start_up(keeps_port))

    return start


def test_it_sets_up_the_rig_quietly_and_cannot_be_undone(live, start, tmp_path):
    (tmp_path / "home" / "mine.mmd").write_text("@alias solo pc.1.9")
    assert start('%port Drums\n%latency 10\n@import "mine"') == ""
    live.run("solo", then_wait=1)
    assert [command for _, command in live.heard("Drums")] == ["pc 1.9"]
    live.run("%undo")
    assert "nothing to undo" in live.fail("%undo")


def test_a_port_that_was_asked_for_outranks_its_own(live, start):
    start("%port Drums", keeps_port=True)
    assert live.session.status.port == "Synth A"


def test_it_may_use_any_command_but_a_song_that_it_loads_may_not(start, tmp_path):
    assert "monitor on" in start("%monitor all")
    (tmp_path / "home" / "song.mmd").write_text("%save stolen")
    with pytest.raises(MmdLiveError, match="not in a file"):
        start("%song song.mmd")


def test_gear_that_is_absent_costs_nothing_else_and_is_waited_for(live, start):
    start("%port Moog\n@alias solo pc.1.9")
    live.system.plug("Moog Sub 37")
    live.clock.scan_ports()
    live.run("solo")
    assert live.heard("Moog Sub 37") == [(0, "pc 1.9")]


def test_an_error_says_where_and_how_to_get_past_it(start):
    with pytest.raises(MmdLiveError, match=r"(?s)init.mmd:2:1.*--no-init"):
        start("%port Drums\nnonsense")


def test_nothing_comes_from_the_working_directory(live, start, tmp_path):
    (tmp_path / "init.mmd").write_text("@define PLANTED 1")
    (tmp_path / "helix.mmd").write_text("@define PLANTED 1")
    start('@import "helix"')
    assert "PLANTED" not in live.session.state.definitions.defines


def test_the_rig_lives_through_the_songs(live, start, tmp_path):
    (tmp_path / "a.mmd").write_text("%port Pedal\n@alias solo pc.1.1\nsolo")
    (tmp_path / "b.mmd").write_text("solo")
    start("%port Drums\n@alias solo pc.1.9")
    live.run("%song a\n%play", then_wait=1)
    live.run("%song b\n%play", then_wait=1)
    assert (live.heard("Pedal"), live.heard("Drums")) == ([(0, "pc 1.1")], [(1, "pc 1.9")])
