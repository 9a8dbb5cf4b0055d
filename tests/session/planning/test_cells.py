"""What a cell does: transactions, when it starts, and its language."""

import pytest

from mmd_live import MmdLiveError
from performer import loop

VOLUME = '@alias vol {v} "Volume"\n  - cc 1.7.{v}\n@end'
MELODY = "note_on 1.C4 100 1b\n[+1b]\nnote_on 1.D4 100 1b"


def test_definitions_persist_and_can_be_run_again(live):
    live.run(VOLUME)
    live.run(VOLUME.replace("1.7", "2.7"))
    live.run("vol 9")
    assert live.heard() == [(0, "cc 2.7.9")]


@pytest.mark.parametrize(
    "change",
    [
        VOLUME,
        "cc 1.1.1",
        "%tempo 90",
        "tempo 90",
        "%stop",
        "%mute a",
        "%port Drums",
        "%swing 70",
        "%seed 4",
        "%reset",
        "%undo",
        "%alda\n%mmd",
        "%alda piano: o6 c",
        "%save session",
        loop("a", "G4"),
        loop("b", "G4"),
        "@on cc 1.1 {v}\ncc 1.2.{v}\n@end",
    ],
)
def test_a_failed_cell_changes_nothing_and_sends_nothing(live, change, tmp_path):
    live.run(loop("a", "C4"), then_wait=0.1)
    before = live.session.state, live.session.status, live.heard(), live.session.runtime.undo
    assert "17" in live.fail(f"{change}\ncc 17.1.1")
    after = live.session.state, live.session.status, live.heard(), live.session.runtime.undo
    assert after == before
    assert not list(tmp_path.iterdir())


def test_a_cell_starts_at_once_in_silence_and_on_the_next_bar_in_music(live):
    live.wait(3.3)
    assert ", now" in live.run(MELODY, then_wait=0.6)
    assert "at bar 2" in live.run(MELODY, then_wait=5)
    assert live.notes() == [(3.3, "C4"), (3.8, "D4"), (5.3, "C4"), (5.8, "D4")]


def test_a_cell_at_time_zero_is_sent_at_once_in_music(live):
    live.run(loop("a", "C4", "1bar"), then_wait=0.3)
    live.run("note_on 2.G4 100 1b", then_wait=1)
    assert live.heard()[-2:] == [(0.3, "note_on 2.G4 100"), (0.8, "note_off 2.G4")]


@pytest.mark.parametrize(("grid", "start"), [("1b", 1), ("off", 0.7), ("2bars", 4), ("1/8", 0.75)])
def test_quantize_sets_the_grid(live, grid, start):
    live.run(f"%quantize {grid}\n" + loop("a", "C2", "8bars"), then_wait=0.7)
    live.run(MELODY, then_wait=5)
    assert live.notes()[1] == (start, "C4")


def test_a_bar_follows_the_signature(live):
    live.run("time_signature 3/4\n" + loop("a", "C2", "8bars"), then_wait=0.1)
    live.run(MELODY, then_wait=5)
    assert live.notes()[1] == (1.5, "C4")


def test_tempo_persists_and_lengths_in_seconds_honour_it(live):
    live.run("tempo 60")
    live.run("note_on 1.C4 100 1b\nnote_on 1.D4 100 250ms", then_wait=2)
    assert live.heard(starting="note_off") == [(0.25, "note_off 1.D4"), (1, "note_off 1.C4")]


def test_a_percent_line_acts_on_the_lines_after_it(live):
    live.run("%tempo 60\n[+500ms]\ncc 1.1.1\n[+1b]\ncc 1.1.2", then_wait=2)
    assert live.heard() == [(0.5, "cc 1.1.1"), (1.5, "cc 1.1.2")]


def test_an_alda_cell_leaves_the_language_alone_and_keeps_its_parts(live):
    live.run("%%alda\nviolin: o5 c8", then_wait=1)
    live.run("cc 1.1.1")
    live.run("%%alda\nd", then_wait=1)
    assert live.notes() == [(0, "C5"), (1, "D5")]


def test_alda_mode_takes_commands_and_markers(live):
    live.run("%alda")
    live.run("%tempo 60\npiano: c\n%chorus\nd\nviolin: @chorus e", then_wait=3)
    assert sorted(live.notes()) == [(0, "C4"), (1, "D4"), (1, "E4")]
    live.run(".mmd\ncc 1.1.1")
    assert live.heard()[-1] == (3, "cc 1.1.1")


def test_errors_keep_their_place_across_languages(live):
    assert "<cell>:4:8" in live.fail("cc 1.1.1\n%alda\n%tempo 90\npiano: ?")
    assert "<cell>:2:14" in live.fail("\n%alda piano: ?")


def test_a_loaded_score_starts_from_fresh_parts(live, tmp_path):
    (tmp_path / "tune.alda").write_text("piano: c > c")
    live.run("%load tune.alda", then_wait=2)
    live.run("%load tune.alda", then_wait=2)
    assert [name for _, name in live.notes()] == ["C4", "C5", "C4", "C5"]


