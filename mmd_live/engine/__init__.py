"""Plays clips in time. It knows nothing of languages."""
