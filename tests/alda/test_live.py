"""Cells one after another: what lasts, the session's tempo, and saved state."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from alda_support import column, error_of, notes, run, state_after
from mmd_live.alda import AldaState, compile_alda, is_complete
from mmd_live.errors import Source
from mmd_live.music.time import BEAT, TempoChange


def beats(clip):
    return [event.time / BEAT for event in clip.events if event.length]


def test_the_next_cell_goes_on_from_time_zero_with_the_same_part():
    state = state_after("riff = e\nviolin: o5 (ff) (key-sig '(d major)) c8 d")
    assert [note[:5] for note in notes("c riff", state)] == [
        (0, 225, 73, 88, 40),
        (250, 225, 76, 88, 40),
    ]
    assert (state.variables, state.part_names) == (("riff",), ("violin",))


def test_notes_with_no_part_go_to_a_piano():
    assert notes("c", state_after("o2")) == notes("piano: o2 c")
    assert state_after("riff = c\n(vol! 30)").part_names == ()


def test_channels_stay_and_are_set_up_in_every_clip():
    state = state_after("piano: c violin: c", "cello: c")
    clip, _ = run("violin: c", state)
    assert [event.data.hex() for event in clip.events] == ["c128", "b10764", "b10a40", "913c45"]


def test_a_part_moves_when_another_names_its_channel():
    state = state_after("piano: c", "tuba: (midi-channel 0) c")
    assert column("channel", "piano/tuba: c", state) == [1, 0]


def test_a_16th_part_leaves_the_others_their_channels():
    state = state_after(*(f'oboe "ob{index}": c' for index in range(16)))
    assert column("channel", "ob0/ob15: c", state) == [0, 1]
    assert column("channel", "ob1: c", state) == [1]


def test_global_attributes_last_for_old_and_new_parts():
    state = state_after("piano: c", "oboe: c1 c violin: c (vol! 100) tuba: (vol 50)")
    assert column("velocity", "piano/oboe/violin/flute/tuba: c", state) == [127] * 4 + [64]


@pytest.mark.parametrize(
    "cell",
    [
        'piano "lead": c d e',
        'piano "piano": c',
        'violin/viola "strings": c %here strings.viola: @here d',
        'oboe "aa": c tuba "bb": c aa/bb "both": d',
        "riff = c d\n(tempo! 90) piano: V1: riff V2: e",
    ],
)
def test_a_cell_can_run_again(cell):
    clip, state = run(cell)
    again, after = run(cell, state)
    assert (again, after.parts) == (clip, state.parts)


def test_naming_a_part_again_changes_its_instrument_and_keeps_the_rest():
    state = state_after('tuba: c piano "lead": o2 c', 'violin "lead":')
    (note,) = notes("lead: c", state)
    assert (note.program, note.pitch, note.channel) == (40, 36, 1)


def test_a_name_can_pass_from_a_group_to_a_part():
    state = state_after('violin/viola "top": c', 'flute "top": c')
    assert state.part_names == ("top",)
    assert column("program", "top: c", state) == [73]


def test_named_and_unnamed_parts_of_different_cells_do_not_clash():
    state = state_after("piano: o2 c", 'piano "lead": o6 c')
    assert column("pitch", "piano: c", state) == [36]


def test_a_failed_cell_leaves_the_state_as_it_was():
    state = state_after("riff = c\npiano: o3")
    before = state.to_text()
    error_of("riff = d\no5 violin: o20 c", state)
    assert state.to_text() == before


def test_an_earlier_cells_variable_is_placed_where_it_is_used():
    state = state_after("\n\n\n\nriff = o9 c b")
    error = error_of("piano:\n  riff", state)
    assert (error.position.line, error.position.column) == (2, 3)
    clip, _ = compile_alda(Source("cell", "(transpose -12)\nriff", 10), state, tempo=120)
    assert {event.line for event in clip.events} == {11}


@pytest.mark.parametrize("tempo", [120, 97, 133.337, 1, 2000])
def test_beats_are_exact_at_any_tempo(tempo):
    clip, _ = run("piano: [{c d e f g a b}4 c6 d e]*300", tempo=tempo)
    assert clip.length == 900 * BEAT
    assert [event.time for event in clip.events[3::10]] == [3 * n * BEAT for n in range(300)]


def test_a_global_tempo_becomes_the_clips_tempo_map():
    clip, _ = run('(tempo! 97) piano: c c (metric-modulation! 4 2) c (tempo! "4." 41) c', tempo=71)
    assert clip.tempos == (
        TempoChange(0, 97),
        TempoChange(2 * BEAT, 194),
        TempoChange(3 * BEAT, 61.5),
    )
    assert (beats(clip), clip.length) == ([0, 1, 2, 3], 4 * BEAT)


def test_own_and_embedded_tempos_are_scaled_into_ticks():
    for text, embedded in (("piano: (tempo 50) c d", False), ("(tempo! 50) piano: c d", True)):
        clip, state = run(text, tempo=100, embedded=embedded)
        assert (beats(clip), clip.tempos) == ([0, 2], ())
        assert beats(run("c d", state, tempo=150)[0]) == [0, 3]


def test_parts_follow_the_session_after_a_global_tempo():
    state = state_after("piano: (tempo 50) c violin: c", "(tempo! 90)")
    assert beats(run("piano/violin/oboe: r c", state, tempo=140)[0]) == [1, 1, 1]


SAVED = [
    (),
    ("aa = c\naa = aa [d # e\n f#]\nbb = aa V1: c\n V2: d\naa = g", "tuba: (pp) o2 c4.~20ms"),
    ('(vol! 33) (key-sig! "b-") oboe "aa": (key-sig "") (vol 54) percussion: c8', "aa:"),
    ('violin/viola "ss": (pan 3) ss.viola: (quant 12.5) oboe "oo": ss/oo "all": (tempo 77.7)',),
    ('violin/viola "ss": tuba: c', 'cello/violin "ss": (set-duration 0.7) (transpose -3)'),
    ("piano: c violin: c", "tuba: (midi-channel 0) (track-vol 9)", "piano/violin:"),
]


@pytest.mark.parametrize("cells", SAVED)
def test_saved_state_is_silent_and_plays_the_same(cells):
    state = state_after(*cells) or AldaState()
    silence, restored = run(state.to_text(), embedded=True)
    assert (silence.events, silence.length) == ((), 0)
    assert sorted(restored.part_names) == sorted(state.part_names)
    probes = ["b", "harp: b", *state.variables, *(f"{name}: b f" for name in state.part_names)]
    for probe in probes:
        assert notes(probe, restored, 90) == notes(probe, state, 90)


def test_saved_variables_that_double_stay_short():
    state = state_after("aa = c\n" + "aa = aa aa\n" * 50)
    assert state.to_text() == "aa = c\n" + "aa = aa aa\n" * 50


def test_threads_share_nothing():
    state = state_after("riff = [c8 d/f {e g}]*100")
    cells = [f"oboe: o{octave} riff [c d]*50 {'e/g ' * 200}" for octave in range(8)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda cell: run(cell, state)[0], cells))
    assert together == [run(cell, state)[0] for cell in cells]


@pytest.mark.parametrize("text", ["[c d", "{c [d]", "(tempo", "c# [", "[c # ]", "(key-sig “)”"])
def test_an_open_bracket_wants_more(text):
    assert not is_complete(text)


@pytest.mark.parametrize("text", ["", "piano:", "[c]*2 # [", "c ]", "[c }", "[" * 1000, "%a( c"])
def test_anything_else_is_complete(text):
    assert is_complete(text)


def test_importing_the_package_does_not_load_lark():
    check = "import sys, mmd_live.alda; sys.exit('lark' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_with_a_channel_only_the_notes_are_sent():
    clip, _ = run("flute: (pan 0) c percussion: o2 d violin: (midi-channel 7) e", channel=3)
    assert [event.data.hex() for event in clip.events] == ["923c45", "922645", "924045"]


def test_markers_reach_the_clip_in_time_order():
    clip, _ = run("piano: c1 %chorus d violin: c %verse (tempo! 60) @chorus e")
    assert [(meta.time, meta.kind, meta.text) for meta in clip.metas] == [
        (BEAT, "marker", "verse"),
        (BEAT * 5 // 2, "marker", "chorus"),
    ]


@pytest.mark.parametrize("text", ["[c d'1 r]*9000", "c/e " * 6000, "piano/oboe: c*9000"], ids=len)
def test_a_long_score_tells_its_progress(text):
    shares = []
    run(text, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < 0.5 < shares[-1] <= 1


def test_a_short_score_tells_no_progress():
    shares = []
    clip, _ = run("c*1000", progress=shares.append)
    assert (len(beats(clip)), shares) == (1000, [])
