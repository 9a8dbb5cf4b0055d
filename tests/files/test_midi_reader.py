from contextlib import suppress

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmd_live.errors import MmdLiveError
from mmd_live.files.midi import read_midi, reader
from mmd_live.music.clip import Meta
from mmd_live.music.messages import is_well_formed
from mmd_live.music.time import BEAT, Signature, TempoMap

NOTE = "00 903c64 60 803c40"


def chunk(kind, data):
    return kind + len(data).to_bytes(4) + data


def smf(*tracks, midi_format=1, division=96):
    header = b"".join(number.to_bytes(2) for number in (midi_format, len(tracks), division))
    bodies = [chunk(b"MTrk", bytes.fromhex(track + " 00 ff2f00")) for track in tracks]
    return b"".join([chunk(b"MThd", header), *bodies])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("midi") / "in.mid"

    def read(data):
        path.write_bytes(data)
        return read_midi(path)

    return read


def heard(clip):
    tempos = TempoMap(changes=clip.tempos)
    return [(round(tempos.seconds_at(event.time), 4), event.data.hex()) for event in clip.events]


def test_a_file_that_mido_wrote(tmp_path):
    conductor = [
        mido.MetaMessage("time_signature", numerator=3, denominator=8),
        mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(90)),
        mido.MetaMessage("marker", text="Chorus", time=1440),
        mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(60)),
    ]
    lead = [
        mido.MetaMessage("track_name", name="Lead"),
        mido.Message("note_on", note=60, velocity=100),
        mido.Message("songpos", pos=200),
        mido.Message("note_off", note=60, velocity=30, time=1920),
    ]
    mido.MidiFile(tracks=[conductor, lead]).save(tmp_path / "in.mid")
    clip = read_midi(tmp_path / "in.mid")
    assert heard(clip) == [(0, "903c64"), (0, "f24801"), (3, "803c1e")]
    assert clip.tempos == ((0, 90), (3 * BEAT, 60))
    assert clip.signatures == ((0, Signature(3, 8)),)
    assert clip.metas == (Meta(3 * BEAT, "marker", "Chorus"),)
    assert [track.name for track in clip.tracks] == ["", "Lead"]
    assert {event.track for event in clip.events} == {1}
    assert clip.length == 4 * BEAT


def test_running_status_and_velocity_zero(read):
    clip = read(smf("00 903c64 00 ff0600 60 3c00 00 c005 00 06"))
    assert heard(clip) == [(0, "903c64"), (0.5, "803c40"), (0.5, "c005"), (0.5, "c006")]


def test_format_2_plays_its_tracks_in_turn_each_from_120_bpm(read):
    clip = read(smf("00 ff5103 0f4240 " + NOTE, NOTE, midi_format=2))
    assert [seconds for seconds, _ in heard(clip)] == [0, 1, 1, 1.5]


@pytest.mark.parametrize(("division", "seconds"), [(0xE728, 0.096), (0xE320, 0.1001)])
def test_time_code_ignores_tempo(read, division, seconds):
    assert heard(read(smf("00 ff5103 0f4240 " + NOTE, division=division)))[1][0] == seconds


def test_wrappers_foreign_chunks_and_padding(read):
    plain = smf(NOTE)
    riff = b"RIFF\0\0\0\0RMIDdata" + len(plain).to_bytes(4, "little") + plain + b"LIST"
    foreign = plain[:14] + chunk(b"XFIH", b"abc") + plain[14:]
    assert read(riff) == read(foreign) == read(plain + b"\x1a" * 9) == read(plain)


def test_sysex_in_parts_and_escaped_messages(read):
    clip = read(smf("00 f0 02 4312 60 f7 02 00f7 00 f7 03 f301fa"))
    assert heard(clip) == [(0.5, "f0431200f7"), (0.5, "f301"), (0.5, "fa")]


def test_a_note_that_the_file_never_ends_stops_with_it(read):
    assert heard(read(smf("00 903c64 60 c001")))[-1] == (0.5, "803c40")


def test_a_note_ends_before_another_track_starts_it_again(read):
    clip = read(smf("60 903c65 60 803c40", NOTE))
    assert [data for _, data in heard(clip)] == ["903c64", "803c40", "903c65", "803c40"]


def test_senseless_meta_events_are_ignored(read):
    nonsense = "00 ff5103 000000 00 ff5804 00021808 00 ff5801 04 00 ff5902 2009 00 ff6001 00 "
    assert read(smf(nonsense + NOTE)) == read(smf(NOTE))


@pytest.mark.parametrize(
    ("text", "encoding"), [("Привет", "utf-8"), ("Flûte d’été", "cp1252"), ("桜さくら", "cp932")]
)
def test_text_encodings(read, text, encoding):
    data = text.encode(encoding)
    assert read(smf(f"00 ff05 {len(data):02x} {data.hex()}")).metas[0].text == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"<html>Not found</html>", "not a standard MIDI file"),
        (b"RIFF\0\0\0\0WAVEfmt ", "not a standard MIDI file"),
        (smf(NOTE, division=0), "damaged header"),
        (smf(NOTE, midi_format=3), "damaged header"),
        (smf(NOTE, "00 3c64"), "damaged at byte 1 of track 2"),
        (smf("00 903cc8"), "damaged"),
        (smf("00 f0 02 99f7"), "damaged"),
        (smf("ffffffff7f c001"), "damaged"),
        (smf("ffffff7f c001", division=1), "10,000,000 beats"),
    ],
)
def test_bad_files_are_named(read, data, message):
    with pytest.raises(MmdLiveError, match=f"in.mid .*{message}"):
        read(data)


def test_a_file_cut_anywhere(read):
    whole = smf(NOTE, NOTE)
    for size in range(4, len(whole)):
        with pytest.raises(MmdLiveError, match="cut short"):
            read(whole[:size])


def test_the_event_limit_counts_all_tracks(read, monkeypatch):
    monkeypatch.setattr(reader, "MAX_EVENTS", 6)
    assert len(read(smf(NOTE, NOTE)).events) == 4
    with pytest.raises(MmdLiveError, match="too many events"):
        read(smf(NOTE, NOTE, NOTE))


@given(st.dictionaries(st.integers(4, 60), st.integers(0, 255), max_size=4))
def test_damage_gives_whole_messages_or_our_error(read, changes):
    data = bytearray(smf("00 ff5103 07a120 00 ff5804 04021808 00 ff5902 0000 00 f00201f7 " + NOTE))
    for index, value in changes.items():
        data[index % len(data)] = value
    with suppress(MmdLiveError):
        assert all(is_well_formed(event.data) for event in read(data).events)
