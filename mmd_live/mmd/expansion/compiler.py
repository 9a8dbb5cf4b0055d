"""The ways into the evaluator: a cell, a handler, a scene, and a cycle of a live loop."""

from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from typing import NamedTuple, TypeVar

from mmd_live.errors import MmdLiveError, Position, Source
from mmd_live.mmd.expansion.cell import CellEvaluator, Part, Parts, Replies, Reply
from mmd_live.mmd.expansion.context import Context
from mmd_live.mmd.expansion.cycles import Cycles
from mmd_live.mmd.expansion.evaluator import Evaluator
from mmd_live.mmd.expansion.recent_calls import keep_call, recent_call
from mmd_live.mmd.expansion.repeats import keep_loop, quick_cycle
from mmd_live.mmd.expansion.time_maps import ZERO
from mmd_live.mmd.expansion.timing import Timing
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.expressions import read_duration
from mmd_live.mmd.meaning.handlers import Handler
from mmd_live.mmd.meaning.live import Loop, Scene, Setting
from mmd_live.mmd.meaning.scope import Pass
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.doubts import find_doubts
from mmd_live.mmd.parsing.front_matter import Settings
from mmd_live.mmd.parsing.parser import parse, parse_lone_call
from mmd_live.mmd.parsing.syntax import Body, Statement
from mmd_live.mmd.patterned.spotting import may_hold_patterns
from mmd_live.mmd.vocabulary.commands import SPELLINGS
from mmd_live.mmd.vocabulary.values import Value, too_deep
from mmd_live.music.clip import Clip
from mmd_live.music.time import DEFAULT_PPQ

_MAX_ROUNDS = 24
_LONGEST_CALL = 200
_LATER = frozenset((syntax.AliasBlock, syntax.Live, syntax.On, syntax.SceneBlock))

_Kind = TypeVar("_Kind", bound=Evaluator)
_Result = TypeVar("_Result")


class Compiled(NamedTuple):
    """What compiling a cell gives. `defined` has a line for each thing defined or imported."""

    clip: Clip
    definitions: Definitions
    notices: tuple[str, ...]
    defined: tuple[str, ...] = ()
    ppq: int = DEFAULT_PPQ
    midi_format: int = 1
    title: str = ""


# An evaluation that pauses at each part of the cell that is the session's.
Compilation = Generator[Part, Reply, Compiled]


def compile_mmd(source: Source, definitions: Definitions, context: Context) -> Compiled:
    """Evaluate text that holds only music and definitions."""
    return _without_parts(compile_cell(source, definitions, context))


def compile_cell(source: Source, definitions: Definitions, context: Context) -> Compilation:
    """Evaluate a cell or file. It reads imports, and changes nothing."""
    settings, body = parse(source, context.progress)
    settings = settings._replace(notices=(*settings.notices, *find_doubts(body)))
    if settings.default_channel is not None:
        definitions = definitions._replace(default_channel=settings.default_channel)
    if settings.default_velocity is not None:
        definitions = definitions._replace(default_velocity=settings.default_velocity)
    setting = Setting(settings.ppq, context.directory, "", None, {})
    place = Position(source, source.first_line)
    return _compile(_hoisted(body), place, settings, setting, definitions, context)


def compile_alias_call(
    source: Source, definitions: Definitions, context: Context
) -> Compiled | None:
    """As `compile_mmd`, if all of the text is one call of an alias, and else None.

    A player waits for this cell most often. It has no blocks, % lines or doubts to look for.
    """
    if len(source.text) > _LONGEST_CALL:
        return None
    if (clip := recent_call(source, definitions, context)) is not None:
        return Compiled(clip, definitions, ())
    statement = parse_lone_call(source)
    name = getattr(statement and statement.node, "name", "")
    if statement is None or name not in definitions.aliases or name.lower() in SPELLINGS:
        return None
    setting = Setting(DEFAULT_PPQ, context.directory, "", None, {})

    def create(timing: Timing) -> Evaluator:
        return Evaluator(definitions, context, timing, setting)

    def run(evaluator: Evaluator) -> None:
        evaluator.run((statement,))
        evaluator.score.end()

    place = Position(source, source.first_line)
    done = _without_parts(_until_settled(create, run, place, context, DEFAULT_PPQ))
    compiled = Compiled(done.score.to_clip(), done.workspace.snapshot(), tuple(done.notices))
    if done.is_repeatable and compiled.definitions is definitions and not compiled.notices:
        keep_call(source, definitions, context, compiled.clip)
    done.close()
    return compiled


def fire(
    handler: Handler,
    bindings: Mapping[str, Value],
    definitions: Definitions,
    context: Context,
) -> Compilation:
    """Run a handler with the values that `Handler.match` gave."""
    setting = handler.setting._replace(variables={**handler.setting.variables, **bindings})
    settings, context = Settings(ppq=setting.ppq), context._replace(directory=setting.directory)
    return _compile(handler.body, handler.position, settings, setting, definitions, context, True)


