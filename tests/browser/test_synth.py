"""The synth, rendered offline in Chromium and judged by its samples."""

import array
import base64
import cmath
import itertools
import math

import pytest

from mmd_live.browser.assets import single_module

RATE = 32000
A4 = [0x90, 69, 100]
A4_OFF = [0x80, 69, 64]
ORGAN, BRASS, FLUTE, LEAD = (16, 56, 73, 80)

RENDER = """async ({ events, seconds, rate, cancelAt, sendAt }) => {
    const context = new OfflineAudioContext(2, seconds * rate, rate);
    const synth = new Synth(context);
    const at = (time, act) => context.suspend(time).then(() => { act(); context.resume(); });
    at(sendAt, () => events.forEach(([time, message]) => synth.send(message, time)));
    if (cancelAt) at(cancelAt, () => synth.cancel());
    const audio = await context.startRendering();
    return [0, 1].map((side) => {
        const bytes = new Uint8Array(audio.getChannelData(side).buffer);
        return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
    });
}"""


@pytest.fixture(scope="module")
def stereo(browser):
    page = browser.new_page()
    page.add_script_tag(
        content=single_module("sound/synth.js") + "window.Synth = Synth;", type="module"
    )
    page.wait_for_function("window.Synth !== undefined")

    def render(*events, seconds=1, cancel_at=None, send_at=0):
        job = {"events": events, "seconds": seconds, "rate": RATE, "cancelAt": cancel_at}
        job["sendAt"] = send_at
        return [array.array("f", base64.b64decode(side)) for side in page.evaluate(RENDER, job)]

    return render


@pytest.fixture
def play(stereo):
    """The left side of: a program, some messages at time zero, an A4 at 0.1 s, then `later`."""

    def render(program, *settings, later=(), **options):
        start = [(0, message) for message in ([0xC0, program], *settings)]
        return stereo(*start, (0.1, A4), *later, **options)[0]

    return render


def cc(number, value):
    return [0xB0, number, value]


def cut(samples, start, end):
    return samples[round(start * RATE) : round(end * RATE)]


def level(samples, start=0.5, end=0.9):
    part = cut(samples, start, end)
    return math.sqrt(sum(sample * sample for sample in part) / len(part))


def pitch(samples, start=0.5, end=0.9):
    pairs = enumerate(itertools.pairwise(cut(samples, start, end)))
    rises = [index + a / (a - b) for index, (a, b) in pairs if a < 0 <= b]
    return RATE * (len(rises) - 1) / (rises[-1] - rises[0])


def strength(samples, hertz, start=0.5, end=0.6):
    part = cut(samples, start, end)
    turn = -2j * math.pi * hertz / RATE
    return abs(sum(sample * cmath.exp(turn * n) for n, sample in enumerate(part))) / len(part)


def test_a4_is_440_hz(play):
    assert pitch(play(FLUTE)) == pytest.approx(440, abs=0.5)


def test_a_note_starts_at_its_time_and_ends_after_its_note_off(play):
    sound = play(ORGAN, later=[(0.5, A4_OFF)])
    onset = next(index for index, sample in enumerate(sound) if abs(sample) > 1e-5) / RATE
    # The compressor looks 6 ms ahead.
    assert onset == pytest.approx(0.106, abs=0.001)
    assert level(sound, 0.4, 0.5) > 0.03
    assert level(sound, 0.7, 1) < 1e-5


@pytest.mark.parametrize("note", [A4, [0x99, 36, 100], [0x99, 42, 100]])
def test_a_note_whose_time_has_just_passed_is_still_heard(stereo, note):
    """The audio thread runs on while a busy page builds the voice."""
    late, punctual = (stereo((0.1, note), send_at=time)[0] for time in (0.13, 0))
    assert level(late, 0, 1) > 0.5 * level(punctual, 0, 1)


def test_every_family_is_audible_in_tune_and_unlike_the_others(play):
    prints = []
    for program in range(0, 128, 8):
        sound = play(program)
        loudness = [level(sound, start, start + 0.05) for start in (0.11, 0.2, 0.4, 0.9)]
        partials = [strength(sound, 440 * n, 0.2, 0.25) for n in range(1, 6)]
        assert 0.03 < max(loudness) < 0.2, program
        assert partials[0] > max(partials) / 2, program
        prints.append([value / max(part) for part in (loudness, partials) for value in part])
    assert min(itertools.starmap(math.dist, itertools.combinations(prints, 2))) > 0.15


def test_channel_10_is_a_drum_kit(stereo):
    kick, hat = (stereo((0.1, [0x99, key, 100]), (0.11, [0x89, key, 0]))[0] for key in (36, 42))
    assert pitch(kick, 0.2, 0.4) < 70
    assert pitch(hat, 0.11, 0.15) > 5000
    assert level(kick, 0.2, 0.25) > 0.01


def test_every_drum_sounds(stereo):
    hits = [(index * 0.1, [0x99, key, 100]) for index, key in enumerate(range(34, 83))]
    events = [event for hit in hits for event in (hit, (hit[0] + 0.05, [0xB9, 120, 0]))]
    sound = stereo(*events, seconds=5)[0]
    assert min(level(sound, time + 0.006, time + 0.03) for time, _ in hits) > 0.005


