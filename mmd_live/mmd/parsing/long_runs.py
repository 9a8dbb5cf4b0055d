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
    for end, rows in rows_of(source.text, run.start, run.end):
        for row in rows:
            number += 1
            if row not in known:
                try:
                    text = clean(row, number)
                    nodes = read_line(text) if text else ()
                except Fault as fault:
                    fault.position = Position(source, number, fault.column or 1)
                    raise
                if nodes and type(nodes[-1]) is Transform:
                    yield from _transformed(
                        nodes, place._replace(line=number, weight=weight_of(text))
                    )
                    continue
                if len(known) > _MOST_KEPT:
                    known.clear()
                known[row] = nodes, weight_of(text)
            nodes, weight = known[row]
            for node in nodes:
                yield make(Statement, (node, source, number, weight))
        tell(end / len(source.text))


def _transformed(nodes: Nodes, place: Statement) -> list[Statement]:
    transforms = tuple(node for node in nodes if isinstance(node, Transform))
    *marks, call = (Statement._make((it, *place[1:])) for it in nodes[: -len(transforms)])
    return [*marks, place._replace(node=Transformed(transforms[0].column, (call,), transforms))]
