from itertools import permutations

import pytest

from mmd_live.music.time import BEAT, Signature, TempoMap
from mmd_support import RecordingHost, beats, commands, last_bytes, refusal, run, seconds, sent


@pytest.mark.parametrize(
    ("marks", "beat"),
    [
        ("[01:02.500]", 125),
        ("[0:01]", 2),
        ("[3.2.120]", 9.25),
        ("[1.6.0]", 5),
        ("[+250ms] [+0.25s]", 1),
        ("[+1.5b] [@]", 1.5),
        ("[+240t]", 0.5),
        ("- [+1b]", 1),
        ("[+3/8]", 1.5),
        ("[+2bars] [+1bar]", 12),
        ("[+1b] [+2.1.0]", 10),
        ("[9.1.0] [1.2.0]", 1),
        ("time_signature 6/8\n[2.3.0]", 4),
        ("[1.3.0] time_signature 3/4\n[3.1.0]", 5),
        ("---\nppq: 96\n---\n[1.1.48] [+48t]", 1),
    ],
)
def test_marks(marks, beat):
    assert beats(run(f"{marks}\npc 1.1").clip) == [beat]


@pytest.mark.parametrize(
    ("mark", "phrase"),
    [
        ("[0.1.0]", "count from 1"),
        ("[1.1]", "Invalid timing mark"),
        ("[+2]", "Expected a duration"),
        ("[+-1b]", "cannot be negative"),
        ("[+1b", "missing ']'"),
        ("[99999999.1.0]", "10,000,000 beats"),
    ],
)
def test_bad_marks(mark, phrase):
    assert phrase in str(refusal(mark))


def test_the_sessions_tempo_and_metre_hold_unless_written():
    clip = run("[00:01.000] pc 1.1\n[2.1.0] pc 1.2", tempo=60, signature=Signature(3, 4)).clip
    assert (beats(clip), clip.tempos, clip.signatures) == ([1, 3], (), ())


def test_a_note_in_seconds_keeps_its_length_across_a_later_tempo_change():
    clip = run("note 1.C4 90 2s\n[+1b] tempo 60").clip
    assert TempoMap(120, clip.tempos).seconds_at(clip.events[0].length) == pytest.approx(2)


PIECES = (
    "[00:01.000] tempo 30\n[+1b] tempo 200",
    "[00:05.000] tempo 97\n[+700ms] [+1b] pc 1.1",
    "[2.1.0] time_signature 3/4\n[4.1.0] tempo 50\n[+1b] pc 1.2",
    "[00:09.000] pc 1.3\n[00:12.500] tempo 333\n[6.2.0] pc 1.4",
)


def test_changes_may_be_written_in_any_order_or_track():
    def times(pieces):
        return seconds(run("".join(f"@track t{len(it)}\n{it}\n" for it in pieces)).clip)

    expected = times(PIECES)
    # Five seconds are 9⅔ beats, a third of a beat short of bar 4, where a beat takes 1.2 s.
    assert expected[:3] == pytest.approx([5 + 20 / 97 + 1.2, 5.7 + 1.2, 9])
    for order in permutations(PIECES):
        assert times(order) == pytest.approx(expected)


def test_many_tempo_changes_written_backwards():
    text = "".join(f"[00:{n:02}.000] tempo {40 + 3 * n}\npc 1.{n}\n" for n in range(59, 0, -1))
    assert seconds(run(text).clip) == list(range(1, 60))


def test_the_host_is_asked_once_even_if_the_cell_is_evaluated_twice():
    host = RecordingHost()
    clip = run("[+1s] pc 1.1\n%tempo 60\n@live a\n@end\n[+1s] pc 1.2", host=host).clip
    assert (host.lines, len(host.loops), beats(clip)) == (["%tempo 60"], 1, [1, 2])


def test_a_note_off_goes_before_a_start_at_the_same_time():
    clip = run("note 1.C4 9\n[+1b]\nnote 1.C4 8\nnote_off 1.C4").clip
    assert commands(clip)[1:] == ["note_off 1.C4", "note_on 1.C4 8"]


