"""Where a pattern stands, and which cycle it plays."""

import pytest

from mmd.patterned.hearing import BAR, cycles, looped, notes, once, pitches, told, values
from mmd_support import run
from support import shared

AMP = "@alias amp {ch:channel} {mode=clean:0,crunch:1,lead:2}\n  pc {ch}.{mode}\n@end\n"
THIRD = "@alias third {root}\n  note 1 {root}\n  note 1 {root + 4}\n@end\n"


def test_every_row_of_the_cases_holds():
    rows = (shared("cases") / "patterns.tsv").read_text().splitlines()
    cases = [row.split("\t") for row in rows if not row.startswith("#")]
    assert len(cases) >= 79
    for statement, expected in cases:
        assert sorted(notes(looped(statement, 4)).split()) == sorted(expected.split()), statement


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('note 1 "c E4 f#2 60"', "0:1/4:48 1/4:1/2:64 1/2:3/4:42 3/4:1:60"),
        ('note "c"', "0:1:48"),
        ('note "60 62" 90', "0:1/2:60 1/2:1:62"),
        ('note 1 "c4/2"', "0:2:60"),
        ('note "c e" 1/8', "0:1/8:48 1/2:5/8:52"),
        ('note 1 "c e" "1/8 1b"', "0:1/8:48 1/2:3/4:52"),
        ('note 1 C4 "100 0 80"', "0:1/3:60 2/3:1:60"),
        ('note 1 "c e" "~ 90"', "1/2:1:52"),
        ('steps 10 "36 38" "x.x."', "0:1/16:36 1/8:3/16:36 1/2:9/16:38 5/8:11/16:38"),
        ('drums "bd [cb, C2]"', "0:1/2:36 1/2:1:36 1/2:1:56"),
        ("drums sd", "0:1:38"),
        ("chord Am 90 1b", "0:1/4:69 0:1/4:72 0:1/4:76"),
        ('chord 2 "C5 G5/B"', "0:1/2:60 0:1/2:67 1/2:1:59 1/2:1:67 1/2:1:74"),
        (THIRD + 'third "c g"', "0:1/2:48 0:1/2:52 1/2:1:55 1/2:1:59"),
        (
            '@alias roll {n:note}\n note 1 "{n}*2"\n@end\nroll "c ~ ~ e"',
            "0:1/8:48 1/8:1/4:48 3/4:7/8:52 7/8:1:52",
        ),
        ('@alias back {p}\n note 1 {p} | rev\n@end\nback "c e"', "0:1/2:52 1/2:1:48"),
        ('note 1 cycle("c e", "g")', "0:1/2:48 1/2:1:52"),
    ],
)
def test_notes(text, expected):
    assert notes(once(text)) == expected


def test_the_drums_are_general_midis():
    events = once('drums "bd rim sd cp hh lt oh mt cr ht rd tb cb sh" 90')
    assert pitches(events) == [36, 37, 38, 39, 42, 45, 46, 47, 49, 50, 51, 54, 56, 70]
    assert {(event.data[0], event.data[2]) for _, event in events} == {(0x99, 90)}


def test_the_first_pattern_gives_the_rhythm_and_the_others_are_read_at_its_onsets():
    assert values(once('note 1 "c e g" "110 80"')) == [110, 110, 80]
    assert told(once('cc "1 2" 74 "10 20 30 40"')) == ["0 cc 1.74.10", "1/2 cc 2.74.30"]


def test_an_alias_runs_once_for_each_event():
    heard = told(looped('amp 4 "<clean [crunch LEAD]>"', 2, AMP))
    assert heard == ["0 pc 4.0", "1 pc 4.1", "3/2 pc 4.2"]


def test_a_function_beside_a_pattern_is_worked_out_for_each_event():
    assert len(set(values(once('note 1 "c*16" random(1, 127)')))) > 8
    assert len(set(values(once('cc "1*16" 74 random(1, 127)')))) > 8


def test_other_commands_take_patterns():
    assert [tempo.bpm for tempo in run('tempo "120 60"').clip.tempos] == [120, 60]
    assert told(once('pb 1 "-100 16383"')) == ["0 pb 1.-100", "1/2 pb 1.8191"]
    assert len(once('nrpn 1 5 "1 2" null')) == 12
    assert told(once('cc 1 "1 2" curve(0, 1)'))[::2] == ["0 cc 1.1.0", "1/2 cc 1.2.0"]


