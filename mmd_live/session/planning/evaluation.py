"""Folds a cell into a plan, part by part: music, loops, @on blocks and % lines."""

import re

from mmd_live.errors import MmdLiveError, Position, Source, did_you_mean
from mmd_live.mmd import Handler, Loop, Scene, is_complete
from mmd_live.mmd.expansion.cell import PercentLine, Reply
from mmd_live.mmd.expansion.compiler import Compilation, Compiled, compile_alias_call, compile_cell
from mmd_live.music.clip import Clip
from mmd_live.session.cells import CommandLine, Passage, command_in, split_cell
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.outputs import Notice
from mmd_live.session.planning.effects import SceneChange
from mmd_live.session.planning.plan import Plan, new_version
from mmd_live.session.planning.scenes import check_scene
from mmd_live.session.state import CycleSupplier, FileSettings, Language, LiveLoop

_MOST_DEFINITIONS_SHOWN = 6
# A cell that writes Eb4 is answered with Eb4, not D#4.
_FLAT = re.compile(r"(?i)(?<![a-z0-9_])([DEGAB])b(?=-?[0-9]|m|sus|dim|aug|add|\W|$)")
_SHARP_OF = {"D": "C#", "E": "D#", "G": "F#", "A": "G#", "B": "A#"}
_LONGEST_SPELT_CELL = 20_000
# A sign and a space, since `#2` may end a port's name and `//` may be part of a path.
_COMMENT = re.compile(r"(^|\s)(#|//)(\s.*|$)")


def run_cell(plan: Plan, source: Source, language: Language | None = None) -> Plan:
    commands, language = plan.world.commands, language or plan.state.language
    may_have_flats = len(source.text) < _LONGEST_SPELT_CELL and "b" in source.text.lower()
    if may_have_flats and (flats := _FLAT.findall(source.text)):
        plan = plan._replace(spellings={_SHARP_OF[it.upper()]: f"{it.upper()}b" for it in flats})
    if not plan.title:
        plan = plan._replace(title=source.text[:1000])
    if language == plan.language == "mmd" and (
        compiled := compile_alias_call(source, plan.state.definitions, plan.context)
    ):
        return _take(plan, compiled, source)
    parts = [*split_cell(source, language, lambda it: it in commands())]
    for part in parts:
        if part.language != plan.language:
            plan = plan._replace(language=part.language)
        if isinstance(part, CommandLine):
            plan = run_line(plan, part.text, part.position)
        elif part.language == "alda":
            plan = run_alda(plan, part.source)
        else:
            if part is not parts[-1]:
                _check_closed(part, source)
            compilation = compile_cell(part.source, plan.state.definitions, plan.context)
            plan = run_mmd(plan, compilation, part.source)
    return plan


def run_mmd(plan: Plan, compilation: Compilation, source: Source) -> Plan:
    reply: Reply = None
    while True:
        try:
            part, reply = compilation.send(reply), None
        except StopIteration as end:
            return _take(plan, end.value, source)
        if isinstance(part, Loop):
            plan = start_loop(plan, part)
        elif isinstance(part, Scene):
            plan = _define_scene(plan, part)
        elif isinstance(part, Handler):
            plan = _listen(plan, part)
        else:
            plan, reply = _run_within_mmd(plan, part)


def run_alda(plan: Plan, source: Source, with_new_parts: bool = False) -> Plan:
    from mmd_live.alda import AldaState, compile_alda

    definitions = plan.state.definitions
    before = definitions.alda
    if before and with_new_parts:
        # A score must sound as written, whatever octave a cell left its piano in.
        before = AldaState(definitions=before.definitions)
    notices: list[str] = []
    clip, after = compile_alda(
        source, before, tempo=plan.tempo, notify=notices.append, progress=plan.world.note_progress
    )
    plan = plan.then(*map(Notice, notices))
    plan = plan.change(definitions=definitions._replace(alda=after))
    return plan.spend(len(clip.events)).play(clip)


def run_line(plan: Plan, line: str, position: Position) -> Plan:
    name, text = command_in(line)
    command = plan.world.commands().get(name.lower())
    if command is None or command.argument != "mmd":
        text = _COMMENT.sub("", text)
    try:
        return run_command(plan, name, text.strip(), position)
    except MmdLiveError as error:
        error.position = error.position or position
        raise


def run_command(plan: Plan, name: str, text: str, position: Position | None = None) -> Plan:
    commands = plan.world.commands()
    command = commands.get(name.lower())
    if command is None:
        hint = did_you_mean(name, commands).replace("'", "'%", 1)
        raise MmdLiveError(f"Unknown command '%{name[:40]}'.", position, hint, "%help lists them.")
    if not (command.for_files or plan.is_trusted) and (
        plan.is_in_file or plan.is_unattended or plan.is_in_scene
    ):
        where = "a file" if plan.is_in_file else "an @on block"
        raise MmdLiveError(f"%{name} works in a cell or at the prompt, not in {where}.", position)
    after: Plan = command.run(plan, Arguments(command.name, command.usage, text, position))
    return after


