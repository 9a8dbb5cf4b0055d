"""What a session tells a tab and does for it, on the fake clock."""

import pytest

from kernel_support import FakeTab, walk
from mmd_live import MmdLiveError

LOOPS = "@live bass note_on 2.C2 90 1b\n@live drums note_on 10.C2 90 1b"
PEDAL = "Pedal <b>1</b>"
ON, OFF = b"\x90\x45\x64", b"\x80\x45\x40"


def command(fake, name, argument=""):
    fake.tab.request(type="command", name=name, argument=argument)
    fake.advance(0)
    return fake.tab.news("transport")


def key(tab, data, heard=True, played=False):
    tab.request(type="key", bytes=list(data), heard=heard, played=played)


def lit(fake):
    """The time and the text of each step, or of a whole line."""
    texts = {name: it["text"] for news in fake.tab.all_news("sources") for name, it in news.items()}
    for time, _, source, line, column, end in (
        it for news in fake.tab.all_news("steps") for it in news
    ):
        text = texts[source].split("\n")[line - 1]
        yield round(time, 3), text[column - 1 : end - 1] if column else text


def test_the_transport_follows_both_ways(fake):
    fake.run(LOOPS)
    command(fake, "mute", "bass")
    loops = command(fake, "solo", "drums")["loops"]
    assert [(it["isMuted"], it["isSolo"], it["isSilent"]) for it in loops] == [
        (True, False, True),
        (False, True, False),
    ]
    assert command(fake, "tempo", "93.333")["tempo"] == 93.33
    for name, state in [("pause", "paused"), ("play", "playing"), ("stop", "stopped")]:
        assert command(fake, name)["state"] == state
    command(fake, "tempo", "0")
    assert fake.tab.news("message")["isError"]


def test_a_tab_can_work_out_the_position_and_is_told_nothing_while_nothing_changes(fake):
    fake.run("%port monitor\n%tempo 90\n[100.1.0]\ncc 1.20.1")
    fake.advance(1)
    frames = len(fake.tab.frames)
    for _ in range(20):
        fake.advance(0.5)
    transport = fake.tab.news("transport")
    assert (fake.session.now() - transport["zero"]) * transport["rate"] == pytest.approx(16.5)
    assert len(fake.tab.frames) == frames


def test_ports_can_be_chosen_and_one_that_is_busy_is_explained(fake, gear):
    gear.busy.add(PEDAL)
    fake.tab.request(type="choose output", name=PEDAL)
    assert PEDAL in fake.tab.news("message")["text"]
    gear.busy.clear()
    gear.plug("Organ")
    for kind, name in [("choose output", PEDAL), ("choose input", "keyboard"), ("refresh", "")]:
        fake.tab.request(type=kind, name=name)
    fake.advance()
    transport = fake.tab.news("transport")
    assert (transport["output"], transport["input"]) == (PEDAL, "keyboard")
    assert "Organ" in transport["outputs"]
    assert fake.tab.news("message")["text"] == ""


def test_a_song_has_its_bars_and_markers_through_a_change_of_metre(fake):
    fake.run('marker "In"\n[3.1.0]\ntime_signature 3/4\n[5.2.0]\nmarker "Out"\nnote_on 1.C4 9 1b')
    song = fake.tab.news("transport")["song"]
    assert song["bars"] == 5
    assert [(it["text"], it["at"], it["place"]) for it in song["markers"]] == [
        ("In", 0, [1, 1]),
        ("Out", 15, [5, 2]),
    ]


def test_the_first_note_is_stamped_for_now_and_the_rest_come_ahead(fake):
    start = fake.session.now()
    fake.run("@loop 8 times every 1/32\nnote_on 1.A4 100 1/64\n@end")
    ons = [time - start for time, data in fake.tab.events() if data == ON]
    assert ons == pytest.approx([0, 0.0625])


def test_steps_are_those_of_the_text_that_is_heard(fake):
    fake.run('@live a note 1 "c4 e4"', cell="x")
    fake.advance(0.5)
    fake.run('\n@live a\n  note 1 "<g4 b4>"\n  cc 1.20.1\n@end', cell="x")
    for _ in range(8):
        fake.advance(0.5)
    steps = list(lit(fake))
    assert sorted((time - steps[0][0], text) for time, text in steps) == [
        (0, "c4"),
        (1, "e4"),
        (2, "  cc 1.20.1"),
        (2, "b4"),
        (4, "  cc 1.20.1"),
        (4, "g4"),
    ]


