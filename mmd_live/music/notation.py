"""Times and lengths as MMD writes them."""

from collections.abc import Iterable

from mmd_live.music.time import BEAT, DEFAULT_PPQ, Signature, SignatureChange, round_up


def format_duration(ticks: int) -> str:
    """`2b`, `1/16`, or beats to three places."""
    if ticks % BEAT == 0:
        return f"{ticks // BEAT}b"
    if 4 * BEAT % ticks == 0 and 4 * BEAT // ticks <= 128:
        return f"1/{4 * BEAT // ticks}"
    return f"{max(0.001, round(ticks / BEAT, 3)):.10g}b"


def format_length(ticks: int, signature: Signature) -> str:
    """In bars if they come out whole."""
    bars, rest = divmod(ticks, signature.bar_ticks)
    return format_duration(ticks) if rest or not bars else count_of(bars, "bar")


def format_position(
    ticks: int, signature: Signature, changes: Iterable[SignatureChange] = ()
) -> str:
    """`bar.beat.tick`, where a quarter note is 480 ticks."""
    step = BEAT // DEFAULT_PPQ
    ticks, start, bar = (ticks + step // 2) // step * step, 0, 1
    for time, new_signature in changes:
        if time > ticks:
            break
        bar += round_up(time - start, signature.bar_ticks) // signature.bar_ticks
        start, signature = time, new_signature
    bars, rest = divmod(ticks - start, signature.bar_ticks)
    beats, rest = divmod(rest, signature.beat_ticks)
    return f"{bar + bars}.{beats + 1}.{rest // step}"


def format_tempo(bpm: float) -> str:
    return f"{round(bpm, 2):g}"


def count_of(number: int, thing: str) -> str:
    plural = "es" if thing.endswith("s") else "s"
    return f"{number:,} {thing}{'' if number == 1 else plural}"
