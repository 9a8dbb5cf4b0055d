"""Keeps time with other machines, by MIDI clock or Ableton Link."""
