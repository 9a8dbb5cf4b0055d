"""Completion, help and the signature line, in patterns and after a statement's |."""

import pytest

from mmd_live import MmdLiveError, Session
from mmd_live.engine.offline import OfflineClock
from mmd_live.mmd.patterned.table import TRANSFORMS
from mmd_live.mmd.vocabulary.commands import DRUMS
from mmd_live.session.editor.completion import complete
from mmd_live.session.editor.completion.site import Site
from mmd_live.session.editor.inspection import hint, inspect


@pytest.fixture(scope="module")
def session():
    with Session("", clock=OfflineClock()) as session:
        session.evaluate(
            '@define ROOTS "<c a>"\n@alias amp {ch} {mode=clean:0,lead:2}\npc 1.1\n@end'
        )
        yield session


def offered(session, text):
    return [item.text for item in complete(session, text, len(text)).items]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('drums "bd*4, [~ s', ["sd", "sh"]),
        ('drums "', [*DRUMS]),
        ('drums "bd*', []),
        ('@live a every 2bars port="Synth A" amp 4 "<clean l', ["lead"]),
        ("@live a from [5.1.0] to [9.1.0] dru", ["drums"]),
        ('@loop 4 times every 1bar drums "r', ["rim", "rd"]),
        ("@live a every 1b e", ["end_of_track"]),
        ('chord "<C F#su', ["F#sus2", "F#sus4"]),
        ("chord 3 Bbdi", ["Bbdim", "Bbdim7"]),
        ('note 1 "c ${R', ["ROOTS"]),
        ('pc 1 "<cello violi', ["violin"]),
        ('marker "s', []),
        ('note "c | e" | ', [*TRANSFORMS]),
        ('note "c e" | rev | pa', ["palindrome"]),
        ('note "c e" | every 4 fa', ["fast"]),
        ('note "c e" | every ', []),
        ('note "c e" | sometimes pl', ["ply"]),
        ('note "0 1" | off 1/8 scale C minor-', ["minor-pentatonic"]),
        ('note "0 1" | scale C "<major do', ["dorian"]),
        ('chord "C" | arp up', ["up", "updown"]),
        ('note "c" | degrade sa', ["saw("]),
        ("@end | re", ["rev"]),
        ("cc 1 74 sin", ["sin(", "sine("]),
        ("cc 1 74 ${1 | ROO", ["ROOTS"]),
        ("@define X 1 | ROO", ["ROOTS"]),
        ("%help palin", ["palindrome"]),
    ],
)
def test_completion(session, text, expected):
    assert offered(session, text) == expected


def test_what_is_offered_says_what_it_is(session):
    for text, description in (('drums "oh', "Open hi-hat, 46"), ("chord Am7b", "A4 C5 D#5 G5")):
        assert complete(session, text, len(text)).items[0].description == description


@pytest.mark.parametrize(
    ("text", "current", "phrase"),
    [
        ('@live a note 1 "c e', "NOTE", "~ rest"),
        ('note "c e" 9', "[VELOCITY]", "0 to 127"),
        ('note "c <', "NOTE", "one in each cycle"),
        ('note "c(3,', "NOTE", "3 hits spread over 8 steps"),
        ('note "c*2', "NOTE", "faster"),
        ('amp 1 "clean ', "{mode:clean|lead}", "clean lead"),
        ('note "c" | ', "TRANSFORM", "rev palindrome"),
        ('note "c" | scale C ', "NAME", "degrees"),
        ('note "c" | every 4 ', "TRANSFORM", "first of every N"),
        ('note "c" | every 4 fast "1 ', "N", "as fast"),
        ("cc 1 74 walk(0, 9, ", "step", "by chance"),
    ],
)
def test_the_signature_line(session, text, current, phrase):
    found = hint(session, text, len(text))
    assert found.current == current
    assert phrase in found.description


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ('drums "bd ', "a(3,8)"),
        ('drums "bd ', "rim (37)"),
        ('note "c" | every 4 rev', "backwards"),
        ('note "c" | every 4', "first of every N"),
        ('note "c" | ', "| humanize DURATION"),
        ('note "c ${ROOTS', "ROOTS = <c a>"),
        ("cc 1 1 ${3 <<", "shift the bits"),
    ],
)
def test_help_at_the_cursor(session, text, phrase):
    assert phrase in inspect(session, text, len(text))


@pytest.mark.parametrize(
    ("topic", "phrase"),
    [("patterns", "<a b>"), ("transforms", "| voice"), ("ply", "| ply 2"), ("&", "bits")],
)
def test_help_by_name(session, topic, phrase):
    assert phrase in str(session.evaluate(f"%help {topic}"))


def test_a_loop_on_one_line_opens_no_block(session):
    text = '@scene a\n@live b every 2b drums "bd"\n@loop 2 times pc 1.1\n@live c every 1b # x\n'
    assert [block.name for block in Site(session.state, text).blocks] == ["a", "c"]


@pytest.mark.parametrize(
    ("text", "current"),
    [
        ('note "0 2', "NOTE"),
        ('note "0 2" "9', "[VELOCITY]"),
        ('note "1 2" "<c', "NOTE"),
    ],
)
def test_a_first_pattern_is_of_notes_unless_notes_follow(session, text, current):
    found = hint(session, text, len(text))
    assert (found.before.split()[0], found.current) == ("note", current)


@pytest.mark.parametrize(
    ("topic", "start"),
    [
        ("bd", "drums"),
        ("Am7", "chord"),
        ("C4", "note_on"),
        ("rest", "Quoted"),
        ("signals", "A sig"),
    ],
)
def test_help_on_a_step_leads_to_what_plays_it(session, topic, start):
    assert str(session.evaluate(f"%help {topic}")).startswith(start)


def test_help_guesses_only_what_is_near(session):
    for topic, guess in (("stpo", ["Did you mean 'stop'?"]), ("strumming", []), ("live_set", [])):
        with pytest.raises(MmdLiveError) as caught:
            session.evaluate(f"%help {topic}")
        assert caught.value.hints[:-1] == guess
