"""After any cells, a saved set plays as the session does, and a failed cell has left no trace."""

import shutil
from pathlib import Path
from tempfile import mkdtemp

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from mmd_live import MmdLiveError
from mmd_live.engine.playback.marks import is_mark
from mmd_live.errors import Source
from mmd_live.mmd import fire
from mmd_live.session.planning.evaluation import run_mmd
from mmd_live.session.running.offline import render_state
from mmd_live.session.state import Music
from performer import Performer

FILES = {
    "lib.mmd": "@define TOP ${A + 1}\n@alias hit {n}\n  cc 5.${TOP}.{n}\n@end",
    "parts/more.mmd": '@import "../lib.mmd"\n@alias more\n  hit 3\n@end',
    "parts/song.mmd": 'tempo 80\n@live c every 3b\n  sysex_file "dump.syx"\n@end',
}
BOUND = '"helix" channel=4 port=Drums as left'
LIBRARIES = '@import "parts/more.mmd"\n@import "helix"\n@alda\nriff = e\n@end'
PRESSES = [bytes((0xC0, number)) for number in (1, 2)]


def lines(template, *choices):
    return st.tuples(*map(st.sampled_from, choices)).map(lambda it: template.format(*it))


STATEMENTS = [
    *("cc 1.20.${A}", "pc 2.random(0, 99)", "hit ${B}", "more", "note 1 ${A + 50}"),
    *('note 3 "c2 <e2 g2>?"', "cc 4 21 ${P}", "helix_snapshot 1 2", "left_helix_snapshot 3"),
    "@alda\npiano: riff\n@end",
]
OPTIONS = ["", "every 1b", "every ${B}b", "channel=${A}", "port=Drums", "from [2.1.0]"]
LOOPS = lines("@live {} {}\n{}\n@end", "abc", OPTIONS, STATEMENTS)
HANDLERS = lines(
    "@on pc 1.{}\n{}\n@end", [1, 2, "${B}"], ["", "%mute a", "@define B 4", *STATEMENTS]
)
LINES = st.one_of(
    lines("@define {} {}", "AB", [1, 2, 3, "${A + 1}"]),
    lines("@define P {}", [7, '"1 <2 3>"', '"${A} 9"', "saw(0, 9, 2bars)"]),
    lines("@alias hit {{n}}\ncc {}.22.{{n}}\n@end", [1, "${A}"]),
    lines(
        "@import {}",
        ['"lib.mmd"', '"parts/more.mmd"', '"helix"', '"helix" channel=${B} as left', BOUND],
    ),
    LOOPS,
    lines("@live {} {} {}", "abc", OPTIONS, STATEMENTS[:-1]),
    HANDLERS,
    lines("@scene {}\npc 9.1\n@live {} {}\n@end", "xy", "abc", STATEMENTS[:3]),
    lines("%{} {}", ["mute", "unmute", "solo", "stop", "play"], "abc"),
    lines("@alda\nriff = {}\n@end", ["c8 d", "o5 e"]),
    st.sampled_from(
        [
            *("%tempo 77.7", "tempo 90", "time_signature 3/4", "time_signature 7/8", "%swing 61"),
            *("%quantize 1b", "%seed 5", "%stop", "%play", "%solo off", "%reset", "%undo", "%redo"),
            *("%scene x", "%scene y", "%load parts/song", "%save kept", "%export out bars=1"),
            *("%port Drums", "%latency 5", "%unalias hit", "%undefine A", "{gap = 3}", "pc 8.1"),
        ]
    ),
)
FAILING = [
    "cc 17.1.1",
    "@live z\npc 1.999\n@end",
    "%save no/such/x",
    '@port "Pedal"\npc 1.1\n%mute z',
]


def rendered(performer, without):
    plan = performer.session.runtime.new_plan().stop_loops(*without)
    return render_state(plan.state, Music((), plan.tempo, plan.signature, None), 2)


def as_it_plays(performer, broken):
    """Two bars of its loops, and what each press of the pedal would send."""
    session = performer.session
    state = session.runtime.new_plan().stop_loops(*broken).state
    try:
        sent = rendered(performer, broken)
        heard = [(round(it.time, 6), it.port, it.data) for it in sent if not is_mark(it.data)]
    except MmdLiveError as error:
        heard = [error.message]
    for data in PRESSES:
        for handler in state.handlers.values():
            if (bindings := handler.match(data)) is not None:
                heard.append((data, answer(session, handler, bindings, broken)))
    return heard, state.quantum, state.scene, state.scene_loops, [*state.scenes], {*state.loops}


