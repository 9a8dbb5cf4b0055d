import pytest

from mmd_live import MmdLiveError, Session
from mmd_live.engine.offline import OfflineClock
from mmd_live.session.commands.help import FIRST_STEPS
from mmd_live.session.commands.table import all_commands
from mmd_live.session.editor.inspection import hint, inspect
from mmd_live.session.editor.topics import EXAMPLES, topic_names

AMP = """\
@alias amp {ch:channel} {mode=clean:0,lead:2} {gain:0-10=5} "Pick a channel"
  - cc {ch}.20.{mode}
@end"""


@pytest.fixture
def session():
    with Session("", clock=OfflineClock()) as session:
        session.evaluate(f"{AMP}\n@define ROOT 48\n%alda riff = c d e")
        yield session


def at_bar(function, session, marked):
    return function(session, marked.replace("|", ""), marked.index("|"))


def test_an_alias_shows_its_parameters_and_definition(session):
    assert at_bar(inspect, session, "- amp 1 |") == (
        "amp {ch:channel} {mode:clean|lead} {gain:0-10=5}\n"
        "Pick a channel\n\n"
        "  ch    1 to 16\n"
        "  mode  clean (0), lead (2)\n"
        "  gain  0 to 10; default 5\n\n"
        "Defined as:\n  " + AMP.replace("\n", "\n  ")
    )


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("a|mp 1 lead", "amp {ch"),
        ("|amp", "amp {ch"),
        ("note_on| 1.C4", "note_on CHANNEL NOTE [VELOCITY] [DURATION]"),
        ("cc 1|.7.90", "cc CHANNEL"),
        ("cc 1.7.ran|dom(1, 2)", "random(a, b"),
        ("cc 1.7.random(1, |", "random(a, b"),
        ("cc 1.7.${RO|OT}", "ROOT = 48"),
        ("|@live a", "@live NAME"),
        ("@alias new cc.1.2.{x}\nnew |", "new {x}"),
        ("%te|mpo 90", "%tempo [BPM"),
        (".list|", "%aliases"),
        ("%aliases am|p", "amp {ch"),
        ("%%alda\nelectric-b|ass: c", "electric-bass: an Alda instrument"),
        ("@alda\npiano: (vol 5|0)", "(vol), an Alda attribute"),
        ("%alda ri|ff", "riff ="),
    ],
)
def test_inspects(session, text, start):
    assert at_bar(inspect, session, text).startswith(start)


@pytest.mark.parametrize("text", ["|", "nothing| here", "# amp|", "%nothing|", "%alda c d|"])
def test_says_nothing_of_what_it_does_not_know(session, text):
    assert at_bar(inspect, session, text) is None
    assert at_bar(hint, session, text) is None


@pytest.mark.parametrize(
    ("text", "current"),
    [
        ("amp|", ""),
        ("amp |", "{ch:channel}"),
        ("amp 1.le|ad", "{mode:clean|lead}"),
        ("amp 1 lead |", "{gain:0-10=5}"),
        ("amp 1 lead 3 |", ""),
        ("note_on 1.F#4 |", "[VELOCITY]"),
        ("note_on 1.C4 90 0.5|", "[DURATION]"),
        ('steps 10.C2 "x... x.|', "ROW"),
        ("cc 1.7.clamp(max(1, 2), |", "low"),
        ("cc 1.7.choose(1, 2, 3, |", "…"),
    ],
)
def test_the_hint_marks_the_current_argument(session, text, current):
    assert at_bar(hint, session, text).current == current


def test_help_on_a_name_is_the_same_text(session):
    assert str(session.evaluate("%help amp")) == inspect(session, "amp", 3)


def test_help_gives_every_meaning_unless_a_sign_picks_one(session):
    page = str(session.evaluate("%help tempo"))
    assert all(part in page for part in ("tempo BPM", "%tempo [BPM", "Alda attribute"))
    assert "Alda" not in str(session.evaluate("%help %tempo"))


def test_every_suggested_name_has_help(session):
    for name in [
        *topic_names(session.state.definitions, all_commands()),
        *all_commands()["help"].keywords,
    ]:
        assert str(session.command("help", name))


def test_help_on_a_typo_suggests(session):
    with pytest.raises(MmdLiveError, match="Did you mean 'note_on'"):
        session.evaluate("%help noteon")


def test_the_first_page_names_every_command_and_fits_a_terminal(session):
    page = str(session.evaluate("%help"))
    assert {f"%{command.name}" for command in all_commands().values()} <= set(page.split())
    assert max(map(len, page.split("\n"))) < 80


@pytest.mark.parametrize("text", [*EXAMPLES.values(), "\n".join(row[0] for row in FIRST_STEPS)])
def test_the_examples_run(session, text):
    assert str(session.evaluate(text))


def test_an_escape_character_never_reaches_the_signature_line(session):
    session.evaluate('@alias evil {x=a\x1b[2Jb:1} "one\x1b]0;two\x07"\n  pc 1.1\n@end')
    for text in ("evil ", 'evil "', '@alias new {y} "\x1b[31m"\n@end\nnew '):
        assert "".join(hint(session, text, len(text))).isprintable()
