import subprocess
import sys

import pytest

from mmd_live.errors import MmdLiveError, Source
from mmd_live.mmd import Context, Definitions, compile_mmd, is_complete
from mmd_live.music.time import Signature
from mmd_support import refusal, run, sent

CLEAN = """\
---
title: "Pasted"
tempo: 90
time_signature: [3, 4]
---
@alias hit {pitch:note} {bend:-100-100=-5} "A hit"
  - note_on 1.{pitch} 100 1b
  - pb 1.{bend}
@end
@loop 2 times every 1b
  [+250ms] - hit F#2
  - cc 1.7.ramp(0, 100, ease-in)
@end
"""


@pytest.mark.parametrize(
    "changes",
    [
        {"\n": "\r\n"},
        {"\n": "\r"},
        {"\n": " \t\n"},
        {" ": "\t"},
        {" ": "\xa0"},
        {"---": "—", "-": "–"},
        {"-5": "−5", "  - ": "  • "},
        {' "': " “", '"': "”"},
        {' "': " „", '"': "“", "„Pasted“": "Pasted"},
        {'"': "'"},
        {"- ": ""},
        {"---\ntitle": "\ufeff---\ntitle"},
        {"---\ntitle": "\n# A comment\n---\nTitle"},
        {"tempo: 90": "tempo: 90\ndevices:\n  - box: channel 1"},
        {"[3, 4]": "3/4  # waltz"},
        {"@alias": "@ALIAS", "note_on": "Note_On", "F#2": "f#2", "times": "TIMES", "1b": "1B"},
        {"- hit": "- HIT", "ramp": "Ramp", "ease-in": "Ease-In", "@end": "@End"},
        {"ease-in)\n@end\n": "ease-in)\n@end"},
    ],
)
def test_pasted_text_plays_like_clean_text(changes):
    text = CLEAN
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    compiled, clean = run(text), run(CLEAN).clip
    assert compiled.title == "Pasted"
    assert [event[:3] for event in compiled.clip.events] == [event[:3] for event in clean.events]
    assert (compiled.clip.tempos, compiled.clip.signatures) == (((0, 90),), ((0, Signature(3, 4)),))


@pytest.mark.parametrize(
    ("written", "text"),
    [
        ('"it’s\xa0– “so”\t// /* # 歌"', "it’s\xa0– “so”\t// /* # 歌"),
        ("“it’s — fine”", "it’s — fine"),
        ('"a \\"b\\" C:\\new"', 'a "b" C:\\new'),
    ],
)
def test_strings_keep_their_text(written, text):
    assert run(f"– lyric {written} # sung").clip.metas[0].text == text


def test_comments():
    text = "## Head\npc 1.1 # it's\n/* a\n@end\n*/ pc /* b */ 1.2 // c\nnote 1.C#4 1#x"
    assert sent(text) == ["pc 1.1", "pc 1.2", "note_on 1.C#4 1"]
    assert refusal("/* a */ pc 1.999").position.column == 14


@pytest.mark.parametrize(
    ("text", "place", "phrase"),
    [
        ("pc 1.1\n  @lop 2 times", (2, 3), "Did you mean '@loop'?"),
        ("@if 1\n @loop 2 times\n@end", (1, 1), "This @if has no @end"),
        ("@alias a pc 1.1\n@end", (2, 1), "closes no block"),
        ("@else", (1, 1), "has no @if"),
        ("@if 1\n@else\n@elif 2\n@end", (3, 1), "comes after @else"),
        ("@if 0\n@elif 1 / 0\n@end", (2, 9), "Division by zero"),
        ("@alias a\npc 1.1\n@alias b\n@end", (3, 1), "If the @alias on line 1 is over"),
        ("@alda\nc d", (1, 1), "This @alda has no @end"),
        ("pc 1.1 /* open", (1, 8), "never closed"),
        ('marker "open', (1, 8), "never closed"),
        ("cc 1,7,100", (1, 5), "Separate arguments with spaces or dots"),
        ("pc 1 → 2", (1, 6), "U+2192"),
        ("---\ntitle: x", (1, 1), "never closed"),
        ("---\ntitle: x\ntempo: fast\n---", (3, 1), "Invalid value 'fast' for parameter 'tempo'"),
        ("---\nlist:\n  - a\nppq: 0\n---", (4, 1), "out of range [1-32767]"),
        ("---\ntitle: a: b\n---", (2, 9), "not valid YAML"),
        ("---\n- a\n---", (1, 1), "key: value"),
    ],
)
def test_syntax_errors(text, place, phrase):
    error = refusal(text)
    assert phrase in str(error)
    assert error.position[1:] == place


def test_lines_count_from_the_sources_first():
    with pytest.raises(MmdLiveError, match=r"song:41:8: .*\n  - pc 1\.200\n {9}\^"):
        compile_mmd(Source("song", "\r\n- pc 1.200", 40), Definitions(), Context())


def test_yaml_tags_build_nothing():
    compiled = run("---\nx: !!python/object/apply:sys.exit [1]\nmidi_format: 0\nppq: 96\n---")
    assert (compiled.midi_format, compiled.ppq) == (0, 96)


@pytest.mark.parametrize(
    "text",
    ["@loop 2 times", "@alias a {x}", "@live a\n@if 1\n@end", "/*", "sysex F0 01", "---", "@alda"],
)
def test_open_text_is_incomplete(text):
    assert not is_complete(text)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "@alias a cc.{ch}.1.1",
        "@loop 2 times\n@END",
        "# @loop",
        'text "/*"',
        "%help /*",
        "@end",
        "@alda\n@if c\n@end",
        "sysex F0\nnonsense",
    ],
)
def test_closed_or_hopeless_text_is_complete(text):
    assert is_complete(text)


def test_plain_files_need_neither_lark_nor_yaml():
    script = (
        "import sys; from mmd_live.errors import Source; from mmd_live.mmd import *\n"
        "text = '---\\ntitle: \"A\"\\ntime_signature: [3, 4]\\n---\\n[1.2.0] - cc 1.7.9'\n"
        "compile_mmd(Source('a', text), Definitions(), Context())\n"
        "print({'lark', 'yaml'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_slide_may_put_a_bullet_before_a_directive():
    text = "• @loop 2 times\n  - @alda\n  riff = c\n  • @end\n  • pc 1.1\n- @end"
    assert sent(text) == ["pc 1.1"] * 2
    assert is_complete(text)
    assert not is_complete(text.removesuffix("- @end"))
