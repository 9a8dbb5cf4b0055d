import re

import mido
import pytest

from mmd_live.errors import MmdLiveError
from mmd_live.files.clips import read_clip
from mmd_live.files.midi import meta, reader
from mmd_live.music.clip import Meta
from mmd_live.music.time import BEAT, Signature, TempoMap

NOTE = "00 903c64 60 803c40"


def chunk(kind, data):
    return kind + len(data).to_bytes(4) + data


def smf(*tracks, midi_format=1, division=96, count=None):
    count = len(tracks) if count is None else count
    header = b"".join(number.to_bytes(2) for number in (midi_format, count, division))
    bodies = [chunk(b"MTrk", bytes.fromhex(track + " 00 ff2f00")) for track in tracks]
    return b"".join([chunk(b"MThd", header), *bodies])


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("midi") / "in.mid"

    def opened(data, route=""):
        path.write_bytes(data)
        return read_clip(path, route)

    return opened


@pytest.fixture(scope="module")
def read(opened):
    return lambda data: opened(data).clip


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
    clip = read_clip(tmp_path / "in.mid").clip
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
    ("text", "encoding"),
    [("Привет", "utf-8"), ("Припев", "cp1251"), ("Flûte d’été", "cp1252"), ("桜さくら", "cp932")],
)
def test_text_encodings(read, text, encoding):
    data = text.encode(encoding)
    assert read(smf(f"00 ff05 {len(data):02x} {data.hex()}")).metas[0].text == text


def test_every_key_has_midos_name_for_it():
    for sharps in range(-7, 8):
        for minor in (0, 1):
            data = bytes((sharps & 0xFF, minor))
            assert meta.decode_key(data) == mido.MetaMessage.from_bytes([255, 0x59, 2, *data]).key


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"<html>Not found</html>", "not a standard MIDI file"),
        (b"RIFF\0\0\0\0WAVEfmt ", "not a standard MIDI file"),
        (smf(NOTE)[:12], "cut short"),
        (smf(NOTE)[:24], "no music to recover: it is cut short"),
        (smf("00 f0 02 99f7"), "no music to recover: a sysex has a byte above 127"),
        (smf("ffffffff7f c001"), "no music to recover: a track is damaged"),
    ],
)
def test_only_a_file_with_no_music_is_refused(read, data, message):
    with pytest.raises(MmdLiveError, match=f"in.mid .*{message}"):
        read(data)


def with_length(data, length):
    return data[:18] + length.to_bytes(4) + data[22:]


OTHER = "00 913e64 60 813e40"
WHOLE = smf(NOTE, OTHER)
MENDED = {
    "junk in the format": (smf(NOTE, OTHER, midi_format=0x7401), "format 29,697"),
    "too many tracks counted": (smf(NOTE, OTHER, count=9), "counts 9 tracks and it has 2"),
    "no tracks counted": (smf(NOTE, OTHER, count=0), "counts 0 tracks"),
    "only the conductor counted": (smf("", NOTE, OTHER, count=1), "counts 1 tracks"),
    "a track beyond the count": (smf(NOTE, OTHER, "00 c001", count=2), "left out"),
    "a length of nothing": (with_length(WHOLE, 0), "stated length is wrong"),
    "a short length": (with_length(WHOLE, 9), "stated length is wrong"),
    "a long length": (with_length(WHOLE, 15), "stated length is wrong"),
    "a length up to the end": (with_length(WHOLE, len(WHOLE) - 22), "stated length is wrong"),
    "a huge length": (with_length(WHOLE, 2**32 - 1), "stated length is wrong"),
    "a missing last byte": (WHOLE[:-1], "cut short"),
    "data before any status": (smf("00 3c64 " + NOTE, OTHER), "belong to no message"),
    "a key above 127": (smf("00 90c864 " + NOTE, OTHER), "MIDI does not have"),
    "program 255": (smf("00 c0ff " + NOTE, OTHER), "MIDI does not have"),
    "an undefined status": (smf("00 f4 00 fd " + NOTE, OTHER), r"\(2 times, from track 1\)"),
    "a spoilt sysex": (smf("00 f0 04 419910f7 " + NOTE, OTHER), "byte above 127"),
    "an endless time": (smf(NOTE + " ffffffff7f c001", OTHER), r"damaged or cut.*track 1"),
    "a text longer than its track": (smf(NOTE, OTHER + " 00 ff01 7f"), r"damaged or cut.*track 2"),
    "music after the end mark": (smf(NOTE + " 00 ff2f00 " + NOTE, OTHER), "after its end mark"),
    "a tempo of nothing": (smf("00 ff5103 000000 " + NOTE, OTHER), "tempo"),
}


@pytest.mark.parametrize("damage", MENDED)
def test_damage_is_mended_with_a_notice(opened, damage):
    data, phrase = MENDED[damage]
    clip, notices = opened(data)
    assert heard(clip) == heard(opened(WHOLE).clip)
    assert len(notices) == 1
    assert re.search(f"^in.mid: .*{phrase}", notices[0])


