"""One sender, in a process of its own: `senders.py NAME PORT SECONDS idle|loaded|busy`.

Each sends 40 messages a second to a JACK port through python-rtmidi, and prints when each left.
Under load, its main thread evaluates the same large MMD cell again and again. `busy` is four
other processes that never pause.
"""

import gc
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from time import perf_counter
from types import SimpleNamespace

from mmd_live import Session
from mmd_live.commandline.timing import LARGE_CELL, MESSAGES_A_SECOND, measure
from mmd_live.engine.ports.systems.available import midi_systems
from mmd_live.engine.process.priority.asking import ask_for_priority
from mmd_live.session.rendering import offline_session

GAP = 1 / MESSAGES_A_SECOND
Send = Callable[[], None]


def start_mmdc(send: Send, count: int) -> None:
    from midi_markdown.runtime.scheduler import EventScheduler, ScheduledEvent

    scheduler = EventScheduler(SimpleNamespace(send_message=lambda message: send()))
    scheduler.load_events([ScheduledEvent(100 + n * GAP * 1000, [], {}) for n in range(count)])
    scheduler.start()


def start_isobar(send: Send, count: int) -> None:
    import isobar

    class Device(isobar.OutputDevice):
        def control(self, *arguments: int, **named: int) -> None:
            send()

    timeline = isobar.Timeline(120, output_device=Device())
    events = {"control": 119, "value": 0, "duration": 2 * GAP}
    timeline.schedule(events, count=count, delay=0.2)
    timeline.start()


def start_aldakit(send: Send, count: int) -> None:
    from aldakit.midi.backends.async_playback import AsyncPlaybackManager

    changes = [
        SimpleNamespace(time=0.1 + n * GAP, channel=0, control=119, value=0) for n in range(count)
    ]
    sequence = SimpleNamespace(notes=[], program_changes=[], control_changes=changes)
    AsyncPlaybackManager(*[lambda *arguments: send()] * 4).play(sequence)


def run_bare(send: Send, count: int) -> float:
    """The floor: nothing but sleep and spin, at the priority that our clock asks for.

    Returns when the first message was due.
    """
    gc.disable()
    ask_for_priority()
    start = perf_counter() + 0.1
    for index in range(count):
        deadline = start + index * GAP
        time.sleep(max(0.0, deadline - perf_counter() - 0.0005))
        while perf_counter() < deadline:
            pass
        send()
    return start


def errors_of_peer(name: str, port: str, seconds: int, is_loaded: bool) -> list[float]:
    jack = midi_systems()["Jack"]()
    output = jack.open_output(next(e for e in jack.endpoints("output") if port in e.name))
    session, count, times = offline_session(), seconds * MESSAGES_A_SECOND, []
    session.evaluate(LARGE_CELL)
    # During a long cell, a session makes threads take quick turns and holds off the collector.
    # A peer has no such help.
    sys.setswitchinterval = lambda seconds: None
    if name != "bare":
        gc.disable = lambda: None

    def send() -> None:
        times.append(perf_counter())
        output.send(b"\xbf\x77\x00")

    start = 0.0
    if name == "bare":
        # Its load is in another process, as ours is.
        load = is_loaded and subprocess.Popen([sys.executable, __file__, "load"])
        start = run_bare(send, count)
        if load:
            load.kill()
    else:
        {"mmdc": start_mmdc, "isobar": start_isobar, "aldakit": start_aldakit}[name](send, count)
    while len(times) < count:
        session.evaluate(LARGE_CELL) if is_loaded else time.sleep(0.5)
    time.sleep(0.1)
    output.close()
    jack.close()
    return [moment - start - index * GAP for index, moment in enumerate(times[:count])]


def main(name: str, port: str = "", seconds: str = "0", load: str = "") -> None:
    if name == "load":
        session = offline_session()
        while True:
            session.evaluate(LARGE_CELL)
    with ExitStack() as stack:
        session = name == "mmd-live" and stack.enter_context(Session(port))
        for _ in range(4 * (load == "busy")):
            process = subprocess.Popen([sys.executable, "-S", "-c", "while True: pass"])
            stack.callback(process.kill)
        if session:
            errors = measure(session, int(seconds), load == "loaded")
        else:
            # Linux shares the processor between sessions first, and our clock is one of its own.
            if load == "busy":
                os.setsid()
            errors = errors_of_peer(name, port, int(seconds), load == "loaded")
    print(json.dumps(errors), flush=True)
    os._exit(0)  # The peers' threads would keep the process alive.


if __name__ == "__main__":
    main(*sys.argv[1:])
