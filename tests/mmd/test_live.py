from concurrent.futures import ThreadPoolExecutor

import pytest

from mmd_live.errors import MmdLiveError
from mmd_live.mmd import Context, Definitions, expand_cycle, fire
from mmd_live.music.time import BEAT, Signature
from mmd_support import RecordingHost, beats, commands, refusal, run


def hosted(text):
    host = RecordingHost()
    run(text, host=host)
    return host


def cycle(text, index=0, definitions=None, **context):
    loop = hosted(text).loops[0]
    return expand_cycle(loop, index, definitions or Definitions(), Context(**context))


@pytest.mark.parametrize(
    ("header", "body", "length"),
    [
        ("", "", 4),
        ("", "[+4b]", 4),
        ("", "[+3b] note 1.C4 9 2b", 8),
        ("", 'steps 10.C2 "x...." 1b', 8),
        ("every 3b", "note 1.C4 9 8b\n[+5b] pc 1.1", 3),
        ("every 750ms", "pc 1.1", 1.5),
    ],
)
def test_the_length_of_a_cycle(header, body, length):
    assert cycle(f"@live a {header}\n{body}\n@end").length == length * BEAT


def test_bars_are_the_sessions():
    assert cycle("@live a\n[+4b]\n@end", signature=Signature(3, 4)).length == 6 * BEAT


def test_a_loop_is_bound_late():
    text = "@live a every ${GAP}\nhit ${LOOP_INDEX}\n@end"
    clip = cycle(text, 7, run("@define GAP 2b\n@alias hit pc 1.{n}").definitions)
    assert (commands(clip), clip.length) == (["pc 1.7"], 2 * BEAT)
    with pytest.raises(MmdLiveError, match="cell:1:15: Undefined variable 'GAP'"):
        cycle(text)


def test_cycle_follows_the_innermost_loop():
    text = "@live a\npc 1.cycle(1, 2, 3)\n@loop 2 times\npc 2.cycle(8, 9)\n@end\n@end"
    assert commands(cycle(text, 5)) == ["pc 1.3", "pc 2.8", "pc 2.9"]


def test_chance_depends_on_seed_name_and_index_alone():
    def roll(name="a", index=0, seed=0):
        text = f"@live {name}\nsteps 1.random(0, 127) 'xxxxxx'\n@end"
        return tuple(commands(cycle(text, index, seed=seed)))

    assert len({roll(), roll(name="b"), roll(index=1), roll(seed=1)}) == 4
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(roll, "a" * 40)) == [roll()] * 40


def test_a_wave_fills_its_cycle():
    assert beats(cycle("@live a every 8b\ncc 1.1.wave(square, 64)\n@end")) == list(range(8))


def test_a_loops_text_starts_it_again_with_its_port():
    loop = hosted('@port "drums"\n  @live beat every 1b # four\n    pc 1.1\n  @end').loops[0]
    assert loop.text == '@live beat every 1b port="drums" # four\n  pc 1.1\n@end'
    assert cycle(loop.text).tracks == (("", "drums"),)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("@live a\n@end\n@live a\n@end", "Duplicate live loop 'a'"),
        ("@live a\n%stop\n@end", "%stop cannot stand inside @live"),
        ("@alias a\n@live b\n@end\n@end", "@live cannot stand inside @alias"),
        ("@loop 2 times\n@if 1\n.stop\n@end\n@end", ".stop cannot stand inside @loop"),
        ("@on tempo 1\n@end", "cannot listen for 'tempo'"),
        ("@on pc 1 2 3\n@end", "at most 2 fields"),
        ("@on cc 17.1\n@end", "out of range [1-16]"),
    ],
)
def test_errors(text, phrase):
    assert phrase in str(refusal(text))


def test_session_lines_are_passed_raw_and_take_effect():
    text = "@alias a pc 1.1\n  %say {x} # it’s – raw\n@if 0\n%never\n@end\n.reset\n@alias a pc 1.2"
    host = RecordingHost()
    assert run(text, host=host).definitions.aliases["a"].position.line == 7
    assert host.lines == ["%say {x} # it’s – raw", ".reset"]
    dice = "steps 1.random(0, 127) 'xxxx'"
    assert commands(run(f"%seed 4\n{dice}").clip) == commands(run(dice, seed=4).clip)


