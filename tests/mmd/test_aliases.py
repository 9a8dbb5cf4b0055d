import pytest

from mmd_live.mmd import match_alias
from mmd_support import beats, commands, last_bytes, refusal, run, sent


def echo(declaration, body="cc 1.1.{x}"):
    return f"@alias echo {declaration}\n  {body}\n@end\n"


@pytest.mark.parametrize(
    ("declaration", "argument", "value"),
    [
        ("{x}", "12", 12),
        ("{x}", "12.6", 13),
        ("{x}", "0.6", 1),
        ("{x}", "D4", 62),
        ("{x}", "10%", 13),
        ("{x=9}", "", 9),
        ("{x:note}", "eb2", 39),
        ("{x:note=A4}", "", 69),
        ("{x:note:C1-C8}", "C1", 24),
        ("{x:int:0-9}", "9", 9),
        ("{x:0-100}", "30%", 30),
        ("{x:0.1-10.0}", "2.6", 3),
        ("{x:percent}", "75", 95),
        ("{x:percent}", "12.5%", 16),
        ("{x:bool}", "ON", 127),
        ("{x:bool=no}", "", 0),
        ("{x:channel}", "16", 16),
        ("{x=dry:3,wet:8}", "WET", 8),
        ("{x=dry:3,wet:8}", '"dry"', 3),
        ("{x=dry:3,wet:8=wet}", "", 8),
        ("{x=8t:1,1/4:2}", "1/4", 2),
        ("{x:0-99=off:0}", "42", 42),
        ("{x:0-99=off:0}", "off", 0),
    ],
)
def test_parameter_types(declaration, argument, value):
    assert last_bytes(f"{echo(declaration)}echo {argument}") == [value]


@pytest.mark.parametrize(
    ("declaration", "argument", "phrase"),
    [
        ("{x}", "128", "value 128 out of range [0-127] in alias 'echo'"),
        ("{x:-60-6}", "-61", "out of range [-60-6]"),
        ("{x:velocity}", "0", "out of range [1-127]"),
        ("{x:percent}", "101", "out of range [0-100]"),
        ("{x:note:C1-C8}", "B0", "out of range [24-108]"),
        ("{x:note}", "X2", "Invalid note name 'X2' for parameter 'x' in alias 'echo'"),
        ("{x:bool}", "2", "Invalid value '2' for bool parameter"),
        ("{x=dry:3,wet:8}", "4", "Valid options: dry, wet"),
        ("{x=dry:3,wet:8}", "wett", "Did you mean 'wet'?"),
        ("{x} {y=1}", "1 2 3", "expects 1 to 2 arguments, got 3"),
        ("{x}", "", "Usage: echo {x}"),
    ],
)
def test_bad_arguments(declaration, argument, phrase):
    error = refusal(f"{echo(declaration)}echo {argument}")
    assert phrase in str(error)
    assert error.position.line == 4


@pytest.mark.parametrize(
    ("declaration", "phrase"),
    [
        ("{x} {x}", "Duplicate parameter 'x'"),
        ("{x:percnt}", "Did you mean 'percent'?"),
        ("{x:9-1}", "runs backwards"),
        ("{x:0-7=8}", "out of range [0-7] as its default"),
        ("{x=a:1,a:2}", "two options named 'a'"),
        ("{x=a:one}", "Invalid option 'a:one'"),
    ],
)
def test_bad_declarations(declaration, phrase):
    assert phrase in str(refusal(echo(declaration)))


def test_optional_parameters_go_without_the_last_one_first():
    text = echo("{ch=2} {x} {v=3}", "cc {ch}.{x}.{v}") + "echo 7\necho 5 7"
    assert sent(text) == ["cc 2.7.3", "cc 5.7.3"]


