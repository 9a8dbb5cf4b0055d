"""The system's MIDI ports: finding them, keeping them open and feeding them."""
