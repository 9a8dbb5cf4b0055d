"""The real kernel in another process, and a notebook on the fake clock."""

import contextlib
import json
import os
from itertools import count
from typing import NamedTuple
from unittest.mock import Mock

from jupyter_client.manager import start_new_kernel

from mmd_live.browser.tab import Carrier
from mmd_live.engine.offline import OfflineClock
from mmd_live.engine.ports.connections import Ports
from mmd_live.jupyter.cell import Cell
from mmd_live.jupyter.notebook import Notebook
from mmd_live.music.messages import to_command
from mmd_live.session.session import Session

WIDGET = "application/vnd.jupyter.widget-view+json"
PATIENCE_SECONDS = 60


class Outputs(list):
    """Pairs of a message's type and content."""

    def stream(self, name):
        return "".join(each["text"] for kind, each in self if each.get("name") == name)

    @property
    def bundles(self):
        return [content["data"] for kind, content in self if kind == "display_data"]


class Kernel(NamedTuple):
    manager: object
    client: object

    def run(self, code, **options):
        """The reply's content, and the cell's outputs."""
        outputs = Outputs()
        reply = self.client.execute_interactive(
            code,
            output_hook=lambda message: outputs.append((message["msg_type"], message["content"])),
            timeout=PATIENCE_SECONDS,
            **options,
        )
        return reply["content"], outputs

    def next_message(self, kind):
        while True:
            message = self.client.get_iopub_msg(timeout=PATIENCE_SECONDS)
            if message["msg_type"] == kind:
                return message


@contextlib.contextmanager
def running_kernel(name="mmd", **environment):
    manager, client = start_new_kernel(kernel_name=name, env={**os.environ, **environment})
    try:
        yield Kernel(manager, client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel()


class RecordedCell(Cell):
    def __init__(self, number, code, metadata):
        request = {"metadata": metadata, "content": {"code": code}}
        super().__init__(Mock(get_parent=lambda channel: request), number)
        self.outputs = Outputs()

    def send(self, kind, content):
        self.outputs.append((kind, content))


class FakeTab:
    """A tab with the extension. It keeps its frames, and answers when it is asked."""

    def __init__(self, page, name="a"):
        self.page, self.name, self.frames, self.is_open = page, name, [], True
        self.state = {"type": "state", "unlocked": True, "sysex": True}
        self._carrier = Carrier(self._receive)
        self.report()

    def report(self, **fields):
        self.state |= fields
        self.request(**self.state, seen=self.frames[-1]["sent"] if self.frames else None)

    def request(self, **fields):
        self.page.hear({"tab": self.name, **fields}, self._carrier)

    def all_news(self, topic):
        self.page.bridge.flush()
        return [value for frame in self.frames for name, value in frame["news"] if name == topic]

    def news(self, topic):
        return self.all_news(topic)[-1]

    def events(self, port="synth"):
        self.page.bridge.flush()
        orders = [it for frame in self.frames for it in frame["orders"] if it["port"] == port]
        return [(time, bytes(data)) for it in orders for time, data in it.get("events", ())]

    def _receive(self, frame):
        self.frames.append(json.loads(json.dumps(frame)))
        if frame["ask"] and self.is_open:
            self.report()


class FakeNotebook:
    """No thread updates its page: `run` and `advance` do. `has_tab` gives it the extension."""

    def __init__(self, system=None, has_tab=True):
        self.clock = OfflineClock(system and Ports({"Fake": lambda: system}))
        self.session = Session("", clock=self.clock)
        self.notebook = Notebook(self.session)
        self.tab = FakeTab(self.notebook.page) if has_tab else None
        self._numbers = count(1)

    def run(self, text, cell="", **metadata):
        number = next(self._numbers)
        if "mmdBlock" not in metadata:
            metadata["cellId"] = cell or f"cell-{number}"
        recorded = RecordedCell(number, text, metadata)
        try:
            self.notebook.run(recorded, text)
        finally:
            self.advance(0)
        return recorded

    def advance(self, seconds=0.25):
        """Returns how long the page may then be left alone."""
        self.clock.advance(seconds)
        wait = self.notebook.refresh()
        self.notebook.page.bridge.flush()
        return wait

    def panel(self, text):
        from ipywidgets.widgets.widget import _instances

        return _instances[self.run(text).outputs.bundles[-1][WIDGET]["model_id"]]

    def sent(self):
        self.clock.advance(0)
        messages = self.session.played()
        return [to_command(each.data) for each in messages if each.data[0] >= 0x80]


def walk(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from walk(child)


def described(panel, description):
    return next(each for each in walk(panel) if getattr(each, "description", "") == description)


def of_class(panel, name):
    return [each for each in walk(panel) if name in each._dom_classes]
