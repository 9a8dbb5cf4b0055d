"""Public test files play as the texts inside them say. mido reads them independently."""

import mido
import pytest

from mmd_live.music.messages import is_note_off, is_note_on, note_off_for
from support import shared

C_MAJOR = [60, 62, 64, 65, 67, 69, 71, 72]
# Their scale is made by tuning one key, and mido stops at these three.
TUNED = ("test-rpn-00-02-coarse-tuning", "test-sysex-7f-04-04-master-coarse-tuning")
BEYOND_MIDO = ("test-2-tracks-type-2", "test-non-midi-track", "test-running-status-sysex")


@pytest.fixture
def play(live):
    """Gives the seconds that a file lasted, and the time and bytes of what it sent."""

    def play(name):
        live.system.wire.clear()
        start = live.clock.now()
        live.session.load(shared("corpus/midi") / name)
        assert live.session.wait()
        live.session.wait_until_heard(None)
        assert not live.sounding()
        return live.clock.now() - start, [(time - start, it) for time, _, it in live.system.wire]

    return play


def keys(messages):
    return [data[1] for _, data in messages if is_note_on(data)]


def plain(data):
    return note_off_for(data) if is_note_off(data) else data


def test_each_file_sends_every_message_at_its_time(play):
    paths = [it for it in shared("corpus/midi").glob("*.mid") if it.stem not in BEYOND_MIDO]
    for path in sorted(paths):
        song, now, expected = mido.MidiFile(path), 0, []
        for message in song:
            now += message.time
            if not message.is_meta:
                expected.append((plain(bytes(message.bin())), now))
        sent = sorted((plain(data), time) for time, data in play(path.name)[1])
        expected.sort()
        assert [data for data, _ in sent] == [data for data, _ in expected], path.name
        assert [time for _, time in sent] == pytest.approx([at for _, at in expected], abs=0.05)


def test_each_file_that_promises_a_c_major_scale_plays_one(play):
    promise = b"must hear a C-Major scale"
    paths = [it for it in shared("corpus/midi").glob("*.mid") if promise in it.read_bytes()]
    names = [path.name for path in paths if path.stem not in (*TUNED, "test-note-on-velocity")]
    assert len(names) >= 7
    assert {name: keys(play(name)[1]) for name in names} == dict.fromkeys(names, C_MAJOR)


def test_two_scales_play_together_in_format_1_and_in_turn_in_format_2(play):
    together, in_turn = (play(f"test-2-tracks-type-{number}.mid")[1] for number in (1, 2))
    assert len({time for time, data in together if is_note_on(data)}) == 8
    assert len({time for time, data in in_turn if is_note_on(data)}) == 16
    assert keys(in_turn)[:8] == C_MAJOR


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("test-silence-all-notes-off.mid", 5),
        ("test-silence-end-of-track.mid", 5),
        ("test-silence-text-metaevent.mid", 5),
        ("test-track-length.mid", 1.5),
    ],
)
def test_a_file_lasts_to_the_end_of_its_track(play, name, seconds):
    assert play(name)[0] == pytest.approx(seconds, abs=0.05)


def test_the_sysex_file(play):
    assert [it.hex() for _, it in play("test-syx-7e-06-01-id-request.syx")[1]] == ["f07e7f0601f7"]
