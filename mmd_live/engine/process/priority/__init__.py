"""Realtime priority for the clock, asked of each system in its own way."""
