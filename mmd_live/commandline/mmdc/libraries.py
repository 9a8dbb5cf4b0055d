"""`library` and its actions, which are those of `devices` under mmdc's names."""

import argparse
import json
import os
from pathlib import Path

from mmd_live.commandline import devices
from mmd_live.commandline.options import whole_number
from mmd_live.errors import MmdLiveError, printable
from mmd_live.files.atomic import write_atomically
from mmd_live.files.charts import read_chart
from mmd_live.files.kinds import check_name_for
from mmd_live.files.libraries import plain_name
from mmd_live.files.text import read_text
from mmd_live.music.notation import count_of

_FOLDER = Path("devices")
_TEMPLATE = """\
---
device: {device}
manufacturer: {manufacturer}
default_channel: {channel}
---
# Replace these with what the device's MIDI chart lists. The channel comes first in each alias.

@alias {prefix}_preset pc.{{ch:channel}}.{{preset:0-127}} "Load a preset"
@alias {prefix}_volume cc.{{ch:channel}}.7.{{value:0-127}} "Set the volume"
@alias {prefix}_start {{ch:channel}} {{preset:0-127}} "Load a preset at full volume"
  - {prefix}_preset {{ch}} {{preset}}
  - {prefix}_volume {{ch}} 127
@end
"""


def library(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    match options.action:
        case "list":
            devices.list_libraries()
        case "info":
            devices.list_aliases(options.name)
        case "search":
            devices.list_matches(" ".join(options.words))
        case "validate":
            _validate(options.name)
        case "create":
            _create(options)
        case "install":
            _copy(options.name, options.output)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "mmd-live library", description="Device libraries, as in mmdc."
    )
    add = parser.add_subparsers(dest="action", metavar="ACTION", required=True).add_parser
    add("list", help="list the libraries")
    add("info", help="list the aliases of one").add_argument("name", metavar="NAME")
    add("search", help="find by maker or model").add_argument("words", metavar="WORD", nargs="+")
    add("validate", help="check a library").add_argument("name", metavar="FILE")
    create = add("create", help="start a library of your own")
    create.add_argument("name", metavar="NAME")
    create.add_argument("-o", "--output", type=Path, help="default: devices/NAME.mmd")
    create.add_argument("-m", "--manufacturer", default="")
    create.add_argument("-d", "--device", help="its full name")
    create.add_argument("-c", "--channel", type=whole_number(1, 16), default=1)
    install = add("install", help="copy a library or chart here, to edit")
    install.add_argument("name", metavar="NAME")
    install.add_argument("-o", "--output", type=Path, default=_FOLDER, help="default: devices")
    return parser


def _validate(name: str) -> None:
    aliases = devices.own_aliases(devices.find_device(name))
    if not aliases:
        raise MmdLiveError(f"{name} is no library: it has no @alias.", None, "For a song: validate")
    print(printable(f"{name}: ok, {count_of(len(aliases), 'alias')}"))


def _create(options: argparse.Namespace) -> None:
    name = plain_name(options.name.removesuffix(".mmd"))
    if not name:
        raise MmdLiveError(f"'{options.name}' cannot name a library.", None, "Try my_synth")
    prefix = name if name.isascii() and name[0].isalpha() else "device"
    text = _TEMPLATE.format(
        device=json.dumps(options.device or options.name, ensure_ascii=False),
        manufacturer=json.dumps(options.manufacturer, ensure_ascii=False),
        channel=options.channel,
        prefix=prefix,
    )
    _write_new(options.output or _FOLDER / f"{name}.mmd", text)


def _copy(name: str, folder: Path) -> None:
    if "://" in name:
        hint = "Download a library and @import it. For charts: mmd-live devices install --from URL"
        raise MmdLiveError("`library install` takes a name or a file, not a URL.", None, hint)
    path = devices.find_device(name)
    text = read_chart(path).text if path.suffix.lower() == ".csv" else read_text(path)
    _write_new(folder / f"{plain_name(path.stem)}.mmd", text)


def _write_new(path: Path, text: str) -> None:
    check_name_for(path, "mmd")
    if os.path.lexists(path):
        raise MmdLiveError(f"{path} exists already.", None, "Choose another place with -o.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MmdLiveError(f"Cannot make {path.parent}: {error.strerror}") from None
    write_atomically(path, text.encode(errors="replace"))
    print(printable(f'Wrote {path}. Use it with @import "{path.as_posix()}".'))
