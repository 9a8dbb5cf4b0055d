"""The statements that only a cell or a handler may hold: definitions, routing, session lines."""

import re
from collections.abc import Callable, Generator
from itertools import groupby
from typing import Any, ClassVar, NamedTuple

from mmd_live.errors import MmdLiveError, Position
from mmd_live.mmd.expansion.budget import Budget
from mmd_live.mmd.expansion.context import Context
from mmd_live.mmd.expansion.evaluator import Evaluator
from mmd_live.mmd.expansion.importer import Importer
from mmd_live.mmd.expansion.time_maps import ZERO
from mmd_live.mmd.expansion.timing import Timing
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.expressions import evaluate, read_option
from mmd_live.mmd.meaning.handlers import Handler, make_handler
from mmd_live.mmd.meaning.live import Loop, Scene, Setting
from mmd_live.mmd.meaning.part_text import handler_text, loop_text, scene_text
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.line_reader import read_line
from mmd_live.mmd.parsing.lines import PLACEHOLDER
from mmd_live.mmd.parsing.syntax import MARKS, Body, Statement
from mmd_live.mmd.vocabulary.commands import CHANNEL, PPQ
from mmd_live.mmd.vocabulary.values import Fault, show, show_plain
from mmd_live.mmd.vocabulary.words import LOOP_NAMES
from mmd_live.music.clip import Track
from mmd_live.music.notation import format_position
from mmd_live.music.time import Signature


class PercentLine(NamedTuple):
    """A % line, with the definitions and the context that the cell has reached there.

    `tempo` and `signature` are those that the cell has so far written for its time zero.
    """

    text: str
    position: Position
    definitions: Definitions
    context: Context
    tempo: float | None = None
    signature: Signature | None = None


# What a cell leaves to the session. Each is yielded once, in source order.
Part = Loop | Scene | Handler | PercentLine
# What the cell goes on with after a % line. No other part needs a reply.
Reply = tuple[Definitions, Context] | None
Parts = Generator[Part, Reply, None]
# The reply on each line, so that evaluating again does not yield that line again.
Replies = dict[int, tuple[Definitions, Context]]


