"""Songs written for mmdc send the same with our libraries as with its own."""

import json
import re
import shutil

import pytest

from mmd_live.cli import main
from support import shared


def sent(path, capsys):
    status = main(["events", str(path), "--json", "--seed", "1"])
    rows = map(json.loads, capsys.readouterr().out.splitlines())
    return None if status else [(row["time"], row["bytes"]) for row in rows]


def test_each_device_song_that_plays_on_its_own_libraries(tmp_path, monkeypatch, capsys):
    corpus = shared("corpus/mmd")
    alone = shutil.copytree(corpus / "examples", tmp_path / "examples")
    compared = []
    for song in sorted((corpus / "examples").rglob("*.mmd")):
        if not re.search(r'(?m)^@import ".*devices/', song.read_text(encoding="utf-8")):
            continue
        monkeypatch.chdir(corpus)
        if theirs := sent(song, capsys):
            monkeypatch.chdir(tmp_path)
            assert sent(alone / song.relative_to(corpus / "examples"), capsys) == theirs, song.name
            compared.append(song.stem)
    assert {"02_quad_cortex_live_set", "10_powercab_automation"} <= set(compared)


@pytest.mark.parametrize("end", ["minimum", "maximum"])
def test_each_powercab_alias_has_the_numbers_of_its_source_and_says_so(importer, end):
    source = shared("corpus/mmd/devices/line6_powercab.mmd")
    ours, theirs = importer('@import "line6_powercab"'), importer(f'@import "{source.as_posix()}"')
    for name, alias in ours.aliases.items():
        assert alias.description.endswith("Unconfirmed")
        values = [[getattr(it, end), *it.options][-1] for it in alias.parameters[1:]]
        call = f"- {name} 3 {' '.join(map(str, values))}\n[+1b]"
        assert ours.send(call) == theirs.send(call) != []
