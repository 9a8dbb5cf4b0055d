"""The sound strip, the transport and the keyboard as widgets, for any notebook front end."""

import uuid
from collections.abc import Callable
from typing import Literal

import anywidget
import traitlets

from mmd_live.browser.assets import read_asset, single_module
from mmd_live.browser.tab import Carrier
from mmd_live.jupyter.page.link import PageLink


class PageWidget(anywidget.AnyWidget):
    """One view of a page's station. Without the JupyterLab extension it also carries the frames.

    Its reports then wait behind a running cell, which `is_kernel_busy` must tell.
    """

    _esm = single_module("widget.js")
    _css = read_asset("controls/strip.css") + read_asset("controls/controls.css")
    _comm_id = traitlets.Unicode().tag(sync=True)
    token = traitlets.Unicode().tag(sync=True)
    view = traitlets.Unicode().tag(sync=True)

    def __init__(
        self,
        link: PageLink,
        view: Literal["sound", "transport", "keyboard"],
        is_kernel_busy: Callable[[], bool],
    ) -> None:
        # The page needs the id in its first state, before any message can reach it.
        comm_id = uuid.uuid4().hex
        super().__init__(model_id=comm_id, _comm_id=comm_id, token=link.token, view=view)
        self.carrier = Carrier(self.send, is_kernel_busy)
        self.on_msg(lambda _, report, __: link.hear(report, self.carrier))

    def __del__(self) -> None:
        """Widgets are only collected as Python exits, when the page is past being told."""
