"""The statements that only a cell or a handler may hold: definitions, routing, session lines."""

import re
from collections.abc import Callable, Generator
from itertools import groupby
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from mmd_live.errors import MmdLiveError, Position
from mmd_live.limits import MAX_NESTING
from mmd_live.mmd.expansion.context import Context
from mmd_live.mmd.expansion.evaluator import Evaluator
from mmd_live.mmd.expansion.timing import Timing
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.expressions import evaluate
from mmd_live.mmd.meaning.live import Handler, Loop, Setting, make_handler
from mmd_live.mmd.meaning.saving import standalone_text
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.lines import PLACEHOLDER
from mmd_live.mmd.parsing.parser import parse, read_line
from mmd_live.mmd.parsing.syntax import Body, Statement
from mmd_live.mmd.vocabulary.commands import CHANNEL, PPQ
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Fault, show, show_plain, to_number, too_deep
from mmd_live.music.clip import Track

_MARKS = (syntax.ClockMark, syntax.BarMark, syntax.StepMark)


class PercentLine(NamedTuple):
    """A % line, with the definitions and the context that the cell has reached there."""

    text: str
    position: Position
    definitions: Definitions
    context: Context


# What a cell leaves to the session. Each is yielded once, in source order.
Part = Loop | Handler | PercentLine
# What the cell goes on with after a % line. No other part needs a reply.
Reply = tuple[Definitions, Context] | None
Parts = Generator[Part, Reply, None]
# The reply on each line, so that evaluating again does not yield that line again.
Replies = dict[int, tuple[Definitions, Context]]