class CellEvaluator(Evaluator):
    """Evaluates a cell. `defined` gets a line for each thing that it defines or imports."""

    def __init__(
        self,
        definitions: Definitions,
        context: Context,
        timing: Timing,
        setting: Setting,
        budget: Budget | None = None,
    ) -> None:
        super().__init__(definitions, context, timing, setting, budget)
        self.defined: dict[str, str] = {}
        self.fills_commands = False
        self.replies: Replies = {}
        self._named: dict[str, Position] = {}
        self._track = Track("", setting.port)
        self._port, self._channel = setting.port, setting.channel
        self._importer = Importer(self, self.defined)

    def walk(self, body: Body) -> Parts:
        """Evaluate it, and pause at each part that is the session's."""
        music: Body = ()
        for is_walked, statements in groupby(body, lambda it: type(it.node) in self._WALKERS):
            if not is_walked:
                self.run(music := tuple(statements))
                continue
            for statement in statements:
                if music and isinstance(music[-1].node, MARKS) and self.score.cursor.tick:
                    self._notice_idle_mark(statement)
                music = ()
                try:
                    self.budget.spend(statement.weight)
                    yield from self._WALKERS[type(statement.node)](self, statement.node, statement)
                except MmdLiveError as error:
                    raise self.located(error, statement.position) from None

    def _notice_idle_mark(self, statement: Statement) -> None:
        node, start = statement.node, f"The mark before line {statement.line} does not delay"
        if isinstance(node, syntax.Live) and not node.start:
            signature, changes = self.score.timing.base[1], self.score.timing.signature_changes()
            place = format_position(self.score.cursor.tick, signature, changes)
            self.notices[f"{start} the loop. Write: @live {node.name} from [{place}]"] = None
        elif isinstance(node, syntax.Magic):
            self.notices[
                f"{start} {node.text.split()[0][:40]}, which runs at once. To change the tempo "
                "there, write: tempo 90. To end a loop there: @live NAME to [9.1.0]"
            ] = None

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
        if not (node.local or self.frames or self._importer.is_reading):
            value = show(self.scope.defines[node.name])[:80]
            self.defined[f"define {node.name}"] = f"define {node.name} = {value}"

    def _alias(self, node: syntax.AliasBlock, statement: Statement) -> None:
        name, parameters, description, body, text = node[1:]
        alias = Alias(name, parameters, description, statement.position, text, body)
        if self._importer.is_reading:
            alias = self._importer.adopt(alias)
        else:
            self.defined[f"alias {name}"] = f"alias {alias.usage}"
        self.workspace.define(alias)
        self._forget_prepared()

    def _import(self, node: syntax.Import, statement: Statement) -> None:
        self._importer.run(node, statement)
        self._forget_prepared()

    def _route(self, node: syntax.Route, _: Statement) -> None:
        port = self._text_of(node.options, "port", self._port)
        if node.name is None:
            self._port = port
            self._track = self._track._replace(port=port)
        else:
            self._track = Track(node.name, port)
            self._channel = read_option(node.options, CHANNEL, self.scope)
            self.performer.channel = self._channel or self.workspace.base.default_channel
            self.score.rewind()
        self.score.route(self._track)
        self._forget_prepared()

    def _text_of(self, options: syntax.Options, name: str, otherwise: str) -> str:
        return show(evaluate(options[name], self.scope)) if name in options else otherwise

    def _setting(self, options: syntax.Options) -> Setting:
        return Setting(
            read_option(options, PPQ, self.scope) or self.score.timing.ppq,
            self.context.directory / self._text_of(options, "folder", ""),
            self._text_of(options, "port", self._track.port),
            read_option(options, CHANNEL, self.scope) or self._channel,
            dict(self.scope.variables),
        )

    def _is_new(self, statement: Statement) -> bool:
        """Whether the session has yet to hear of this statement."""
        is_new = statement.line not in self.replies
        self.replies.setdefault(statement.line, (self.workspace.base, self.context))
        return is_new

    def _live(self, node: syntax.Live, statement: Statement) -> Parts:
        self._claim(f"live loop '{node.name}'", statement)
        span = self._span(node)
        setting, every = self._setting(node.options), node.options.get("every")
        if self._is_new(statement):
            text = loop_text(node, setting, *span)
            yield Loop(node.name, statement.position, text, every, node.body, setting, *span)

    def _span(self, node: syntax.Live) -> tuple[int | None, int | None]:
        start = self._moment(node.start, self.score.cursor) if node.start else None
        end = self._moment(node.end, start or ZERO) if node.end else None
        if node.end and end and end.tick <= (start or ZERO).tick:
            hint = "It plays up to the second mark: from [5.1.0] to [6.1.0] is bar 5."
            raise Fault("This loop must end after it starts", hint, column=node.end.column)
        return start and start.tick, end and end.tick

    def _scene(self, node: syntax.SceneBlock, statement: Statement) -> Parts:
        self._claim(f"scene '{node.name}'", statement)
        setting = self._setting(node.options)
        if self._is_new(statement):
            yield Scene(
                node.name, statement.position, scene_text(node, setting), node.body, setting
            )

    def _claim(self, name: str, statement: Statement) -> None:
        if first := self._named.get(name):
            raise Fault(f"Duplicate {name}", f"It is already written at {first}.")
        self._named[name] = statement.position

    def _on(self, node: syntax.On, statement: Statement) -> Parts:
        handler = make_handler(node, statement.position, self.scope, self._setting(node.options))
        self._notice_unknown_names(node.body, {it.name for it in handler.fields})
        if self._is_new(statement):
            yield handler._replace(text=handler_text(node, handler))

    def _notice_unknown_names(self, body: Body, fields: set[str]) -> None:
        """A handler's slips should not wait for the gig. What it lacks may yet be defined."""
        known = {*fields, *self.scope.names(), *LOOP_NAMES, *self.scope.fallback}
        for statement in syntax.statements(body):
            node, missing = statement.node, []
            if isinstance(node, syntax.Assign):
                known.add(node.name)
            elif isinstance(node, syntax.Call):
                missing = [] if self.workspace.find(node.name) else [node.name]
                slots = (it.inner for it in node.arguments if isinstance(it, syntax.Slot))
                names = (it.name for it in slots if isinstance(it, syntax.Name))
                missing += (name for name in names if name not in known)
            for name in missing:
                self.notices[f"{statement.position}: '{name}' is not defined yet."] = None

    def _magic(self, node: syntax.Magic, statement: Statement) -> Parts:
        if statement.line not in self.replies:
            line = re.sub(PLACEHOLDER, self._fill, node.text) if self.fills_commands else node.text
            before = self.workspace.snapshot(), self.context
            opening = self.score.timing.opening()
            reply = yield PercentLine(line, statement.position, *before, *opening)
            self.replies[statement.line] = reply or before
            context = self.replies[statement.line][1]
            self.score.timing.rebase(context.tempo, context.signature)
        definitions, context = self.replies[statement.line]
        if context.seed != self.context.seed:
            self.scope.reseed(str(context.seed))
        self.context, self.scope.fallback = context, context.fallback
        self.workspace.restart(definitions)
        self._importer.start_afresh()
        self._forget_prepared()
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
        syntax.SceneBlock: _scene,
        syntax.On: _on,
        syntax.Magic: _magic,
    }
