"""A score from text to clip: parse, cast the parts, bind the variables, perform, render."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from mmd_live.alda import tree
from mmd_live.alda.attributes import Attribute, PartSettings
from mmd_live.alda.channels import with_homes
from mmd_live.alda.clojure import without_clojure
from mmd_live.alda.doubts import Doubt, doubts_before_parts, doubts_in_score, doubts_in_text
from mmd_live.alda.ensemble import Ensemble, Tracks
from mmd_live.alda.global_attributes import GlobalAttributes
from mmd_live.alda.mistakes import ScoreError
from mmd_live.alda.parser import parse
from mmd_live.alda.parts import Musician, Part
from mmd_live.alda.performance import Performance
from mmd_live.alda.places import START, position_of
from mmd_live.alda.rendering import TickMap, render
from mmd_live.alda.state import AldaState
from mmd_live.alda.text import clean, too_deep
from mmd_live.alda.variables import Binder
from mmd_live.errors import Source
from mmd_live.music.clip import Clip

_DEFAULT_PART = tree.PartCall(("piano",), "", START)
# Characters that take a tenth of a second to read.
_LONG_TEXT = 20_000


class Rendition(NamedTuple):
    """How a score is to be played: see `compile_alda`."""

    tempo: float
    embedded: bool
    channel: int | None
    with_columns: bool
    progress: Callable[[float], None]


def compile_score(
    source: Source, state: AldaState, rendition: Rendition
) -> tuple[Clip, AldaState, list[str]]:
    """The clip, the next state, and notices."""
    source = source._replace(text=clean(source.text))
    doubts: list[Doubt] = []
    try:
        music = source._replace(text=without_clojure(source.text))
        clip, state = _compile(music, state, rendition, doubts)
    except ScoreError as error:
        raise error.to_error(source) from None
    except RecursionError:
        # Nesting is limited, but the MMD around an embedded score may have used up the stack.
        raise too_deep(START).to_error(source) from None
    return clip, state, [f"{position_of(at, source)}: {advice}" for at, advice in sorted(doubts)]


def _compile(
    source: Source, state: AldaState, rendition: Rendition, doubts: list[Doubt]
) -> tuple[Clip, AldaState]:
    tempo, embedded, channel, with_columns, progress = rendition
    if len(source.text) > _LONG_TEXT:
        progress(0)
    ensemble, binder = Ensemble(state), Binder(source.text, state.definitions)
    sections = _read(source.text, ensemble, binder, doubts)

    def report(halves_done: int, notes: int) -> None:
        """To perform the notes is half of the work, and to render them the other."""
        progress((halves_done + notes / binder.events) / 2)

    musicians = [Musician(part, track, tempo) for track, part in enumerate(ensemble.parts)]
    everyone = GlobalAttributes(tempo, moves_session=not embedded)
    performance = Performance(musicians, everyone, tempo, partial(report, 0))
    for tracks, body in sections:
        performance.play_section(tracks, body)

    # Stands for the parts that later cells will make. Only percussion takes every attribute.
    newcomer = Musician(Part("percussion", settings=state.defaults), -1, tempo)
    for musician in (*musicians, newcomer):
        everyone.finish(musician)
    parts = [musician.as_part() for musician in musicians]
    parts = with_homes(parts, performance.strikes.claimed_channels)
    ticks = TickMap(tempo, everyone.session_tempos())
    clip = render(performance, parts, ticks, source, channel, with_columns, partial(report, 1))
    return clip, _next_state(parts, ensemble, newcomer.as_part().settings, binder)


def _read(
    text: str, ensemble: Ensemble, binder: Binder, doubts: list[Doubt]
) -> list[tuple[Tracks, Iterator[tree.Node]]]:
    score = parse(text)
    sections = list(_cast(score, ensemble, binder))
    doubts += *doubts_in_text(text), *doubts_in_score(score, text)
    first_tracks, opening = sections[0]
    doubts += () if first_tracks else doubts_before_parts(opening)
    return [(tracks, _letting_go(deque(body))) for tracks, body in sections]


def _letting_go(nodes: deque[tree.Node]) -> Iterator[tree.Node]:
    """A long score's notes take the memory that its tree gives up."""
    while nodes:
        yield nodes.popleft()


def _cast(
    score: tree.Body, ensemble: Ensemble, binder: Binder
) -> Iterator[tuple[Tracks, tree.Body]]:
    """Each stretch of the score with the parts that play it. This refuses what is too large."""
    calls = [(index, node) for index, node in enumerate(score) if type(node) is tree.PartCall]
    starts = [*(index for index, _ in calls), len(score)]
    opening = binder.bind(score[: starts[0]], max(len(ensemble.current), 1))
    if not ensemble.current and _wants_a_part(opening, bool(binder.events), alone=not calls):
        ensemble.call(_DEFAULT_PART)
    yield ensemble.current, opening
    for (start, call), end in zip(calls, starts[1:], strict=True):
        tracks, before = ensemble.call(call), binder.events
        binder.count_call(call, len(tracks))
        yield tracks, binder.bind(score[start + 1 : end], len(tracks))
        if binder.events > before:
            ensemble.check_unambiguous(call)


def _wants_a_part(opening: tree.Body, has_events: bool, alone: bool) -> bool:
    """Notes need a part. Attributes before the first part do nothing, unless no part follows."""
    if alone:
        return not all(isinstance(node, Attribute) and node.is_global for node in opening)
    return has_events and not all(isinstance(node, Attribute) for node in opening)


def _next_state(
    parts: list[Part], ensemble: Ensemble, defaults: PartSettings, binder: Binder
) -> AldaState:
    kept = [track for track in range(len(parts)) if track not in ensemble.retired]
    index = {track: number for number, track in enumerate(kept)}
    return AldaState(
        tuple(parts[track] for track in kept),
        tuple(
            (name, tuple(map(index.__getitem__, each))) for name, each in ensemble.groups.items()
        ),
        tuple(index[track] for track in ensemble.current),
        defaults,
        tuple(binder.variables.items()),
    )
