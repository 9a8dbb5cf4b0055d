import pytest

from mmd_live.errors import MmdLiveError
from mmd_live.mmd import COMMANDS

TRIAD = """
@alias triad {ch:channel} {root:note} {vel:velocity=90} {mood=major:0,minor:1=major} "A chord"
  {fifth = ${root} + 7}
  - tone {ch} {root} {vel}
  @if {mood} == "minor"
    - tone {ch} {root + 3} {vel}
  @else
    - tone {ch} {root + 4} {vel}
  @end
  - tone {ch} {fifth} {vel}
@end
@alias tone {ch} {pitch} {vel}
  - note_on {ch}.{pitch} {vel} 1b
@end
"""


def explain(session, line):
    """With runs of spaces squeezed, so that a test need not count columns."""
    text = str(session.evaluate(f"%explain {line}"))
    return "\n".join(" ".join(row.split()) for row in text.split("\n"))


def test_an_alias_is_followed_step_by_step(session):
    session.evaluate(TRIAD)
    steps = str(session.evaluate("%explain triad 2 C4")).split("\n\n")[1].split("\n")
    assert steps[:13] == [
        "Step by step",
        "  triad is an alias: A chord",
        "    ch = 2",
        "    root = 60 (C4)",
        "    vel = 90 (its default)",
        "    mood = 0 (major, its default)",
        "    {fifth = ${root} + 7}  →  fifth = 67",
        "    tone is an alias",
        "      ch = 2",
        "      pitch = 60",
        "      vel = 90",
        "      note_on {ch}.{pitch} {vel} 1b  →  note_on 2.C4 90 1b",
        "    @else  →  no test before it holds, so this branch is taken",
    ]
    assert '@if {mood} == "minor" → true' in explain(session, "triad 1 C4 70 minor")


@pytest.mark.parametrize(
    ("line", "phrases"),
    [
        (
            "note_on 1.A4 100 2b",
            [
                "144 90 1001 0000 status: 1001 means note on",
                "0000 is 0, for channel 1",
                "69 45 0100 0101 note: 69 is A4, 9 semitones above middle C",
                "2 after 2 beats note_off 1.A4 128 69 64 let go of A4",
                "At tempo 120, the wait of 2 beats is 1 s.",
            ],
        ),
        ("tempo 60; note 1.C4 1b", ["the wait of 1 beat is 1 s", "never go on the wire"]),
        ("note 16.C3", ["1111 is 15, for channel 16", "1 octave below", "until a note_off"]),
        ("note 10.42 90 1/8", ["hit closed hi hat (F#2)", "after half a beat"]),
        ("pb 1.4097", ["224 1 96", "96 × 128 + 1 = 12289", "bend is +4097", "1 semitone up"]),
        ("pb 1.-8192", ["0 × 128 + 0 = 0", "2 semitones down"]),
        ("pb 1.0", ["64 × 128 + 0 = 8192", "no bend"]),
        ("pc 1.40", ["40 is violin", "shows it as 41"]),
        ("pc 10.0", ["a drum kit"]),
        ("cc 1.64.63", ["64 is sustain", "value: off"]),
        ("cc 1.20.50%", ["176 20 64", "whatever the device says"]),
        ("song_position 130", ["1 × 128 + 2 = 130 sixteenths"]),
        ("sysex F0 41 01 F7", ["a maker's number", "1111 0111 the end of the message"]),
        ('lyric "a; b"', ["It sends no message."]),
        ("note 1.F#4 1b  # sharp", ["press F#4"]),
    ],
)
def test_the_bytes_are_put_in_words(session, line, phrases):
    text = explain(session, line)
    assert [phrase for phrase in phrases if phrase not in text] == []


@pytest.mark.parametrize("name", [name for name, it in COMMANDS.items() if it.status])
def test_every_command_that_sends_can_be_explained(session, name):
    required = [it for it in COMMANDS[name].parameters if it.default is None]
    line = " ".join([name, *("C" if it.kind == "chord" else "1" for it in required)])
    assert "Message 1, byte by byte" in explain(session, line)


def test_it_lists_what_the_player_would_send(session):
    line = "note 1.C4 100 2b; [+1b] note 1.C4 90 1/8"
    listed = explain(session, line)
    session.evaluate(line.replace(";", "\n"))
    session.wait()
    sent = [it.data for it in session.played() if it.data[0] >= 0x80]
    rows = [row for row in listed.split("\n") if " note_o" in row and row[0].isdigit()]
    assert len(rows) == len(sent) == 4
    for row, data in zip(rows, sent, strict=True):
        assert " ".join(map(str, data)) in row


def test_it_sends_nothing_and_changes_nothing(session):
    state = session.state
    explain(session, '@define X 3; @import "general_midi"; tempo 60; note 1.C4 1b')
    explain(session, "%alda flute: o6 c")
    session.clock.advance(5)
    assert session.state == state
    assert session.status.timeline.tempo == 120
    assert not [it for it in session.played() if it.data[0] >= 0x80]
    assert not session.runtime.undo.done


@pytest.mark.parametrize(
    "cells", [["%explain %alda c8 d"], ["%alda", "%explain c8 d"], ["%%alda\n%explain c8 d"]]
)
def test_alda_goes_on_from_the_sessions_parts(session, cells):
    session.evaluate("%alda violin: o5")
    *_, result = map(session.evaluate, cells)
    assert "The violin has channel 1, and plays C5 D5" in str(result)


def test_mmd_can_be_explained_in_alda_mode(session):
    session.evaluate("%alda")
    assert "choose violin" in explain(session, "%mmd pc 1.40")


@pytest.mark.parametrize(
    "line",
    [
        "@loop 2000 times; triad 1 C4; @end",
        f"sysex F0 {'01 ' * 3000}F7",
        "%alda piano: [c d e]*500",
        "cc 1.74.wave(sine, 64); [+64b]",
    ],
    ids=["loop", "sysex", "alda", "wave"],
)
def test_output_is_bounded(session, line):
    session.evaluate(TRIAD)
    rows = str(session.evaluate(f"%explain {line}")).split("\n")
    assert len(rows) < 100
    assert max(map(len, rows)) < 130


@pytest.mark.parametrize(
    ("cell", "place", "phrase"),
    [
        ("\n  %explain cc 1.7.1; note_on 1.H4", "<cell>:2:32", "Invalid note name"),
        ("%explain %alda pianno: c", "<cell>:1:16", "piano"),
        ("%explain", "<cell>:1:1", "needs a line"),
        ("%explain %stop", "<cell>:1:10", "Only music"),
        ("%explain @live a; note 1.C4; @end", "<cell>:1:10", "Only music"),
    ],
)
def test_a_mistake_is_shown_where_it_stands(session, cell, place, phrase):
    with pytest.raises(MmdLiveError, match=phrase) as caught:
        session.evaluate(cell)
    assert str(caught.value.position) == place


def test_a_flat_is_explained_as_it_was_written(live):
    text = live.run("%explain note_on 1.Eb4 100 1b")
    assert "press Eb4" in text
    assert "D#4" not in text
