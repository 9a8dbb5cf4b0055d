"""Sound and MIDI in a web page: a notebook widget, and a page for the terminal."""
