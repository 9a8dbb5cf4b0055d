"""The record in columns behaves as a list of what was sent."""

from mmd_live.engine.playback import marks
from mmd_live.engine.record import Record
from mmd_live.engine.reports import Sent
from mmd_live.music.clip import Meta, Track
from mmd_live.music.events import Event
from mmd_live.session.played import PlayedLog

ON, OFF = b"\x90\x3c\x01", b"\x80\x3c\x40"
SENT = [
    Sent(0.0, 10, "A", marks.tempo_mark(90)),
    Sent(0.0, 10, "A", ON, 3, "lead"),
    Sent(0.5, 30, "B", marks.text_mark("lyric", "la la"), 0, "voice"),
    Sent(0.5, 30, "A", OFF, 3, "lead"),
    Sent(0.2, 20, "B", ON, 4, "lead"),
]


def test_it_gives_back_what_it_was_given_but_for_steps():
    record = Record([*SENT[:2], Sent(0.0, 10, "A", marks.step_mark((1, 2), 0))])
    record.add(SENT[2:])
    assert list(record) == [record[n] for n in range(-5, 0)] == record[:] == SENT
    assert record == SENT != Record()


def test_its_clip_is_in_time_order_and_names_the_other_ports():
    clip = Record(SENT).to_clip(start=15, own_port="A")
    assert clip.tracks == (Track(), Track("lead"), Track("voice", "B"), Track("lead", "B"))
    assert clip.events == [Event(0, ON, 0, 3, 1), Event(5, ON, 0, 4, 3), Event(15, OFF, 0, 3, 1)]
    assert (clip.metas, clip.tempos) == ((Meta(15, "lyric", "la la", 2),), ((0, 90),))
    assert Record(SENT[:2]).to_clip().tracks == (Track(), Track("lead"))


def test_what_a_log_has_given_out_does_not_change():
    log = PlayedLog(spills=False)
    log.add(SENT[:2])
    first = log.messages()
    log.add(SENT[2:])
    assert (log.messages(), first) == (SENT, SENT[:2])
