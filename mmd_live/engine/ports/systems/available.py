"""Chooses the back ends for this computer."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from mmd_live.engine.ports.systems import rtmidi
from mmd_live.engine.ports.systems.system import MidiSystem


def midi_systems() -> dict[str, Callable[[], MidiSystem]]:
    """What starts each system that RtMidi was built for."""
    return {name: partial(_start, name, api) for name, api in rtmidi.compiled_apis().items()}


def _start(name: str, api: object) -> MidiSystem:
    match name:
        case "ALSA":
            return _start_alsa(api)
        case "Jack":
            from mmd_live.engine.ports.systems.jack import JackSystem

            return JackSystem(api)
        case "CoreMidi":
            from mmd_live.engine.ports.systems.coremidi import CoreMidiSystem

            return CoreMidiSystem(api)
        case "Windows MultiMedia":
            from mmd_live.engine.ports.systems.winmm import WinMmSystem

            return WinMmSystem(api)
    return rtmidi.RtMidiSystem(api)


def _start_alsa(api: object) -> MidiSystem:
    # alsa-midi is slow to import, so it is left alone where there is nothing for it to open.
    if sys.platform == "linux" and os.access("/dev/snd/seq", os.R_OK | os.W_OK):
        with suppress(ImportError):
            from mmd_live.engine.ports.systems.alsa import AlsaSystem

            return AlsaSystem()
    from mmd_live.engine.ports.systems.alsa_fallback import RtMidiAlsaSystem

    return RtMidiAlsaSystem(api)
