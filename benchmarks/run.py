"""Run mmd-live and its peers side by side. docs/performance.md has the method and the set-up."""

import argparse
import os
import platform
import tempfile
from functools import partial

import browser_latency
import cpu
import endurance
import footswitch
import jump
import large_input
import patterns
import speed
import start
import thru
import timing

QUICK = {
    "send-times": timing.send_times,
    "host-stalls": timing.host_stalls,
    "busy-machine": timing.busy_machine,
    "many-loops": timing.many_loops,
    "patterned-loops": patterns.many_patterned_loops,
    "cpu": cpu.cpu,
    "keystroke": timing.keystroke,
    "foot-switch": footswitch.foot_switch,
    "stop-key": footswitch.stop_key,
    "thru": thru.thru,
    "jump": jump.jump,
    "browser": browser_latency.browser_latency,
    "kernel": speed.kernel,
    "completion": speed.completion,
    "start-up": start.start_up,
    "patterns": patterns.beside_strudel,
    "export": speed.export,
    "large-export": large_input.large_export,
    "largest-cells": large_input.largest_cells,
    "largest-scores": large_input.largest_scores,
    "growth": speed.growth,
}
ALL = {**QUICK, "drift": timing.drift, "hour": endurance.hour}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, or some of: {', '.join(ALL)}")
    parser.add_argument("--runs", type=int, default=5, help="how often to repeat each")
    parser.add_argument(
        "--beside", type=os.path.abspath, help="another `mmd-live`, as the peer of largest-cells"
    )
    options = parser.parse_args()
    if options.beside:
        ALL["largest-cells"] = partial(large_input.largest_cells, other=options.beside)
    names = list(ALL) if options.names == ["all"] else options.names or list(QUICK)
    if unknown := set(names) - set(ALL):
        parser.error(f"no benchmark is called {', '.join(unknown)}")
    print(f"Python {platform.python_version()}, {platform.system()}, {os.cpu_count()} cores\n")
    print("| what | measured | target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        os.environ.update(MMD_LIVE_HOME=scratch, JACK_NO_START_SERVER="1", MMD_LIVE_PORT="")
        # So that the runs without realtime priority do not get it from RealtimeKit.
        os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={scratch}/no-bus"
        # An installed program has its bytecode cached.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        for name in names:
            for what, measured, is_met in ALL[name](options.runs):
                verdict = {True: "met", False: "MISSED", None: ""}[is_met]
                print(f"| {what} | {measured} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
