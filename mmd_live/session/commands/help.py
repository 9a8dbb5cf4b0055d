"""Help, and the way out."""

from mmd_live.session.arguments import Call
from mmd_live.session.commands.command import Command
from mmd_live.session.draft import Draft
from mmd_live.session.outputs import View, table

_FIRST_STEPS = """\
Try these, a line at a time:
  note_on 1.C4 100 1b      channel 1, middle C, velocity 100, one beat
  cc 1.7.90                controller 7 (volume) on channel 1
  %alda piano: c8 d e f g2 a melody in Alda"""


def _help(draft: Draft, call: Call) -> None:
    from mmd_live.session.commands.table import commands_by_subject

    draft.say(_FIRST_STEPS)
    for subject, commands in commands_by_subject().items():
        rows = [(f"%{command.name:10}", command.summary) for command in commands]
        draft.say(f"{subject}\n{table(rows, indent='  ')}")


def _quit(draft: Draft, call: Call) -> None:
    call.expect_nothing()
    draft.outputs.append(View("quit"))


COMMANDS = (
    Command("help", "[NAME]", "List the commands, or explain a name.", _help, "command"),
    Command("quit", "", "Leave the REPL.", _quit, synonyms=("exit",)),
)