def test_loops():
    text = "@loop 2 times at [+1b] every 1/2\n[+0.5b] cc 1.${LOOP_ITERATION}.0\n@end\npc 1.1"
    clip = run(text).clip
    assert beats(clip) == [1.5, 3.5, 5]
    assert commands(clip)[:2] == ["cc 1.1.0", "cc 1.2.0"]
    assert beats(run("@loop 2 times every 1bar\n[1.2.0] pc 1.1\n@end").clip) == [1, 5]
    assert run("@loop 0 times\npc 1.1\n@end").clip.events == ()


@pytest.mark.parametrize(
    ("header", "phrase"),
    [
        ("@loop -1 times", "whole number"),
        ("@loop 1.5 times", "whole number"),
        ("@loop 2 times every 0b", "interval must be above zero, got 0b"),
        ("@loop 2 times each 1b", "Usage: @loop N times"),
        ("@sweep from [2.1.0] to [1.1.0] every 1b", "ends before it starts"),
        ("@sweep from [1.1.0] to [2.1.0] every 0ms", "interval must be above zero"),
    ],
)
def test_bad_loops(header, phrase):
    assert phrase in str(refusal(f"{header}\npc 1.1\n@end"))


@pytest.mark.parametrize(
    ("shape", "quarter"),
    [
        ("linear", 32),
        ("exponential", 8),
        ("logarithmic", 64),
        ("ease-in", 2),
        ("ease-out", 73),
        ("ease-in-out", 20),
    ],
)
def test_ramp_shapes(shape, quarter):
    values = last_bytes(f"@sweep from [@] to [+4b] every 1b\ncc 1.1.ramp(0, 127, {shape})\n@end")
    assert (values[0], values[1], values[4]) == (0, quarter, 127)


def test_a_sweep_ends_at_its_end_even_between_steps():
    clip = run("@sweep from [1.1.0] to [1.4.0] every 2b\ncc 1.1 ramp(0, 90)\n@end\npc 1.1").clip
    assert beats(clip) == [0, 2, 3, 3]
    assert [event.data[-1] for event in clip.events] == [0, 60, 90, 1]


def test_a_curve_lasts_until_the_next_mark_and_sends_only_changes():
    clip = run("cc 1.7.curve(10, 20, linear)\n[@]\npc 1.1\n[+1s]\ncc 1.7.0").clip
    assert [event.data[-1] for event in clip.events] == [10, 1, *range(11, 21), 0]
    assert seconds(clip)[3] == pytest.approx(0.15, abs=0.011)


def test_a_curve_with_no_mark_after_it_lasts_a_bar():
    clip = run("pb 1.curve(0, 8191)").clip
    assert (len(clip.events), clip.length, commands(clip)[-1]) == (201, 4 * BEAT, "pb 1.8191")


def test_bezier_as_a_shape_and_as_a_value():
    as_shape = last_bytes("cc 1.1.curve(0, 127, bezier(0, 20, 100, 127))\n[+1s]")
    assert as_shape == last_bytes("cc 1.1.bezier(0, 20, 100, 127)\n[+1s]")
    assert "out of range" in str(refusal("cc 1.1.bezier(0, 400, 400, 0)"))


def test_waves():
    clip = run("cc 1.1.wave(square, 60, freq=2, depth=20)\n[+1s]").clip
    assert seconds(clip) == [0, 0.25, 0.5, 0.75]
    assert [event.data[-1] for event in clip.events] == [73, 47, 73, 47]
    assert max(last_bytes("cc 1.1.wave(sine, 120, depth=100)")) == 127
    assert last_bytes("cc 1.1.wave(triangle, 50, phase=0.25, depth=10)")[0] == 56
    assert commands(run("pb 1.wave(sine, 8192, depth=5)").clip)[0] == "pb 1.0"


