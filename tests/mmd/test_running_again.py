"""What one cell leaves ready for the next must never change what the next one means."""

import gc
import re
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mmd_live.errors import MmdLiveError, Source
from mmd_live.mmd import Context, compile_mmd
from mmd_live.mmd.expansion import runner
from mmd_live.mmd.expansion.compiler import compile_alias_call
from mmd_live.mmd.expansion.prepared import PreparedStatements
from mmd_live.music.time import Signature
from mmd_support import commands, run

ALIASES = """@define X 5
@alias plain {n:note}
{third = ${n} + X}
note_on {n} 90 1b
[+120t]
note 2.{third} 1/8
@end
@alias timed note 1.{n} 90 100ms
@alias barred {n}
[+1bar]
pc 1.{n}
@end
@alias lucky cc 1.{n}.random(0, 127)
@alias patterned {n}
note "c e g b" | degrade
@end
@alias outside {n}
cc 1.{n}.${FROM_PYTHON}
@end
@alias slowing {n}
[+2s]
pc 1.{n}
[1.1.0]
tempo 77
@end
@alias scored {n}
@alda
piano: > c
@end
@end
@alias bent pb 1.${{n} + 9000}
@alias nested plain {n}
"""
CALLS = st.builds(
    "{}{} {}{}".format,
    st.sampled_from(["", "- ", "  "]),
    st.sampled_from([*re.findall(r"@alias (\w+)", ALIASES), "note", "Plain"]),
    st.sampled_from(
        ["60", "60", "60", "C#4", "Eb4", "126", "1.2", "60#x", "60 # low", "", "1e999"]
    ),
    st.sampled_from(["", "", "\n", " "]),
)
CHANGES = ["@define X 7", "@alias plain pc 3.{n}", "@track a channel=4\nplain 60\nplain 60"]
CHANGES += ["---\nppq: 96\n---\nplain 60", "---\ndefault_channel: 6\ndefault_velocity: 9\n---"]
CHANGES += ["@alias note pc 9.{n}"]
CONTEXTS = st.builds(
    lambda **fields: Context(**fields),
    tempo=st.sampled_from([120.0, 120.0, 90.0]),
    signature=st.sampled_from([Signature(), Signature(), Signature(3, 4)]),
    seed=st.integers(0, 2),
    song_seed=st.integers(0, 2),
    fallback=st.sampled_from([{}, {"FROM_PYTHON": 1}, {"FROM_PYTHON": 2}]),
)


def quickly(source, definitions, context):
    compiled = compile_alias_call(source, definitions, context)
    return compiled or compile_mmd(source, definitions, context)


def outcomes(evaluate, cells):
    definitions, found = run(ALIASES).definitions, []
    for text, context, line in cells:
        try:
            compiled = evaluate(Source("cell", text, line), definitions, context)
        except MmdLiveError as error:
            found.append(str(error))
        else:
            definitions = compiled.definitions
            found.append(compiled._replace(definitions=definitions.defines))
    return found


@st.composite
def series(draw):
    """A few texts, each of which comes round often."""
    texts = draw(st.lists(CALLS, min_size=1, max_size=2)) * 3 + [draw(st.sampled_from(CHANGES))]
    cell = st.tuples(st.sampled_from(texts), CONTEXTS, st.sampled_from([1, 1, 1, 8]))
    return draw(st.lists(cell, min_size=8, max_size=14))


@settings(max_examples=300)
@given(series())
def test_a_series_of_cells_means_what_each_would_mean_afresh(cells):
    quick = outcomes(quickly, cells)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runner, "prepared_so_far", lambda *_: PreparedStatements())
        assert outcomes(compile_mmd, cells) == quick


def test_a_call_that_comes_again_is_not_evaluated_again():
    definitions, source = run(ALIASES).definitions, Source("cell", "- plain C#4")
    first, second = (compile_alias_call(source, definitions, Context(seed=n)) for n in (1, 2))
    assert commands(first.clip) == ["note_on 1.C#4 90", "note_on 2.F#4 100"]
    assert second.clip is first.clip


def test_a_call_that_moves_alda_on_does_so_again_after_an_undo():
    before, source = run(ALIASES).definitions, Source("cell", "scored 1")
    first, second = (quickly(source, before, Context()).definitions for _ in range(2))
    assert before not in (first, second)


def test_a_call_follows_the_notebooks_variable():
    definitions, source = run(ALIASES).definitions, Source("cell", "outside 7")
    for value in (1, 2):
        compiled = quickly(source, definitions, Context(fallback={"FROM_PYTHON": value}))
        assert commands(compiled.clip) == [f"cc 1.7.{value}"]


def test_a_call_that_sends_a_file_reads_it_each_time(tmp_path):
    definitions = run('@alias dump sysex_file "patch.syx"').definitions
    for value in (1, 2):
        (tmp_path / "patch.syx").write_bytes(dump := bytes([0xF0, 0x7D, value, 0xF7]))
        compiled = quickly(Source("cell", "dump"), definitions, Context(directory=tmp_path))
        assert [event.data for event in compiled.clip.events] == [dump]


def test_no_dump_outlasts_its_cell():
    tracemalloc.start()
    try:
        for patch in range(50):
            run(f"sysex F0 7D {patch:02X} {'00 ' * 20_000}F7")
        gc.collect()
        assert tracemalloc.get_traced_memory()[0] < 1_000_000
    finally:
        tracemalloc.stop()


def test_a_call_that_has_often_run_is_still_traced_in_full():
    definitions, source = run(ALIASES).definitions, Source("cell", "plain 60")
    traces = [[] for _ in range(2)]
    for trace in traces:
        quickly(source, definitions, Context(trace=trace.append))
        for note in (60, 61, 62):
            quickly(Source("cell", f"plain {note}"), definitions, Context())
    assert [step.kind for step in traces[0]] == ["call", "value", "message", "message"]
    assert traces[1] == traces[0]
