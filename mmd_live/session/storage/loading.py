"""Runs a file of any kind that a session can play."""

from pathlib import Path

from mmd_live.errors import MmdLiveError, Source
from mmd_live.files.kinds import kind_to_read
from mmd_live.files.text import read_text
from mmd_live.session.outputs import Notice
from mmd_live.session.planning.evaluation import run_alda, run_cell
from mmd_live.session.planning.plan import Plan
from mmd_live.session.storage.saving import HEADER

_DEEPEST_LOAD = 10


def load_file(plan: Plan, path: Path, name: str, route: str = "") -> Plan:
    """`name` is how messages call it. The file's folder and language end with it."""
    if path.absolute() in plan.loading or len(plan.loading) >= _DEEPEST_LOAD:
        chain = " → ".join(each.name for each in (*plan.loading, path))
        raise MmdLiveError(f"Circular %load: {chain}")
    within = plan._replace(
        loading=(*plan.loading, path.absolute()), directory=path.absolute().parent
    )
    after = _run_file(within, path, name, route).change(language=plan.state.language)
    return after._replace(loading=plan.loading, directory=plan.directory, language=plan.language)


def _run_file(plan: Plan, path: Path, name: str, route: str) -> Plan:
    match kind_to_read(path):
        case "midi" | "sysex":
            from mmd_live.files.clips import read_clip

            clip, notices = read_clip(path, route)
            # A file may hold all that we can write, which is over four messages an event.
            return plan.then(*map(Notice, notices)).spend(len(clip.events) // 5).play(clip)
        case _ if route:
            hint = 'In MMD, write @port "NAME" or @track NAME port="NAME".'
            raise MmdLiveError(f"Only a MIDI file's ports can be routed, not {name}'s.", None, hint)
        case "alda":
            return run_alda(plan, Source(name, read_text(path)), with_new_parts=True)
        case "chart":
            from mmd_live.files.charts import read_chart

            conversion = read_chart(path)
            plan = plan.then(*map(Notice, conversion.notices))
            return run_cell(plan, Source(name, conversion.text), "mmd")
    text = read_text(path)
    after = run_cell(plan._replace(is_restoring=text.startswith(HEADER)), Source(name, text), "mmd")
    return after._replace(is_restoring=plan.is_restoring)
