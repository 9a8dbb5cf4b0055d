"""Standard MIDI files.

We handle the tracks' bytes ourselves. Importing mido and building its messages would take most
of an export's time, it reads a whole file before a limit could refuse it, and it gives up at the
first damaged byte.
"""
