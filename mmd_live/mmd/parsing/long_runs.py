"""Read a long run of marks and commands, a statement at a time."""

from collections.abc import Callable, Iterator

from mmd_live.errors import Position
from mmd_live.mmd.parsing.like_lines import Nodes
from mmd_live.mmd.parsing.line_reader import read_line, weight_of
from mmd_live.mmd.parsing.lines import Scanner, rows_of
from mmd_live.mmd.parsing.syntax import LongRun, Statement, Transform, Transformed
from mmd_live.mmd.vocabulary.values import Fault

_MOST_KEPT = 8192


def read_long_run(
    run: LongRun, place: Statement, tell: Callable[[float], None]
) -> Iterator[Statement]:
    """`place` is the statement that holds it. `tell` is given the share of the text read."""
    source, number, make = place.source, place.line - 1, tuple.__new__
    clean = Scanner(source).clean
    known: dict[str, tuple[Nodes, int]] = {}
    # Keeping the nodes of rows that never come again would cost a tenth of the time.
    met: set[str] = set()
    for end, rows in rows_of(source.text, run.start, run.end):
        if len(met) > _MOST_KEPT:
            met.clear()
            known.clear()
        for row in rows:
            number += 1
            if entry := known.get(row):
                nodes, weight = entry
            else:
                try:
                    text = clean(row, number)
                    nodes, weight = read_line(text) if text else (), weight_of(text)
                except Fault as fault:
                    fault.position = Position(source, number, fault.column or 1)
                    raise
                if nodes and type(nodes[-1]) is Transform:
                    yield from _transformed(nodes, place._replace(line=number, weight=weight))
                    continue
                if row in met:
                    entry = known[row] = nodes, weight
                met.add(row)
            for node in nodes:
                yield make(Statement, (node, source, number, weight, bool(entry)))
        tell(end / len(source.text))


def _transformed(nodes: Nodes, place: Statement) -> list[Statement]:
    transforms = tuple(node for node in nodes if isinstance(node, Transform))
    *marks, call = (Statement._make((it, *place[1:])) for it in nodes[: -len(transforms)])
    return [*marks, place._replace(node=Transformed(transforms[0].column, (call,), transforms))]
