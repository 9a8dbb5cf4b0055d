"""When the realtime loop wakes and reports, on a fake clock."""

from math import inf

import pytest

from mmd_live.engine import requests as ask
from mmd_live.engine.core import Engine
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.ports.connections import Ports
from mmd_live.engine.process import realtime, waiting
from mmd_live.engine.process.inbox import Nudge
from mmd_support import run


class Stage:
    """Plays one cell to its end. It is the loop's inbox, and time passes as the loop waits."""

    def __init__(self, monkeypatch, cell):
        self.now, self.wakings, self.delays = 1.0, 0, []
        self._batches = [ask.Batch(1, (ask.Play(pack(run(cell).clip)),))]
        monkeypatch.setattr(realtime, "perf_counter", self.read)
        monkeypatch.setattr(waiting, "perf_counter", self.read)
        realtime.RealtimeLoop(Engine(self.now, Ports({})), self, self.take).run()

    def read(self):
        self.now += 1e-5
        return self.now

    def wait(self, until):
        if self._batches or until == inf:
            return self._batches.pop() if self._batches else Nudge.CLOSE
        self.now, self.wakings = max(self.now, until), self.wakings + 1
        return None

    def take(self, report):
        self.delays += [self.now - message.time for message in report.sent]


def test_in_steady_music_it_wakes_only_for_the_messages(monkeypatch):
    stage = Stage(monkeypatch, "@loop 200 every 25ms\npc 1.1\n@end")
    assert len(stage.delays) == 200
    assert stage.wakings <= 202


@pytest.mark.parametrize("gap", [7, 19, 25, 33, 45, 60, 99, 130, 1000])
def test_each_message_is_soon_reported(monkeypatch, gap):
    stage = Stage(monkeypatch, f"@loop 40 every {gap}ms\npc 1.1\n@end")
    assert len(stage.delays) == 40
    assert max(stage.delays) < 0.101
