"""Audio from the real FluidSynth, judged by its samples."""

import cmath
import math
import shutil
import wave
from array import array
from pathlib import Path

import pytest

from mmd_live.cli import main
from mmd_live.files import soundfonts
from mmd_live.session.outputs import Audio
from support import missing

RATE = 44_100
FLUTE = "- pc 1.73\n- cc 1.91.0\n"


@pytest.fixture
def export(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("MMD_LIVE_SOUNDFONT", raising=False)

    def export(text, *options, status=0):
        Path("song.mmd").write_text(text)
        assert main(["export", "song.mmd", "-o", "song.wav", *options]) == status
        assert Path("song.wav").exists() == (status == 0)
        return capsys.readouterr().err

    return export


@pytest.fixture
def system_font():
    if not (program := shutil.which("fluidsynth")):
        missing("fluidsynth")
    folders = soundfonts._system_folders(Path(program))
    found = [path for folder in folders for path in folder.glob("*.sf2")]
    return found[0] if found else missing("a SoundFont")


def channels(path="song.wav"):
    with wave.open(str(path)) as sound:
        assert (sound.getnchannels(), sound.getsampwidth(), sound.getframerate()) == (2, 2, RATE)
        samples = array("h", sound.readframes(sound.getnframes()))
    return samples[::2], samples[1::2]


def peak(samples, start=0, end=1000):
    return max(map(abs, samples[round(start * RATE) : round(end * RATE)]))


def loudest_key(samples, start):
    window = samples[round(start * RATE) :][:4096]

    def strength(key):
        turn = -2j * math.pi * 440 * 2 ** ((key - 69) / 12) / RATE
        return abs(sum(sample * cmath.exp(turn * n) for n, sample in enumerate(window)))

    return max(range(66, 78), key=strength)


def test_notes_sound_at_their_pitch_and_time(export, system_font):
    export(f"{FLUTE}- tempo 60\n[+1b]\n- note_on 1.A4 100 1b\n[+1b]\n- note_on 1.D5 100 1b")
    left, _ = channels()
    assert len(left) / RATE == pytest.approx(5, abs=0.1)
    assert peak(left, 0, 0.99) <= 2
    assert peak(left, 1, 1.1) > 100
    assert peak(left) > 1500
    assert (loudest_key(left, 1.4), loudest_key(left, 2.5)) == (69, 74)
    assert peak(left, 4.8) < 20


def test_pan_is_heard_with_a_chosen_soundfont(export, system_font):
    shutil.copy(system_font, "-my font.sf2")
    export(f"{FLUTE}- cc 1.10.0\n- note_on 1.A4 100 1b", "--soundfont=-my font.sf2")
    left, right = channels()
    assert peak(left) > 5 * peak(right)


def test_a_loud_song_does_not_clip(export, system_font):
    notes = (f"- note_on {ch}.{key} 127 1b" for ch in range(1, 9) for key in (48, 55, 60, 64, 67))
    export("\n".join([*(f"- cc {ch}.7.127" for ch in range(1, 9)), *notes]))
    assert 3000 < max(map(peak, channels())) < 32_767


def test_silence_is_reported(export, system_font):
    assert "silent" in export("- cc 1.7.0\n- note_on 1.A4 100 1/16")


def test_a_session_exports_audio_for_a_player(live, tmp_path, system_font):
    live.run("@live a every 1b\n- note_on 1.A4 100 1/8\n@end")
    outputs = live.session.evaluate("%export loop.wav bars=1").outputs
    assert Audio(tmp_path / "loop.wav") in outputs
    assert peak(channels(tmp_path / "loop.wav")[0], 1.5, 1.7) > 500


@pytest.mark.parametrize(
    ("text", "font", "phrase"),
    [
        ("- pc 1.1", None, "no notes"),
        ("- note_on 1.A4 100 9000b", None, "75 minutes"),
        ("- note_on 1.A4 100 1b", b"<html>", "not a SoundFont"),
        ("- note_on 1.A4 100 1b", b"RIFF\xff\xff\0\0sfbkLIST", "could not render with font.sf2"),
    ],
)
def test_what_cannot_be_rendered_is_refused(export, system_font, text, font, phrase):
    Path("font.sf2").write_bytes(font or b"")
    assert phrase in export(text, *["--soundfont", "font.sf2"] * bool(font), status=1)


def test_the_users_own_soundfont_comes_first(export, system_font, tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    shutil.copy(system_font, tmp_path / "home" / "mine.sf2")
    assert soundfonts.find_soundfont(None, Path("fluidsynth")).name == "mine.sf2"
    monkeypatch.setenv("MMD_LIVE_SOUNDFONT", "gone.sf2")
    assert "not found: gone.sf2" in export("- note_on 1.A4 100 1b", status=1)


def test_without_a_soundfont_the_error_says_where_to_put_one(export, system_font, monkeypatch):
    monkeypatch.setattr(soundfonts, "_system_folders", lambda program: ())
    assert ".sf2 file in" in export("- note_on 1.A4 100 1b", status=1)


def test_without_fluidsynth_the_error_says_what_to_install(export, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "install fluid" in export("- note_on 1.A4 100 1b", status=1)