def test_one_plain_value_and_text_keep_their_meaning():
    assert run('note 1 "C4"').clip == run("note 1 C4").clip
    assert told(once('cc 1 7 "60/2"')) == ["0 cc 1.7.30"]
    text = '@alias say {t}\n marker {t}\n pc 1.1\n@end\nsay "a <b"'
    assert [meta.text for meta in run(text).clip.metas] == ["a <b"]
    text = '@alias go {t}\n @if {t} == "all off"\n pc 1.1\n @else\n pc 1.2\n @end\n@end\n'
    assert told(once(text + 'go "all off"\ngo "my song"')) == ["0 pc 1.1", "0 pc 1.2"]


def test_a_parameter_that_is_only_compared_takes_a_pattern_of_its_words():
    text = '@alias go {t}\n @if {t} == "up"\n pc 1.1\n @elif {t} == "down"\n pc 1.2\n @end\n@end\n'
    assert told(once(text + 'go "down up"')) == ["0 pc 1.2", "1/2 pc 1.1"]


@pytest.mark.parametrize("name", ["drums", "chord", "sine", "rev"])
def test_a_users_alias_or_define_outranks_a_new_name(name):
    text = f"@define {name} 3\n@alias {name} {{t}}\n text {{t}}\n pc 1 ${{{name}}}\n@end\n"
    assert told(once(f'{text}{name} "a b"')) == ["0 pc 1.3"]


def test_in_a_cell_one_cycle_plays_from_the_cursor_which_stays():
    heard = told(once('[+1b]\ncc 1 1 "<[1 2] 3>"\npc 1.0\n[2.1.0]\ncc 1 1 "<[1 2] 3>"'))
    assert heard == ["1/4 cc 1.1.1", "1/4 pc 1.0", "3/4 cc 1.1.2", "1 cc 1.1.3"]


def test_a_cycle_is_a_bar_of_the_metre():
    text = 'time_signature 3/4\n[2.1.0]\nnote "<c [d e f]>"'
    assert notes(once(text)) == "3/4:1:50 1:5/4:52 5/4:3/2:53"


def test_a_loop_plays_the_next_cycle_on_each_pass():
    assert (
        notes(once('@loop 3 times every 1b\nnote "<c e>"\n@end'))
        == "0:1/4:48 1/4:1/2:52 1/2:3/4:48"
    )
    assert notes(once('@loop 2 times\nnote "<c e>"\n@end')) == "0:1:48 1:2:52"
    assert pitches(once('@loop 2 times at [2.1.0] every 1bar\nnote "<c e g>"\n@end')) == [52, 55]


def test_cycles_count_from_bar_one_whenever_the_loop_began():
    assert pitches(looped('note "<c d e f>"', 3, first=2)) == [52, 53, 48]
    assert notes(looped('every 2bars note "c e"', 2, first=1)) == "1:2:52 2:3:48"


def test_a_long_step_does_not_lengthen_its_loop():
    assert notes(looped('note "<c@2 e>, g"', 2)) == "0:2:48 0:1:55 1:2:55"


def test_a_define_is_one_step_of_another_pattern_unless_it_fills_the_brackets():
    setup = '@define A "c e"\n@define N 2\n@define B "${A} g*${N}"'
    assert notes(looped("note ${B}", 1, setup)) == "0:1/4:48 1/4:1/2:52 1/2:3/4:55 3/4:1:55"
    assert notes(looped('note "<${A}>"', 2, setup)) == "0:1:48 1:2:52"
    assert run(setup + "\nmarker ${B}").clip.metas[0].text == "c e g*2"


def test_chance_in_a_define_is_the_same_for_every_loop_and_from_any_start():
    setup = '@define R "c | d | e | f | g"\n'
    plain = pitches(looped("note ${R}", 16, setup))
    assert len(set(plain)) > 2
    assert pitches(cycles(setup + '@live other note 2 "[${R}] ~"', 16)) == plain
    assert pitches(looped("note ${R}", 6, setup, first=10)) == plain[10:]
    assert pitches(looped("note ${R}", 16, setup, seed=1)) != plain


def lit(text):
    rows = text.split("\n")
    spans = ((event.line, *event.columns) for _, event in once(text))
    return [rows[line - 1][max(0, first - 1) : max(0, end - 1)] for line, first, end in spans]


def test_each_event_knows_the_columns_of_its_step():
    assert lit('note 1 "c4 [~ eb4]*2" | rev') == ["eb4", "eb4", "c4"]
    assert lit(AMP + 'amp 1 "clean lead"') == ["clean", "lead"]
    assert lit('@define A "c e"\nnote "g ${A}"\nnote ${A} | late 1/8') == ["g", *["${A}"] * 4]
    assert lit('@alias back {p}\n note 1 {p} | rev\n@end\nback "c e"') == ["e", "c"]
    assert lit('@alias beat drums "bd sd"\nbeat') == ["", ""]


def test_a_pattern_lasts_its_cycle_in_an_export():
    assert run('note "c ~"').clip.length == BAR