def enter_scene(scene: Scene, definitions: Definitions, context: Context) -> Compilation:
    """Run a scene: its loops and % lines are the parts, and its other commands the clip."""
    setting = scene.setting
    settings, context = Settings(ppq=setting.ppq), context._replace(directory=setting.directory)
    return _compile(scene.body, scene.position, settings, setting, definitions, context)


def expand_cycle(loop: Loop, index: int, definitions: Definitions, context: Context) -> Clip:
    """One cycle, exactly as long as the loop. What it defines lasts only for that cycle."""
    if (clip := quick_cycle(loop, definitions, context)) is not None:
        return clip
    context = context._replace(directory=loop.setting.directory)
    length = 0

    def run(evaluator: Evaluator) -> None:
        nonlocal length
        scope, score = evaluator.scope, evaluator.score
        scope.reseed(f"{context.seed} {loop.name} {index}")
        scope.current, evaluator.is_live = Pass(index), True
        if loop.every:
            every = read_duration(loop.every, scope)
            length = score.timing.after_positive(ZERO, every, "A loop's interval").tick
            evaluator.cycles = Cycles(0, length, is_in_phase=True)
        evaluator.run(loop.body)
        length = length if loop.every else score.whole_bars()
        score.end(length)

    def create(timing: Timing) -> Evaluator:
        return Evaluator(definitions, context, timing, loop.setting)

    rounds = _until_settled(create, run, loop.position, context, loop.setting.ppq)
    done = _without_parts(rounds)
    clip = done.score.to_clip()._replace(length=length)
    if done.has_patterns:
        keep_loop(loop, definitions, context, clip, done.patterns.replays)
    else:
        done.close()
    return clip


def _compile(
    body: Body,
    place: Position,
    settings: Settings,
    setting: Setting,
    definitions: Definitions,
    context: Context,
    fills_commands: bool = False,
) -> Compilation:
    replies: Replies = {}

    def create(timing: Timing) -> CellEvaluator:
        return CellEvaluator(definitions, context, timing, setting)

    def run(evaluator: CellEvaluator) -> Parts:
        evaluator.fills_commands, evaluator.replies = fills_commands, replies
        if settings.tempo is not None:
            evaluator.score.timing.set_tempo(ZERO, float(settings.tempo))
        if settings.time_signature is not None:
            evaluator.score.timing.set_signature(ZERO, settings.time_signature)
        yield from evaluator.walk(body)
        evaluator.score.end()
        # Last, since these lines may call aliases that the cell defines after them.
        if may_hold_patterns(later := tuple(_run_later(body))):
            evaluator.patterns.check(later)

    done = yield from _until_settled(create, run, place, context, settings.ppq)
    with closing(done):
        return Compiled(
            done.score.to_clip(),
            done.workspace.snapshot(),
            (*settings.notices, *done.notices),
            tuple(done.defined.values()),
            settings.ppq,
            settings.midi_format,
            settings.title,
        )


def _until_settled(
    create: Callable[[Timing], _Kind],
    run: Callable[[_Kind], Parts | None],
    place: Position,
    context: Context,
    ppq: int,
) -> Generator[Part, Reply, _Kind]:
    """Evaluate again while tempo or metre changes move what was measured before them."""
    timing = Timing(context.tempo, context.signature, ppq, None)
    for _ in range(_MAX_ROUNDS):
        evaluator, revision = create(timing), None
        try:
            yield from run(evaluator) or ()
            revision = timing.revision()
        except MmdLiveError as error:
            raise evaluator.located(error, place) from None
        except RecursionError:
            raise evaluator.located(too_deep(), place) from None
        finally:
            if context.trace and revision is None:
                for step in evaluator.trace:
                    context.trace(step)
        if revision is None:
            return evaluator
        timing = Timing(*timing.base, ppq, revision)
    message = "The tempo and time signature changes keep moving each other"
    raise MmdLiveError(message, place, "Write them in time order, in the first track.")


def _without_parts(evaluation: Generator[Part, Reply, _Result]) -> _Result:
    try:
        part = next(evaluation)
    except StopIteration as end:
        result: _Result = end.value
        return result
    message = "Only music can stand here, not @live, @on or another % command"
    raise MmdLiveError(message, part.position, "Write the lines that play or send something.")


def _run_later(body: Body) -> Iterator[Statement]:
    """The blocks whose lines do not run with the cell."""
    for statement in body:
        node = statement.node
        if type(node) in _LATER:
            yield statement
        elif type(node) is syntax.Group:
            yield from _run_later(node.body)


def _hoisted(body: Body) -> Body:
    """Aliases and libraries count from the first music on, but never across a `%` line."""
    ordered: list[Statement] = []
    music: list[Statement] = []
    for statement in body:
        node = statement.node
        kind = type(node)
        if kind is syntax.Magic:
            ordered += [*music, statement]
            music = []
        elif (
            kind is syntax.AliasBlock
            or (kind is syntax.Assign and not music)
            or (isinstance(node, syntax.Import) and not node.path.lower().endswith(".alda"))
        ):
            ordered.append(statement)
        else:
            music.append(statement)
    return (*ordered, *music)
