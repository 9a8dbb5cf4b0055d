"""Every shipped alias against its chart. bindings.txt says which row each one stands for."""

import csv
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

from mmd_live.files.shipped import shipped_folder
from support import shared

CHANNEL = 3
HELIX_FLOOR = "Line 6/Helix Floor.csv"
# Each library's prefix and charts.
LIBRARIES = {
    "bigsky": ("bigsky", "bigsky.yaml", "Strymon/BigSky.csv"),
    "digitakt": ("digitakt", "Elektron/Digitakt.csv"),
    "eventide_h90": ("h90",),
    "general_midi": ("gm", "MIDI Association/Generic MIDI 1.0.csv"),
    "helix": ("helix", "helix.yaml", HELIX_FLOOR),
    "hx_effects": ("hxfx", "hxeffects.yaml"),
    "hx_stomp": ("hxstomp", "hxstomp.yaml"),
    "hx_stomp_xl": ("hxstompxl", "hxstompxl.yaml"),
    "kemper": ("kemper", "profiler.yaml"),
    "line6_common": ("line6", "hxstompxl.yaml", HELIX_FLOOR),
    "microfreak": ("microfreak", "Arturia/MicroFreak.csv"),
    "minilogue_xd": ("minilogue_xd", "KORG/minilogue xd.csv"),
    "quad_cortex": ("(?:qc|cortex)", "quadcortex.yaml"),
    "timeline": ("timeline", "timeline.yaml", "Strymon/TimeLine.csv"),
    "volca_bass": ("volca_bass", "KORG/volca bass.csv"),
    "volca_beats": ("volca_beats", "KORG/volca beats.csv"),
    "volca_keys": ("volca_keys", "KORG/volca keys.csv"),
}


class Fact(NamedTuple):
    """What a chart says of one controller. `labels` has the values of each named setting."""

    number: int
    values: range
    labels: tuple = ()


def squash(text):
    """Without case, spaces and punctuation, but for a sign in front."""
    return re.sub(r"(?<!^)[-+]|[^-+a-z0-9]", "", text.strip().lower())


def span(low, high=None):
    return range(int(low), int(high or low) + 1)


def yaml_facts(path):
    chart = yaml.safe_load(path.read_text(encoding="utf-8"))
    for row in chart["cc"]:
        found = re.findall(r"(\d+)(?:-(\d+))?(?: [-=] |: )([^\n,]+)", row.get("description") or "")
        labels = tuple((label, span(low, high)) for low, high, label in found)
        yield row["name"], Fact(row["value"], span(row["min"], row["max"]), labels)
    in_prose = r"#(\d+) (Bank select LSB) \(values (\d)-(\d)\)"
    for number, name, low, high in re.findall(in_prose, chart["pc"]["description"] or ""):
        yield name, Fact(int(number), span(low, high))


def csv_facts(path):
    yield "Data entry", Fact(6, range(128))
    for row in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()):
        found = re.findall(r"(\d+)(?:-(\d+))?: ([^;]+)", row["usage"])
        labels = tuple((label, span(low, high)) for low, high, label in found)
        name, values = row["parameter_name"], span(row["cc_min_value"], row["cc_max_value"])
        for title in (name, f"{row['section']} {name}", row["parameter_description"]):
            yield title, Fact(int(row["cc_msb"]), values, labels)
        if row["cc_lsb"]:
            yield f"{name}, LSB", Fact(int(row["cc_lsb"]), values)
        if row["nrpn_msb"]:
            yield f"{name}, NRPN MSB", Fact(99, span(row["nrpn_msb"]))
            yield f"{name}, NRPN LSB", Fact(98, span(row["nrpn_lsb"]))


def assign_controllers(session):
    """Give each of the H90's defines a number of our own, as its owner would."""
    for number, define in enumerate(list(session.definitions.defines)):
        session.send(f"@define {define} {number}")
        yield define.removeprefix("H90_").removesuffix("_CC"), Fact(number, range(128))


def read_chart(library, session):
    facts = list(assign_controllers(session))
    for name in LIBRARIES[library][1:]:
        kind = name.rpartition(".")[2]
        facts += {"csv": csv_facts, "yaml": yaml_facts}[kind](
            shared(f"corpus/device-{kind}/{name}")
        )
    chart = defaultdict(list)
    for name, fact in facts:
        chart[squash(name)].append(fact)
    return chart


def read_bindings(library, arrow):
    text = Path(__file__).with_name("bindings.txt").read_text(encoding="utf-8")
    return [
        binding
        for names, lines in re.findall(r"(?ms)^\[(.*?)\]$(.*?)(?=^\[|\Z)", text)
        if library in names.split()
        for binding in re.findall(rf"(?m)^([^#].*?) {arrow} (.*)", lines.strip())
    ]


