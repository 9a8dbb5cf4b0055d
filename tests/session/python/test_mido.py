"""mido's objects in and out, and aliases as functions."""

import inspect
import sys
from itertools import accumulate

import mido
import numpy as np
import pytest

import mmd_live
from mmd_live import MmdLiveError
from mmd_live.session import current
from performer import loop

TRIAD = """\
@alias triad {ch:channel=1} {root:note} {vel:velocity=90} "A major chord"
  note_on {ch}.{root} {vel} 1b
  note_on {ch}.{root + 4} {vel} 1b
@end"""


def timed(midi_file):
    times = accumulate(message.time for message in midi_file)
    pairs = zip(times, midi_file, strict=True)
    return [(round(time, 6), message.hex()) for time, message in pairs if not message.is_meta]


def test_render_uses_the_definitions_and_tempo_and_changes_nothing(live):
    live.run(f"{TRIAD}\n%tempo 60\n{loop('a', 'G4')}")
    before = live.session.state, live.heard()
    rendered = live.session.render("@define N 1\ntriad 2 ${root} 1", variables={"root": 60})
    assert isinstance(rendered, mido.MidiFile)
    assert timed(rendered) == [(0, "91 3C 01"), (0, "91 40 01"), (1, "81 3C 40"), (1, "81 40 40")]
    assert (live.session.state, live.heard()) == before


def test_render_takes_loops_alda_and_nothing(live):
    render = live.session.render
    assert timed(render('%swing off\n@live a pc 1 "<1 2>"', bars=np.int64(2))) == [
        (0, "C0 01"),
        (2, "C0 02"),
    ]
    assert (0, "90 3C 45") in timed(render("piano: c", language="alda"))
    assert timed(render("")) == []
    with pytest.raises(MmdLiveError, match="bars must be"):
        render("", bars=0)


def test_what_is_rendered_can_be_played(live):
    rendered = live.session.render("tempo 60\nnote_on 1.C4 100 1b\n[+1b]\nnote_on 1.D4 100 1b")
    live.session.play(rendered, port="Drums")
    live.wait(3)
    assert (live.notes("Drums"), live.sounding()) == ([(0, "C4"), (1, "D4")], {})


def test_loose_messages_play_at_the_sessions_tempo(live):
    live.run("%tempo 60")
    live.session.play(mido.Message("program_change", program=n, time=240) for n in (1, 2))
    live.wait(3)
    assert live.heard() == [(0.5, "pc 1.1"), (1, "pc 1.2")]


@pytest.mark.parametrize("music", ["song.mid", 3, [3], [mido.Message("note_on", time=0.5)]])
def test_play_says_what_it_takes(live, music):
    with pytest.raises(MmdLiveError, match=r"mido\.MidiFile"):
        live.session.play(music)


def test_send_is_at_once_and_stop_ends_its_notes(live):
    live.run(loop("a", "C2", "4bars"), then_wait=0.3)
    live.session.send(mido.Message("note_on", note=60, time=9), [0x90, 62, 1], b"\x90\x3e\x00")
    live.session.send(mido.Message("sysex", data=[0x7D]), port="Drums")
    assert live.heard()[-4:] == [
        *((0.3, it) for it in ("note_on 1.C4 64", "note_on 1.D4 1", "note_off 1.D4")),
        (0.3, "sysex F0 7D F7"),
    ]
    live.session.stop()
    assert not live.sounding()


def test_send_and_play_take_one_message_or_many_and_a_ports_number(live):
    first, second = (mido.Message("program_change", program=n) for n in (1, 2))
    drums = live.session.output_names.index("Drums")
    live.session.send([first, second], iter([0xC0, 3]), [], port=drums)
    live.session.play(first, port=drums)
    assert [command for _, command in live.heard("Drums")] == [f"pc 1.{n}" for n in (1, 2, 3, 1)]


def test_a_session_shows_what_it_plays_and_takes_only_text_for_a_cell(live):
    live.run(loop("a", "C4"))
    assert repr(live.session) == "<Session on 'Synth A', playing; loops: a>"
    with pytest.raises(MmdLiveError, match="must be text, not bytes"):
        live.session.evaluate(b"pc 1.1")


@pytest.mark.parametrize("message", ["pc 1.1", 3, [0x90], [300], None, mido.MetaMessage("marker")])
def test_send_refuses_what_is_no_message(live, message):
    with pytest.raises(MmdLiveError, match="message"):
        live.session.send([0xC0, 1], message)
    assert not live.heard()


@pytest.mark.parametrize(
    ("arguments", "keywords", "first"),
    [
        ((2, "C4"), {}, "note_on 2.C4 90"),
        (("C4",), {}, "note_on 1.C4 90"),
        ((3, 60, 5), {}, "note_on 3.C4 5"),
        (("C4",), {"vel": 5}, "note_on 1.C4 5"),
        ((4,), {"root": "D4"}, "note_on 4.D4 90"),
        (([None, "E4"],), {}, "note_on 1.E4 90"),
    ],
)
def test_an_alias_is_a_function(live, arguments, keywords, first):
    live.run(TRIAD)
    assert "2 notes" in str(live.session.aliases.triad(*arguments, **keywords))
    live.wait(2)
    assert live.heard()[0][1] == first
    assert not live.session.state.variables


def test_tab_and_shift_tab_know_the_aliases(live):
    live.run(TRIAD)
    aliases = live.session.aliases
    assert (dir(aliases), hasattr(aliases, "other")) == (["triad"], False)
    assert str(inspect.signature(aliases.triad)) == "(ch=1, root, vel=90)"
    assert inspect.getdoc(aliases.triad).startswith("A major chord\n\ntriad {ch:channel=1}")


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda it: it.traid(1), "Did you mean 'triad'"),
        (lambda it: it.triad(17, "C4"), "out of range"),
        (lambda it: it.triad(1, "C4\npc 1.1"), "C4"),
        (lambda it: it.triad("C4", velo=1), "Did you mean 'vel'"),
        (lambda it: it.triad(vel=1), "Too few"),
        (lambda it: it.triad(1, 2, 3, vel=1), "Too many"),
    ],
)
def test_a_wrong_call_says_what_is_wrong(live, call, phrase):
    live.run(TRIAD)
    with pytest.raises(MmdLiveError, match=phrase):
        call(live.session.aliases)
    assert not live.heard()


def test_the_current_session_is_the_one_that_was_set(live, monkeypatch):
    monkeypatch.setattr(current, "_current", None)
    monkeypatch.delitem(sys.modules, "IPython", raising=False)
    with pytest.raises(MmdLiveError, match=r"Session\(\)"):
        mmd_live.current_session()
    current.set_current(live.session)
    assert mmd_live.current_session() is live.session
