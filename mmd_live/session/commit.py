"""Makes a draft real: first all that can fail, then one batch for the engine."""

from collections.abc import Iterator
from contextlib import suppress

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import Packed, pack
from mmd_live.engine.reports import Status
from mmd_live.errors import MmdLiveError
from mmd_live.music.clip import Clip
from mmd_live.music.notation import format_length, format_tempo
from mmd_live.music.time import to_ticks
from mmd_live.session.draft import UNATTENDED, Draft
from mmd_live.session.feeder import expand
from mmd_live.session.history import Music, Step
from mmd_live.session.outputs import Output, Scheduled, Text
from mmd_live.session.state import State, mix_changes, setting_changes

# A loop starts with this many seconds expanded, which gives the feeder time to take over.
_HEAD_START = 0.3
_MOST_FIRST_CYCLES = 32


def commit(draft: Draft, in_place_of: str = "") -> None:
    """With `in_place_of`, the clips take over from the last ones that were given that name."""
    stage, new = draft.stage, draft.state
    old, status = stage.state, stage.clock.status
    is_stopping = draft.is_stopping
    playing = old._replace(loops={}, solo=frozenset()) if is_stopping else old
    name = in_place_of or (UNATTENDED if draft.is_unattended else f"cell {draft.history.commits}")
    first_cycles: dict[str, Clip] = {}
    requests = [*draft.requests]
    for number, clip in enumerate(draft.clips):
        requests.append(ask.Play(pack(clip), name, replaces=bool(in_place_of) and not number))
    if new is not playing:
        requests = [
            *stage.routing.latency_changes(old.rig, new.rig),
            *setting_changes(old, new),
            *requests,
            *_loop_changes(draft, playing, status, first_cycles),
            *mix_changes(playing, new),
        ]
    if new.rig != old.rig:
        stage.routing.open_for(old.rig, new.rig)
    for step in draft.last_steps:
        step()

    _remember(draft, old, status, name)
    if is_stopping:
        stage.routing.cancel_attached()
    stage.state = new
    start = stage.clock.ask(*requests).start if requests else None
    if new.rig != old.rig:
        stage.routing.settle(old.rig, new.rig)
    if set(old.rig.inputs).difference(new.rig.inputs):
        draft.listener.release_keys()
    if new.loops:
        stage.feed_loops()
    draft.outputs += _describe(draft, playing, start, first_cycles)
    for step in draft.after_commit:
        step()


def _loop_changes(
    draft: Draft, playing: State, status: Status, first_cycles: dict[str, Clip]
) -> Iterator[ask.Request]:
    if draft.state.loops is playing.loops:
        return
    before, after = playing.running, draft.state.running
    yield from (ask.Remove(name) for name in before if name not in after)
    next_index = {loop.name: loop.next_index for loop in status.loops if loop.name in before}
    for name, live in after.items():
        is_changed = name not in next_index or before[name].version != live.version
        if is_changed or name in draft.written_loops:
            index = next_index.get(name, 0)
            first_cycles[name] = _expand(draft, name, index)
            if is_changed:
                cycles = _first_cycles(draft, name, index, first_cycles[name])
                yield ask.StartLoop(name, live.version, cycles)


def _first_cycles(draft: Draft, name: str, index: int, first: Clip) -> dict[int, Packed]:
    cycles, covered = {index: pack(first)}, first.length
    # A later cycle that fails is the feeder's to report.
    with suppress(MmdLiveError):
        while covered < to_ticks(_HEAD_START, draft.tempo) and len(cycles) < _MOST_FIRST_CYCLES:
            index += 1
            cycles[index] = pack(_expand(draft, name, index))
            covered += cycles[index].length
    return cycles


def _expand(draft: Draft, name: str, index: int) -> Clip:
    state = draft.state
    return expand(
        state.loops[name], index, state, draft.tempo, draft.signature, draft.stage.routing
    )


def _remember(draft: Draft, old: State, status: Status, clip_name: str) -> None:
    history, clips = draft.history, draft.clips
    has_events = any(clip.events for clip in clips)
    history.commits += 1
    history.rolls = draft.rolls + has_events
    if draft.is_unattended:
        return
    if has_events:
        history.last_music = Music(tuple(clips), draft.tempo, draft.signature, draft.file_settings)
    sets_tempo = any(clip.tempos for clip in clips) or any(
        isinstance(request, ask.SetTempo) for request in draft.requests
    )
    for _ in range(draft.undone):
        history.steps.pop()
    if draft.is_undoable and not draft.undone and (clips or sets_tempo or draft.state != old):
        tempo = status.timeline.tempo if sets_tempo else None
        signature = status.meter.signature
        signature_before = signature if signature != draft.signature else None
        history.steps.append(Step(old, tempo, signature_before, clip_name))


def _describe(
    draft: Draft, playing: State, start: int | None, first_cycles: dict[str, Clip]
) -> Iterator[Output]:
    status = draft.stage.clock.status
    tempo, signature, is_led = draft.tempo, draft.signature, bool(draft.state.rig.clock_input)
    for clip in draft.clips:
        if clip.events:
            when = "now" if clip.is_instant else _when(status, start, is_led)
            yield Scheduled(clip, tempo, signature, status.port, when)
        elif clip.tempos or clip.signatures:
            yield Text(f"tempo {format_tempo(tempo)}, {signature}")
    for loop in status.loops:
        if cycle := first_cycles.get(loop.name):
            is_swap = loop.name in playing.running
            when = _when(status, loop.next_start if loop.is_waiting else None, is_led)
            if is_swap:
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
