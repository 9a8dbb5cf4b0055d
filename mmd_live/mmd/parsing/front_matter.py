"""The YAML between `---` lines at the top of a file."""

import re
from typing import TYPE_CHECKING, NamedTuple

from mmd_live.errors import MmdLiveError, Position, Source
from mmd_live.limits import MAX_NESTING
from mmd_live.mmd.vocabulary.commands import PPQ, TEMPO, to_signature
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Fault, to_number
from mmd_live.music.time import DEFAULT_PPQ, Signature

if TYPE_CHECKING:
    import yaml

MAX_CHARACTERS = 32_000
MAX_VALUES = 100_000

_NUMBERS = {
    "tempo": TEMPO._replace(name="tempo"),
    "ppq": PPQ,
    "midi_format": Parameter("midi_format", "range", 0, 2),
    "default_channel": Parameter("default_channel", "channel", 1, 16),
    "default_velocity": Parameter("default_velocity", "range", 0, 127),
}
_SYNONYMS = {
    **dict.fromkeys(("bpm", "speed"), "tempo"),
    **dict.fromkeys(
        ("time", "meter", "metre", "signature", "time_sig", "timesig"), "time_signature"
    ),
    **dict.fromkeys(("resolution", "ppqn", "ticks_per_beat"), "ppq"),
    "channel": "default_channel",
    "midi_channel": "default_channel",
    "velocity": "default_velocity",
    "format": "midi_format",
    "port": '@port "NAME", below the front matter',
    "import": '@import "FILE", below the front matter',
    "swing": "%swing, below the front matter",
    "seed": "%seed, below the front matter",
}
_SIMPLE_ROW = (
    r"""(?:(\w+): +(?:"([^"\\]*)"|(\[[\d, ]*\]|“.*”|‘.*’|\w(?:[^:#]|:\S|(?<=\S)#)*+))|)"""
    r""" *+(?:(?<!\S)#.*)?"""
)

# Each key with its value as text, and the row that it is on, from 0.
Entries = list[tuple[str, str, int]]


class Settings(NamedTuple):
    """What the front matter says. `notices` tell of keys that look like slips."""

    title: str = ""
    tempo: float | None = None
    time_signature: Signature | None = None
    ppq: int = DEFAULT_PPQ
    midi_format: int = 1
    default_channel: int | None = None
    default_velocity: int | None = None
    notices: tuple[str, ...] = ()


def read_settings(text: str, source: Source, fence: int) -> Settings:
    """`text` starts on the line after `fence`."""
    start = Position(source, fence)
    if len(text) > MAX_CHARACTERS:
        message = f"The front matter is too long: the limit is {MAX_CHARACTERS:,} characters"
        raise MmdLiveError(message, start)
    text = re.sub("[\t\xa0\u202f]", " ", text)
    entries = _simple_entries(text)
    settings = Settings()
    seen: set[str] = set()
    for key, value, row in _yaml_entries(text, start) if entries is None else entries:
        if doubt := _doubt(key.lower(), seen):
            notice = f"{Position(source, fence + 1 + row)}: {doubt}"
            settings = settings._replace(notices=(*settings.notices, notice))
        seen.add(key.lower())
        try:
            settings = _with_entry(settings, key.lower(), value.strip().strip("“”‘’"))
        except Fault as fault:
            fault.position = Position(source, fence + 1 + row)
            raise
    return settings


def _doubt(key: str, seen: set[str]) -> str:
    ours = (*_NUMBERS, "time_signature", "title")
    if key in ours:
        return f"{key} is set twice, and the last one counts." if key in seen else ""
    plain = re.sub("[ -]", "_", key)
    meant = _SYNONYMS.get(plain) or next((it for it in ours if _is_slip_of(plain, it)), "")
    return f"The key '{key}' is ignored. Did you mean {meant}?" if meant else ""


def _is_slip_of(word: str, key: str) -> bool:
    """Whether they differ by at most one letter each, or by two letters swapped."""
    if abs(len(word) - len(key)) > 1 or len(key) < 5:
        return False
    cuts = [{it, *(it[:at] + it[at + 1 :] for at in range(len(it)))} for it in (word, key)]
    return bool(cuts[0] & cuts[1])


def _with_entry(settings: Settings, key: str, value: str) -> Settings:
    if key == "title":
        return settings._replace(title=value)
    if key == "time_signature":
        written = value.strip("[]").replace(" ", "").replace(",", "/")
        return settings._replace(time_signature=to_signature(written))
    if key in _NUMBERS:
        number = to_number(_NUMBERS[key].accept(value, "in the front matter"))
        return settings._replace(**{key: number})  # type: ignore[arg-type]
    return settings


def _simple_entries(text: str) -> Entries | None:
    """Rows of `key: value`, which is nearly all front matter. PyYAML is slow to import."""
    entries = []
    for row, line in enumerate(text.split("\n")):
        match = re.fullmatch(_SIMPLE_ROW, line)
        if match is None:
            return None
        if match[1]:
            entries.append((match[1], match[2] or match[3] or "", row))
    return entries


def _yaml_entries(text: str, start: Position) -> Entries:
    """Reads YAML's nodes and builds no objects, so tags run nothing and aliases copy nothing."""
    import yaml

    try:
        if re.search(rf"(?:[\[{{]\s*+){{{MAX_NESTING}}}", text):
            raise RecursionError  # PyYAML takes seconds to find this out
        root = yaml.compose(text, yaml.SafeLoader)
        size = _size(root, {}, 0) if root else 0
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = (
            Position(start.source, start.line + 1 + mark.line, mark.column + 1) if mark else start
        )
        problem = getattr(error, "problem", None) or "it holds a control character"
        hint = "Write each line as key: value, with quotes round a value that holds a colon."
        raise MmdLiveError(f"The front matter is not valid YAML: {problem}", place, hint) from None
    except RecursionError:
        message = f"The front matter is nested more than {MAX_NESTING} deep"
        raise MmdLiveError(message, start) from None
    if size > MAX_VALUES:
        message = f"The front matter's YAML aliases expand past the limit of {MAX_VALUES:,} values"
        raise MmdLiveError(message, start)
    if root is None:
        return []
    if not isinstance(root, yaml.MappingNode):
        raise MmdLiveError(
            "The front matter must be lines of key: value",
            start,
            "A space follows the colon, as in tempo: 90. Music goes below the second ---.",
        )
    return [(_text(key), _text(value), key.start_mark.line) for key, value in root.value]


def _size(node: "yaml.Node", sizes: dict[int, int], depth: int) -> int:
    """How many values there would be with every alias written out."""
    if depth > MAX_NESTING:
        raise RecursionError
    if id(node) not in sizes:
        children = () if isinstance(node.value, str) else node.value
        if children and isinstance(children[0], tuple):
            children = [half for pair in children for half in pair]
        sizes[id(node)] = 1 + sum(_size(child, sizes, depth + 1) for child in children)
    return sizes[id(node)]


def _text(node: "yaml.Node") -> str:
    if isinstance(node.value, str):
        return node.value
    items = (getattr(item, "value", None) for item in node.value[:3])
    return ",".join(item if isinstance(item, str) else "?" for item in items)
