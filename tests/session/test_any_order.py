"""Whatever a performer does, in whatever order, no note hangs and none is doubled."""

from collections import Counter

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from mmd_live import MmdLiveError
from mmd_live.music.messages import is_note_off, is_note_on
from performer import Performer

# Each loop has a channel to itself, and cells have another, so any second note-on is a double.
CHANNELS = {"a": 1, "b": 2, "c": 3}
names = st.sampled_from(list(CHANNELS))
lengths = st.sampled_from(["1/16", "1b", "3b", "700ms", ""])
pitches = st.integers(60, 61)


class Performance(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.live = Performer()
        self.live.run("%seed 1")
        self.checked = 0
        self.down = Counter()

    def attempt(self, text):
        try:
            self.live.run(text)
        except MmdLiveError as error:
            assert "loop" in error.message or "undo" in error.message

    @rule(name=names, every=st.sampled_from(["1/8", "3/16", "1bar"]), pitch=pitches, length=lengths)
    def start_or_swap(self, name, every, pitch, length):
        channel = CHANNELS[name]
        route = 'port="Pedal"' if name == "c" else ""
        self.attempt(
            f"@live {name} every {every} {route}\nnote_on {channel}.{pitch} 100 {length}\n"
            f"[+1/16]\ncc {channel}.64.127\nnote_on {channel}.70 100 {length}\n@end"
        )

    @rule(pitch=pitches, length=lengths, wait=st.sampled_from(["", "[+1b]"]))
    def evaluate(self, pitch, length, wait):
        self.attempt(f"{wait}\nnote_on 9.{pitch} 100 {length}")

    @rule(name=names)
    def typo(self, name):
        self.live.fail(f"%stop\n@live {name}\nnote_on 1.C4 200 1b\n@end")

    @rule(command=st.sampled_from(["mute", "unmute", "solo", "stop", "play"]), name=names)
    def command_on_loop(self, command, name):
        self.attempt(f"%{command} {name}")

    @rule(
        line=st.sampled_from(
            [
                *("%pause", "%play", "%solo off", "%undo", "%tempo 60", "%tempo 300"),
                *("%tempo 90 over 1bar", "%port Drums", "%port Synth A", "%swing 70"),
                *("%swing off", "%quantize off", "%latency 40", "%latency -20", "%clock out"),
                *("%clock off", "%clock in Pedal"),
            ]
        )
    )
    def command(self, line):
        self.attempt(line)

    @rule(digits=st.sampled_from(["FA", "FB", "FC", "F2 07 00"]))
    def leader(self, digits):
        self.live.receive(digits, then_wait=0.001)
        self.live.receive("F8")

    @rule(seconds=st.sampled_from([0.01, 0.125, 0.5, 2]))
    def wait(self, seconds):
        self.live.wait(seconds)

    @rule()
    def sleep(self):
        self.live.clock.stall(5)

    @rule()
    def stop(self):
        self.live.run("%stop", then_wait=0.1)
        assert not self.live.sounding()

    @invariant()
    def no_loop_doubles_a_note(self):
        wire = self.live.system.wire
        for _, port, data in wire[self.checked :]:
            key = port, data[0] & 0x0F, data[1:2]
            if is_note_on(data):
                assert key[1] == 8 or not self.down[key]
                self.down[key] += 1
            elif is_note_off(data):
                self.down[key] = max(0, self.down[key] - 1)
        self.checked = len(wire)

    @invariant()
    def the_engine_has_the_loops_that_the_session_has(self):
        session = self.live.session
        expected = {(name, live.is_muted) for name, live in session.state.running.items()}
        assert {(loop.name, loop.is_muted) for loop in session.status.loops} == expected
        assert "fail" not in self.live.notices()

    def teardown(self):
        self.live.session.close()
        assert not self.live.sounding()


TestPerformance = Performance.TestCase
TestPerformance.settings = settings(settings.default, max_examples=60, stateful_step_count=40)
