"""mido is the independent reader here."""

from fractions import Fraction
from math import floor

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmd_live.errors import MmdLiveError
from mmd_live.files.clips import encode_clip, read_clip
from mmd_live.files.midi.grid import MAX_PPQ, fit
from mmd_live.music.clip import Clip, Event, Meta, Track
from mmd_live.music.time import BEAT, Signature, SignatureChange, TempoChange, TempoMap

ON, OFF = bytes.fromhex("903c64"), bytes.fromhex("803c40")
MILLISECOND = BEAT // 500


def write_midi(path, clip, **settings):
    data, notices = encode_clip(path, clip, **settings)
    path.write_bytes(data)
    return notices


def read_midi(path):
    return read_clip(path).clip


def clip_of(*events, bpm=120, **fields):
    fields.setdefault("tempos", (TempoChange(0, bpm),))
    fields.setdefault("length", events[-1][0] if events else 0)
    return Clip(tuple(Event(*event) for event in events), **fields)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("midi") / "out.mid"


def opened(path):
    return mido.MidiFile(path, charset="utf-8")


def heard(path):
    seconds, messages = 0, []
    for message in opened(path):
        seconds += message.time
        if not message.is_meta:
            messages.append((seconds, bytes(message.bytes())))
    return messages


def assert_sounds_like(path, clip):
    tempos = TempoMap(changes=clip.tempos)
    messages = heard(path)
    assert [data for _, data in messages] == [event.data for event in clip.events]
    expected = [tempos.seconds_at(event.time) for event in clip.events]
    assert [seconds for seconds, _ in messages] == pytest.approx(expected, abs=0.00105)


def metas(track, kind):
    return [message for message in track if message.type == kind]


@pytest.mark.parametrize("midi_format", [0, 1])
def test_every_kind_of_message_keeps_its_order_and_time(path, midi_format):
    sysex = bytes([0xF0, *[5] * 3000, 0xF7])
    others = [bytes.fromhex(text) for text in ("b1077f", "c205", "d31e", "a43c14", "e57f7f")]
    clip = clip_of(
        (0, ON),
        *[(BEAT, data) for data in (*others, OFF, sysex, ON)],
        (9 * BEAT, OFF),
        tempos=(TempoChange(0, 90), TempoChange(2 * BEAT, 133.3)),
    )
    assert write_midi(path, clip, midi_format=midi_format) == ()
    assert (opened(path).type, opened(path).ticks_per_beat) == (midi_format, 480)
    assert len(opened(path).tracks) == midi_format + 1
    assert_sounds_like(path, clip)


def test_format_1_has_a_conductor_track_and_named_tracks(path):
    clip = clip_of(
        (0, ON, 0, 0, 2),
        (0, b"\xc1\x05", 0, 0, 1),
        (BEAT, OFF, 0, 0, 2),
        length=4 * BEAT,
        signatures=(SignatureChange(0, Signature(6, 8)),),
        metas=(Meta(0, "marker", "Припев", 1), Meta(BEAT, "lyric", "さくら 🌸", 2)),
        tracks=(Track(), Track("Bass"), Track("Flûte")),
    )
    write_midi(path, clip, title="Song")
    conductor, bass, flute = opened(path).tracks
    assert (conductor.name, bass.name, flute.name) == ("Song", "Bass", "Flûte")
    assert metas(conductor, "marker")[0].text == "Припев"
    assert metas(flute, "lyrics") == [mido.MetaMessage("lyrics", text="さくら 🌸", time=480)]
    [signature] = metas(conductor, "time_signature")
    assert (signature.numerator, signature.denominator, signature.clocks_per_click) == (6, 8, 36)
    assert opened(path).length == pytest.approx(2)

    notices = write_midi(path, clip, title="Song", midi_format=0)
    assert notices == ("Format 0 has one track, so 2 tracks were merged.",)
    assert [name.name for name in metas(opened(path).tracks[0], "track_name")] == ["Song"]


def test_a_track_name_command_replaces_the_tracks_own(path):
    clip = clip_of((0, b"\xc0\x01"), metas=(Meta(0, "track_name", "Lead"),), tracks=(Track("a"),))
    write_midi(path, clip)
    assert [name.name for name in metas(opened(path).tracks[1], "track_name")] == ["Lead"]


