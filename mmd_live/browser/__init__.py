"""Sound and MIDI in a web page, as ports. The page's own scripts are in labextension/modules."""
