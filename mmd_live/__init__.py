"""Live-code MIDI from Jupyter and the terminal, in MIDI Markdown or Alda."""

__version__ = "0.1.0"