@pytest.mark.parametrize(
    ("written", "key"),
    [
        *((key, key) for key in ("C", "Am", "F#", "Cb", "C#", "Bb", "Bbm", "Bm", "A#m", "Abm")),
        ("e♭ minor", "Ebm"),
        ("D major", "D"),
        ("G#", "Ab"),
        ("Dbm", "C#m"),
    ],
)
def test_key_signatures(path, written, key):
    write_midi(path, clip_of(metas=(Meta(0, "key_signature", written),)))
    assert metas(opened(path).tracks[0], "key_signature")[0].key == key
    assert read_midi(path).metas == (Meta(0, "key_signature", key),)


def test_what_a_file_cannot_hold_is_reported(path):
    system = [bytes.fromhex(text) for text in ("f8", "f8", "fa", "ff", "f6", "f24801")]
    clip = clip_of(
        (0, ON),
        *[(BEAT, data) for data in system],
        (2 * BEAT, OFF),
        signatures=(SignatureChange(0, Signature(4, 3)),),
        metas=(Meta(0, "key_signature", "H"), Meta(8 * BEAT, "end_of_track", "")),
    )
    format_2, messages, key, signature = write_midi(path, clip, midi_format=2)
    assert "format 2" in format_2
    assert "clock_tick (2), clock_start (1), system_reset (1), tune_request (1), song_p" in messages
    assert "'H'" in key
    assert "4/3" in signature
    assert heard(path) == [(0, ON), (1, OFF)]
    assert opened(path).length == 4


def test_the_ppq_rises_only_when_events_would_move(path):
    assert write_midi(path, clip_of((0, ON), (BEAT // 4, OFF)), ppq=24) == ()
    assert opened(path).ticks_per_beat == 24
    clip = clip_of((0, ON), (10 * MILLISECOND, OFF))
    assert "Wrote 48 ppq" in write_midi(path, clip, ppq=24)[0]
    assert_sounds_like(path, clip)


def test_the_shortest_note_keeps_a_length(path):
    clip = clip_of((0, ON), (1, OFF), (1, ON), (2, OFF))
    write_midi(path, clip)
    times = [seconds for seconds, _ in heard(path)]
    assert times[0] < times[1] <= times[2] < times[3]
    assert_sounds_like(path, clip)


@pytest.mark.parametrize("bpm", [1, 2, 3.5])
def test_a_tempo_too_slow_for_a_file_sounds_the_same(path, bpm):
    clip = clip_of((0, ON), (BEAT, OFF), bpm=bpm)
    assert "sounds the same" in write_midi(path, clip)[0]
    assert_sounds_like(path, clip)


def test_a_silence_longer_than_one_delta(path):
    clip = clip_of((0, ON), (2_000_000 * BEAT, OFF))
    write_midi(path, clip)
    assert_sounds_like(path, clip)
    assert read_midi(path).events[-1].time == clip.length


@pytest.mark.parametrize("ppq", [0, 32768])
def test_an_impossible_ppq_leaves_the_old_file(path, ppq):
    path.write_bytes(b"old")
    with pytest.raises(MmdLiveError, match="1-32767"):
        write_midi(path, clip_of(), ppq=ppq)
    assert path.read_bytes() == b"old"


times = st.integers(0, 64 * BEAT)


@given(
    st.lists(times, min_size=1, max_size=20),
    st.dictionaries(times, st.floats(20, 400), max_size=5),
    st.sampled_from([24, 96, 480, 1000]),
)
def test_any_timing_comes_back_within_a_millisecond(path, moments, tempos, ppq):
    events = [(time, bytes((0xB0, 1, index))) for index, time in enumerate(sorted(moments))]
    changes = tuple(map(TempoChange._make, sorted({0: 120, **tempos}.items())))
    clip = clip_of(*events, tempos=changes)
    write_midi(path, clip, ppq=ppq)
    assert_sounds_like(path, clip)


@given(st.integers(1, MAX_PPQ), st.integers(0, 10**6), st.integers(-1, 1))
def test_an_event_half_way_between_two_ticks_goes_to_the_later(ppq, tick, off):
    time = (2 * tick + 1) * BEAT // (2 * ppq) + off
    fitted, ticks = fit(Clip([Event(time, b"\xc0\x01")], time), ppq)
    assert list(ticks) == [floor(Fraction(time * fitted, BEAT) + Fraction(1, 2))]
