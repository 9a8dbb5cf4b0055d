"""The real kernel in another process, and a notebook on the fake clock."""

import contextlib
import os
from typing import NamedTuple

from jupyter_client.manager import start_new_kernel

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
    def __init__(self):
        self.is_silent, self.payload, self.outputs = False, [], Outputs()

    def send(self, kind, content):
        self.outputs.append((kind, content))


class FakeNotebook:
    """No thread updates its widgets: `run` and `advance` do."""

    def __init__(self, system=None):
        self.clock = OfflineClock(system and Ports({"Fake": lambda: system}))
        self.session = Session("", clock=self.clock)
        self.notebook = Notebook(self.session)
        self.notebook.load_widgets()

    def run(self, text):
        cell = RecordedCell()
        self.notebook.show(self.session.evaluate(text), cell)
        self.notebook.refresh()
        return cell

    def advance(self, seconds=0.25):
        """Returns how long the page may then be left alone."""
        self.clock.advance(seconds)
        return self.notebook.refresh()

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