def answer(session, handler, bindings, broken):
    plan = session.runtime.new_plan()._replace(rolls=0).stop_loops(*broken)
    try:
        compilation = fire(handler, bindings, plan.state.definitions, plan.context)
        clips = run_mmd(plan, compilation, Source("", "")).clips
    except MmdLiveError:
        return None
    return [(event.time, event.data) for clip in clips for event in clip.events]


class Cells(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.root = Path(mkdtemp())
        self.folder = self.root / "gig"
        (self.folder / "parts").mkdir(parents=True)
        for name, text in FILES.items():
            (self.folder / name).write_text(text)
        (self.folder / "parts/dump.syx").write_bytes(bytes.fromhex("F0 7D 01 F7"))
        self.live = Performer(self.folder)
        self.checked = None

    @initialize(
        imports=st.sampled_from([f"{LIBRARIES}\n@import {BOUND}", LIBRARIES, ""]),
        blocks=st.tuples(LOOPS, LOOPS, HANDLERS),
    )
    def begin(self, imports, blocks):
        """With something to save from the start, since few short runs would come to it."""
        self.live.run(f"%seed 1\n%input Pedal\n@define A 1\n@define B 2\n@define P 5\n{imports}")
        for block in blocks:
            self.attempt(block)

    def traces(self):
        live = self.live
        live.clock.scan_ports()
        files = {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}
        runtime, system = live.session.runtime, live.system
        sound = runtime.status._replace(ports=None), len(system.wire), system.open_connections
        return runtime.state, runtime.undo, runtime.rolls, files, sound

    def attempt(self, text):
        before = self.traces()
        try:
            self.live.run(text)
        except MmdLiveError:
            assert self.traces() == before
            return False
        return True

    @rule(line=LINES)
    def one_line(self, line):
        self.attempt(line)

    @rule(cell=st.lists(LINES, min_size=2, max_size=3))
    def cell(self, cell):
        self.attempt("\n".join(cell))

    @rule(cell=st.lists(LINES, max_size=3), last=st.sampled_from(FAILING))
    def failing_cell(self, cell, last):
        assert not self.attempt("\n".join([*cell, last]))

    @rule(line=LINES)
    def undo_and_redo(self, line):
        runtime = self.live.session.runtime
        before, steps = runtime.state, runtime.undo
        is_a_step = self.attempt(line) and runtime.undo is not steps
        if is_a_step and line not in ("%undo", "%redo"):
            after = runtime.state
            if self.attempt("%undo"):
                assert runtime.state == before
                assert not self.attempt("%redo") or runtime.state == after

    @rule(data=st.sampled_from(PRESSES), seconds=st.sampled_from([0.3, 2]))
    def press_and_wait(self, data, seconds):
        self.live.receive(data.hex(), then_wait=seconds)

    @invariant()
    def what_is_listed_is_heard(self):
        session, status = self.live.session, self.live.session.status
        if status.switch_at is None:
            listed = {(name, it.version, it.is_muted) for name, it in session.state.running.items()}
            assert {(it.name, it.version, it.is_muted) for it in status.loops} == listed

    @invariant()
    def a_saved_set_plays_the_same_from_a_moved_folder(self):
        session, status = self.live.session, self.live.session.status
        now = session.state, status.timeline.tempo, status.meter.signature
        if now == self.checked:
            return
        self.checked, moved = now, self.root / "moved"
        session.command("save", "set")
        text = (self.folder / "set.mmd").read_text()
        assert str(self.root) not in text
        shutil.copytree(self.folder, moved, dirs_exist_ok=True)
        other = Performer(self.root)
        other.session.load(moved / "set.mmd")
        broken = [name for name in session.state.running if f"# {name} is stopped because" in text]
        assert as_it_plays(other, broken) == as_it_plays(self.live, broken), text
        # Only a loop that fails may be saved as stopped.
        for name in broken:
            with pytest.raises(MmdLiveError):
                rendered(self.live, {*session.state.running} - {name})

    def teardown(self):
        self.live.session.close()
        shutil.rmtree(self.root)


TestCells = Cells.TestCase
TestCells.settings = settings(settings.default, max_examples=25, stateful_step_count=25)
