"""Rendering a clip as a WAV file, through the FluidSynth program."""

import io
import shutil
import subprocess
import sys
import wave
from array import array
from pathlib import Path
from tempfile import TemporaryDirectory

from mmd_live.errors import MmdLiveError
from mmd_live.files.midi.writer import encode_midi
from mmd_live.files.soundfonts import find_soundfont
from mmd_live.music.clip import Clip
from mmd_live.music.messages import is_note_on
from mmd_live.music.time import TempoMap

SAMPLE_RATE = 44_100
MAX_MINUTES = 60
_TAIL_SECONDS = 2  # for the last note's release, and the reverb
# FluidSynth's own 0.2 is very quiet. Each of the others is tried if the one before clips.
_GAINS = (0.8, 0.3, 0.1, 0.02)
_FULL_SCALE = 32_767
_DITHER = 2
_INSTALL = {
    "darwin": "Install it with: brew install fluid-synth",
    "win32": "Install it with `choco install fluidsynth`, or from fluidsynth.org onto the PATH.",
}
_INSTALL_ON_LINUX = "On Debian or Ubuntu: sudo apt install fluidsynth fluid-soundfont-gm"


def render_audio(clip: Clip, soundfont: Path | None = None) -> tuple[bytes, tuple[str, ...]]:
    """A 16-bit stereo WAV file, and notices. The clip's note-offs must all be events."""
    program = shutil.which("fluidsynth")
    if program is None:
        hint = _INSTALL.get(sys.platform, _INSTALL_ON_LINUX)
        raise MmdLiveError("A .wav file is made by FluidSynth, which is not installed.", None, hint)
    soundfont = find_soundfont(soundfont, Path(program))
    if not any(is_note_on(event.data) for event in clip.events):
        hint = "Controllers, programs and sysex make no sound by themselves. Export a .mid file."
        raise MmdLiveError("There are no notes to render as audio.", None, hint)
    tempos = TempoMap(changes=clip.tempos)
    seconds = tempos.seconds_at(clip.length)
    if seconds > MAX_MINUTES * 60:
        message = f"This is {seconds / 60:,.0f} minutes of audio, and the limit is {MAX_MINUTES}."
        raise MmdLiveError(message, None, "Export fewer bars, or a .mid file.")
    seconds += _TAIL_SECONDS
    song = encode_midi(clip._replace(length=tempos.ticks_at(seconds)), midi_format=0)[0]
    for gain in _GAINS:
        samples = _synthesize(program, soundfont, song, gain)
        del samples[2 * round(seconds * SAMPLE_RATE) :]  # Some versions add a tail of their own.
        peak = max(max(samples, default=0), -min(samples, default=0))
        if peak < _FULL_SCALE:
            break
    notices = []
    if peak <= _DITHER:
        notices.append(f"The audio is silent. Check the volume, and that {soundfont.name} is GM.")
    if len({clip.tracks[event.track].port for event in clip.events}) > 1:
        notices.append(
            "The audio has one synth, so parts on one channel of two ports share a sound."
        )
    return _as_wav(samples), tuple(notices)


def seconds_of(audio: bytes) -> float:
    with wave.open(io.BytesIO(audio)) as sound:
        return int(sound.getnframes()) / SAMPLE_RATE


def _synthesize(program: str, soundfont: Path, song: bytes, gain: float) -> "array[int]":
    """Raw samples, since not every build of FluidSynth can write WAV."""
    try:
        with TemporaryDirectory(prefix="mmd-live-") as name:
            folder = Path(name)
            (folder / "song.mid").write_bytes(song)
            # An empty file of commands keeps the user's own from changing the result.
            (folder / "commands").touch()
            options = f"-n -i -f commands -g {gain} -r {SAMPLE_RATE} -T raw -O s16 -F song.raw"
            done = subprocess.run(
                [
                    program,
                    *options.split(),
                    "-o",
                    "synth.default-soundfont=",
                    soundfont,
                    "song.mid",
                ],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
            )
            _check(done, soundfont)
            return array("h", (folder / "song.raw").read_bytes())
    except (OSError, ValueError) as error:
        raise MmdLiveError(f"FluidSynth could not render the audio: {error}") from None


def _check(done: "subprocess.CompletedProcess[bytes]", soundfont: Path) -> None:
    """It ends with status 0 even when the SoundFont would not load or the disk is full."""
    said = done.stderr.decode(errors="replace").splitlines()
    failures = [line for line in said if "Failed to load" in line or "write error" in line]
    if done.returncode or failures:
        cause = (failures or said or [f"it ended with status {done.returncode}"])[0]
        raise MmdLiveError(f"FluidSynth could not render with {soundfont.name}: {cause}")


def _as_wav(samples: "array[int]") -> bytes:
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((2, 2, SAMPLE_RATE, 0, "NONE", ""))
        sound.writeframes(samples)
    return file.getvalue()
