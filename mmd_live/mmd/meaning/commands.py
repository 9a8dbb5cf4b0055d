"""Moved to mmd/vocabulary."""

from mmd_live.mmd.vocabulary.commands import *  # noqa: F403
