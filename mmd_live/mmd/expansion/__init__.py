"""Turns a tree of statements into a clip."""
