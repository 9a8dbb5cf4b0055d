"""`mmd-live doctor --timing`: how late messages leave on this computer."""

from collections.abc import Sequence
from typing import NamedTuple

from mmd_live.session.session import Session

MESSAGES_A_SECOND = 40
# Controller 119 is undefined, so a device that listens will not be upset.
_PROBE = "@loop {count} times every {gap}ms\n  - cc 16.119.${{LOOP_INDEX % 128}}\n@end"
LARGE_CELL = "".join(
    f"@alias load_{n} {{v}}\n  - cc 1.{n % 120}.{{v}}\n  - note_on 1.C4 {{v}} 1b\n@end\n"
    for n in range(750)
)


class Lateness(NamedTuple):
    """In milliseconds."""

    messages: int
    median: float
    p99: float
    worst: float


def summarise(seconds: Sequence[float]) -> Lateness:
    ordered = sorted(abs(each) * 1000 for each in seconds)
    count = len(ordered)
    return Lateness(count, ordered[count // 2], ordered[(count * 99 - 1) // 100], ordered[-1])


def measure(session: Session, seconds: int, is_loaded: bool) -> list[float]:
    """How long after its deadline each message was handed to the MIDI library."""
    # The first message would have no deadline to miss, so there is a rest before it.
    probe = _PROBE.format(count=seconds * MESSAGES_A_SECOND, gap=f"{1000 / MESSAGES_A_SECOND:g}")
    with session.measuring_lateness() as lateness:
        session.evaluate(f"[+100ms]\n{probe}")
        while is_loaded and session.status.is_busy:
            session.evaluate(LARGE_CELL)
        session.wait()
    return list(lateness)


def is_realtime(priority: str) -> bool:
    return priority.startswith("realtime")


def report_timing(port: str, seconds: int) -> None:
    with Session(port) as session:
        print(f"How late messages leave for '{session.status.port}', {seconds} s for each line:")
        worst = 0.0
        for label, is_loaded in (("idle", False), ("evaluating large cells", True)):
            count, median, p99, most = summarise(measure(session, seconds, is_loaded))
            figures = f"median {median:.3f} ms, 99% within {p99:.3f} ms, worst {most:.3f} ms"
            print(f"  {label:23} {count} messages: {figures}", flush=True)
            worst = max(worst, p99)
        priority = session.status.priority
    if worst < 1:
        print("That is less than one message takes on a MIDI cable.")
    else:
        print("To improve it, close busy programs and turn off power saving.")
        if not is_realtime(priority):
            print("`mmd-live doctor` says how to get realtime priority.")
    print(f"The clock had {priority or 'ordinary priority'}.")
