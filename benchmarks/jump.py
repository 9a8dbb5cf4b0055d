"""How long `%goto` takes in a song of 100,000 events, and whether the beat feels it."""

import random
from collections.abc import Iterator
from statistics import median
from time import perf_counter

import mido

from harness import Result, spread
from mmd_live import Session
from mmd_live.commandline.timing import summarise

EVENTS, JUMPS, PPQ = 100_000, 20, 480
# Eight events to a sixteenth note.
BARS = EVENTS // 8 // 16
TARGET_MS = 50


def long_song() -> mido.MidiFile:
    """Sixteen channels of notes, controllers, bends and programs, with a tempo every 8 bars."""
    dice, track = random.Random(1), mido.MidiTrack()
    for step in range(EVENTS // 8):
        channel, note = step % 16, dice.randrange(30, 90)
        if step % 128 == 0:
            track.append(mido.MetaMessage("set_tempo", tempo=dice.randrange(400_000, 600_000)))
        track += [mido.Message("note_on", channel=channel, note=note + n) for n in (0, 7)]
        track += [
            mido.Message(
                "control_change",
                channel=channel,
                control=dice.choice((1, 7, 10, 11, 74)),
                value=dice.randrange(128),
            )
            for _ in range(2)
        ]
        track.append(mido.Message("pitchwheel", channel=channel, pitch=dice.randrange(-99, 99)))
        track.append(mido.Message("program_change", channel=channel, program=step // 99 % 128))
        track.append(mido.Message("note_off", channel=channel, note=note, time=PPQ // 4))
        track.append(mido.Message("note_off", channel=channel, note=note + 7))
    return mido.MidiFile(ticks_per_beat=PPQ, tracks=[track])


def scan_with_mido(song: mido.MidiFile, bar: int) -> list[mido.Message]:
    """What a player built on mido does: read up to the place, and keep the last of each setting."""
    settings, ticks = {}, 0
    for message in song.tracks[0]:
        ticks += message.time
        if ticks >= (bar - 1) * 4 * PPQ:
            break
        if message.type == "control_change":
            settings[message.channel, message.control] = message
        elif message.type in ("program_change", "pitchwheel"):
            settings[message.channel, message.type] = message
    return list(settings.values())


def jump(runs: int) -> Iterator[Result]:
    song, dice = long_song(), random.Random(2)
    song.save("long.mid")
    slowest, ratios, jumping, steady = [], [], [], []
    with Session("monitor") as session:
        session.evaluate("%clock out\n%load long.mid")
        for _ in range(runs):
            bars = [dice.randrange(1, BARS - 8) for _ in range(JUMPS)]
            with session.measuring_lateness() as lateness:
                session.sleep(2)
            steady.append(summarise(lateness).p99)
            ours, theirs = [], []
            with session.measuring_lateness() as lateness:
                for bar in bars:
                    start = perf_counter()
                    session.evaluate(f"%goto {bar}")
                    ours.append(perf_counter() - start)
                    session.sleep(0.1)
            jumping.append(summarise(lateness).p99)
            for bar in bars:
                start = perf_counter()
                scan_with_mido(song, bar)
                theirs.append(perf_counter() - start)
            slowest.append(max(ours) * 1000)
            ratios.append(sum(theirs) / sum(ours))
    figures = f"{spread(slowest, ' ms')} at worst; {spread(ratios, '×')} as fast as a mido scan"
    yield Result(f"`%goto` in {EVENTS:,} events", figures, median(slowest) < TARGET_MS)
    figures = f"{spread(jumping, ' ms')}; {spread(steady, ' ms')} without jumps"
    yield Result("Send error p99 at ten jumps a second, chased messages included", figures)
