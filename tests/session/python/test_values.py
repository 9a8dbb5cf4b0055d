"""Python's values in MMD: a notebook's variables, and `session.define`."""

from fractions import Fraction

import numpy as np
import pytest

from mmd_live import MmdLiveError
from performer import Performer


def run(live, text, then_wait=0, **variables):
    live.session.evaluate(text, variables=variables)
    live.wait(then_wait)


def commands(live, starting=""):
    return [command for _, command in live.heard(starting=starting)]


@pytest.mark.parametrize("value", [60, 60.0, "C4", np.int64(60), np.float32(60), Fraction(120, 2)])
def test_a_name_falls_back_on_the_notebook(live, value):
    run(live, "note_on 1.${root} 100 1b", root=value)
    assert live.notes() == [(0, "C4")]
    assert not live.session.state.definitions.defines


def test_a_define_outranks_it_and_an_alias_sees_it(live):
    run(live, "@define a 1\n@alias both\ncc 1.${a + 20}.${b}\n@end", a=2, b=3)
    run(live, "both", a=2, b=0)
    assert commands(live) == ["cc 1.21.0"]


@pytest.mark.parametrize(
    "steps", [[60, None, "E4", 67], (60, None, 64, 67), np.array([60, np.nan, 64, 67])]
)
def test_a_list_or_an_array_is_a_pattern(live, steps):
    run(live, "note 1 ${steps}", then_wait=2, steps=steps)
    assert live.notes() == [(0, "C4"), (1, "E4"), (1.5, "G4")]


@pytest.mark.parametrize("text", ["1\n%save x\npc 1.9", '1" pc 1.9', "${other}", "1 | rev; pc 1.9"])
def test_a_value_is_never_read_as_a_command(live, tmp_path, text):
    with pytest.raises(MmdLiveError):
        run(live, "pc 1.${v}", v=text, other=9)
    with pytest.raises(MmdLiveError):
        live.session.define(v=[text])
    live.session.define(v=text)
    live.run("%save set")
    other = Performer(tmp_path)
    other.run("%load set")
    assert other.session.state.definitions.defines == {"v": text}
    assert (live.heard(), other.heard(), [it.name for it in tmp_path.iterdir()]) == (
        [],
        [],
        ["set.mmd"],
    )


def test_a_loop_keeps_its_value_until_it_is_run_again_or_the_name_is_defined(live, tmp_path):
    steps = [1]
    run(live, "@live a every 1b pc 1.${v}", then_wait=0.1, v=steps)
    steps[0] = 9
    run(live, "%quantize 1b\n@live b every 1b pc 2.${v}\n%save set", then_wait=0.5, v=2)
    run(live, "@live a every 1b pc 1.${v}", then_wait=0.5, v=3)
    live.session.define(v=[4, 5])
    live.wait(0.7)
    assert commands(live, "pc 1") == ["pc 1.1", "pc 1.1", "pc 1.3", "pc 1.4", "pc 1.5"]
    assert commands(live, "pc 2") == ["pc 2.2", "pc 2.2", "pc 2.4", "pc 2.5"]
    other = Performer(tmp_path)
    other.run("%load set")
    assert commands(other) == ["pc 1.1", "pc 2.2"]


def test_a_handler_keeps_its_value_too(live):
    run(live, "%input Pedal\n@on pc 1.1\ncc 1.20.${v}\n@end", v=7)
    live.receive("C0 01")
    assert commands(live) == ["cc 1.20.7"]


@pytest.mark.parametrize("value", [None, {"a": 1}, pytest, float("inf"), iter([1]), [[object()]]])
def test_a_value_that_is_no_music_is_named_only_where_it_is_needed(live, value):
    run(live, "@alias p {v}\npc 1.${v}\n@end\np 1", v=value)
    with pytest.raises(MmdLiveError, match=r"<cell>:1:\d+: The notebook's v: "):
        run(live, "pc 1.${v}", v=value)
    with pytest.raises(MmdLiveError, match=r"^v: "):
        live.session.define(ok=1, v=value)
    assert not live.session.state.definitions.defines


def test_a_variable_that_was_deleted_is_gone(live):
    run(live, "pc 1.${v}", v=1)
    with pytest.raises(MmdLiveError, match="Undefined"):
        run(live, "pc 1.${v}")


def test_define_refuses_a_name_that_mmd_could_not_write_and_can_be_undone(live):
    with pytest.raises(MmdLiveError, match="cannot be the name"):
        live.session.define(**{"a b": 1})
    live.session.define(N=True, self=2.5)
    assert live.session.value_of("N + self") == "3.5"
    live.run("%undo")
    assert not live.session.state.definitions.defines
