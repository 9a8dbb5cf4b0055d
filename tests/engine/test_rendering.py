"""A score that is rendered without the player comes out as the player would have it."""

from hypothesis import given, settings
from hypothesis import strategies as st

from mmd_live.alda import compile_alda
from mmd_live.engine.rendering import played, render_clip
from mmd_live.errors import Source
from support import shared

WORDS = ["c", "d8", "e16~", "c/e/g", "r", "r1", ">", "<", "c1/c4", "(quant 100)", "(quant 250)"]
WORDS += ["(tempo! 90)", "(tempo 200)", "(pan 9)", "(track-vol 50)", "(vol 0)", "{c d e}4"]
WORDS += ["\npiano:", "\nviolin:", "\npercussion:", "V1: c d V2: e2 V0:", "MARK"]


def clip_of(text):
    return compile_alda(Source("score", text), None, tempo=120)[0]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(WORDS), max_size=20))
def test_any_score(words):
    named = (word.replace("MARK", f"%mark{number}") for number, word in enumerate(words))
    clip = clip_of(" ".join(["piano:", *named]))
    assert render_clip(clip) == played(clip)


def test_real_scores():
    clips = [clip_of(it.read_text("utf-8")) for it in shared("corpus").rglob("*.alda")]
    assert len(clips) > 40
    assert [*map(render_clip, clips)] == [*map(played, clips)]
