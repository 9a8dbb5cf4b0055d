"""Run mmd-live and its peers side by side. docs/performance.md has the method and the set-up."""

import argparse
import os
import platform
import tempfile

import cpu
import endurance
import speed
import timing

QUICK = {
    "send-times": timing.send_times,
    "many-loops": timing.many_loops,
    "cpu": cpu.cpu,
    "keystroke": timing.keystroke,
    "kernel": speed.kernel,
    "completion": speed.completion,
    "export": speed.export,
    "start-up": speed.start_up,
    "growth": speed.growth,
}
ALL = {**QUICK, "drift": timing.drift, "hour": endurance.hour}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, or some of: {', '.join(ALL)}")
    parser.add_argument("--runs", type=int, default=5, help="how often to repeat each")
    options = parser.parse_args()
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
