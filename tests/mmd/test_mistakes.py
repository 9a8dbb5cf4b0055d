"""What people type by mistake gets an error or a notice that says what to write."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mmd_live.errors import MmdLiveError
from mmd_live.mmd import is_complete
from mmd_support import RecordingHost, refusal, run, sent
from support import ROOT

ERRORS = {
    "C4": "note C4",
    "note 1.C4# 40 4b": "C#4",
    "note 1 C 100": "as in C4",
    "note C4 E4 G4": '"c4,e4"',
    "note 60 100 1b": "note 1 60",
    "note C4 2 beats": "Write 2b.",
    "note C4 100 500 ms": "Write 500ms.",
    "note C4 0.5": "0.5b",
    "note C4 .5b": "0.5b",
    "note C4 1/8.": "3/16",
    "note C4 1b 100": "100 1b",
    "note C4 vel=100": "no names",
    "note 1 C4+12": "${C4 + 12}",
    "@define X 5\nnote 1 ${X}+1": "${C4 + 12}",
    "@define X 5\nnote 1 6${X}": "whole argument",
    "note on 1.C4 100": "note_on 1.C4 100",
    "all notes off 1": "all_notes_off 1",
    "cc1.7.100": "cc 1.7.100",
    "pc 1 violn": "'violin'",
    "tempo 92,5": "tempo 92.5",
    "tempo 50%": "%speed",
    "bpm 120": "tempo 120",
    "@tempo 120": "Write: tempo 120",
    "time_signature 3 4": "time_signature 3/4",
    "marker Verse 1": "in quotes",
    "sleep 1": "[+1b]",
    "piano: c d e": "@alda",
    "stop": "%stop",
    "[00:01:500] pc 1.1": "[00:01.500]",
    "[2.1] pc 1.1": "[2.1.0]",
    "[1b] pc 1.1": "[+1b]",
    "pc 1.1 [+1b]": "before its command",
    "[2.1.0] @live a pc 1.1": "from [",
    "@loop 4\npc 1.1\nend": "lacks its @",
    "loop 4\npc 1.1\n@end": "lacks its @",
    "@repeat 4": "'@loop'",
    "@loop 2 every 2 beats\n@end": "2b",
    '@live drums "bd sd"': "@live beat drums",
    "@if 1\n@else if 2\n@end": "@elif",
    "X = 5": "@define X",
    "@import helix": '"helix"',
    '@import "song.mid"': "not found",
    "helix_snapshot 1 2": '@import "helix"',
    "cc 1 7 random(0 127)": "commas",
    'note "c e".fast(2)': "| fast 2",
    "[+1 1/2] pc 1.1": "[+3/8]",
    "note [C4 E4 G4]": "in quotes",
    "note H4 1b": "B4",
    "note C4 0.8 1b": "1 to 127",
    "note 10 bd": 'drums "bd"',
    "cc 1.7.7F": "0x7F",
    "cc 0.7.100": "count from 1",
    "pc 1.128": "count from 0",
    "pc 1.1 - pc 1.2": "one command a line",
    "title: Song": "---",
    "@loop 4 bars\n@end": "every 1bar",
    "@loop 4x\n@end": "@loop 4 times",
    "@loop forever\n@end": "@live",
    "@loop 2\npc 1.${i}\n@end": "LOOP_INDEX",
    "@alias a(x)\n@end": "in braces",
    "@alias a {x:1-8} cc 1.7.{x}": "stand in the command",
    "@track a\npc 1.1\n@end": "@track on line 1 takes none",
    "@if 1 == 1 | 1 == 2\n@end": "as words",
    "drums bd*4": "in quotes",
    "drums bd sd": "in quotes",
    "@live a drums bd*4": "in quotes",
    "note c e g": "in quotes",
    'note "c e" | every 4 (fast 2)': "| every 4 fast 2",
    'note "0 2" | scale C:minor': "| scale C minor",
    '@import "helix"\nhelix-snapshot 1 2': "'helix_snapshot'",
    '@import "helix"\nhelix snapshot 1 2': "'helix_snapshot'",
    "F0 7E 7F 09 01 F7": "sysex before",
    "B0 07 64": "cc 1.7.100",
    "cc7 100": "cc 1.7.100",
    "@alda channel 3\nc\n@end": "channel=3",
    "@alda channel=3 c d e": "lines below",
    "sysex F0H 41H F7H": "bare hex",
}
NOTICES = {
    "note C4 E4": "read as the velocity",
    "note C4 2": "2b",
    "note C4 1b\nnote C4 1b": "[+1b]",
    "note 1.C4 0.8 1b": "80%",
    "note 1 C4 1/4 1b": "is the velocity",
    "note C4 100 8t": "1/12",
    "note_on 1.C4 100\nnote_off 1.C4": "as it starts",
    "note C4 100\nnote_off C4": "as it starts",
    "nrpn 1 1.2 3": "${1 * 128 + 2}",
    "pc 1 1.5": "cc 0",
    "tempo +10": "does not add",
    "@define A1 5\npc 1 A1": "${A1}",
    "cc 1 7 wave(sine, 64, depth=0.5)": "depth=50",
    "cc 1 7 envelope(ar, attack=100, release=1)\n[+1b]": "0.1",
    "[1.1.3] pc 1.1": "240",
    '@loop 2\nsteps 10 C2 "x... x... x... x..."\n@end': "every 4b",
    "@loop 2\n[1.3.0] pc 1.1\n@end": "every 4b",
    "@loop 2\n@alda\npiano: c d\n@end\n@end": "overlap",
    "@if 3 == 1 or 2\n@end": "X == 2",
    "@track a channel=2\n@alda\npiano: c\n@end": "@alda channel=",
    "note 1 choose(E, E) 1b": "E4",
    "@define X 120 // 4/4": "divides",
    "@define X 64 // (1-127)": "divides",
    "@on cc 7 {v}\npc 1.1\n@end": "@on cc 1.7 {v}",
    "@on cc 1.7 {v}\nccc 1.7.{v}\n@end": "2:1: 'ccc' is not defined",
    "@on cc 1.7 {v}\ncc 1.7.{value}\n@end": "'value' is not defined",
    "@live a channel=2\n@alda\nc\n@end\n@end": "@alda channel=",
    "cc 1 7 0.5": "50%",
    "pb 1 0.5": "8191",
    "pb 1 50%": "centre",
    'steps 10 C2 "x..." 16': "1/16",
    "marker Verse #2": "in quotes",
    "[2:1:0] pc 1.1": "[2.1.0]",
    "[01.02.500] pc 1.1": "[01:02.500]",
    "@loop 2\nnote C4 1b\n[+1b]\nnote E4 1b\n[+1b]\n@end": "every 2b",
    "@live a\n  note C4 E4\n@end": "read as the velocity",
    "@alias a {ch} {v}\ncc {ch}.7.1\n@end": "{v}",
    'text "${SONG}"': "SONG is not defined",
    "@if 5 == LIMIT\n@end": "LIMIT is not defined",
    "---\nbpm: 60\n---": "tempo",
    "---\ntime-signature: 3/4\n---": "time_signature",
    "---\ntemop: 60\n---": "tempo",
    "---\ntempo: 60\ntempo: 90\n---": "twice",
}
TAKEN = {
    "```mmd\n- pc 1.1\n```": ["pc 1.1"],
    "@loop 2 times - pc 1.1\n@end": ["pc 1.1"] * 2,
    "reset_all_controllers 1": ["cc 1.121.0"],
    "note scale(C0, minor, 2) 90": ["note_on 1.D#0 90"],
    "note ${C4 + 4} 1b": ["note_on 1.E4 100"],
    "pc 1.5\npc 1 5\nnrpn 1.2 3": ["pc 1.5"] * 2
    + ["cc 1.99.0", "cc 1.98.2", "cc 1.6.0", "cc 1.38.3"],
    "note_on 1.C4 100\nnote_off 1.D4": ["note_on 1.C4 100", "note_off 1.D4"],
    '@loop 2\nsteps 10 C2 "x..."\n@end': ["note_on 10.C2 100"] * 2,
    "@alias a {n:note}\nnote {n} 90\n@end\na C4\na C4\na C0\na C0": [
        *["note_on 1.C4 90"] * 2,
        *["note_on 1.C0 90"] * 2,
    ],
    "@on cc 1.7 {v}\n{w = v}\nlater {w}\n@end\n@alias later pc 1.{p}": [],
    '@loop 2\nsteps 10 C2 "x......."\ndrums "sd"\n@end': ["note_on 10.C2 100", "note_on 10.D2 100"]
    * 2,
    "pc 1 violin": ["pc 1.40"],
    "[01:00:00.000] pc 1.1": ["pc 1.1"],
    "---\nauthor: Me\ndevice: Synth\n---\nnote 1.C4 4 1b": ["note_on 1.C4 4"],
}


@pytest.mark.parametrize("text", ERRORS)
def test_an_error_says_what_to_write(text):
    error = refusal(text)
    assert ERRORS[text] in " ".join([error.message, *error.hints])


@pytest.mark.parametrize("text", NOTICES)
def test_a_doubtful_line_gets_a_notice(text):
    assert NOTICES[text] in " ".join(run(text).notices)


@pytest.mark.parametrize("text", TAKEN)
def test_what_can_mean_only_one_thing_is_taken(text):
    assert sent(text) == TAKEN[text]
    assert not run(text).notices


def test_a_channel_that_is_too_high_is_not_taken_for_a_note():
    assert "'channel'" in refusal("@define CH 17\nnote ${CH} 60 1b").message


def test_advice_on_unknown_names_spares_an_alias_of_that_name():
    assert "%mute" not in str(refusal("@alias mute cc 1.7.{v}\nmute 300"))


def our_texts():
    """The start of each shipped library, and the examples of the manual."""
    libraries = (path.read_text("utf-8") for path in sorted((ROOT / "devices").glob("*.mmd")))
    texts = [text[:2500].rpartition("\n\n")[0] for text in libraries]
    for page in ("language.md", "aliases.md"):
        blocks = (ROOT / "docs" / page).read_text("utf-8").split("```")[1::2]
        texts += (block.partition("\n")[2] for block in blocks if block.startswith("mmd"))
    return texts


SIGNS = "{}()[]$\"'“#/*.:=,-+@%|&<>\\\n\t 09xé\0"
damages = st.tuples(st.floats(0, 1), st.integers(0, 12), st.text(SIGNS, max_size=3))


@settings(max_examples=400)
@given(st.sampled_from(our_texts()), st.lists(damages, min_size=1, max_size=3))
def test_a_damaged_file_gives_music_or_an_error_with_a_place(text, damage):
    for share, lost, found in damage:
        at = int(share * len(text))
        text = text[:at] + found + text[at + lost :]
    is_complete(text)
    host = RecordingHost()
    host.command = lambda line, position, *state: state
    place = "none is needed"
    try:
        run(text, host=host)
    except MmdLiveError as error:
        place = error.position
    assert place is not None