def test_an_adsr_releases_in_time_for_the_next_mark():
    text = "cp 1.envelope(adsr, attack=0.1, decay=0.1, sustain=0.5, release=0.2)\n[+2s]"
    clip = run(text).clip
    levels = dict(zip(seconds(clip), (event.data[-1] for event in clip.events), strict=True))
    assert (levels[0], levels[0.1], levels[0.2], levels[2]) == (0, 127, 64, 0)
    assert not any(0.2 < time < 1.8 for time in levels)
    assert commands(run("pb 1.envelope(ar, attack=0.1, release=0.1)").clip)[-1] == "pb 1.0"


def test_a_curve_passes_through_an_alias_and_steps_with_a_sweep():
    assert last_bytes("@alias mix cc 1.7.{p:percent}\nmix curve(0, 100)")[-1] == 127
    assert last_bytes("@sweep from [@] to [+2b] every 1b\ncc 1.1.curve(0, 8)\n@end") == [0, 4, 8]


def test_conditionals_and_sections_at_top_level():
    text = """
        @define RIG "helix"
        @section "Verse" from [0.0.0] to [8.1.0]
          @if ${RIG} == "cortex"
            pc 1.1
          @elif RIG == helix
            @define N 2
          @end
          @if off
            pc 1.3
          @end
        @end
        pc 1.${N}
    """
    assert last_bytes(text) == [2]


def test_an_interval_may_be_bars_beats_and_ticks():
    text = (
        "time_signature 6/8\n@loop 2 every 1.1.240\npc 1.1\n@end\n@loop 2 every 0.2.0\npc 1.1\n@end"
    )
    assert beats(run(text).clip) == [0, 4, 8, 9]
    assert "above zero" in refusal("@loop 2 times every 0.0.0\n@end").message


@pytest.mark.parametrize("end", ["[00:08.000]", "[+8s]", "[5.1.0]"])
@pytest.mark.parametrize("interval", ["1s", "100ms", "1b", "1/16"])
def test_a_sweep_may_change_the_tempo_that_times_it(end, interval):
    clip = run(f"@sweep from [@] to {end} every {interval}\ntempo ramp(60, 180)\npc 1.1\n@end").clip
    tempos = [change.bpm for change in clip.tempos]
    places = beats(clip) if end == "[5.1.0]" else seconds(clip)
    assert places[-1] == pytest.approx(16 if end == "[5.1.0]" else 8)
    assert tempos == pytest.approx([60 + 120 * at / places[-1] for at in places], abs=0.01)


@pytest.mark.parametrize("header", ["@loop 8 times every 1/8", "@sweep from [@] to [+4b] every 1b"])
def test_a_curve_lasts_through_a_loop_that_follows_it(header):
    clip = run(f"cc 1.7.curve(0, 4)\n{header}\n@end\n[+4b]").clip
    assert beats(clip) == pytest.approx([0, 0.5, 1.5, 2.5, 3.5], abs=0.03)


@pytest.mark.parametrize(
    ("command", "first", "last"),
    [
        ("pb 1.curve(0%, 100%)", "pb 1.-8192", "pb 1.8191"),
        ("pb 1.bezier(50%, 0, 0, 0%)", "pb 1.0", "pb 1.-8192"),
        ("pb 1.wave(square, 100%, depth=0)", "pb 1.8191", "pb 1.8191"),
        ("pb 1.random(100%, 100%)", "pb 1.8191", "pb 1.8191"),
        ("level curve(0%, 50%)", "cc 1.7.0", "cc 1.7.64"),
    ],
)
def test_a_percentage_is_of_the_targets_range(command, first, last):
    lines = sent(f"@alias level cc 1.7.{{x:percent}}\n{command}\n[+50ms]")
    assert (lines[0], lines[-1]) == (first, last)


def test_note_values_add_up():
    assert beats(run("[+${1/4 + 1/8}] pc 1.1\n[+${1b - 1/16}] pc 1.1").clip) == [1.5, 2.25]
