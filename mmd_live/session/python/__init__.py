"""Python beside the music: its values, functions and mido objects."""
