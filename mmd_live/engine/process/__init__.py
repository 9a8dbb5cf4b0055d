"""The clock process: its realtime loop, and the pipe between it and the session."""