def test_alda_loops_and_imports(live, tmp_path):
    (tmp_path / "riffs.alda").write_text("riff = c8 d")
    live.run('@import "riffs.alda"\n@live a every 1b\n@alda\npiano: riff >\n@end\n@end', 0.9)
    assert live.notes() == [(0, "C4"), (0.25, "D4"), (0.5, "C4"), (0.75, "D4")]


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("%prot 1", "Did you mean '%port'"),
        ("%tempo 0", "tempo must be from 1"),
        ("%tempo -4", "tempo must be from 1"),
        ("%tempo nan", "must be a number"),
        ("%tempo 90 over 0b", "more than zero"),
        ("%tempo 90 over 1/0", "not a duration"),
        ("%quantize soon", "not a duration"),
        ("%swing 20", "50 (straight)"),
        ("%seed 1.5", "whole number"),
        ("%mute drums", "No loop is called 'drums'"),
        ("%pause now", "takes nothing"),
        ("%load", "needs the name of a file"),
        ("%load nothing.mmd", "nothing.mmd"),
        ("%save no/such/folder/x", "folder"),
        ("%export song.txt", "End the name in .mid"),
        ("%export song", "nothing to export"),
        ("%latency fast", "must be a number"),
        ("%clock sideways", "does not know"),
        ("%learn knob", "No input"),
        ("%record stop", "Nothing is being recorded"),
        ("%undo", "nothing to undo"),
    ],
)
def test_a_bad_command_says_what_is_wrong(live, line, phrase):
    assert phrase in live.fail(line)


def test_no_argument_gives_a_traceback(live):
    from mmd_live.session.commands.table import all_commands

    arguments = ["", '"', '""', "\0", "9" * 5000, "²", "-1", "1e9", "a b c", ".", "/", "off", "1 x"]
    failures = 0
    for name in all_commands():
        for argument in arguments:
            try:
                live.run(f"%{name} {argument}")
            except MmdLiveError:
                failures += 1
            live.run("%mmd")
    assert failures > len(all_commands())


def test_control_characters_in_a_description_do_not_reach_the_terminal(live):
    live.run('@alias x "a\x1b[2Jb"\ncc 1.1.1\n@end')
    assert "\x1b" not in live.run("%aliases")


def test_a_closed_session_says_so(live):
    live.session.close()
    assert "closed" in live.fail("cc 1.1.1")


BOUND = '@import "helix" channel=3 port=Drum as left'
LATER = "@live a every 1b\n@if {LOOP_INDEX} > 0\nleft_helix_snapshot 2\n@end\n@end"


@pytest.mark.parametrize(
    "texts",
    [
        [BOUND, LATER],
        [f"{LATER}\n{BOUND}"],
        ['@import "helix" channel=3 as left', LATER, BOUND],
        [f"{BOUND}\n{LATER}\n%stop a", "%play a"],
        [f"{BOUND}\n@scene s\n{LATER}\n@end", "%scene s"],
    ],
)
def test_a_loop_reaches_the_port_that_its_library_is_bound_to(live, texts):
    for cell in texts:
        live.run(cell)
    live.wait(1.1)
    assert live.heard("Drums") == [(0.5, "cc 3.69.2"), (1, "cc 3.69.2")]


def test_a_bound_port_that_is_absent_fails_only_the_loops_that_use_it(live):
    live.run('@import "helix" channel=3 port=Nowhere as left\n@live b pc 1.1')
    assert "plays to 'Nowhere'" in live.fail("@live a left_helix_snapshot 2")
    assert "plays to 'Nowhere'" in live.run(LATER, then_wait=3) + live.notices()


@pytest.mark.parametrize("line", ["%alda c d", "%%alda", "%mmd"])
def test_a_change_of_language_inside_a_block_says_to_use_an_alda_block(live, line):
    error = live.fail(f"@live a\n{line}\n@end")
    assert error.startswith("<cell>:2:1: ")
    assert "write @alda" in error


@pytest.mark.parametrize("line", ["%text", "%nest", "%pot", "%tepmo"])
def test_a_guess_is_only_one_slip_away_from_a_short_name(live, line):
    guess = {"%text": "%next", "%nest": "%next", "%pot": "%port", "%tepmo": "%tempo"}[line]
    assert f"Did you mean '{guess}'?" in live.fail(line)


@pytest.mark.parametrize("line", ["%edge", "%mix", "C4", "cx4"])
def test_there_are_no_wild_guesses(live, line):
    error = live.fail(line)
    assert "Did you mean" not in error
    assert ("note C4" in error) == (line == "C4")


@pytest.mark.parametrize("cell", ["note Eb4", 'note "c4 eb"', 'chord "Ebm"'])
def test_a_flat_is_echoed_as_a_flat(live, cell):
    assert "1.Eb" in live.run(cell)


def test_a_change_of_language_is_found_wherever_a_long_text_is_cut(live, monkeypatch):
    for longest in range(1, 12):
        monkeypatch.setattr("mmd_live.music.stretches._CHARACTERS", longest)
        assert live.fail("pc 1.1\n%%alda\npiano: c\n%%mmd\npc 17.1").startswith("<cell>:5:")
