"""Patterns: pure functions from a span of time to the events in it. They know nothing of MMD."""
