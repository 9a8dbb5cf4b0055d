"""The REPL in a terminal. The prompt comes first, and the session starts while the user types."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing, suppress
from threading import Thread
from typing import TYPE_CHECKING

from prompt_toolkit.document import Document

from mmd_live.repl.first_prompt import FirstPrompt
from mmd_live.repl.screen import Screen

if TYPE_CHECKING:
    from mmd_live.repl.assistant import Assistant
    from mmd_live.repl.conversation import Conversation
    from mmd_live.repl.runner import Runner


def converse(start: "Callable[[], Runner]", first: FirstPrompt, starts_first: bool) -> int:
    """`start` opens the session. With `starts_first`, the prompt waits for it."""
    prompt = _Prompt(start, first)
    if starts_first:
        prompt.conversation().runner.show_news()
    with suppress(EOFError):
        while True:
            # A second Ctrl-C may land anywhere, and must not end the session.
            with suppress(KeyboardInterrupt):
                prompt.take_turn()
            if prompt.conversation().runner.has_quit:
                break
    prompt.conversation().runner.end()
    return 0


class _Prompt:
    def __init__(self, start: "Callable[[], Runner]", first: FirstPrompt) -> None:
        self._start, self._first = start, first
        self._coming: Future[Assistant] = Future()
        self._starter = Thread(target=self._open, name="mmd-start", daemon=True)
        self._screen = Screen(self._coming)
        self._conversation: Conversation | None = None
        self._screen.application.before_render += lambda application: first.erase()
        self._screen.application.after_render += lambda application: self._begin()

    def conversation(self) -> "Conversation":
        """Waits for the session, and raises what kept it from starting."""
        self._begin()
        self._coming.result()
        assert self._conversation is not None
        return self._conversation

    def take_turn(self) -> None:
        application, text = self._screen.application, ""
        if self._conversation:
            text, self._conversation.next_text = self._conversation.next_text, ""
        self._screen.buffer.reset(Document(text))
        try:
            with closing(self._first):
                text = application.run(pre_run=self._start_watching)
        except KeyboardInterrupt:
            self.conversation().runner.stop()
        else:
            self.conversation().answer(text)

    def _begin(self) -> None:
        if self._starter.ident is None:
            self._starter.start()

    def _open(self) -> None:
        try:
            runner = self._start()
            from mmd_live.repl.assistant import Assistant
            from mmd_live.repl.conversation import Conversation

            self._conversation = Conversation(runner, self._screen)
            self._coming.set_result(Assistant(runner))
        except BaseException as failure:
            self._coming.set_exception(failure)

    def _start_watching(self) -> None:
        self._screen.application.create_background_task(self._watch())

    async def _watch(self) -> None:
        application = self._screen.application
        try:
            await asyncio.shield(asyncio.wrap_future(self._coming))
        except Exception as failure:
            if not application.is_done:
                application.erase_when_done = True
                application.exit(exception=failure)
        else:
            await self.conversation().watch()
