"""Turns MMD text into a tree of statements."""
