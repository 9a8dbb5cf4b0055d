"""Moved to mmd/vocabulary."""

from mmd_live.mmd.vocabulary.values import *  # noqa: F403
