"""All that the prompt asks of the session. A bug in any of it costs only that help."""

from functools import partial

from prompt_toolkit.formatted_text import StyleAndTextTuples

from mmd_live.mmd.parsing.directives import directive_of
from mmd_live.repl import toolbar
from mmd_live.repl.colours import highlight
from mmd_live.repl.runner import Printout, Runner
from mmd_live.session.editor.completeness import is_complete
from mmd_live.session.editor.completion import Completions, complete
from mmd_live.session.editor.completion.site import Site
from mmd_live.session.editor.inspection import hint, inspect


class Assistant:
    def __init__(self, runner: Runner) -> None:
        session, shielded = runner.session, runner.shielded
        self.runner = runner
        self.silence = shielded(session.stop, None)
        self.stop = runner.stop
        self.complete = shielded(partial(complete, session), Completions(0, 0, ()))
        self.is_complete = shielded(partial(is_complete, session), True)
        self.inspect = shielded(partial(inspect, session), None)
        self.depth = shielded(lambda text: len(Site(session.state, text).blocks), 0)
        self.highlight = shielded(lambda text: highlight(text, session.state.language), None)
        self.status_line = shielded(partial(toolbar.status_line, session), None)
        self._hint = shielded(partial(hint, session), None)

    @property
    def language(self) -> str:
        return self.runner.session.state.language

    def hint_line(self, text: str, cursor: int, width: int) -> StyleAndTextTuples:
        found = self._hint(text, cursor)
        return toolbar.hint_line(found, width) if found else []

    def closes_block(self, row: str) -> bool:
        return directive_of(row) in ("@end", "@else", "@elif")

    def print(self, text: str) -> None:
        self.runner.show([Printout("text", text)])
