"""Taking things back."""

from mmd_live.engine import requests as ask
from mmd_live.engine.reports import Click
from mmd_live.music.time import COMMON_TIME, DEFAULT_TEMPO
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.planning.plan import Plan
from mmd_live.session.planning.undo import Change, UndoStack, carry
from mmd_live.session.state import State


def _reset(plan: Plan, call: Arguments) -> Plan:
    call.expect_nothing()
    state = State(plan.state.seed, rig=plan.state.rig._replace(routes={}, click=Click()))
    plan = plan._replace(state=state).stop().set_signature(COMMON_TIME)
    if not plan.world.status.link_peers:  # Link's rule: a fresh start leaves the others' tempo.
        plan = plan.set_tempo(DEFAULT_TEMPO)
    plan = plan.then(ask.SetSpeed(1.0))
    if song := plan.world.status.song:
        plan = plan.then(ask.Remove(song.name))
    return plan.say("Stopped, and forgot all definitions and loops. %undo brings them back.")


def _undo(plan: Plan, call: Arguments) -> Plan:
    call.expect_nothing()
    done, undone = plan.undo
    if not done:
        raise call.error("There is nothing to undo.")
    plan, reversal = _take_back(plan, done[-1])
    plan = plan._replace(undo=UndoStack(done[:-1], (*undone, reversal)))
    return plan.then(ask.Remove(reversal.clip_name)).say(f"Took back {_name_of(reversal)}.")


def _redo(plan: Plan, call: Arguments) -> Plan:
    call.expect_nothing()
    done, undone = plan.undo
    if not undone:
        raise call.error("There is nothing to redo.", "%redo takes back the %undo just before it.")
    plan, reversal = _take_back(plan, undone[-1])
    plan = plan._replace(undo=UndoStack((*done, reversal), undone[:-1]))
    return plan.say(f"Brought back {_name_of(reversal)}. %play plays its music again.")


def _name_of(change: Change) -> str:
    """Cells that changed nothing are passed over, so it may not be the one that was run last."""
    first_line = change.title.lstrip().partition("\n")[0][:60]
    return f"`{first_line}`" if first_line else "the last change"


def _take_back(plan: Plan, change: Change) -> tuple[Plan, Change]:
    """Only what it changed: what a foot switch has done since stays. Also gives how to return."""
    restored = carry(change.after, change.before, plan.state)
    # A loop of that cell may have set the tempo only in a later cycle.
    before, after = ({it.version for it in state.loops.values()} for state in change[:2])
    timing = change.timing.union(*(plan.world.loop_timing.get(it, ()) for it in after - before))
    now = plan.tempo, plan.signature, plan.world.status.timeline.speed
    reversal = Change(plan.state, restored, *now, timing, change.clip_name, change.title)
    if "tempo" in timing:
        plan = plan.set_tempo(change.tempo)
    if "signature" in timing:
        plan = plan.set_signature(change.signature)
    if "speed" in timing:
        plan = plan.then(ask.SetSpeed(change.speed))
    return plan._replace(state=restored, undo_to=restored), reversal


COMMANDS = (
    PercentCommand("undo", "", "Take back the last evaluation.", _undo),
    PercentCommand("redo", "", "Bring back what %undo took.", _redo),
    PercentCommand("reset", "", "Stop, and forget all but the ports.", _reset),
)
