import pytest
from hypothesis import given
from hypothesis import strategies as st
from prompt_toolkit.formatted_text import fragment_list_to_text as plain
from prompt_toolkit.utils import get_cwidth

from mmd_live.repl.colours import highlight
from mmd_live.repl.history import LARGEST_FILE, PromptHistory
from mmd_live.repl.toolbar import hint_line, seconds_to_next_beat, status_line
from mmd_live.session.editor.inspection import Hint

LOOPS = "@live bass\ncc 1.20.1\n@end\n@live drums\ncc 1.1.2\n@end\n%mute drums"


def test_the_toolbar_follows_the_music(session):
    assert plain(status_line(session, 40)) == " stopped 1.1  120 BPM  monitor    %help"
    assert seconds_to_next_beat(session) is None
    session.evaluate(LOOPS)
    session.clock.advance(2.6)
    assert plain(status_line(session, 50)) == " playing 2.2  120 BPM  monitor  bass (drums)"
    assert seconds_to_next_beat(session) == pytest.approx(0.4)
    session.evaluate("%pause")
    assert seconds_to_next_beat(session) is None


@pytest.mark.parametrize("width", range(24, 70, 5))
def test_a_narrow_window_keeps_the_position_and_the_current_argument(session, width):
    session.evaluate(LOOPS)
    status = plain(status_line(session, width))
    assert status.startswith(" playing 1.1  120 BPM") and len(status) <= width
    line = plain(
        hint_line(Hint("amp {ch:channel} {mode:a|b} ", "{gain}", " {x}", "音" * 40), width)
    )
    assert "{gain}" in line and get_cwidth(line) <= width


@pytest.mark.parametrize(
    ("text", "language", "piece", "style"),
    [
        ("cc 1.7.9", "mmd", "cc", "name.function"),
        ("piano: c", "alda", "piano", "name.class"),
        ("%alda piano: c", "mmd", "piano", "name.class"),
        ("%mmd\ncc 1.7.9", "alda", "cc", "name.function"),
        ("%stop", "alda", "%stop", "keyword.pseudo"),
    ],
)
def test_highlighting_follows_the_language(text, language, piece, style):
    assert (f"class:pygments.{style}", piece) in highlight(text, language)[-1]


PIECES = [*'\n \t\r"[]{}(#c1', "%alda", "%mmd", "%%alda", "%stop", "@alda", "@end", "---", "/*"]


@given(st.lists(st.sampled_from(PIECES)).map("".join), st.sampled_from(["mmd", "alda"]))
def test_highlighting_keeps_the_text(text, language):
    assert "\n".join(map(plain, highlight(text, language))) == text


def test_a_history_that_grows_too_large_keeps_its_newer_half(home):
    entries = [f"{number}\n{'x' * (LARGEST_FILE // 10)}" for number in range(11)]
    for entry in entries:
        PromptHistory().store_string(entry)
    assert list(PromptHistory().load_history_strings()) == entries[:-5:-1]
    assert (home / "history").stat().st_size < LARGEST_FILE


@pytest.mark.parametrize("piece", range(4))
@pytest.mark.parametrize("width", [12, 200])
def test_no_piece_of_a_signature_can_drive_the_terminal(piece, width):
    pieces = ["amp ", "{gain}", " {x}", "Gain"]
    pieces[piece] = f"\x1b]0;a\x07\n\x9b{pieces[piece]}"
    assert plain(hint_line(Hint(*pieces), width)).isprintable()


def test_the_toolbar_shows_the_song_and_its_coming_marker(session, tmp_path):
    (tmp_path / "hey.mmd").write_text('marker "In"\n[3.1.0]\nmarker "\x1b[2JOut"\n[4.1.0]\npc 1.1')
    (tmp_path / "set.txt").write_text("hey\nhey")
    session.evaluate("%setlist set\n%speed 80\n%repeat 1 4")
    line = plain(status_line(session, 100))
    assert "1/2 hey  In  next:  [2JOut at 3  repeat  80%" in line and line.endswith("%play starts")


def test_the_toolbar_shows_a_dump_and_a_capture(live):
    live.run("%pace 100\n%input Pedal\n%capture got.syx\n" + "sysex F0 7D 01 02 F7\n" * 40, 1)
    line = plain(status_line(live.session, 140))
    assert "sending to Synth A: 5" in line and "capturing to got.syx" in line