def test_errors_are_placed_until_their_cell_runs_again(fake):
    fake.run("@live fuse cc 1.20.${100 * LOOP_INDEX}", cell="loop")
    with pytest.raises(MmdLiveError):
        fake.run("\nnote_om 1.C4", cell="typo")
    fake.advance(5)
    fake.advance(1)

    def places():
        sources = fake.tab.news("sources")
        return [(sources[it["source"]]["cell"], it["line"]) for it in fake.tab.news("faults")]

    assert places() == [("typo", 2), ("loop", 1)]
    fake.run("", cell="typo")
    assert places() == [("loop", 1)]


def test_a_block_of_a_file_is_answered_in_the_transport(fake):
    block = {"name": "tune.alda", "line": 7, "language": "alda"}
    assert fake.run("piano: c d", mmdBlock=block).outputs == []
    assert fake.tab.news("message")["text"].startswith("2 notes")
    with pytest.raises(MmdLiveError, match=r"<tune.alda \d>:8:"):
        fake.run("c\n(no)", mmdBlock=block)
    assert fake.tab.news("message")["isError"]


def test_a_key_that_the_tab_has_played_is_recorded_but_not_sent_back(fake):
    key(fake.tab, ON, played=True)
    key(fake.tab, OFF, played=True)
    key(fake.tab, b"\x90\x46\x64", heard=False)
    for nonsense in ([0x90], [0xF8], [0x90, 1, 999], "x", None):
        fake.tab.request(type="key", bytes=nonsense, heard=True, played=False)
    assert fake.sent() == ["note_on 1.A4 100", "note_off 1.A4"]
    assert fake.tab.events() == []


def test_a_key_is_let_go_when_its_tab_goes(fake):
    other = FakeTab(fake.notebook.page, "b")
    key(other, ON)
    other.request(type="bye")
    fake.advance()
    assert [data for _, data in fake.tab.events()] == [ON, OFF]


def test_only_whole_messages_from_chosen_inputs_reach_the_session(fake):
    fake.tab.report(ports=[["input", "1", "Keys"], ["input", "2", "Pads"]])
    fake.run('%input "browser: Pads"\n@on note_on 1.{key} {level}\ncc 1.20.{key}\n@end')
    assert fake.tab.news("ports")["inputs"] == ["2"]
    good = {"type": "input", "port": "2", "bytes": list(ON)}
    bad_bytes = [{"bytes": values} for values in ([], [0x90], [0x90, 1, 999], ["x"], None)]
    for change in [*bad_bytes, {"tab": "b"}, {"port": "1"}, {"type": "what"}, {}]:
        fake.tab.request(**good | change)
    assert fake.sent() == ["cc 1.20.69"]


def test_a_new_tab_is_brought_to_where_the_music_is(fake):
    fake.run(f"pc 1.5\ncc 1.74.9\n{LOOPS}")
    fake.advance(0.75)
    fake.tab.request(type="bye")
    fake.run("pc 1.7")
    new = FakeTab(fake.notebook.page, "b")
    fake.advance(0)
    assert {data for _, data in new.events()} >= {b"\xc0\x07", b"\xb0\x4a\x09"}
    assert [loop["name"] for loop in new.news("transport")["loops"]] == ["bass", "drums"]


def test_a_tab_that_has_lost_its_connection_is_told_everything_again(fake):
    fake.run(LOOPS)
    fake.tab.frames.clear()
    fake.tab.request(**fake.tab.state, missed=["news"])
    fake.advance(0)
    assert fake.tab.news("ports")["hasSound"]
    assert len(fake.tab.news("transport")["loops"]) == 2


def test_nothing_is_sent_once_a_page_has_closed_without_a_word(fake):
    panel = fake.panel("%monitor")
    fake.run(LOOPS)
    fake.tab.is_open = False
    for _ in range(40):
        fake.advance()
    changes, frames = [], len(fake.tab.frames)
    for widget in walk(panel):
        widget.observe(changes.append)
    for _ in range(40):
        fake.advance()
    assert (changes, len(fake.tab.frames)) == ([], frames)
