"""Write a loop, scene or handler as text that plays the same wherever it is put."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from mmd_live.errors import Source
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.handlers import Field, Handler
from mmd_live.mmd.meaning.live import Loop, Scene, Setting
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.lines import Scanner
from mmd_live.mmd.vocabulary.values import Modulation, Value, show, write_string, write_value
from mmd_live.music.time import BEAT, DEFAULT_PPQ


def loop_text(node: syntax.Live, setting: Setting, start: int | None, end: int | None) -> str:
    """Its interval stays an expression, since each cycle computes it anew."""
    header = f"@live {node.name}"
    if every := node.options.get("every"):
        header += f" every {_write(every, setting.variables)}"
    if node.start and start is not None:
        header += f" from {_write_mark(node.start, start)}"
    if node.end and end is not None:
        header += f" to {_write_mark(node.end, end - (start or 0))}"
    return _standalone(node, header, setting, bool(node.start or node.end))


def scene_text(node: syntax.SceneBlock, setting: Setting) -> str:
    return _standalone(node, f"@scene {node.name}", setting, False)


def handler_text(node: syntax.On, handler: Handler) -> str:
    is_hex = node.trigger.name.lower() == "sysex"
    fields = (_write_field(field, is_hex) for field in handler.fields)
    is_computed = any(
        isinstance(part, syntax.Apply) or (isinstance(part, syntax.Slot) and not _is_name(part))
        for argument in node.trigger.arguments
        for part in syntax.walk(argument)
    )
    header = " ".join(["@on", node.trigger.name, *fields])
    return _standalone(node, header, handler.setting, is_computed)


def text_in(part: Loop | Scene | Handler, definitions: Definitions, folder: Path) -> str:
    """Its text for a file in `folder`, from where it still finds the files that it names."""
    own = (alias.text for alias in definitions.aliases.values() if alias.origin is None)
    names_files = re.search(
        r"(?im)sysex_file|^\s*%(load|song|setlist)", "\n".join([part.text, *own])
    )
    path = relative_path(part.setting.directory, folder)
    if not names_files or path == ".":
        return part.text
    header = next(iter(Scanner(Source("", part.text)))).text
    name = None if isinstance(part, Handler) else re.match(r"\S+\s+\S+", header)
    at = name.end() if name else len(header)
    return f"{part.text[:at]} folder={write_value(path)}{part.text[at:]}"


def relative_path(path: Path, folder: Path) -> str:
    """Absolute only where there is no way from one to the other, as between Windows drives."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return path.resolve().as_posix()


def _standalone(
    node: syntax.Live | syntax.SceneBlock | syntax.On,
    header: str,
    setting: Setting,
    is_computed: bool,
) -> str:
    """Its source, with the options and the values that it took from its surroundings."""
    options: dict[str, Value | None] = {
        "port": setting.port or None,
        "channel": setting.channel,
        "ppq": None if setting.ppq == DEFAULT_PPQ else setting.ppq,
    }
    values = [
        f"  {{{name} = {write_value(value)}}}"
        for name, value in setting.variables.items()
        if not isinstance(value, Modulation)
    ]
    given = {name: value for name, value in options.items() if value is not None}
    written = {name: getattr(it, "value", None) for name, it in node.options.items()}
    written.pop("every", None)
    if not (is_computed or values) and written == given:
        return node.text
    header += "".join(f" {name}={write_value(value)}" for name, value in given.items())
    if isinstance(node, syntax.Live) and node.statement:
        block = [header, *values, f"  {node.statement}", "@end"]
        return "\n".join(block) if values else f"{header} {node.statement}"
    old, rows = next(iter(Scanner(Source("", node.text)))), node.text.split("\n")
    lines = [header, *values]
    # The header's comment comes last, since it may run on into the body.
    lines[-1] += rows[0][len(old.text) :]
    return "\n".join([*lines, *rows[old.last :]])


def _is_name(slot: syntax.Slot) -> bool:
    return isinstance(slot.inner, syntax.Name) and not slot.dollar


def _write_field(field: Field, is_hex: bool) -> str:
    if field.name:
        return f"{{{field.name}:{show(field.minimum)}-{show(field.maximum)}}}"
    return f"{int(field.minimum):02X}" if is_hex else show(field.minimum)


def _write_mark(mark: syntax.Mark, ticks_on: int) -> str:
    if isinstance(mark, syntax.BarMark) and not mark.relative:
        return f"[{mark.bars + 1}.{mark.beats + 1}.{mark.ticks}]"
    if isinstance(mark, syntax.ClockMark):
        return f"[0:{show(float(mark.seconds))}]"
    return f"[+{show(ticks_on / BEAT)}b]"


def _write(node: syntax.Expression, values: Mapping[str, Value]) -> str:
    """An expression as text. A header is read before the body, so it needs the `values`."""
    match node:
        case syntax.Literal():
            return node.text
        case syntax.Quoted():
            return write_string(node.value)
        case syntax.Name(name=name) | syntax.Slot(inner=syntax.Name(name=name)) if name in values:
            return f"({write_value(values[name])})"
        case syntax.Name():
            return node.name
        case syntax.Typed(parameter=parameter):
            known = {parameter.name: parameter.default, **values}[parameter.name]
            return f"${{{parameter.name}}}" if known is None else f"({write_value(known)})"
        case syntax.Slot():
            return f"${{{_write(node.inner, values)}}}"
        case syntax.Unary():
            return f"({node.operator} {_write(node.operand, values)})"
        case syntax.WithUnit():
            return f"({_write(node.amount, values)}){node.unit}"
        case syntax.Chain():
            links = "".join(f" {sign} {_write(it, values)}" for _, sign, it in node.links)
            return f"({_write(node.first, values)}{links})"
    keywords = (f"{name}={_write(it, values)}" for name, it in node.keywords)
    return f"{node.name}({', '.join([*(_write(it, values) for it in node.arguments), *keywords])})"