def test_velocity(stereo):
    soft, middle, hard = (level(stereo((0.1, [0x90, 69, v]))[0]) for v in (30, 80, 127))
    assert 0 < soft * 3 < middle < hard / 1.5


@pytest.mark.parametrize(
    ("settings", "semitones"),
    [
        ([[0xE0, 127, 127]], 2),
        ([[0xE0, 0, 0]], -2),
        ([cc(101, 0), cc(100, 0), cc(6, 12), [0xE0, 0, 0]], -12),
        ([cc(101, 0), cc(100, 0), cc(99, 1), cc(6, 12), [0xE0, 0, 0]], -2),
    ],
)
def test_pitch_bend_moves_a_sounding_note(play, settings, semitones):
    sound = play(FLUTE, later=[(0.3, message) for message in settings])
    assert pitch(sound) == pytest.approx(440 * 2 ** (semitones / 12), abs=1)


def test_modulation_is_vibrato(play):
    def wobble(sound):
        pitches = [pitch(sound, start / 100, start / 100 + 0.04) for start in range(50, 80, 2)]
        return max(pitches) - min(pitches)

    assert wobble(play(FLUTE)) < 4
    assert wobble(play(FLUTE, cc(1, 127))) > 20


@pytest.mark.parametrize("controller", [7, 11])
def test_volume_and_expression(play, controller):
    full, half, none = (level(play(ORGAN, cc(controller, value))) for value in (127, 64, 0))
    assert half == pytest.approx(full / 4, rel=0.15)
    assert none < 1e-5


@pytest.mark.parametrize(("value", "loud"), [(0, 0), (127, 1)])
def test_pan(stereo, value, loud):
    sides = stereo((0, cc(10, value)), (0.1, A4))
    assert level(sides[loud]) > 100 * level(sides[1 - loud])


@pytest.mark.parametrize("program", [0, BRASS, LEAD])
def test_cutoff_darkens_a_sounding_note(play, program):
    sounds = [play(program, later=[(0.3, cc(74, value))]) for value in (0, 64)]
    dark, plain = (strength(sound, 440 * 5) for sound in sounds)
    assert dark < plain / 5


def test_resonance_lifts_the_partials_near_the_cutoff(play):
    plain, ringing = (strength(play(BRASS, cc(71, value)), 440 * 7) for value in (64, 127))
    assert ringing > plain * 3


def test_the_pedal_holds_a_note_until_it_lifts(play):
    sound = play(ORGAN, cc(64, 127), later=[(0.2, A4_OFF), (0.6, cc(64, 0))])
    assert level(sound, 0.5, 0.6) > 0.03
    assert level(sound, 0.8, 1) < 1e-5


@pytest.mark.parametrize(
    ("settings", "ending", "goes_on"),
    [([], 123, False), ([cc(64, 127)], 123, True), ([cc(64, 127)], 120, False)],
)
def test_all_notes_off_respects_the_pedal_and_all_sound_off_does_not(
    play, settings, ending, goes_on
):
    sound = play(ORGAN, *settings, later=[(0.2, cc(ending, 0))])
    assert (level(sound) > 1e-5) == goes_on


def test_reset_controllers(play):
    sound = play(FLUTE, cc(11, 10), cc(74, 0), [0xE0, 0, 0], later=[(0.2, cc(121, 0))])
    assert pitch(sound) == pytest.approx(440, abs=0.5)
    assert level(sound) == pytest.approx(level(play(FLUTE)), rel=0.05)


def test_cancel_silences_and_drops_what_is_queued(play):
    queued = [(0.6, [0x90, 72, 100]), (0.7, [0x99, 49, 100])]
    sound = play(88, cc(64, 127), later=queued, cancel_at=0.4)
    assert level(sound, 0.3, 0.4) > 0.01
    assert level(sound, 0.46, 1) < 1e-6


@pytest.mark.parametrize(
    "change", [A4_OFF, A4, cc(120, 0), cc(7, 0), cc(10, 127), cc(11, 0)], ids=str
)
def test_no_clicks(play, change):
    sound = play(32, later=[(0.5006, change)])
    steps = [abs(b - a) for a, b in itertools.pairwise(sound)]
    # A click would be a step much steeper than those of the wave itself.
    assert max(cut(steps, 0.49, 0.6)) < 2 * max(cut(steps, 0.11, 0.4))


def test_a_crowd_of_notes_does_not_clip_and_the_oldest_gives_way(stereo):
    loud = [(0, [0xC0 + n, ORGAN]) for n in range(4)] + [(0, [0xB0 + n, 7, 127]) for n in range(4)]
    crowd = [(0.3, [0x90 + n, key, 127]) for n in (1, 2, 3) for key in range(40, 80)]
    sound = stereo(*loud, (0.1, A4), *crowd, *[(0.6, [0xB0 + n, 120, 0]) for n in (1, 2, 3)])[0]
    assert 0.3 < max(map(abs, sound)) < 0.99
    assert level(sound, 0.8, 1) < 1e-5
