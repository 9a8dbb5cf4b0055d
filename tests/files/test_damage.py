"""Each reader is fed damaged copies of our own files. It gives music or a clear error."""

import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mmd_live.cli import main
from mmd_live.errors import MmdLiveError
from mmd_live.files.charts import read_chart
from mmd_live.files.clips import encode_clip, read_clip
from mmd_live.files.text import read_text
from mmd_live.music.messages import is_well_formed
from mmd_live.session.rendering import offline_session, render
from performer import hanging
from support import ROOT

pytestmark = pytest.mark.timeout(120)

SONG = """\
---
title: "Песня"
time_signature: [3, 4]
---
@track lead
- marker "Intro"
- key_signature Gm
- sysex F0 7E 7F 09 01 F7
- pc 1.5
- note_on 1.C4 100 1b
[+1b]
- tempo 90
- note_on 1.C4 100 9b
- sysex F0 43 10 4C 00 00 7E 00 F7
@track bass
- pb 2.-100
- note_on 2.C2 90 4b
"""
CHART = """\
manufacturer,device,section,parameter_name,cc_msb,cc_lsb,cc_max_value,nrpn_msb,nrpn_lsb,usage
Acme,Mono,Filter,Résonance,19,51,16383,1,2,
Acme,Mono,Osc,"Wave, main",70,,127,,,0-63: Saw; 64-127: Square
"""
SETLIST = '# Friday\n1. song.mmd\n- "Song.mid"  # slow\nsong.alda\n'
RIG = """\
%port monitor
%latency monitor 12
@import "helix" channel=3 port="Pedal"
%input Pedal
@on cc 1.80.127
  %next
@end
"""
OLD_ALDA = """\
(comment "old") (key-sig! {:f [:sharp]}) (tempo (* 2 45))
piano: (octave :up) (times 2 (chord (note (pitch :c :sharp) (note-length 4 {:dots 1})))) c d e
"""


def damages():
    """Places, and what to do at each: change, drop, insert, cut, or copy from another place."""
    kind = st.sampled_from(["change", "change", "drop", "insert", "cut", "copy"])
    return st.lists(st.tuples(kind, st.integers(0, 9999), st.integers(0, 255)), max_size=5)


def damaged(data, changes):
    data = bytearray(data)
    for kind, place, value in changes:
        at = place % (len(data) + 1)
        match kind:
            case "change":
                data[at : at + 1] = [value]
            case "drop":
                del data[at : at + 1 + value % 8]
            case "insert":
                data.insert(at, value)
            case "cut":
                del data[at:]
            case "copy":
                data[at:at] = data[value : value + 12]
    return bytes(data)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    (folder / "song.mmd").write_text(SONG, encoding="utf-8")
    for name in ("song.mid", "song.syx"):
        assert main(["export", str(folder / "song.mmd"), "-o", str(folder / name)]) == 0
    (folder / "hex.syx").write_text(f"# A reset\n{(folder / 'song.syx').read_bytes().hex(' ')}\n")
    (folder / "chart.csv").write_text(CHART, encoding="utf-8")
    (folder / "set.txt").write_text(SETLIST)
    (folder / "old.alda").write_text(OLD_ALDA)
    manual = (ROOT / "docs" / "alda.md").read_text(encoding="utf-8")
    scores = re.findall(r"(?s)```alda\n(.*?)```", manual)
    (folder / "song.alda").write_text("".join(scores), encoding="utf-8")
    return folder


def spoil(path, changes):
    copy = path.with_stem("damaged")
    copy.write_bytes(damaged(path.read_bytes(), changes))
    return copy


def sent_by(path):
    with offline_session(seed=0) as session:
        session.load(path)
        return [(sent.port, sent.data) for sent in render(session) if sent.data[0] >= 0x80]


@pytest.mark.parametrize(
    "name", ["song.mmd", "song.mid", "song.syx", "hex.syx", "song.alda", "old.alda"]
)
@given(damages())
def test_what_plays_is_whole_and_leaves_no_note_on(folder, name, changes):
    try:
        messages = sent_by(spoil(folder / name, changes))
    except MmdLiveError as error:
        assert changes
        assert "damaged" in str(error)
    else:
        assert all(is_well_formed(data) for _, data in messages)
        assert not [key for key in hanging(messages) if "pedal" not in key]


@settings(max_examples=400)
@given(damages())
def test_what_is_recovered_from_a_midi_file_can_be_written_and_read_again(folder, changes):
    with suppress(MmdLiveError):
        clip = read_clip(spoil(folder / "song.mid", changes)).clip
        (folder / "again.mid").write_bytes(encode_clip(folder / "again.mid", clip).data)
        kept = sorted(event.data for event in clip.events if event.data[0] <= 0xF0)
        assert sorted(event.data for event in read_clip(folder / "again.mid").clip.events) == kept


@given(damages())
def test_a_chart_that_converts_is_a_library_that_loads(folder, changes):
    try:
        library = read_chart(spoil(folder / "chart.csv", changes)).text
    except MmdLiveError as error:
        assert changes
        assert "damaged.csv" in str(error)
    else:
        with offline_session() as session:
            session.evaluate(library)


@given(damages(), st.sampled_from(["utf-8-sig", "utf-16", "utf-32-be", "cp1251", "cp932"]))
def test_text_in_any_encoding(folder, changes, encoding):
    (folder / "text.mmd").write_bytes(SONG.encode(encoding))
    with suppress(MmdLiveError):
        text = read_text(spoil(folder / "text.mmd", changes))
        assert not {"\r", "\0"} & set(text)
        assert text.encode().decode() == text


@settings(max_examples=50)
@given(damages())
def test_a_setlist_cues_a_song_or_says_what_is_wrong(folder, changes):
    with offline_session() as session:
        try:
            session.command("setlist", f'"{spoil(folder / "set.txt", changes)}"')
        except MmdLiveError as error:
            assert changes
            assert "damaged.txt" in str(error)
        assert (session.state.setlist.song is None) == (not session.state.setlist.songs)


@settings(max_examples=50)
@given(damages())
def test_a_start_up_file_runs_whole_or_not_at_all(folder, changes):
    (folder / "init.mmd").write_bytes(damaged(RIG.encode(), changes))
    with pytest.MonkeyPatch.context() as patch, offline_session() as session:
        patch.setenv("MMD_LIVE_HOME", str(folder))
        before = session.state
        try:
            session.start_up(keeps_port=False)
        except MmdLiveError as error:
            assert changes
            assert "init.mmd" in str(error)
            assert session.state == before
