"""Transforms, one-line loops, spans, scenes and sections: how they are read, and what is kept."""

import pytest

from mmd_live.errors import Source
from mmd_live.mmd import Context, Definitions, enter_scene, expand_cycle, is_complete
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.parser import parse
from mmd_live.music.time import BEAT
from mmd_support import RecordingHost, commands, refusal, run


def tree(text):
    return parse(Source("cell", text)).body


def parts(text, **context):
    run(text, host=(host := RecordingHost()), **context)
    return host


def cycle(loop):
    return expand_cycle(loop, 0, Definitions(), Context())


def test_transforms_chain_and_their_arguments_stay_whole():
    (statement,) = tree('note 1 "c e" | every 4 fast 1.5 | ADD -12 # up')
    assert statement.node.body[0].node.name == "note"
    words = [[it.name, *(word.value for word in it.arguments)] for it in statement.node.transforms]
    assert words == [["every", 4, "fast", 1.5], ["add", -12]]


@pytest.mark.parametrize(
    ("opener", "kind"), [("@alda\npiano: c | d", syntax.Alda), ("@loop 2\npc 1.1", syntax.Repeat)]
)
def test_a_block_is_transformed_at_its_end(opener, kind):
    (statement,) = tree(f"{opener}\n@end | rev")
    assert (statement.line, type(statement.node.body[0].node)) == (3, kind)


def test_quoted_text_knows_the_column_of_each_character():
    line = 'text "a \\"b\\" c"'
    (text,) = tree(line)[0].node.arguments
    assert [line[text.column_of(text.value.index(it)) - 1] for it in "abc"] == ["a", "b", "c"]


@pytest.mark.parametrize("symbol", ["C/E", "F#m7b5", "C6/9", "Bb/D", "C+", "C7#9", "D/F#", "F#7#9"])
def test_a_chord_symbol_is_one_word(symbol):
    assert tree(f"chord {symbol} # loud")[0].node.arguments[0].text == symbol


@pytest.mark.parametrize(
    ("line", "description", "parameters"),
    [
        ('note 2 "c e g"', "", []),
        ('note {ch} "c e g" "110 80"', "", ["ch"]),
        ('note 2 "{root} ~" "A riff"', "A riff", ["root"]),
        ('note {n} "CC 1"', "CC 1", ["n"]),
        ('note 2 C4 | struct "x x"', "", []),
        ('note 2 C4 | ply {n} "A roll"', "A roll", ["n"]),
        ('text "{who}" "Say it"', "Say it", []),
    ],
)
def test_a_one_line_alias_keeps_the_text_that_it_needs(line, description, parameters):
    node = tree(f"@alias a {line}")[0].node
    assert (node.description, [it.name for it in node.parameters]) == (description, parameters)


@pytest.mark.parametrize(
    "header", ["@live a", "@live a every 1bar", "@live a -", "@live a from [2.1.0] channel=2"]
)
def test_a_loop_on_one_line_needs_no_end(header):
    text = f"{header} pc 1.5"
    assert is_complete(text)
    assert commands(cycle(parts(text).loops[0])) == ["pc 1.5"]
    assert refusal(f"{header} pc 1.5 ,").position.column == len(text) + 2


@pytest.mark.parametrize(
    "header", ["@live a every 1b", "@live a to [2.1.0]", "@scene a", "@alda channel=2"]
)
def test_a_header_alone_waits_for_its_end(header):
    assert not is_complete(header)


def test_a_slip_in_a_header_is_named_at_the_end():
    assert "'evry 1b' on that line" in str(refusal("@live a evry 1b\n  pc 1.1\n@end"))
    assert "Did you mean 'channel'" in str(refusal("@live a chanel=2\n  pc 1.1\n@end"))


def test_a_loop_can_play_from_a_mark_to_a_mark():
    (loop,) = parts("time_signature 3/4\n@live a from [5.1.0] to [+2bars] pc 1.1").loops
    assert (loop.start, loop.end) == (12 * BEAT, 18 * BEAT)
    (again,) = parts(f"time_signature 3/4\n{loop.text}").loops
    assert (again.start, again.end) == (loop.start, loop.end)
    assert "must end after" in refusal("@live a from [5.1.0] to [5.1.0] pc 1.1").message


@pytest.mark.parametrize(
    ("line", "advice"), [("@live a pc 1.1", "@live a from [5.1.0]"), ("%tempo 90", "tempo 90")]
)
def test_a_mark_that_delays_nothing_gets_a_notice(line, advice):
    assert advice in run(f"[5.1.0]\n{line}").notices[0]
    assert not run(f"[5.1.0] pc 1.1\n{line}").notices


def test_a_header_is_saved_with_its_values():
    host = parts(
        "@define CH 2\n{n = 2}\n@live a every ${n * CH}b channel=${CH} note C4 1b\n"
        "@on cc ${CH}.7 {v}\npc 1.{v}\n@end"
    )
    again = parts(f"@define CH 3\n{host.loops[0].text}\n{host.handlers[0].text}")
    clip = expand_cycle(again.loops[0], 0, run("@define CH 3").definitions, Context())
    assert (commands(clip), clip.length) == (["note_on 2.C4 100"], 6 * BEAT)
    assert again.handlers[0].trigger == "cc 2.7"


def test_a_scene_runs_only_when_it_is_entered():
    text = '@scene verse port="Synth"\n  pc 1.3\n  @live a pc 1.4\n  %tempo 90\n@end'
    host = parts(text)
    assert (host.loops, host.lines, host.scenes[0].text) == ([], [], text)
    clip = host.fold(enter_scene(host.scenes[0], Definitions(), Context())).clip
    assert commands(clip) == ["pc 1.3"]
    assert (host.loops[0].setting.port, host.lines) == ("Synth", ["%tempo 90"])


def test_a_section_is_a_place_where_its_music_begins():
    clip = run(
        '@section "Intro"\npc 1.1\n@end\n@section "Verse"\n[3.1.0]\npc 1.2\n@end\n'
        '@section "Solo" from [9.1.0] to [10.1.0]\n@end\n@group "Amp"\n@end'
    ).clip
    places = [(meta.text, meta.time // BEAT) for meta in clip.metas]
    assert (places, clip.length) == ([("Intro", 0), ("Verse", 8), ("Solo", 32)], 8 * BEAT)


def test_alda_can_play_only_its_notes_on_a_channel():
    assert commands(run("@alda channel=5\npiano: c\n@end").clip) == ["note_on 5.C4 69"]


def test_alda_in_a_live_loop_sends_its_settings_only_if_they_changed():
    score = "@alda\npiano: c\n@end"
    events = cycle(parts(f"@live a\n{score}\n@end").loops[0]).events
    assert [event.if_changed for event in events] == [True] * (len(events) - 1) + [False]
    assert not any(event.if_changed for event in run(score).clip.events)