@pytest.mark.parametrize(
    ("call", "expected"),
    [("1.4.5", "cc 1.40.5"), ("1.4", "cc 1.40.9"), ("1 4.5", "cc 1.45.9"), ("2.4 5", "cc 2.40.5")],
)
def test_a_dot_separates_or_makes_a_fraction(call, expected):
    text = echo("{ch}.{rate}.{depth=9}", "cc {ch}.{rate * 10}.{depth}")
    assert sent(f"{text}echo {call}") == [expected]


def test_one_line_aliases():
    text = """
        @alias third note {ch=2}.{root + 4} 90 1b "Up a third"
        @alias cue marker "Go"
        @alias rate cc.{ch}.14.{bpm:40-300} "Tempo" {
          value = int((bpm - 40) * 127 / 260)  # to a byte
        }
        third C4
        rate 1 300
        cue
    """
    compiled = run(text)
    assert commands(compiled.clip) == ["note_on 2.E4 90", "cc 1.14.127"]
    assert compiled.clip.metas[0].text == "Go"
    assert compiled.defined[0] == "alias third {ch=2} {root}"
    assert compiled.definitions.aliases["third"].description == "Up a third"
    assert compiled.definitions.aliases["rate"].signature == "rate {ch} {bpm:40-300}"


def test_a_percentage_is_scaled_once_however_deep_it_goes():
    assert last_bytes(echo("{x:percent}") + "@alias outer echo {p:percent}\nouter 100") == [127]


def test_a_typed_placeholder_in_a_body_is_checked():
    assert "out of range [35-42]" in str(refusal(echo("{x}", "cc 1.{x:35-42}.1") + "echo 43"))


def test_conditions_know_the_names_of_options():
    body = '@if {x} == "lead"\npc 1.1\n@elif x != clean\npc 1.2\n@else\n@end'
    text = echo("{x=clean:0,crunch:1,lead:2}", body)
    assert last_bytes(f"{text}echo 2\necho crunch\necho clean") == [1, 2]
    assert "Did you mean 'lead'?" in str(refusal(text.replace('"lead"', '"leed"') + "echo 0"))


def test_only_chance_may_leave_an_alias_without_a_branch():
    assert sent(echo("", "@if chance(0)\npc 1.1\n@end") + "echo") == []
    error = refusal(echo("{x}", "@if {x} > 5\npc 1.1\n@end") + "echo 5")
    assert error.position.line == 6
    assert "Parameter values: {x: 5}" in error.hints


def test_marks_count_from_the_call_and_move_the_caller():
    text = echo("{gap}", "[1.2.0] pc 1.1\n[+{gap}]") + "[+4b] echo 0.5b\npc 1.2"
    assert beats(run(text).clip) == [5, 5.5]


def test_an_error_deep_down_has_its_own_line_and_the_chain():
    library = run(echo("{x}", "cc 1.1.{x * 2}") + "@alias outer echo {x}").definitions
    error = refusal("\n\nouter 90", library)
    assert error.position[1:] == (2, 10)
    assert "value 180" in error.message
    assert "alias 'echo'" in error.message
    assert error.hints[0] == "Call chain: outer → echo"
    assert error.hints[-1].endswith("cell:3:1")


def test_events_report_the_line_of_the_call():
    clip = run(echo("{x}") + "@loop 1 times\n  echo 1\n@end\npc 1.1").clip
    assert [event.line for event in clip.events] == [5, 7]


def test_an_alias_may_be_used_above_its_definition():
    assert sent("LATE\n@alias late pc 1.4") == ["pc 1.4"]


def test_a_later_cell_replaces_and_the_same_cell_may_not():
    first = run("@alias a pc 1.1\n@alias b a").definitions
    assert sent("@alias a pc 1.2\nb", first) == ["pc 1.2"]
    assert sent("b", first) == ["pc 1.1"]
    assert "already defined at cell:1:1" in str(refusal("@alias a pc 1.1\n@alias a pc 1.2"))