def start_loop(plan: Plan, loop: Loop, supplier: CycleSupplier | None = None) -> Plan:
    """Start it, or swap the running one of its name."""
    live = LiveLoop(loop, new_version(), variables=plan.state.variables, supplier=supplier)
    if (old := plan.state.loops.get(loop.name)) and old.is_running:
        was, now = ((it.loop.text, it.loop.start, it.loop.end, it.supplier) for it in (old, live))
        live = live._replace(version=(old if was == now else live).version, is_muted=old.is_muted)
    plan = plan.route(loop.setting.port, loop.position).route_libraries()
    plan = plan._replace(written_loops=plan.written_loops | {loop.name})
    return plan.with_loop(live)


def _check_closed(passage: Passage, cell: Source) -> None:
    """A change of language cuts the cell, so a block around it would seem to have no end."""
    _, text, first_line = passage.source
    if text.endswith("\n") and not is_complete(text):
        line = first_line + text.count("\n")
        row = cell.text.split("\n")[line - cell.first_line]
        position = Position(cell, line, len(row) - len(row.lstrip()) + 1)
        hints = "For Alda in a block, write @alda, the notes and @end.", "Or close the block first."
        raise MmdLiveError(f"{row.split()[0]} cannot stand inside a block.", position, *hints)


def _define_scene(plan: Plan, scene: Scene) -> Plan:
    """If it is the scene that plays, and has changed, it swaps in as a loop would."""
    state, name = plan.state, scene.name
    is_playing = name == state.scene and not state.scene_loops.isdisjoint(state.running)
    is_swap = is_playing and state.scenes[name].text != scene.text and not plan.is_restoring
    is_restoring = plan.is_restoring

    def check(whole: Plan) -> Plan:
        if whole.state.scenes.get(name) is not scene:
            return whole
        try:
            whole = check_scene(whole, scene)
        except MmdLiveError as error:
            if not is_restoring:
                raise
            return whole.then(Notice(f"The scene '{name}' will not play as it is.\n{error}"))
        is_due = is_swap and not whole.effects_of(SceneChange) and not whole.is_stopping
        return run_command(whole, "scene", name) if is_due else whole

    return plan.change(scenes={**state.scenes, name: scene}).at_end(check).say(f"scene {name}")


def _listen(plan: Plan, handler: Handler) -> Plan:
    handlers = {**plan.state.handlers, handler.trigger: handler}
    if handler.is_empty:
        del handlers[handler.trigger]
    plan = plan.change(handlers=handlers)
    return plan.say(f"{'no longer ' if handler.is_empty else ''}on {handler.trigger}")


def _run_within_mmd(plan: Plan, line: PercentLine) -> tuple[Plan, Reply]:
    # What the cell has so far written for its start is what `%save` must find.
    before = plan.with_definitions(line.definitions)._replace(
        tempo=line.tempo or plan.tempo, signature=line.signature or plan.signature
    )
    after = run_line(before, line.text, line.position)
    # The cell's own `tempo` lines hold, unless this command has changed the same thing.
    context = line.context._replace(seed=after.context.seed, song_seed=after.state.seed)
    if after.tempo != before.tempo:
        context = context._replace(tempo=after.tempo)
    if after.signature != before.signature:
        context = context._replace(signature=after.signature)
    return after, (after.state.definitions, context)


def _take(plan: Plan, compiled: Compiled, source: Source) -> Plan:
    plan = plan.with_definitions(compiled.definitions)
    if compiled.notices:
        plan = plan.then(*map(Notice, compiled.notices))
    if compiled.defined:
        more = len(compiled.defined) - _MOST_DEFINITIONS_SHOWN
        plan = plan.say(*compiled.defined[:_MOST_DEFINITIONS_SHOWN])
        plan = plan.say(f"… and {more:,} more") if more > 0 else plan
    if plan.file_settings is None:
        settings = FileSettings(compiled.ppq, compiled.midi_format, compiled.title)
        plan = plan._replace(file_settings=settings)
    plan = plan.spend(len(compiled.clip.events))
    return plan.play(compiled.clip, _first_port(source, compiled.clip))


def _first_port(source: Source, clip: Clip) -> Position | None:
    """Where the text names a port, for an error about it."""
    for track in clip.tracks:
        if track.port and (index := source.text.find(track.port)) >= 0:
            line = source.first_line + source.text.count("\n", 0, index)
            return Position(source, line, index - source.text.rfind("\n", 0, index))
    return None
