from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmd_live.jupyter.roll import roll_bundle
from mmd_live.music.clip import Event, Meta, make_clip
from mmd_live.music.time import BEAT, COMMON_TIME, Signature, SignatureChange
from mmd_live.session.outputs import Scheduled


def bundle_of(events, **parts):
    return roll_bundle(Scheduled(make_clip(events, **parts), 120, COMMON_TIME, "<b>port", "now"))


def picture(events, **parts):
    return ElementTree.fromstring(bundle_of(events, **parts)["image/svg+xml"])


def texts(svg):
    return {each.text: float(each.get("x")) for each in svg.iterfind("{*}text")}


def note(beat, pitch, beats=1):
    return Event(beat * BEAT, bytes((0x90, pitch, 100)), beats * BEAT)


def test_notes_lie_on_the_bar_grid():
    off = Event(6 * BEAT, bytes((0x80, 72, 64)))
    svg = picture([note(0, 60), note(4, 72, beats=0), off, note(5, 64, beats=0)])
    low, high, held = (
        {name: float(each.get(name)) for name in ("x", "y", "width")}
        for each in svg.iterfind("{*}rect[@class='note']")
    )
    bar = texts(svg)["2"] - texts(svg)["1"]
    assert high["x"] - low["x"] == pytest.approx(bar)
    assert [each["width"] + 1 for each in (low, high, held)] == [bar / 4, bar / 2, bar * 3 / 4]
    assert high["y"] < held["y"] < low["y"]


def test_bars_follow_the_signature():
    changes = [SignatureChange(4 * BEAT, Signature(2, 4))]
    places = texts(picture([note(7, 60)], signatures=changes))
    assert places["2"] - places["1"] == pytest.approx(2 * (places["3"] - places["2"]))


def test_controllers_get_lanes_up_to_a_limit():
    bend = [Event(0, b"\xe1\x00\x40"), Event(BEAT, b"\xe1\x7f\x7f")]
    names = texts(picture([*bend, *(Event(0, bytes((0xB0, n, 9))) for n in range(74, 82))]))
    assert {"pb 2 pitch bend", "cc 1.74 cutoff", "and 3 more controllers"} <= set(names)


def test_a_clip_with_nothing_to_draw_keeps_its_table():
    bundle = bundle_of([Event(0, b"\xc0\x05")])
    assert set(bundle) == {"text/plain", "text/html"}
    assert "pc 1.5" in bundle["text/html"]


def test_users_text_stays_text():
    metas = [Meta(0, "lyric", "<script>&\x01\ud800")]
    assert "<script>&  " in texts(picture([note(0, 60)], metas=metas))
    assert "&lt;b&gt;port" in bundle_of([note(0, 60)])["text/html"]


def test_a_huge_clip_makes_a_small_picture():
    events = [
        Event(step * BEAT, data, BEAT)
        for step in range(0, 40_000, 2)
        for data in (bytes((0x90, step * 7 % 127, 99)), bytes((0xB0, step % 32, step * 5 % 127)))
    ]
    assert len(bundle_of(events)["image/svg+xml"]) < 100_000


@given(
    st.lists(
        st.tuples(
            st.integers(0, 10**7 * BEAT),
            st.sampled_from([0x80, 0x90, 0x99, 0xA0, 0xB0, 0xE0]),
            st.integers(0, 127),
            st.integers(0, 9 * BEAT),
        )
    ),
    st.lists(st.tuples(st.integers(0, 99 * BEAT), st.integers(1, 99), st.sampled_from([1, 4, 32]))),
)
def test_any_clip_can_be_drawn(messages, meters):
    events = [Event(time, bytes((kind, key, 9)), length) for time, kind, key, length in messages]
    changes = [SignatureChange(time, Signature(beats, unit)) for time, beats, unit in meters]
    svg = picture([note(0, 60), *events], signatures=changes)
    assert int(svg.get("width")) < 520
    assert int(svg.get("height")) < 520


def test_drums_alone_get_a_named_row_each():
    svg = picture([Event(0, bytes((0x99, key, 100)), BEAT) for key in (36, 37, 70)])
    assert {"bd", "rim", "sh"} <= set(texts(svg))
    assert int(svg.get("height")) < 70
