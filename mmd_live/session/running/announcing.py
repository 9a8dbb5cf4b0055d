"""Says what a committed plan has set playing, and when."""

from collections.abc import Container, Iterator, Mapping

from mmd_live.engine.reports import Status
from mmd_live.music.clip import Clip
from mmd_live.music.notation import format_length, format_tempo
from mmd_live.session.outputs import Output, Scheduled, Text
from mmd_live.session.planning.plan import Plan


def announce(
    plan: Plan,
    status: Status,
    start: int | None,
    cycles: Mapping[str, tuple[int, Clip]],
    running_before: Container[str],
) -> Iterator[Output]:
    tempo, signature, is_led = plan.tempo, plan.signature, bool(plan.state.rig.clock_input)
    for clip in plan.clips:
        if clip.events:
            when = "now" if clip.is_instant else _when(status, start, is_led)
            yield Scheduled(clip, tempo, signature, status.port, when)
        elif clip.tempos or clip.signatures:
            yield Text(f"tempo {format_tempo(tempo)}, {signature}")
    for loop in status.loops:
        if loop.name in cycles:
            _, cycle = cycles[loop.name]
            when = _when(status, loop.next_start if loop.is_waiting else None, is_led)
            if loop.name in running_before:
                when = f"swapped {when}" if loop.is_waiting else "unchanged"
            when = f"every {format_length(cycle.length, signature)}, {when}"
            when += ", muted" * loop.is_muted
            yield Scheduled(cycle, tempo, signature, status.port, when, loop.name)


def _when(status: Status, start: int | None, is_led: bool) -> str:
    if status.state == "paused":
        return "when the leader starts, or on %play" if is_led else "when the pause ends (%play)"
    if not start:
        return "now"
    bar, beat = status.meter.bar_and_beat(start)
    return f"at bar {bar}" + (f", beat {beat}" if beat > 1 else "")
