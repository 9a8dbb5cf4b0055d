"""`@scene` and `%scene`."""

import pytest

SCENES = """\
@scene verse
  pc 1.1
  @live bass every 2b cc 2.20.1
  @live hats every 3b cc 3.20.1
  @live pad cc 4.20.1
@end
@scene chorus
  pc 1.2
  @live bass every 2b cc 2.20.2
  @live lead cc 5.20.2
  @live pad cc 4.20.1
@end
"""


@pytest.fixture
def verse(live):
    live.run(f"{SCENES}@live drone cc 6.20.0\n%scene verse", then_wait=0.1)
    return live


def between(live, start, end):
    return sorted((time, command) for time, command in live.heard() if start <= time < end)


def at(live, time):
    return {command for _, command in between(live, time, time + 0.001)}


CHORUS = {"pc 1.2", "cc 2.20.2", "cc 4.20.1", "cc 5.20.2", "cc 6.20.0"}


def test_a_scene_is_silent_until_it_is_chosen_and_starts_at_once_in_silence(live):
    assert live.run(SCENES, then_wait=1) == "scene verse\nscene chorus"
    assert "scene verse, now" in live.run("%scene verse")
    assert at(live, 1) == {"pc 1.1", "cc 2.20.1", "cc 3.20.1", "cc 4.20.1"}
    assert live.run("%scene") == "* verse\n  chorus"


@pytest.mark.parametrize("by_foot", [False, True])
def test_all_switches_in_one_step_on_the_next_bar(verse, by_foot):
    verse.run("%input Pedal\n@on pc 1.9\n%scene chorus\n@end")
    if by_foot:
        verse.receive("C0 09")
    else:
        assert "scene chorus, at bar 2" in verse.run("%scene chorus")
    verse.wait(4)
    assert between(verse, 0.1, 2) == [(1, "cc 2.20.1"), (1.5, "cc 3.20.1")]
    assert at(verse, 2) == CHORUS
    assert between(verse, 2.1, 4) == [(3, "cc 2.20.2")]
    assert {*verse.session.state.running} == {it.name for it in verse.session.status.loops}
    assert not verse.notices()


def test_its_commands_come_before_its_loops(verse):
    verse.run("%scene chorus", then_wait=2)
    order = [command for time, command in verse.heard() if time == 2]
    assert order.index("pc 1.2") < min(map(order.index, ["cc 2.20.2", "cc 5.20.2"]))


def test_its_settings_and_defines_wait_for_the_bar(live):
    scene = "@scene s\n%tempo 60\n%mute b\n@define V 2\n@end"
    live.run(f"@define V 1\n@live a every 1b pc 1.${{V}}\n@live b every 1b pc 2.1\n{scene}", 0.1)
    live.run("%scene s", then_wait=3)
    assert live.heard(starting="pc 1")[3:] == [(1.5, "pc 1.1"), (2, "pc 1.2"), (3, "pc 1.2")]
    assert live.heard(starting="pc 2")[-1][0] == 1.5


def test_cells_that_are_run_while_it_waits_are_heard_and_leave_it_waiting(live):
    live.run("@define V 1\n@scene a\n@live x every 1b pc 1.${V}\n@end\n%scene a", then_wait=0.1)
    live.run("@scene b\n@live y pc 2.1\n@live z pc 3.1\n@end\n%scene b")
    live.run("@define V 2\n%mute z", then_wait=3)
    assert between(live, 0.1, 4) == [(0.5, "pc 1.2"), (1, "pc 1.2"), (1.5, "pc 1.2"), (2, "pc 2.1")]


def test_its_defines_still_wait_after_a_cell_that_is_run_meanwhile(live):
    live.run("@define V 1\n@define W 1\n@live a every 1b cc 1.${V}.${W}", then_wait=0.1)
    live.run("@scene s\n@define V 2\n@end\n%scene s")
    live.run("@define W 3", then_wait=2)
    assert between(live, 1.5, 2.1) == [(1.5, "cc 1.1.3"), (2, "cc 1.2.3")]


def test_a_second_choice_before_the_bar_wins(verse):
    verse.run("%scene chorus")
    verse.run("%scene verse", then_wait=4)
    assert at(verse, 4) == {"cc 2.20.1", "cc 4.20.1", "cc 6.20.0"}
    assert verse.heard(starting="pc")[-1] == (2, "pc 1.1")
    assert not verse.heard(starting="cc 5")


@pytest.mark.parametrize("wait", [0.1, 2])
def test_undo_goes_back_to_the_scene_before(verse, wait):
    verse.run("%scene chorus", then_wait=wait)
    verse.run("%undo", then_wait=6)
    assert {command for _, command in between(verse, 4, 7)} == {
        *("cc 2.20.1", "cc 3.20.1", "cc 4.20.1", "cc 6.20.0")
    }
    assert verse.session.state.scene == "verse"


def test_a_stop_cancels_the_switch(verse):
    verse.run("%scene chorus")
    verse.run("%stop", then_wait=4)
    assert not between(verse, 0.11, 5)


def test_next_goes_round_and_off_stops_only_the_scenes_loops(verse):
    for word, name in [("next", "chorus"), ("next", "verse"), ("previous", "chorus"), ("off", "")]:
        verse.run(f"%scene {word}", then_wait=2)
        assert verse.session.state.scene == name
    assert at(verse, 8) == {"cc 6.20.0"}
    verse.run("%scene next")
    assert verse.session.state.scene == "verse"


def test_the_scene_that_plays_swaps_when_it_is_changed(verse):
    verse.run(SCENES, then_wait=2)
    verse.run(SCENES.replace("cc 2.20.1", "cc 2.20.9"), then_wait=2)
    assert "pc 1.1" not in at(verse, 2)
    assert {"pc 1.1", "cc 2.20.9"} <= at(verse, 4)


@pytest.mark.parametrize(
    ("body", "phrase"),
    [
        ("cc 17.1.1", "<cell>:2:4"),
        ('@live a pc 1 "<1 200>"', "200"),
        ("@live a port=Nowhere pc 1.1", "Nowhere"),
        ("%mutte a", "%mute"),
        ("%save x", "cannot stand in a scene"),
        ("%scene s", "cannot stand in a scene"),
    ],
)
def test_a_mistake_shows_when_the_scene_is_written(live, body, phrase):
    assert phrase in live.fail(f"@scene s\n{body}\n@end")


def test_a_wrong_name_lists_the_scenes_and_the_music_goes_on(verse):
    error = verse.fail("%scene chorsu")
    assert "Did you mean 'chorus'" in error
    assert "verse, chorus" in error
    assert verse.session.state.scene == "verse"
