"""Check the patterns of lines that do not run yet: in an alias, a handler, a scene or a branch.

Only what can be read off the text is checked. The rest is checked when it runs.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import TypeGuard

from mmd_live.mmd.meaning.arguments import CountFault, separate
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Body, Expression, Literal, Quoted, Statement
from mmd_live.mmd.patterned.call_arguments import match_arguments, read_steps
from mmd_live.mmd.patterned.chain import Link, TransformChain, names_in, read_chain
from mmd_live.mmd.patterned.host import Callee, PatternHost
from mmd_live.mmd.patterned.spelling import StepFault, has_references
from mmd_live.mmd.patterned.spotting import may_take_patterns
from mmd_live.mmd.patterned.table import CHANGE_VALUES
from mmd_live.mmd.patterned.window import Window
from mmd_live.mmd.vocabulary.values import Fault, Value
from mmd_live.patterns.building import SILENCE


def check_lines(body: Body, host: PatternHost) -> None:
    chains: dict[int, list[Link]] = {}
    for statement in syntax.statements(body):
        node = statement.node
        try:
            if isinstance(node, syntax.Transformed):
                links = chains[id(node.body[0]) if node.body else 0] = read_chain(node.transforms)
                chain = TransformChain(
                    [*filter(_is_plain, links)], statement, Window(host, host.cycle(False))
                )
                chain.apply(SILENCE, "", lambda hits: hits)
            elif isinstance(node, syntax.Call) and any(
                isinstance(it, Quoted) for it in node.arguments
            ):
                callee = host.find(node.name)
                if callee and may_take_patterns(callee, node):
                    _check_call(callee, node, statement, chains.get(id(statement), ()), host)
        except Fault as fault:
            place = fault.place if isinstance(fault, StepFault) else statement.position
            raise host.located(fault, place) from None


def _check_call(
    callee: Callee,
    call: syntax.Call,
    statement: Statement,
    links: Sequence[Link],
    host: PatternHost,
) -> None:
    nodes = separate(call.arguments, callee.parameters)
    will_change = not CHANGE_VALUES.isdisjoint(names_in(links))

    def check_with(unknown: Value) -> None:
        given = [(it.column, it.value if _is_known(it) else unknown) for it in nodes]
        with suppress(CountFault):
            for argument in match_arguments(callee, nodes, given, statement, host):
                if argument.spelling:
                    read_steps(argument, callee, will_change, statement, host)

    # What is not known may be a channel or a note, and the other arguments' places depend on it.
    try:
        check_with(1)
    except Fault as fault:
        try:
            check_with("C4")
        except Fault:
            raise fault from None


def _is_known(node: Expression) -> TypeGuard[Literal | Quoted]:
    return isinstance(node, Literal) or (
        isinstance(node, Quoted) and not has_references(node.value)
    )


def _is_plain(link: Link) -> bool:
    return all(map(_is_known, link.arguments)) and (link.inner is None or _is_plain(link.inner))
