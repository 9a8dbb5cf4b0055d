import re
from contextlib import suppress

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mmd_live.errors import MmdLiveError
from mmd_live.mmd import COMMANDS, FUNCTIONS, Context, expand_cycle, is_complete
from mmd_live.mmd.parsing.grammar import parse_line
from mmd_live.mmd.parsing.line_reader import read_line
from mmd_live.music.messages import is_note_on, is_well_formed
from mmd_support import RecordingHost, run

WORDS = ["0", "1", "7", "-3", "+2", "200", "0.5", "1b", "0.5b", "20ms", "1/16", "1/0", "50%", "C4"]
WORDS += ["F#2", "on", "x", "sine", "ar", "linear", "major", '"x.X"', "F0", "F7", "1bar", "9" * 19]
MARKS = ["", "[+1b] ", "[2.1.0]", "[00:01.5] ", "[@] ", "[+0.1.9] ", "[+ 20ms ]"]
SIGNS = ["+", "-", "*", "/", "//", "%", "**", "==", "<", "and"]

words = st.sampled_from(WORDS)
expressions = st.recursive(
    words | st.sampled_from(["${x}", "LOOP_INDEX", "{x:0-9}"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(SIGNS), inner)
        | st.builds(
            lambda name, arguments: f"{name}({', '.join(arguments)})",
            st.sampled_from(list(FUNCTIONS)),
            st.lists(inner, max_size=4),
        )
    ),
    max_leaves=5,
)


def calls(arguments):
    return st.builds(
        lambda mark, dash, name, rest: f"{mark}{dash}{name} {''.join(rest)[1:]}".rstrip(),
        st.sampled_from(MARKS),
        st.sampled_from(["", "- "]),
        st.sampled_from([*COMMANDS, "a"]),
        st.lists(st.builds(str.__add__, st.sampled_from(" ."), arguments), max_size=4),
    )


def blocks(inner):
    headers = [
        "@loop {} times",
        "@loop 2 times every {}",
        "@if {}",
        "@live b every {}",
        "@on cc {}",
    ]
    headers += ["@sweep from [@] to [+1b] every {}", "@alias a {{x={}}}"]
    return st.builds(
        lambda header, value, body: "\n".join([header.format(value), *body, "@end"]),
        st.sampled_from(headers),
        expressions,
        st.lists(inner, max_size=3),
    )


likely = st.builds(
    str.format,
    st.sampled_from(["cc 1.7 {}", "note 1.C4 {} 1b", "note 1.C4 9 {}", "pb 1 {}", "@define x {}"]),
    expressions.map("${{{}}}".format),
)
programs = st.recursive(likely | calls(words | expressions), blocks, max_leaves=4)


def check(text):
    """Any text gives a well-formed clip or our own error."""
    is_complete(text)
    host = RecordingHost()
    host.command = lambda line, position, *state: state
    with suppress(MmdLiveError):
        compiled = run(f"@define x 3\n{text}", host=host)
        cycles = [expand_cycle(loop, 1, compiled.definitions, Context()) for loop in host.loops]
        for clip in (compiled.clip, *cycles):
            assert all(is_well_formed(event.data) for event in clip.events)
            assert all(is_note_on(event.data) for event in clip.events if event.length)
            times = [event.time for event in clip.events]
            assert times == sorted(times)
            assert min(times, default=0) >= 0


@settings(max_examples=300)
@given(programs)
def test_programs_give_good_bytes_or_our_error(text):
    check(text)


@settings(max_examples=200)
@given(programs, st.integers(0, 80), st.text("{}()[]$\"'“#/*.:=,-@%\\\n\t é٣²", max_size=3))
def test_damaged_programs_do_too(text, at, damage):
    check(text[:at] + damage + text[at + 1 :])


@given(st.text())
def test_any_text_does_too(text):
    check(text)


def outcome(read, line):
    try:
        return repr(read(line))
    except MmdLiveError:
        return "an error"


@settings(max_examples=300)
@given(calls(words | expressions.map("${{{}}}".format)), st.randoms(use_true_random=False))
def test_the_shortcuts_past_the_grammar_agree_with_it(line, dice):
    assume("sysex" not in line)
    for _ in range(5):
        assert outcome(read_line, line) == outcome(parse_line, line)
        line = re.sub(r"\d", lambda _: str(dice.randrange(10)), line)


@given(
    st.lists(st.tuples(st.sampled_from(MARKS), st.sampled_from(["1b", "3ms", "1t", "1/12"]))),
    st.integers(1, 2000),
)
def test_every_note_with_a_duration_has_an_end_within_the_clip(notes, tempo):
    lines = [f"{mark}note 1.C4 90 {duration}" for mark, duration in notes]
    clip = run("\n".join([*lines, f"[1.2.0] tempo {tempo}"])).clip
    assert len(clip.events) == len(notes)
    assert all(0 < event.length <= clip.length - event.time for event in clip.events)
