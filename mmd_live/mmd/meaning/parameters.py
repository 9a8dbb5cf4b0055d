"""Moved to mmd/vocabulary."""

from mmd_live.mmd.vocabulary.parameters import *  # noqa: F403
