"""What a session does with the MIDI that arrives."""
