"""After any series of play, pause, mute, swap, jump, stall, unplug and stop, the device is in the
state that the music implies.

The oracle is a synth for each part that hears everything, on time. It counts in 32nd notes.
"""

import random

import pytest

from performer import Performer
from simulated_synth import Channel, SimulatedSynth

BAR, STEP_SECONDS = 32, 1 / 16
NAMES = {"a": 1, "b": 2, "c": 3}


def random_line(dice):
    """MMD with {c} for its channel, what it sends, and a note's length."""
    value, key = dice.choice([0, 0, 1, 40, 64, 127]), dice.randrange(60, 64)
    bend, length = dice.choice([0, 0, -8192, 300]), dice.choice([1, 4, 20, 50])
    controller, number = dice.choice([0, 32, 1, 7, 39, 64, 66, 67, 74]), dice.randrange(3)
    switch = dice.choice([0, 127])

    def parameter(name, selector):
        numbers = (selector, 0), (selector - 1, number), (6, value), (38, 5)
        return f"{name} {{c}}.{number}.{value * 128 + 5}", [(0xB0, *it) for it in numbers], 0

    note = f"note_on {{c}}.{key} 90 {length}/32", [(0x90, key, 90)], length
    control = f"cc {{c}}.{controller}.{value}", [(0xB0, controller, value)], 0
    return dice.choice(
        [
            *(note, note, control, control, control),
            (f"cc {{c}}.69.{switch}", [(0xB0, 69, switch)], 0),
            (f"pc {{c}}.{value}", [(0xC0, value)], 0),
            (f"cp {{c}}.{value}", [(0xD0, value)], 0),
            (f"pp {{c}}.{key}.{value}", [(0xA0, key, value)], 0),
            (f"pb {{c}}.{bend}", [(0xE0, (bend + 8192) % 128, (bend + 8192) // 128)], 0),
            parameter("nrpn", 99),
            parameter("rpn", 101),
        ]
    )


class Part:
    """A loop of one bar on its own channel."""

    def __init__(self):
        self.ideal, self.note_ends = Channel(), {}
        self.score = self.next_score = self.next_start = None
        self.is_muted = False

    def stop(self):
        self.score = self.next_score = None
        self.release()

    def release(self):
        self.ideal.let_go()
        self.note_ends = {}

    def play(self, step, now, is_heard):
        for at, messages, length in self.score or ():
            if at == step and not length:
                for message in messages:
                    self.ideal.hear(*message)
            elif at == step and is_heard:
                key = messages[0][1]
                self.note_ends[key] = max(self.note_ends.get(key, 0), now + length)


class Gig:
    def __init__(self, seed):
        self.dice, self.live = random.Random(seed), Performer()
        self.parts = {name: Part() for name in NAMES}
        self.synth, self.heard = SimulatedSynth(), 0
        self.state, self.position, self.now = "stopped", 0, 0
        self.solo, self.is_plugged, self.has_played_here = None, True, False
        self.log = []
        self.traits = {"is_hardware": True, "speed": 3125} if seed % 2 else {}
        self.live.system.plug("Synth A", **self.traits)
        self.live.clock.scan_ports()

    def running(self):
        return [name for name, part in self.parts.items() if part.score or part.next_score]

    def is_heard(self, name):
        return name == self.solo if self.solo else not self.parts[name].is_muted

    def run(self, text):
        self.log.append(text)
        self.live.run(text)

    def sound_this_step(self, is_on_time=True):
        for name, part in self.parts.items():
            is_new = part.next_score and part.next_start == self.position
            if is_new:
                part.release()
                part.score, part.next_score = part.next_score, None
            if is_new or not self.has_played_here:
                part.play(self.position % BAR, self.now, is_on_time and self.is_heard(name))
        self.has_played_here = True

    def pass_time(self, steps, is_on_time):
        for _ in range(steps):
            self.now += 1
            if self.state == "playing":
                self.position, self.has_played_here = self.position + 1, False
                self.sound_this_step(is_on_time)

    def wait(self):
        steps = self.dice.choice([1, 3, 8, 21, 32])
        self.log.append(f"wait {steps}")
        self.live.wait(steps * STEP_SECONDS)
        self.pass_time(steps, is_on_time=True)

    def stall(self):
        steps = self.dice.choice([9, 32, 45, 300])
        self.log.append(f"stall {steps}")
        self.live.clock.stall(steps * STEP_SECONDS)
        self.pass_time(steps, is_on_time=False)

    def play_or_swap(self):
        name = self.dice.choice([*NAMES])
        part, lines = self.parts[name], [random_line(self.dice) for _ in range(7)]
        steps = sorted(self.dice.randrange(0, BAR, 2) for _ in lines)
        written = [
            f"[1.{step // 8 + 1}.{step % 8 * 60}] {text.format(c=NAMES[name])}"
            for step, (text, _, _) in zip(steps, lines, strict=True)
        ]
        self.run("\n".join([f"@live {name} every 1bar", *written, "@end"]))
        if not part.next_score:
            has_begun = bool(part.score) and self.has_played_here
            part.next_start = -(-(self.position + has_begun) // BAR) * BAR
        part.next_score = [(step, *line[1:]) for step, line in zip(steps, lines, strict=True)]
        if self.state != "paused":
            self.state = "playing"
            self.sound_this_step()

    def pause_or_go_on(self):
        if self.state == "playing":
            self.run("%pause")
            self.state = "paused"
            for part in self.parts.values():
                part.note_ends = {}
        elif self.state == "paused":
            self.run("%play")
            self.state = "playing"
            self.sound_this_step()

    def mute_or_solo(self):
        if not self.running():
            return
        name = self.dice.choice(self.running())
        part = self.parts[name]
        if self.dice.random() < 0.25:
            self.solo = None if self.solo else name
            self.run(f"%solo {self.solo or 'off'}")
        else:
            part.is_muted = not part.is_muted
            self.solo = None if part.is_muted and self.solo == name else self.solo
            self.run(f"%{'mute' if part.is_muted else 'unmute'} {name}")
        for name, part in self.parts.items():
            part.note_ends = part.note_ends if self.is_heard(name) else {}

    def jump(self):
        if self.state != "playing" or any(part.next_score for part in self.parts.values()):
            return
        bar, beat = self.dice.randrange(9), self.dice.randrange(4)
        self.run(f"%goto {bar + 1}.{beat + 1}")
        self.position, self.has_played_here = bar * BAR + beat * 8, False
        for part in self.parts.values():
            part.release()
            for step in range(beat * 8):
                part.play(step, self.now, is_heard=False)
        self.sound_this_step()

    def stop(self):
        names = self.running()
        if len(names) > 1 and self.dice.random() < 0.6:
            names = [self.dice.choice(names)]
            self.run(f"%stop {names[0]}")
        else:
            self.run(self.dice.choice(["%stop", "%panic"]))
            self.state, self.position, self.has_played_here = "stopped", 0, False
        for name in names:
            self.parts[name].stop()
            self.parts[name].is_muted = False
            # What it set while it was muted is owed no more.
            self.parts[name].ideal = None
        self.solo = None if self.solo in names else self.solo

    def plug_or_unplug(self):
        self.listen()
        self.log.append("unplug" if self.is_plugged else "plug")
        if self.is_plugged:
            self.live.system.unplug("Synth A")
        else:
            self.live.system.plug("Synth A", **self.traits)
            if self.dice.random() < 0.5:
                self.synth = SimulatedSynth()  # It was switched off meanwhile.
        self.is_plugged = not self.is_plugged
        if self.is_plugged or self.dice.random() < 0.5:  # A loss may go unnoticed.
            self.live.clock.scan_ports()

    def listen(self):
        for _, _, data in self.live.system.wire[self.heard :]:
            self.synth.hear(data)
        self.heard = len(self.live.system.wire)

    def check(self):
        self.listen()
        for name, part in self.parts.items():
            part.ideal = part.ideal or Channel()
            if not self.is_plugged:
                continue
            real = self.synth[NAMES[name]]
            story = f"on channel {NAMES[name]} after:\n" + "\n".join(self.log)
            if self.state != "playing" or not self.is_heard(name) or not part.score:
                assert real.is_at_rest and not real.keys, story
                continue
            assert real.gestures == part.ideal.gestures, story
            assert is_within(part.ideal, real), story
            # A note that was due in a stall or while the cable was out may or may not be struck.
            sounding = {key for key, end in part.note_ends.items() if end > self.now}
            assert real.keys <= sounding | self.may_sound(part), story
            if "plug" not in self.log:
                assert real.keys >= sounding, story

    def may_sound(self, part):
        """The notes of the last stall, if one was so short that they were only late."""
        if not any(entry.startswith("stall") for entry in self.log):
            return set()
        notes = [(at, messages[0][1], length) for at, messages, length in part.score if length]
        return {key for at, key, length in notes if (self.position - at) % BAR < length}


def is_within(ideal, real):
    """The device has all that the music has set. It may remember more, from earlier music."""
    return (
        (ideal.program is None or ideal.program[-1] == real.program[-1])
        and ideal.controllers.items() <= real.controllers.items()
        and ideal.parameters.items() <= real.parameters.items()
        and ideal.selected in (None, real.selected)
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_device_is_in_the_state_that_the_music_implies(seed):
    gig = Gig(seed)
    actions = {
        gig.wait: 8,
        gig.play_or_swap: 4,
        gig.mute_or_solo: 4,
        gig.pause_or_go_on: 3,
        gig.stall: 2,
        gig.jump: 2,
        gig.plug_or_unplug: 2,
        gig.stop: 1,
    }
    for action in gig.dice.choices([*actions], [*actions.values()], k=60):
        action()
        gig.check()