class CellEvaluator(Evaluator):
    def __init__(
        self,
        definitions: Definitions,
        context: Context,
        timing: Timing,
        setting: Setting,
        replies: Replies,
    ) -> None:
        super().__init__(definitions, context, timing, setting)
        self.defined: dict[str, str] = {}
        self.fills_commands = False
        self._replies = replies
        self._loops: dict[str, Position] = {}
        self._track = Track("", setting.port)
        self._port, self._channel = setting.port, setting.channel
        self._importing: dict[Path, list[str]] = {}
        self._imported: set[Path] = set()

    def walk(self, body: Body) -> Parts:
        """Evaluate it, and pause at each part that is the session's."""
        for is_walked, statements in groupby(body, lambda it: type(it.node) in self._WALKERS):
            if not is_walked:
                self.run(tuple(statements))
                continue
            for statement in statements:
                try:
                    self.budget.spend(statement.weight)
                    yield from self._WALKERS[type(statement.node)](self, statement.node, statement)
                except MmdLiveError as error:
                    raise self.located(error, statement.position) from None

    def _walk_block(self, node: syntax.Group | syntax.Conditional, _: Statement) -> Parts:
        block = node if isinstance(node, syntax.Group) else self.choose_branch(node)
        if isinstance(block, syntax.Branch) and self.context.trace:
            line = block.position.excerpt().partition("\n")[0].strip()
            self._note("branch", block.position, line)
        self._nesting += 1
        yield from self.walk(block.body if block else ())
        self._nesting -= 1

    def _assign(self, node: syntax.Assign, statement: Statement) -> None:
        super()._assign(node, statement)
        if not (node.local or self._frames or self._importing):
            value = show(self.scope.defines[node.name])[:80]
            self.defined[f"define {node.name}"] = f"define {node.name} = {value}"

    def _alias(self, node: syntax.AliasBlock, statement: Statement) -> None:
        origin = next(reversed(self._importing), None)
        name, parameters, description, body, text = node[1:]
        alias = Alias(name, parameters, description, statement.position, text, body, origin)
        self.workspace.define(alias)
        if origin is None:
            self.defined[f"alias {name}"] = f"alias {alias.usage}"
        else:
            self._importing[origin].append(name)

    def _import(self, node: syntax.Import, statement: Statement) -> None:
        from mmd_live.mmd.meaning.imports import find_import, read_import

        importer = next(reversed(self._importing), None)
        path, notice = find_import(
            node.path, importer.parent if importer else self.context.directory
        )
        if path in self._importing:
            files = [*self._importing, path]
            circle = " → ".join(file.name for file in files[files.index(path) :])
            raise Fault(f"Circular import: {circle}")
        if len(self._importing) >= MAX_NESTING:
            raise too_deep()
        if path in self._imported:
            return
        source, warning = read_import(path)
        self.notices.update(dict.fromkeys(filter(None, (notice, warning))))
        self.budget.spend(len(source.text) // 8)
        try:
            if path.suffix.lower() != ".alda":
                self._take_library(path, parse(source).body)
            elif importer is None:
                self.alda.play(source, statement.line)
                self.defined[f"import {path}"] = f"import {path.name}"
            else:
                self.alda.compile(source)
        except MmdLiveError as error:
            if error.position is not None:
                error.hints.append(f"  {path.name} was imported at {statement.position}")
            raise

    def _take_library(self, path: Path, body: Body) -> None:
        self.workspace.forget_library(path)
        self._importing[path] = []
        if self._take_definitions(body):
            self.notices[f"{path.name} also holds music, which @import does not play."] = None
        names = tuple(self._importing.pop(path))
        self._imported.add(path)
        self.workspace.add_library(path, names)
        count = f"{len(names)} alias{'es' * (len(names) != 1)}"
        self.defined[f"import {path}"] = f"import {path.name} ({count})"

    def _take_definitions(self, body: Body) -> bool:
        """Returns whether anything else was passed over."""
        has_music = False
        for statement in body:
            node = statement.node
            if isinstance(node, syntax.AliasBlock | syntax.Assign | syntax.Import):
                self.run((statement,))
            elif isinstance(node, syntax.Group | syntax.Conditional):
                block = node if isinstance(node, syntax.Group) else self.choose_branch(node)
                has_music |= self._take_definitions(block.body if block else ())
            elif isinstance(node, syntax.Alda):
                has_music |= bool(self.alda.compile(node.score).events)
            else:
                has_music |= not isinstance(node, _MARKS)
        return has_music

    def _route(self, node: syntax.Route, _: Statement) -> None:
        port = self._port_of(node.options, self._port)
        if node.name is None:
            self._port = port
            self._track = self._track._replace(port=port)
        else:
            self._track = Track(node.name, port)
            self._channel = self._number_of(node.options, CHANNEL)
            self.performer.channel = self._channel or self.workspace.base.default_channel
            self.score.rewind()
        self.score.route(self._track)

    def _port_of(self, options: syntax.Options, otherwise: str) -> str:
        return show(evaluate(options["port"], self.scope)) if "port" in options else otherwise

    def _number_of(self, options: syntax.Options, parameter: Parameter) -> int | None:
        if (node := options.get(parameter.name)) is None:
            return None
        try:
            return int(to_number(parameter.accept(evaluate(node, self.scope), "in this line")))
        except Fault as fault:
            raise fault.at(node.column) from None

    def _setting(self, options: syntax.Options) -> Setting:
        return Setting(
            self._number_of(options, PPQ) or self.score.timing.ppq,
            self.context.directory,
            self._port_of(options, self._track.port),
            self._number_of(options, CHANNEL) or self._channel,
            dict(self.scope.variables),
        )

    def _is_new(self, statement: Statement) -> bool:
        """Whether the session has yet to hear of this statement."""
        is_new = statement.line not in self._replies
        self._replies.setdefault(statement.line, (self.workspace.base, self.context))
        return is_new

    def _live(self, node: syntax.Live, statement: Statement) -> Parts:
        if first := self._loops.get(node.name):
            raise Fault(f"Duplicate live loop '{node.name}'", f"It is already started at {first}.")
        self._loops[node.name] = statement.position
        setting, every = self._setting(node.options), node.options.get("every")
        if self._is_new(statement):
            text = standalone_text(node, setting)
            yield Loop(node.name, statement.position, text, every, node.body, setting)

    def _on(self, node: syntax.On, statement: Statement) -> Parts:
        handler = make_handler(node, statement.position, self.scope, self._setting(node.options))
        if self._is_new(statement):
            yield handler._replace(text=standalone_text(node, handler.setting))

    def _magic(self, node: syntax.Magic, statement: Statement) -> Parts:
        if statement.line not in self._replies:
            line = re.sub(PLACEHOLDER, self._fill, node.text) if self.fills_commands else node.text
            before = self.workspace.snapshot(), self.context
            reply = yield PercentLine(line, statement.position, *before)
            self._replies[statement.line] = reply or before
            context = self._replies[statement.line][1]
            self.score.timing.rebase(context.tempo, context.signature)
        definitions, context = self._replies[statement.line]
        if context.seed != self.context.seed:
            self.scope.reseed(str(context.seed))
        self.context = context
        self.workspace.restart(definitions)
        self._imported.clear()
        self.performer.channel = self._channel or definitions.default_channel
        self.performer.velocity = definitions.default_velocity

    def _fill(self, match: re.Match[str]) -> str:
        """A placeholder in a `%` line is parsed as the value of a computed line."""
        try:
            (node,) = read_line(f"{{_={match[0]}}}")
            assert isinstance(node, syntax.Assign)
            return show_plain(evaluate(node.value, self.scope))
        except Fault as fault:
            fault.column = match.start() + 1
            raise

    _HANDLERS: ClassVar[dict[type, Callable[[Any, Any, Statement], None]]] = {
        **Evaluator._HANDLERS,
        syntax.Assign: _assign,
        syntax.AliasBlock: _alias,
        syntax.Import: _import,
        syntax.Route: _route,
    }
    _WALKERS: ClassVar[dict[type, Callable[[Any, Any, Statement], Parts]]] = {
        syntax.Group: _walk_block,
        syntax.Conditional: _walk_block,
        syntax.Live: _live,
        syntax.On: _on,
        syntax.Magic: _magic,
    }
