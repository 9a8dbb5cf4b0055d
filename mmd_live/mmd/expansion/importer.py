"""Carry out `@import`: take a file's definitions, and pass over its music."""

from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.limits import MAX_NESTING
from mmd_live.mmd.expansion.evaluator import Evaluator
from mmd_live.mmd.meaning.aliases import Alias, Binding, Siblings
from mmd_live.mmd.meaning.definitions import Library
from mmd_live.mmd.meaning.expressions import evaluate, read_option
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.parser import parse
from mmd_live.mmd.parsing.syntax import MARKS, Body, Statement
from mmd_live.mmd.vocabulary.commands import CHANNEL
from mmd_live.mmd.vocabulary.values import Fault, show, too_deep
from mmd_live.music.notation import count_of


class _Reading:
    """A library that is being read."""

    def __init__(self, path: Path, binding: Binding) -> None:
        self.path, self.binding = path, binding
        self.aliases: dict[str, Alias] = {}
        self.siblings = Siblings()


class Importer:
    """`defined` gets a line for each file imported."""

    def __init__(self, evaluator: Evaluator, defined: dict[str, str]) -> None:
        self._evaluator, self._defined = evaluator, defined
        self._reading: list[_Reading] = []
        self._done: dict[tuple[Path, str], Binding] = {}

    @property
    def is_reading(self) -> bool:
        return bool(self._reading)

    def start_afresh(self) -> None:
        """The definitions may have been replaced, so no file counts as read."""
        self._done.clear()

    def adopt(self, alias: Alias) -> Alias:
        """An alias of the library that is being read, as the user is to call it."""
        reading = self._reading[-1]
        alias = alias._replace(origin=reading.path)
        if any(reading.binding):
            alias = reading.siblings.bind(alias, reading.binding)
        reading.aliases[alias.name] = alias
        return alias

    def run(self, node: syntax.Import, statement: Statement) -> None:
        from mmd_live.mmd.meaning.imports import find_import, read_import

        evaluator, files = self._evaluator, [it.path for it in self._reading]
        context, binding = evaluator.context, self._binding(node)
        directory = files[-1].parent if files else context.directory
        path, notice = find_import(node.path, directory, context.imports_from_cwd)
        if path in files:
            circle = " → ".join(file.name for file in [*files[files.index(path) :], path])
            raise Fault(f"Circular import: {circle}")
        if len(files) >= MAX_NESTING:
            raise too_deep()
        if self._done.get((path, binding.prefix)) == binding:
            return
        source, notices = read_import(path)
        evaluator.notices.update(dict.fromkeys(filter(None, (notice, *notices))))
        evaluator.budget.spend(len(source.text) // 8)
        try:
            if path.suffix.lower() != ".alda":
                self._take_library(_Reading(path, binding), parse(source).body)
            elif binding.port or binding.prefix:
                raise Fault("A score takes only channel=", 'For its output, write @port "NAME".')
            elif files:
                evaluator.alda.compile(source)
            else:
                evaluator.alda.play(source, statement.line, binding.channel)
                self._defined[f"import {path}"] = f"import {path.name}"
        except MmdLiveError as error:
            if error.position is not None:
                error.hints.append(f"  {path.name} was imported at {statement.position}")
            raise

    def _binding(self, node: syntax.Import) -> Binding:
        scope, port = self._evaluator.scope, node.options.get("port")
        channel = read_option(node.options, CHANNEL, scope)
        return Binding(channel, show(evaluate(port, scope)) if port else "", node.prefix)

    def _take_library(self, reading: _Reading, body: Body) -> None:
        workspace, scope = self._evaluator.workspace, self._evaluator.scope
        path, binding, is_nested = reading.path, reading.binding, self.is_reading
        old = workspace.forget_library((path, binding.prefix))
        before, reads = dict(scope.defines), scope.reads if is_nested else {}
        scope.reads = reads
        self._reading.append(reading)
        has_music = self._take_definitions(body)
        self._reading.pop()
        scope.reads = reads if is_nested else None
        self._done[path, binding.prefix] = binding
        used = {name: it for name, it in (reads or {}).items() if before.get(name) is it}
        made = tuple(name for name, it in scope.defines.items() if before.get(name) is not it)
        made = tuple(dict.fromkeys((*made, *(old.writes if old else ()))))
        library = Library(path, binding, reading.aliases, used, made, is_nested)
        workspace.add_library(library)
        self._tell(library, old, has_music)

    def _tell(self, library: Library, old: Library | None, has_music: bool) -> None:
        name, binding, notices = library.path.name, library.binding, self._evaluator.notices
        if has_music:
            notices[f"{name} also holds music, which @import does not play."] = None
        if binding.channel and not any(alias.given for alias in library.aliases.values()):
            notices[f"No alias of {name} takes a channel, so channel= changes nothing."] = None
        if old and old.binding != binding and (old.binding.channel or old.binding.port):
            notices[
                f"{name} no longer has {old.binding._replace(prefix='')}. "
                "For two of one kind, add `as NAME` to each @import."
            ] = None
        line = " ".join(filter(None, ("import", name, str(binding))))
        count = count_of(len(library.aliases), "alias")
        self._defined[f"import {library.path} {binding.prefix}"] = f"{line} ({count})"

    def _take_definitions(self, body: Body) -> bool:
        """Returns whether anything else was passed over."""
        evaluator, has_music = self._evaluator, False
        for statement in body:
            node = statement.node
            if isinstance(node, syntax.AliasBlock | syntax.Assign | syntax.Import):
                evaluator.run((statement,))
            elif isinstance(node, syntax.Group | syntax.Conditional):
                block = node if isinstance(node, syntax.Group) else evaluator.choose_branch(node)
                has_music |= self._take_definitions(block.body if block else ())
            elif isinstance(node, syntax.Alda):
                has_music |= bool(evaluator.alda.compile(node.score).events)
            else:
                has_music |= not isinstance(node, (*MARKS, syntax.Place))
        return has_music
