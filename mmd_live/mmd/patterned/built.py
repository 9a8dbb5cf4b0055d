"""Build the pattern of a call, or take the one that was built for its last cycle."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from mmd_live.mmd.parsing.syntax import Statement
from mmd_live.mmd.patterned.call_arguments import CallArgument
from mmd_live.mmd.patterned.calls import PatternedCall
from mmd_live.mmd.patterned.chain import TransformChain
from mmd_live.mmd.patterned.effects import Hits
from mmd_live.mmd.patterned.host import Callee
from mmd_live.mmd.patterned.window import Window
from mmd_live.mmd.vocabulary.values import Duration, Signal

_MOST_KEPT = 512


class _Built(NamedTuple):
    """`made_from` and `measured` are all that it depends on."""

    made_from: tuple[object, ...]
    measured: Mapping[Duration, int]
    call: PatternedCall
    hits: Hits


# By the id of the statement, which its call keeps alive. Building is most of a short cycle's work.
_kept: dict[int, _Built] = {}


def build(
    callee: Callee,
    arguments: Sequence[CallArgument],
    statement: Statement,
    chain: TransformChain,
    window: Window,
) -> tuple[PatternedCall, Hits]:
    host, values = window.host, [*(it.value for it in arguments), *chain.values]
    kinds = [*map(type, values)]  # 1/4 equals 0.25, but only one is a note value.
    made_from = (
        *(id(callee), arguments, values, kinds, window.cycle.length),
        *(host.seed, host.velocity, host.track, host.line_of(statement)),
        Signal in kinds and window.offset,
    )
    built = _kept.get(id(statement))
    if built and built.made_from == made_from:
        measured = built.measured.items()
        if all(host.ticks_of(duration, window.start) == ticks for duration, ticks in measured):
            return built.call, built.hits
    call = PatternedCall(callee, arguments, statement, window, chain.names)
    hits = chain.apply(
        call.hits(), call.name, partial(call.as_notes, window=window), call.is_smooth
    )
    if not call.is_run_for_notes:  # That is done in this very evaluation.
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        _kept[id(statement)] = _Built(made_from, {**window.measured}, call, hits)
    return call, hits
