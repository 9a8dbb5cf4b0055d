"""Run MMD without a session."""

import pytest

from mmd_live.errors import MmdLiveError, Source
from mmd_live.mmd import Context, Definitions, Handler, Loop, Scene
from mmd_live.mmd.expansion.compiler import compile_cell
from mmd_live.music.messages import to_command
from mmd_live.music.time import BEAT, TempoMap


class RecordingHost:
    """Keeps what it is given, and understands `%tempo N`, `%seed N` and `%reset`."""

    def __init__(self):
        self.loops, self.scenes, self.handlers, self.lines = [], [], [], []

    def fold(self, compilation):
        reply = None
        while True:
            try:
                part, reply = compilation.send(reply), None
            except StopIteration as end:
                return end.value
            if isinstance(part, Loop):
                self.loops.append(part)
            elif isinstance(part, Scene):
                self.scenes.append(part)
            elif isinstance(part, Handler):
                self.handlers.append(part)
            else:
                reply = self.command(*part[:4])

    def command(self, line, position, definitions, context):
        self.lines.append(line)
        name, _, value = line[1:].partition(" ")
        if name in ("tempo", "seed"):
            context = context._replace(**{name: int(value)})
        return Definitions() if name == "reset" else definitions, context


def run(text, definitions=None, host=None, **context):
    cell = compile_cell(Source("cell", text), definitions or Definitions(), Context(**context))
    return (host or RecordingHost()).fold(cell)


def commands(clip):
    return [to_command(event.data) for event in clip.events]


def sent(text, definitions=None, **context):
    return commands(run(text, definitions, **context).clip)


def beats(clip):
    return [event.time / BEAT for event in clip.events]


def seconds(clip, tempo=120):
    tempo_map = TempoMap(tempo, clip.tempos)
    return [round(tempo_map.seconds_at(event.time), 6) for event in clip.events]


def last_bytes(text, **context):
    return [event.data[-1] for event in run(text, **context).clip.events]


def refusal(text, definitions=None, **context):
    with pytest.raises(MmdLiveError) as caught:
        run(text, definitions, **context)
    return caught.value
