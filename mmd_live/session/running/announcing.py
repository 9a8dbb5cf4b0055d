"""Says what a committed plan has set playing, and when."""

from collections.abc import Iterator

from mmd_live.engine.reports import Status
from mmd_live.music.notation import format_length, format_tempo
from mmd_live.session.outputs import Output, Scheduled, Text
from mmd_live.session.planning.effects import SceneChange
from mmd_live.session.running.batch import Prepared


def announce(batch: Prepared, status: Status, start: int | None) -> Iterator[Output]:
    """`start` is the song position at which its clips start, if they have to wait."""
    plan = batch.plan
    tempo, signature, port = plan.tempo, plan.signature, status.port
    is_led, spellings = bool(plan.state.rig.clock_input), plan.spellings
    for clip in plan.clips:
        if clip.events:
            is_now = clip.is_instant and not (plan.has_file_music and status.state == "paused")
            when = "now" if is_now else _when(status, start, is_led)
            at = None if clip.is_instant else start or status.position_at(plan.world.now())
            yield Scheduled(clip, tempo, signature, port, when, "", at, spellings)
        elif clip.tempos or clip.signatures:
            yield Text(f"tempo {format_tempo(tempo)}, {signature}")
    if plan.effects_of(SceneChange) and not plan.is_in_file:
        yield Text(f"scene {plan.state.scene or 'off'}, {_when(status, status.switch_at, is_led)}")
    before = {} if plan.is_stopping else batch.old.running
    playing = {loop.name: loop for loop in status.loops} if batch.cycles else {}
    for name, (slot, clip, is_new, _) in {**batch.cycles, **batch.later}.items():
        at = status.switch_at
        if name not in batch.later:
            at = playing[name].next_start if name in playing and playing[name].is_waiting else None
        when = _when(status, at, is_led)
        if name in before:
            when = f"swapped {when}" if is_new else "unchanged"
        when = f"every {format_length(clip.length, signature)}, {when}"
        when += ", muted" * plan.state.loops[name].is_muted
        yield Scheduled(clip, tempo, signature, port, when, name, slot.start, spellings)


def _when(status: Status, start: int | None, is_led: bool) -> str:
    if status.state == "paused":
        return "when the leader starts, or on %play" if is_led else "when the pause ends (%play)"
    if not start:
        return "now"
    bar, beat = status.meter_at(start).bar_and_beat(start)
    return f"at bar {bar}" + (f", beat {beat}" if beat > 1 else "")
