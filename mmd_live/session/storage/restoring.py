"""Brings back as much of a journal as still works."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from mmd_live.errors import MmdLiveError, Source
from mmd_live.mmd import is_complete
from mmd_live.session.cells import command_in
from mmd_live.session.outputs import Notice, Result
from mmd_live.session.planning.evaluation import run_cell, run_command
from mmd_live.session.planning.plan import Plan
from mmd_live.session.running.commit import transact
from mmd_live.session.running.loops import first_cycles
from mmd_live.session.running.runtime import Runtime


def restore_line(runtime: Runtime, line: str) -> Result:
    """One % line of the rig. A port that is absent is waited for."""

    def build(plan: Plan) -> Plan:
        if not line.startswith("%"):
            raise MmdLiveError("It is no % command.")
        plan = plan._replace(awaits_ports=True, is_trusted=True)
        return run_command(plan, *command_in(line))._replace(is_unattended=True)

    try:
        return transact(runtime, build)
    except MmdLiveError as error:
        return Result((Notice(f"Left out `{line}`: {error.message}"),))


def restore_music(runtime: Runtime, source: Source, folder: Path) -> tuple[Result, bool]:
    """Also says whether all of it came back."""

    def build(plan: Plan, is_piecemeal: bool) -> Plan:
        plan = plan._replace(directory=folder, awaits_ports=True, is_restoring=True)
        return _piecemeal(plan, source) if is_piecemeal else run_cell(plan, source, "mmd")

    try:
        return transact(runtime, partial(build, is_piecemeal=False)), True
    except MmdLiveError:
        return transact(runtime, partial(build, is_piecemeal=True)), False


def _piecemeal(plan: Plan, source: Source) -> Plan:
    for statement in _statements(source):
        try:
            plan = _with_failing_loops_stopped(run_cell(plan, statement, "mmd"), plan)
        except MmdLiveError as error:
            first_line = statement.text.strip().partition("\n")[0][:60]
            plan = plan.then(Notice(f"Left out `{first_line}`: {error.message}"))
    return plan


def _with_failing_loops_stopped(plan: Plan, before: Plan) -> Plan:
    """They are kept, so that `%play` starts them once what they lack is back."""
    for name in plan.written_loops - before.written_loops:
        try:
            first_cycles(plan.change(loops={name: plan.state.loops[name]}), {})
        except MmdLiveError as error:
            plan = plan.stop_loops(name).then(
                Notice(f"The loop '{name}' is stopped: {error.message}")
            )
    return plan


def _statements(source: Source) -> Iterator[Source]:
    """Each block and each line on its own, and a `%mute` for each loop that it names."""
    rows: list[str] = []
    for number, row in enumerate(source.text.split("\n"), 1):
        rows.append(row)
        text = "\n".join(rows)
        is_front_matter = rows[0] == "---" and (len(rows) == 1 or row != "---")
        if is_front_matter or not is_complete(text):
            continue
        command, *names = text.split() or [""]
        texts = [f"{command} {name}" for name in names] if command in ("%mute", "%stop") else [text]
        yield from (Source(source.name, it, number + 1 - len(rows)) for it in texts if it.strip())
        rows = []
    if rows:
        yield Source(source.name, "\n".join(rows), number + 1 - len(rows))
