"""What the player sends for one clip, with no clock, port or session."""

from math import inf

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.playback.player import Player
from mmd_live.engine.record import Record
from mmd_live.music.clip import Clip


def render_clip(clip: Clip) -> Clip:
    """The clip as it is heard: its note-offs are events, and all are in the order of sending."""
    player, record = Player(0.0, ""), Record()
    for request in (ask.Play(pack(clip)), ask.EndHeldNotes()):
        player.apply(request)
        deadline: float | None = 0.0
        while deadline is not None:
            sent, deadline = player.step(inf)
            record.add(sent)
    return record.to_clip()
