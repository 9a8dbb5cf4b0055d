"""One back end for each MIDI system: ALSA, JACK, CoreMIDI and Windows MM."""
