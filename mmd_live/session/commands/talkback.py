"""Passing on and keeping what gear sends."""

import os
import re
from pathlib import Path

from mmd_live.engine.ports.requests import NameOpenDumps, Thru
from mmd_live.errors import MmdLiveError
from mmd_live.files.kinds import check_name_for
from mmd_live.session.capture import Capturer
from mmd_live.session.commands.arguments import Arguments, unquoted
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.planning.effects import AfterCommit
from mmd_live.session.planning.plan import Plan, new_version
from mmd_live.session.rig import CaptureOrder

_QUOTED = r""""[^"]*"|“[^”]*”|'[^']*'"""


def _thru(plan: Plan, call: Arguments) -> Plan:
    ways = plan.state.rig.thru
    first, _, rest = call.text.partition(" ")
    if first.lower() == "off":
        name = rest.strip() and plan.find_input(unquoted(rest.strip()), call.position)
        ways = tuple(way for way in ways if name and way.input != name)
    elif call.text:
        new, is_added = _read_way(plan, call)
        others = (way for way in ways if way.input != new.input or (is_added and way != new))
        ways = (*others, new)
    lines = (
        f"thru from {way.input} to {way.output or plan.port}"
        + (f", on channel {way.channel}" if way.channel else "")
        for way in ways
    )
    return plan.change_rig(thru=ways).say("\n".join(lines) or "thru off")


def _read_way(plan: Plan, call: Arguments) -> tuple[Thru, bool]:
    """The way, and whether it is to stand beside the input's others."""
    text, options = call.text, {}
    while match := re.fullmatch(r"(.*\S)\s+(?:(channel)\s*=\s*([^\s\"”']*)|(also))", text, re.I):
        text, options[(match[2] or match[4]).lower()] = match[1], match[3]
    channel = None
    if "channel" in options:
        channel = call.whole_number(options["channel"], "channel", 1, 16)
    if re.match(r"(to|also)(\s|$)|channel\s*=", text, re.I) or re.search(r"\sto$", text, re.I):
        raise call.misuse("Name the input first, and a port after `to`.")
    failure = None
    # A name may have a `to` of its own, as in "USB to MIDI".
    is_one_name = text.casefold() in map(str.casefold, plan.world.routing.inputs)
    for source, output in (*(() if is_one_name else _splits(text, "to")), (text, "")):
        try:
            source = plan.find_input(unquoted(source), call.position)
            output = output and plan.find_output(unquoted(output), call.position)
        except MmdLiveError as error:
            failure = failure or error
        else:
            return Thru(source, output, channel), "also" in options
    assert failure is not None
    raise failure


def _splits(text: str, word: str) -> list[tuple[str, str]]:
    """Each way to cut it at that word, outside quotes."""
    cuts = re.finditer(rf"(?<!\S)(?:{_QUOTED})|(\s+{word}\s+)", text, re.IGNORECASE)
    return [(text[: cut.start()], text[cut.end() :]) for cut in cuts if cut[1]]


def _capture(plan: Plan, call: Arguments) -> Plan:
    capturer, order = plan.world.service(Capturer), plan.state.rig.capture
    if call.text.lower() in ("stop", "off"):
        if order is None:
            raise call.error("Nothing is being captured.", "%capture FILE.syx starts.")
        plan.world.query(NameOpenDumps())  # Whatever has just arrived belongs in the file.
        return plan.change_rig(capture=None).then(AfterCommit(lambda: capturer.finish(order)))
    if not call.text:
        return plan.say(str(capturer.progress or "Nothing is being captured."))
    if order:
        raise call.error(f"Dumps are being saved in {order.path.name}.", "%capture stop ends that.")
    text, options = call.name_and_options("overwrite", "append")
    is_one_name = text.lower().endswith(".syx") and not re.search(r"\.syx\W?\s", text, re.I)
    name, wanted = (text, "") if is_one_name else [*_splits(text, "from"), (text, "")][0]
    name, more = call._replace(text=name).name_and_options("overwrite", "append")
    options |= more
    path, source = _file(plan, call, name, bool(options)), _source(plan, call, wanted)
    plan = plan.change_rig(
        capture=CaptureOrder(path, source, "overwrite" in options, new_version())
    )
    source = source or ", ".join(plan.state.rig.open_inputs)
    return plan.say(f"Saving each dump from {source} in {path.name}, until `%capture stop`.")


def _file(plan: Plan, call: Arguments, name: str, may_exist: bool) -> Path:
    path = call.path(name, plan.directory).absolute()
    try:
        if path.is_dir():
            raise call.error(f"'{name}' is a folder.", "Give the name of a file, such as bank.syx.")
        path = path if path.suffix else path.with_suffix(".syx")
        check_name_for(path, "sysex")
        exists, has_folder = path.exists(), path.parent.is_dir()
    except OSError as failure:
        raise call.error(f"Cannot write '{name[:80]}': {failure.strerror}.") from None
    if exists and not may_exist:
        hint = "Choose another name, or add `overwrite` or `append`."
        raise call.error(f"{path.name} exists.", hint)
    if not has_folder:
        raise call.error(f"There is no folder {path.parent}.")
    if not os.access(path if exists else path.parent, os.W_OK):
        raise call.error(f"Cannot write {path}: permission denied.")
    return path


def _source(plan: Plan, call: Arguments, wanted: str) -> str:
    """With no input open, it is the device that the session plays to."""
    if wanted:
        return plan.find_input(unquoted(wanted), call.position)
    if plan.state.rig.open_inputs:
        return ""
    if plan.port in plan.world.routing.inputs:
        return plan.port
    hint = "Add `from INPUT`, or choose one with %input NAME. %ports lists them."
    raise call.error("No input is chosen.", hint)


COMMANDS = (
    PercentCommand(
        "thru",
        "[INPUT [to PORT] [channel=N] [also] | off [INPUT]]",
        "Pass all that an input sends straight to an output.",
        _thru,
        "input",
        ("off",),
        for_files=True,
    ),
    PercentCommand(
        "capture",
        "[FILE.syx [from INPUT] [overwrite | append] | stop]",
        "Save the sysex dumps that arrive.",
        _capture,
        "file",
        ("stop",),
    ),
)
