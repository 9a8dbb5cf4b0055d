"""Explaining a line, and checking an exercise."""

from mmd_live.session.arguments import Call
from mmd_live.session.commands.command import Command
from mmd_live.session.draft import Draft


def _explain(draft: Draft, call: Call) -> None:
    from mmd_live.session.teaching.explanation import explain

    if not call.text:
        raise call.error("%explain needs a line to explain.", "Try: %explain note_on 1.C4 100 1b")
    draft.say(explain(draft, call))


def _expect(draft: Draft, call: Call) -> None:
    from mmd_live.session.teaching.exercise import check

    def judge() -> None:
        verdict = check(draft, call)
        # It is read last, under the music that it is about.
        draft.after_commit.append(lambda: draft.say(verdict))

    draft.last_steps.append(judge)


COMMANDS = (
    Command(
        "explain",
        "LINE",
        "Show what a line would send, step by step, down to the bits.",
        _explain,
        "mmd",
    ),
    Command(
        "expect",
        "[LINE => | @live LOOP =>] GOAL",
        "Say how your music differs from a goal.",
        _expect,
        "mmd",
    ),
)