def calls_of(name, parameters, renames):
    """Each call of an alias of at most one parameter, with the row that it must send."""
    assert len(parameters) <= 1, f"{name} needs a `=>` line in bindings.txt"
    arguments = {"": ""}
    for parameter in parameters:
        ends = {end: f" = {end}" for end in (parameter.minimum, parameter.maximum)}
        options = {option: f" / {option}" for option in parameter.options}
        arguments = {"bool": {"off": " = 0", "on": " = 127"}, "enum": options}.get(
            parameter.kind, ends | options
        )
    for argument, value in arguments.items():
        call = f"{name} {argument}".strip()
        row = name + value
        for pattern, template in renames:
            if match := re.fullmatch(pattern, name):
                row = match.expand(template) + value
                break
            if match := re.fullmatch(pattern, call):
                row = match.expand(template)
                break
        yield call, row


def agrees(message, row, chart, drums):
    names, operator, wanted = re.fullmatch(r"(.*?)(?: ([=/~]) (.*))?", row).groups()
    if names == "pc":
        return message == (0xC0 + CHANNEL - 1, int(wanted))
    if names == "drum":
        return message == (0x90 + CHANNEL - 1, drums[wanted], 100)
    status, number, value = message
    facts = [fact for name in names.split("|") for fact in chart[squash(name)]]
    facts = [fact for fact in facts if fact.number == number and value in fact.values]
    if status != 0xB0 + CHANNEL - 1 or not facts:
        return False
    if operator != "/":
        return not operator or value == int(wanted)
    labels = [label for fact in facts for label, values in fact.labels if value in values]
    if not any(fact.labels for fact in facts):
        labels = ["on" if value else "off"]
    return any(squash(wanted) in squash(label) for label in labels)


@pytest.mark.parametrize("library", LIBRARIES)
def test_each_alias_sends_what_its_chart_says(importer, library):
    session = importer(f'@import "{library}"')
    drums = importer('@import "general_midi"').aliases["gm_drum"].parameters[1].options
    chart = read_chart(library, session)
    examples, renames = read_bindings(library, "=>"), read_bindings(library, "->")
    own = [alias for alias in session.aliases.values() if alias.origin.stem == library]
    assert own
    for alias in own:
        name = re.fullmatch(f"{LIBRARIES[library][0]}_(.*)", alias.name)[1]
        given = [example for example in examples if example[0].split()[0] == name]
        for call, rows in given or calls_of(name, alias.parameters[1:], renames):
            sent = session.send(f"- {alias.name} {CHANNEL}{call.removeprefix(name)}\n[+1b]")
            if " ~ " in rows:
                assert len(sent) > 10
                assert {message[:2] for message in sent} == {sent[0][:2]}
                del sent[1:]
            for message, row in zip(sent, rows.split("; "), strict=True):
                assert agrees(message, row, chart, drums), f"{call} sent {message}, not {row}"


def test_the_programs_are_in_the_order_of_aldas_instruments(importer):
    score = shared("corpus/alda/all-instruments.alda").read_text(encoding="utf-8")
    programs = importer('@import "general_midi"').aliases["gm_program"].parameters[1].options
    assert list(programs.values()) == list(range(128))
    pairs = zip(programs, re.findall(r"(?m)^midi-(.*?):", score)[:128], strict=True)
    unlike = {
        ours: theirs
        for ours, theirs in pairs
        if not any(word[:3] in theirs for word in re.findall("[a-z]{3,}", ours))
    }
    assert unlike == {"lead_voice": "solo-vox", "shanai": "shehnai"}


def test_the_drums_run_from_35_to_81(importer):
    drums = importer('@import "general_midi"').aliases["gm_drum"].parameters[1].options
    assert set(drums.values()) == set(range(35, 82))
    known = {"acoustic_bass_drum": 35, "closed_hi_hat": 42, "cowbell": 56, "open_triangle": 81}
    assert drums.items() >= known.items()


def test_all_libraries_import_together_and_keep_the_conventions(importer):
    paths = sorted(shipped_folder("devices").glob("*.mmd"))
    assert {path.stem for path in paths} == {*LIBRARIES, "line6_powercab"}
    session = importer("\n".join(f'@import "devices/{path.name}"' for path in paths))
    for alias in session.aliases.values():
        assert alias.parameters[0].kind == "channel", alias.name
        assert alias.description, alias.name
    for path in paths:
        front_matter = yaml.safe_load(path.read_text(encoding="utf-8").split("---\n")[1])
        credit = f"{front_matter['source']} {front_matter.get('second_source')}"
        assert all(chart in credit for chart in LIBRARIES.get(path.stem, ())[1:])