@pytest.mark.parametrize(
    ("written", "trigger", "wire", "bindings"),
    [
        ("cc 1.20 {value}", "cc 1.20", "B0 14 05", {"value": 5}),
        ("CONTROL_CHANGE 1 20", "cc 1.20", "B0 14 05", {}),
        ("cc 1.20", "cc 1.20", "B1 14 05", None),
        ("cc {ch}.64.127", "cc *.64.127", "B3 40 7F", {"ch": 4}),
        ("cc 1.20 {v:64-127}", "cc 1.20.64-127", "B0 14 3F", None),
        ("note 1.60 {velocity}", "note 1.C4", "90 3C 09", {"velocity": 9}),
        ("note_on 1.C4", "note 1.C4", "90 3C 00", None),
        ("note_off 1.{key}", "note_off 1", "90 3C 00", {"key": 60}),
        ("pc 2 {program}", "pc 2", "C1 07", {"program": 7}),
        ("pb 1 {bend}", "pb 1", "E0 00 00", {"bend": -8192}),
        ("cp", "cp", "D5 01", {}),
        ("cp", "cp", "F8", None),
    ],
)
def test_triggers(written, trigger, wire, bindings):
    (handler,) = hosted(f"@on {written}\n@end").handlers
    assert (handler.trigger, handler.is_empty) == (trigger, True)
    assert handler.match(bytes.fromhex(wire)) == bindings


def test_a_handler_sends_defines_commands_and_starts_loops():
    text = """
        @on cc 1.20 {value}
          %tempo {value / 2 + ${BASE}}
          @define LAST {value}
          @if {value} > 9
            cc 2.7.{value}
          @end
          @live echo
            pc 1.{value}
          @end
        @end
    """
    (handler,) = hosted(text).handlers
    host, definitions = RecordingHost(), run("@define BASE 60").definitions
    compiled = host.fold(fire(handler, {"value": 10}, definitions, Context()))
    assert (host.lines, commands(compiled.clip)) == (["%tempo 65"], ["cc 2.7.10"])
    assert compiled.definitions.defines["LAST"] == 10
    assert commands(expand_cycle(host.loops[0], 0, definitions, Context())) == ["pc 1.10"]
    assert commands(cycle(host.loops[0].text)) == ["pc 1.10"]


SURROUNDINGS = '---\nppq: 96\n---\n@port "synth"\n@track lead channel=3\n{gap = 48}\n{v = 1}\n'


def wire(clip):
    return [(event.time, event.data, event.length) for event in clip.events], clip.tracks[0].port


@pytest.mark.parametrize("comment", ["", " # a remark", " /* a long\nremark */"])
def test_a_loops_text_keeps_its_ppq_channel_and_values(comment):
    text = f"{SURROUNDINGS}@live a every {{gap * 2}}t{comment}\nnote C4 {{v}} {{gap}}t\n@end"
    written = hosted(text).loops[0].text
    assert wire(cycle(written)) == ([(0, bytes((0x92, 60, 1)), BEAT // 2)], "synth")
    assert cycle(written).length == BEAT
    assert hosted(written).loops[0].text == written


def test_a_handlers_text_keeps_its_port_ppq_channel_and_values():
    (first,) = hosted(f"{SURROUNDINGS}@on cc 1.20 {{v}}\nnote C4 {{v}} {{gap}}t\n@end").handlers
    (second,) = hosted(first.text).handlers
    assert (second.trigger, second.text) == (first.trigger, first.text)
    clip = RecordingHost().fold(fire(second, {"v": 9}, Definitions(), Context())).clip
    assert wire(clip) == ([(0, bytes((0x92, 60, 9)), BEAT // 2)], "synth")


def test_the_hits_of_a_row_and_the_notes_of_a_score_say_where_they_are_written():
    lines = ['@alias row steps 10.D2 "x"', "@live a", '  steps 10.C2 "x..|X"', "  row"]
    lines += ["  @alda channel=2", "    c8 [d+4./f]", "  @end", "@end"]
    definitions = run("\n".join(lines), host=(host := RecordingHost())).definitions
    events = expand_cycle(host.loops[0], 0, definitions, Context()).events
    lit = [lines[it.line - 1][it.columns[0] - 1 : it.columns[1] - 1] for it in events]
    assert lit == ["x", "", "c8", "d+4.", "f", "X"]
