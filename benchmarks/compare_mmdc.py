"""Compare our messages with those of `mmdc`, the first MIDI Markdown compiler.

    python benchmarks/compare_mmdc.py FOLDER [--mmdc PATH]

Both run in the working directory, so start where the files' imports resolve. docs/language.md
lists the differences that are deliberate.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import mido

from mmd_live.errors import MmdLiveError, Source
from mmd_live.files.text import read_text
from mmd_live.mmd import Context, Definitions, compile_mmd
from mmd_live.music.messages import note_off_for, to_command
from mmd_live.music.time import TempoMap

# mmdc truncates each step to a tick, which is about a millisecond.
TOLERANCE_SECONDS = 0.01

# Seconds, and the message as a command, which leaves out release velocities.
Messages = list[tuple[float, str]]


def ours(path: Path) -> Messages | str:
    """The messages, or the reason for refusing the file."""
    try:
        source = Source(path.name, read_text(path))
        clip = compile_mmd(source, Definitions(), Context(directory=path.parent)).clip
    except MmdLiveError as error:
        return str(error).partition("\n")[0]
    seconds = TempoMap(changes=clip.tempos).seconds_at
    starts = [(event.time, event.data) for event in clip.events]
    ends = [(it.time + it.length, note_off_for(it.data)) for it in clip.events if it.length]
    return [(seconds(tick), to_command(data)) for tick, data in sorted(starts + ends)]


def theirs(path: Path, mmdc: str) -> Messages | None:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "out.mid")
        done = subprocess.run([mmdc, "compile", str(path), "-o", str(output)], capture_output=True)
        if done.returncode or not output.exists():
            return None
        now, messages = 0.0, []
        for message in mido.MidiFile(output):
            now += message.time
            if not message.is_meta:
                messages.append((now, to_command(bytes(message.bytes()))))
        return messages


def unmatched(first: Messages, second: Messages) -> Messages:
    """The messages of `first` that `second` does not send at the same time."""
    times = defaultdict(list)
    for time, command in second:
        times[command].append(time)
    left = []
    for time, command in first:
        twin = next((it for it in times[command] if abs(it - time) <= TOLERANCE_SECONDS), None)
        if twin is None:
            left.append((time, command))
        else:
            times[command].remove(twin)
    return left


def compare(path: Path, mmdc: str) -> tuple[str, str]:
    """A verdict, and its details."""
    mine, other = ours(path), theirs(path, mmdc)
    if isinstance(mine, str):
        return "both refuse" if other is None else "only mmdc takes", mine
    if other is None:
        return "only we take", f"{len(mine)} messages"
    sides = {"ours": unmatched(mine, other), "mmdc": unmatched(other, mine)}
    if not any(sides.values()):
        return "same", f"{len(mine)} messages"
    details = "; ".join(
        f"{len(left)} only in {side}, first {left[0][1]} at {left[0][0]:.3f} s"
        for side, left in sides.items()
        if left
    )
    if Counter(command for _, command in mine) == Counter(command for _, command in other):
        return "times differ", details
    is_random = re.search(r"(?m)^[^#]*random\(", read_text(path))
    return "differ, with random()" if is_random else "messages differ", details


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare our messages with mmdc's.")
    parser.add_argument("folder", type=Path, help="searched for .mmd files")
    parser.add_argument("--mmdc", default="mmdc", help="the path of mmdc")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.rglob("*.mmd"))
    if not shutil.which(arguments.mmdc):
        parser.error("mmdc was not found: pip install midi-markdown, or give --mmdc")
    if not paths:
        parser.error(f"there is no .mmd file in {arguments.folder}")
    verdicts: Counter[str] = Counter()
    for path in paths:
        verdict, details = compare(path, arguments.mmdc)
        verdicts[verdict] += 1
        print(f"{path.relative_to(arguments.folder)}: {verdict}: {details}", flush=True)
    print(", ".join(f"{verdict}: {count}" for verdict, count in verdicts.most_common()))


if __name__ == "__main__":
    main()
