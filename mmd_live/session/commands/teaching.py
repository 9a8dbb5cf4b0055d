"""Explaining a line, and checking an exercise."""

from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.planning.effects import AfterCommit
from mmd_live.session.planning.plan import Plan


def _explain(plan: Plan, call: Arguments) -> Plan:
    from mmd_live.session.teaching.explanation import explain

    if not call.text:
        raise call.error("%explain needs a line to explain.", "Try: %explain note_on 1.C4 100 1b")
    return plan.say(explain(plan, call))


def _expect(plan: Plan, call: Arguments) -> Plan:
    from mmd_live.session.teaching.exercise import check

    def judge(whole: Plan) -> Plan:
        verdict = check(whole, call)
        # It is read last, under the music that it is about.
        return whole.then(AfterCommit(lambda: verdict))

    return plan.at_end(judge)


COMMANDS = (
    PercentCommand(
        "explain",
        "LINE",
        "Show what a line would send, step by step, down to the bits.",
        _explain,
        "mmd",
    ),
    PercentCommand(
        "expect",
        "[LINE => | @live LOOP =>] GOAL",
        "Say how your music differs from a goal.",
        _expect,
        "mmd",
    ),
)