def test_a_cell_that_defines_nothing_copies_nothing():
    definitions = run("@alias a pc 1.1\n@define N 2").definitions
    assert run("a", definitions).definitions is definitions
    assert run("@define N 3", definitions).definitions.aliases is definitions.aliases


def test_only_our_own_commands_may_be_hidden():
    assert "built-in command" in str(refusal("@alias cc pc 1.1"))
    compiled = run("@alias note note 2.{pitch} 50\nnote C4")
    assert commands(compiled.clip) == ["note_on 2.C4 50"]
    assert "hides" in compiled.notices[0]


def test_values_stay_inside_their_alias():
    assert "Undefined variable 'y'" in str(refusal(echo("", "@define y 1") + "echo\npc 1.${y}"))
    assert "read-only" in str(refusal(echo("{x}", "{x = 1}") + "echo 1"))


def test_text_takes_parameters_and_leaves_other_braces():
    clip = run(echo("{x}", 'marker "Take {x} {of} ${N}"') + "@define N 9\necho 3").clip
    assert clip.metas[0].text == "Take 3 {of} 9"


def test_the_trace_follows_the_expansion_once():
    steps = []
    text = echo("{x}", "{y = x + 1}\n@if y > 1\nnote 1.{y} 9 2s\n@end") + "echo 1\n[+1b] tempo 60"
    run(text, trace=steps.append)
    assert [(step.kind, step.depth, step.text, dict(step.values)) for step in steps] == [
        ("call", 0, "echo", {"x": "1"}),
        ("value", 1, "y", {"y": "2"}),
        ("branch", 1, "@if y > 1", {}),
        ("message", 1, "note_on", {}),
    ]
    assert steps[-1].event.data == bytes((0x90, 2, 9))


LIBRARY = """
@define WAH 4
@alias any cc.{ch}.{number:20-30}.{value}
@alias scene cc.{ch}.43.{scene:0-7}
@alias first_scene cc.{ch}.43.0
@alias mode cc.{ch}.47.{mode=preset:0,stomp:2}
@alias tuner cc.{ch}.45.{on:bool}
@alias wah cc.{ch}.${WAH}.{amount:percent}
@alias pad note_on 10.{key:note} {velocity}
"""


@pytest.mark.parametrize(
    ("wire", "call"),
    [
        ("B0 2B 03", "scene 1 3"),
        ("B1 2B 00", "first_scene 2"),
        ("B0 2B 08", None),
        ("B0 2F 02", "mode 1 stomp"),
        ("B0 2F 01", None),
        ("B0 2D 7F", "tuner 1 on"),
        ("B0 04 40", "wah 1 50"),
        ("B0 04 02", "wah 1 1.6"),
        ("B0 15 05", "any 1 21 5"),
        ("99 24 10", "pad C2 16"),
        ("F8", None),
        ("B0", None),
    ],
)
def test_a_message_is_named_by_the_call_that_sends_it(wire, call):
    definitions = run(LIBRARY).definitions
    assert match_alias(bytes.fromhex(wire), definitions) == call
    if call:
        assert run(call, definitions).clip.events[0].data == bytes.fromhex(wire)


@pytest.mark.parametrize("true", ["1", "127", "on", '"true"'])
def test_a_bool_equals_every_spelling_of_its_value(true):
    alias = f"@alias a {{x:bool}}\n@if {{x}} == {true}\npc 1.1\n@else\npc 1.0\n@end\n@end\n"
    assert sent(alias + "a yes\na no") == ["pc 1.1", "pc 1.0"]


def test_a_hyphen_in_a_name_does_not_start_a_command():
    assert "Did you mean 'my_pc'?" in str(refusal("@alias my-pc {ch} {program}"))
    assert sent("@alias my - pc 1.{program}\nmy 0x10") == ["pc 1.16"]


def test_a_value_is_computed_once():
    error = refusal("@alias a\n{x = 1}\n{x = 2}\npc 1.{x}\n@end")
    assert (error.message, error.position.line) == ("Variable 'x' is read-only", 3)
