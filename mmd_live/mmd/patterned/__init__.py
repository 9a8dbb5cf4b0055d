"""Patterns in MMD: quoted steps and signals as arguments, and the transforms after a statement."""
