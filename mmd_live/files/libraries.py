"""The device libraries that `@import` finds by name: those shipped, then the installed charts."""

import os
import re
import unicodedata
from collections import Counter
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.home import data_folder
from mmd_live.files.shipped import shipped_folder

_LISTED = 8


def charts_folder() -> Path:
    """Where `devices install` puts the charts: a folder for each maker, a file for each model."""
    return data_folder() / "charts"


def shipped_libraries() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("devices").glob("*.mmd"))}


def installed_charts() -> dict[str, Path]:
    """Each chart by its full name, such as `korg/volca_keys`."""
    folder = charts_folder()
    charts: dict[str, Path] = {}
    for path in sorted([*folder.glob("*.csv"), *folder.glob("*/*.csv")]):
        name = "/".join(map(plain_name, path.relative_to(folder).with_suffix("").parts))
        while name in charts:
            name += "_2"
        charts[name] = path
    return charts


def plain_name(text: str) -> str:
    """`Prophet '08+` as `prophet_08_plus`: what is left when case and punctuation do not count."""
    text = unicodedata.normalize("NFKD", text.casefold().replace("+", " plus "))
    return "_".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", text)))


def find_library(name: str) -> Path | None:
    """By `maker/model`, `maker model` or `model`, in any letter case and punctuation."""
    stem = re.sub(r"(?i)\.(mmd|csv)$", "", name.strip())
    wanted = _letters(stem)
    for library, path in shipped_libraries().items():
        if wanted == _letters(library) and not name.lower().endswith(".csv"):
            return path
    charts = installed_charts()
    if stem in charts:
        return charts[stem]
    matches = (
        [full for full in charts if wanted == _letters(full)]
        or [full for full in charts if wanted == _letters(_model(full))]
        or [full for full, path in charts.items() if wanted in _other_names(path)]
    )
    if len(matches) > 1:
        choices = " or ".join(f'"{full}"' for full in matches[:_LISTED])
        raise MmdLiveError(f"Several charts are called '{stem}'.", None, f"Write {choices}.")
    return charts[matches[0]] if matches else None


def library_names() -> list[str]:
    """Every name to offer: a chart's full name, and its model's too where that finds it."""
    shipped, charts = shipped_libraries(), installed_charts()
    uses = Counter(_letters(_model(name)) for name in (*shipped, *charts))
    models = [_model(full) for full in charts if "/" in full and uses[_letters(_model(full))] == 1]
    return [*shipped, *models, *charts]


def library_titles() -> dict[str, str]:
    """The device of each library, by the shortest name that finds it."""
    short, titles = set(library_names()), {}
    shipped = shipped_libraries()
    for name, path in shipped.items():
        titles[name] = "".join(re.findall(r'(?m)^device: "(.*)"', path.read_text("utf-8")))
    for full, path in installed_charts().items():
        name = _model(full) if _model(full) in short and _model(full) not in shipped else full
        titles.setdefault(name, f"{path.parent.name} {path.stem}" if "/" in full else path.stem)
    return titles


def search_libraries(words: str) -> dict[str, str]:
    """The `library_titles` that have each of the words in their name, maker or model."""
    wanted = [_letters(word) for word in words.split()]
    return {
        name: title
        for name, title in library_titles().items()
        if all(word in _letters(title) or word in _letters(name) for word in wanted)
    }


def library_name(path: Path) -> str | None:
    """The name that finds this file on any computer; None unless it is shipped or installed."""
    libraries = shipped_libraries() if path.suffix == ".mmd" else installed_charts()
    real = os.path.realpath(path)
    for name, known in libraries.items():
        if known.name == path.name and os.path.realpath(known) == real:
            return name
    return None


def library_with_alias(alias: str) -> str | None:
    """The shipped library that defines this alias, or the installed chart whose name starts it."""
    definition = f"\n@alias {alias.lower()} ".encode(errors="replace")
    for name, path in shipped_libraries().items():
        if definition in path.read_bytes():
            return name
    charts = [full for full in installed_charts() if alias.lower().startswith(f"{_model(full)}_")]
    return max(charts, key=lambda full: len(_model(full)), default=None)


def _model(full_name: str) -> str:
    return full_name.rpartition("/")[2]


def _other_names(chart: Path) -> list[str]:
    """The chart `Jupiter-X (Jupiter-Xm)` serves both models."""
    models = filter(None, map(_letters, re.split("[()]", chart.stem)))
    return [maker + model for model in models for maker in ("", _letters(chart.parent.name))]


def _letters(name: str) -> str:
    return plain_name(name).replace("_", "")