@pytest.mark.parametrize(
    "data",
    [
        WHOLE,
        bytes(128) + WHOLE + bytes(50),
        WHOLE[:7] + b"\x09" + WHOLE[8:],
        WHOLE[:34] + b"\0\0" + WHOLE[34:],
        with_length(WHOLE[:30] + WHOLE[34:], 8),
    ],
    ids=["whole", "MacBinary", "header length", "padding", "no end mark"],
)
def test_harmless_flaws_need_no_notice(opened, data):
    assert opened(data) == (opened(WHOLE).clip, ())


@pytest.mark.parametrize("data", [smf(NOTE, division=0), smf(NOTE)[14:]])
def test_without_a_division_the_usual_one_is_assumed(opened, data):
    clip, notices = opened(data)
    assert heard(clip) == [(0, "903c64"), (0.1, "803c40")]
    assert "480" in notices[0]


def test_an_amount_above_127_is_127(opened):
    clip, notices = opened(smf("00 b00780 00 e0ff80 00 903cc8 60 803c80"))
    assert [data for _, data in heard(clip)] == ["b0077f", "e07f7f", "903c7f", "803c7f"]
    assert notices == ("in.mid: a value above 127 was read as 127 (4 times, from track 1).",)


@pytest.mark.parametrize("event", ["f0 02 4312", "f0 04 f04312f7", "f7 04 f04312f7"])
def test_a_sysex_as_programs_write_it_keeps_its_place(read, event):
    assert [data for _, data in heard(read(smf(f"00 {event} 00 c005")))] == ["f04312f7", "c005"]


def test_a_file_cut_anywhere_plays_what_is_left(opened):
    for size in range(26, len(WHOLE)):
        clip, notices = opened(WHOLE[:size])
        kinds = [event.data[0] & 0xF0 for event in clip.events]
        assert kinds.count(0x90) == kinds.count(0x80) == (1 if size < 46 else 2)
        assert notices


def test_what_lies_past_the_longest_time_is_left_out(opened):
    clip, notices = opened(smf("00 c001 ffffff7f c002", division=1))
    assert heard(clip) == [(0, "c001")]
    assert "40,000,000 beats" in notices[0]


def test_the_limit_counts_all_tracks(read, monkeypatch):
    monkeypatch.setattr(reader, "MAX_MESSAGES", 6)
    assert len(read(smf(NOTE, NOTE)).events) == 4
    with pytest.raises(MmdLiveError, match="too many messages"):
        read(smf(NOTE, NOTE, NOTE))


def test_one_note_on_too_many_holds_no_later_note(opened):
    clip, notices = opened(smf("00 903c64 30 903c64 30 803c40 60 903c64 60 803c40 8600 c001"))
    offs = [seconds for seconds, data in heard(clip) if data == "803c40"]
    assert offs == [0.25, 0.5, 1.5]
    assert "no note-off" in notices[0]


@pytest.mark.parametrize(
    ("tracks", "offs"),
    [
        (["00 903c64 30 903c64 30 803c40 60 803c40"], [0.25, 0.5]),
        (["00 903c64 00 903c64 60 803c40 60 803c40"], [0.5, 0.5]),
        (["00 903c64 8140 803c40", "30 903c64 30 803c40"], [0.25, 0.5]),
    ],
)
def test_the_first_note_off_ends_a_key_as_on_a_synth(opened, tracks, offs):
    clip, notices = opened(smf(*tracks))
    assert [seconds for seconds, data in heard(clip) if data == "803c40"] == offs
    assert notices == ()


BY_NUMBER = smf("", "00 ff2101 01 " + NOTE, "00 ff2101 00 00 903c64 8140 803c40")
BY_NAME = smf("", "00 ff0901 42 " + NOTE, "00 ff0901 41 00 903c64 8140 803c40")


@pytest.mark.parametrize(("data", "ports"), [(BY_NUMBER, "port 0, port 1"), (BY_NAME, "'B', 'A'")])
def test_several_ports_get_a_notice(opened, data, ports):
    clip, (notice,) = opened(data)
    assert f"2 ports ({ports})" in notice
    assert "share channel 1." in notice
    assert "--route" in notice
    assert {track.port for track in clip.tracks} == {""}


@pytest.mark.parametrize(("data", "route"), [(BY_NUMBER, "Long, Short"), (BY_NAME, "Short,Long")])
def test_a_route_parts_the_ports(opened, data, route):
    clip, notices = opened(data, route)
    ends = [(clip.tracks[it.track].port, it.time) for it in clip.events if it.data[0] == 0x80]
    assert ends == [("Short", BEAT), ("Long", 2 * BEAT)]
    assert notices == ()


def test_a_track_may_change_its_port(opened):
    clip, _ = opened(smf("00 c001 00 ff2101 03 00 c002 00 ff2101 00 00 c003"), "A,B")
    assert [clip.tracks[event.track].port for event in clip.events] == ["A", "B", "A"]


def test_one_port_or_an_idle_second_one_needs_no_notice(opened):
    assert opened(smf("00 ff2101 05", "00 ff2101 01 " + NOTE, "00 ff2101 01 " + OTHER))[1] == ()


def test_a_route_of_the_wrong_size_lists_the_ports(opened):
    with pytest.raises(MmdLiveError, match=r"2 ports \('B', 'A'\), and the route names 1 output"):
        opened(BY_NAME, "Synth")
