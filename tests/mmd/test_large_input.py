"""What makes large input quick must never change what it means."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mmd_live.errors import MmdLiveError, Source
from mmd_live.mmd.expansion.prepared import PreparedStatements
from mmd_live.mmd.parsing import lines, syntax
from mmd_live.mmd.parsing.parser import parse
from mmd_live.mmd.patterned import window
from mmd_live.mmd.patterned.table import TAKE_CHORDS, TRANSFORMS
from mmd_support import refusal, run, sent

FIELDS = ["1", "0", "C4", "90", "${LOOP_INDEX}", "${LOOP_INDEX * 7 % 20}", "random(0, 3)", "50%"]
FIELDS += [
    "${X}",
    "ramp(1, 16)",
    "ramp(0, 2)",
    "scale(C3, minor, LOOP_INDEX)",
    "cycle(1, 2, D4)",
    '"C4"',
]
calls = st.builds(
    lambda name, fields, length: " ".join([name, *fields, length]),
    st.sampled_from(
        ["note 1", "note", "note_off 2", "cc 1", "cc", "pc", "pb 1", "cp", "pp 1", "a"]
    ),
    st.lists(st.sampled_from(FIELDS), min_size=1, max_size=2),
    st.sampled_from(["", "", "", "1/8", "100ms", "${LOOP_ITERATION}t"]),
)
statements = calls | st.sampled_from(["[+1/16]", "[+7t]", "[+10ms]", "[1.2.0]", "tempo 97", "[@]"])


def outcome(text):
    try:
        return run(text).clip
    except MmdLiveError as error:
        return str(error)


@settings(max_examples=250)
@given(st.lists(statements, min_size=1, max_size=2), st.sampled_from(["1/8", "3t", "70ms"]))
@example(['note "C4"'], "1/8")
def test_a_prepared_statement_does_what_it_did_at_first(body, every):
    lines = ["@define X 5", "@alias a note 3.{n} 9 1b", f"@loop 20 every {every}", *body, "@end"]
    text = "\n".join([*lines, "pc 1.1"])
    quick = outcome(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PreparedStatements, "is_due", lambda *_: False)
        assert outcome(text) == quick


def test_a_prepared_alias_call_starts_afresh_each_time():
    text = "@alias a {n}\n@if LOOP_INDEX == 3\n{m = 9}\n@end\npc 1.{n}\npc 2.{m}\n@end\n"
    played = sent(f"@define m 1\n{text}@loop 6\na 5\n@end")
    assert played[1::2] == ["pc 2.1"] * 3 + ["pc 2.9"] + ["pc 2.1"] * 2


ONE_LINE_TWICE = """@alias by_note {x:note} {y}
note_on {x} {y} 1b
@end
@alias by_channel {x:channel} {y}
note_on {x} {y} 1b
@end
"""


@pytest.mark.parametrize("calls", [("by_note", "by_channel"), ("by_channel", "by_note")])
def test_one_line_in_two_aliases_is_read_by_the_parameters_of_each(calls):
    meant = {"by_note": "note_on 1.D-1 64", "by_channel": "note_on 2.E4 100"}
    names = [name for name in calls for _ in range(4)]
    played = sent(ONE_LINE_TWICE + "".join(f"{name} 2 64\n[+2b]\n" for name in names))
    assert [it for it in played if "note_on" in it] == [meant[name] for name in names]


def test_a_line_that_has_run_before_follows_the_track_and_later_aliases():
    thrice = "note C4\n" * 3
    text = f"{thrice}@track b channel=2\n{thrice}%seed 1\n@alias note pc 9.{{n}}\n{thrice}"
    assert sent(text)[::3] == ["note_on 1.C4 100", "note_on 2.C4 100", "pc 9.60"]


SONG = """pc 1.1
[+1/8] note 1.C4 90 1b  # a comment
\t- cc 1.7.${3 * 4}

// another
note "c e" | rev
[2.1.0]
"""
BREAKS = ["", "/* pc 1.9\npc 1.9 */\n", "SysEx F0\n7D\nF7\n", "{x = {\n1}}\n", "@define A 1\n"]
BREAKS += ["@alda\npiano: c\nd e\n@end\n", "%seed 2\n", "cc 1.7.${ # open\n5}\n", "cc 1.7.999\n"]
BREAKS += ["cc 1 ,\n", '@section "A"\n[+1b]\n' + SONG * 2 + "@end\n", "– pc 1.2\n", "```\n"]


@pytest.mark.parametrize("between", BREAKS)
def test_a_long_run_means_what_its_lines_do(between, monkeypatch):
    text = SONG * 3 + between + SONG * 3
    whole = outcome(text)
    monkeypatch.setattr(lines, "_LONG_RUN", 50)
    monkeypatch.setattr("mmd_live.music.stretches._CHARACTERS", 50)
    assert outcome(text) == whole
    assert syntax.LongRun in (type(it.node) for it in parse(Source("", SONG * 3)).body)


BLOCK_LINES = ["note C4 9 1b", "note E4 9 3b", "note G4", "note_off 1.G4", "chord 1 Am 9 1/8"]
BLOCK_LINES += ["pc 1.1", "cc 1.7.${LOOP_INDEX}", "nrpn 1 5 9", 'note "c [e g]*2 <a b>"', "[+1/8]"]


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(BLOCK_LINES), min_size=1, max_size=5),
    st.sampled_from(sorted(TRANSFORMS)),
    st.lists(st.sampled_from(sorted(TRANSFORMS.keys() - TAKE_CHORDS)), max_size=2),
    st.integers(1, 9),
)
def test_a_cycle_asked_for_in_stretches_is_the_same_cycle(body, first, others, stretch):
    transforms = (TRANSFORMS[name].example for name in (first, *others))
    text = "\n".join(["@loop 3 times every 3b", *body, " | ".join(["@end", *transforms])])
    whole = outcome(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(window, "_ASKED_AT_ONCE", stretch)
        assert outcome(text) == whole


@pytest.mark.parametrize(
    "text",
    ["@loop 20000\npc 1.${LOOP_INDEX % 9}\n@end", "pc 1.1\n" * 40_000, 'note "c*70000"'],
    ids=["a loop", "plain lines", "one dense cycle"],
)
def test_a_long_evaluation_tells_its_progress_and_can_be_stopped(text):
    shares = []
    run(text, progress=shares.append)
    assert shares == sorted(shares)
    assert 0.5 < shares[-1] <= 1

    def stop(_):
        raise MmdLiveError("Stopped")

    assert refusal(text, progress=stop).message == "Stopped"


def test_a_long_score_in_a_block_tells_its_progress():
    shares = []
    run("@alda\npiano:\n" + "c8 d e f\n" * 5000 + "@end", progress=shares.append)
    assert max(shares) > 0.5


def test_a_long_song_of_patterns_keeps_the_places_of_its_first_steps_only():
    events = run('@loop 11 times\ndrums "hh*1000"\n@end').clip.events
    assert (len(events), len(events.extras)) == (11_000, 10_000)
