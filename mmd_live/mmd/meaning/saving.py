"""Write a loop or handler as text that plays the same wherever it is put."""

import re
from collections.abc import Mapping

from mmd_live.errors import Source
from mmd_live.mmd.meaning.live import Setting
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.lines import PLACEHOLDER, Scanner
from mmd_live.mmd.vocabulary.values import Modulation, Value, write_value
from mmd_live.music.time import DEFAULT_PPQ


def standalone_text(node: syntax.Live | syntax.On, setting: Setting) -> str:
    """Its source, with the options and the values that it took from its surroundings."""
    inherited: dict[str, Value | None] = {
        "port": setting.port or None,
        "channel": setting.channel,
        "ppq": None if setting.ppq == DEFAULT_PPQ else setting.ppq,
    }
    options = "".join(
        f" {name}={write_value(value)}"
        for name, value in inherited.items()
        if value is not None and name not in node.options
    )
    values = {
        name: write_value(value)
        for name, value in setting.variables.items()
        if not isinstance(value, Modulation)
    }
    if not options and not values:
        return node.text
    header, rows = next(iter(Scanner(Source("", node.text)))), node.text.split("\n")
    lines = [_filled(header.text, values) + options]
    lines += (f"  {{{name} = {text}}}" for name, text in values.items())
    # The header's comment comes last, since it may run on into the body.
    lines[-1] += rows[0][len(header.text) :]
    return "\n".join([*lines, *rows[header.last :]])


def _filled(header: str, values: Mapping[str, str]) -> str:
    """The header is read before the body, so it needs the values themselves."""

    def fill_name(name: re.Match[str]) -> str:
        return f"({values[name[0]]})" if name[0] in values else name[0]

    return re.sub(PLACEHOLDER, lambda slot: re.sub(r"\w+", fill_name, slot[0]), header)
