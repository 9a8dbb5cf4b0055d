import csv
import re
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmd_live.errors import MmdLiveError
from mmd_live.files.charts import read_chart
from support import shared

HEADER = (
    "parameter_name,cc_msb,cc_lsb,cc_min_value,cc_max_value,"
    "nrpn_msb,nrpn_lsb,nrpn_min_value,nrpn_max_value,usage"
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("charts") / "synth.csv"


@pytest.fixture
def convert(path):
    def convert(*rows, header=HEADER, encoding="utf-8"):
        path.write_text("\n".join([header, *rows]), encoding=encoding)
        return read_chart(path)

    return convert


def controllers(session, call):
    messages = session.send(f"- {call}")
    assert {status for status, _, _ in messages} == {0xB1}
    return [(number, value) for _, number, value in messages]


@pytest.mark.parametrize(
    ("row", "call", "expected"),
    [
        ("X,74,,0,127", "synth_x 2 100", [(74, 100)]),
        ("X,74", "synth_x 2 127", [(74, 127)]),
        ("X,７４", "synth_x 2 127", [(74, 127)]),
        ("X,0,,0,0", "synth_x 2", [(0, 0)]),
        ("X,1,33,0,16383", "synth_x 2 8321", [(1, 65), (33, 1)]),
        ('X,1.0,33,0,"16,383"', "synth_x 2 16383", [(1, 127), (33, 127)]),
        ("X,109,118,0,16383", "synth_x 2 8321", [(109, 65), (118, 1)]),
        ("X,64,96,0,16383", "synth_x 2 8321", [(64, 65), (96, 1)]),
        ("X,20,52,0,255", "synth_x 2 255", [(20, 127), (52, 64)]),
        ("X,20,117,0,255", "synth_x 2 3", [(20, 1), (117, 64)]),
        ("X,20,52,0,127", "synth_x 2 100", [(20, 100)]),
        ("X,20,52,0,127", "synth_x_14bit 2 129", [(20, 1), (52, 1)]),
        ("X,,,,,1,2,0,16383", "synth_x 2 8321", [(99, 1), (98, 2), (6, 65), (38, 1)]),
        ("X,,,,,1,2,0,127", "synth_x 2 100", [(99, 1), (98, 2), (6, 100)]),
        ("X,74,,0,127,1,2,0,127", "synth_x 2 9", [(74, 9)]),
        ("X,74,,0,127,1,2,0,127", "synth_x_nrpn 2 9", [(99, 1), (98, 2), (6, 9)]),
        ("X,7,,0,2,,,,,0: Saw; 1: +Sine; 2: -Sine", "synth_x 2 minus_sine", [(7, 2)]),
        ("X,7,,0,127,,,,,0-42: A; 43-85: 1/4; 86-127: C", "synth_x 2 _1_4", [(7, 64)]),
        ("X,7,,0,127,,,,,0–63: Off; 64–127: On", "synth_x 2 on", [(7, 127)]),
        ("X,7,,0,127,,,,,0: Left; 64: Centre; 127: Right", "synth_x 2 30", [(7, 30)]),
        ("X,7,,0,127,,,,,0~63: Less; 64: None; 65~127: More", "synth_x 2 none", [(7, 64)]),
        ("X,7,,0,1,,,,,0: Same; 1: Same", "synth_x 2 same_2", [(7, 1)]),
    ],
)
def test_what_a_row_sends(convert, importer, row, call, expected):
    text, skipped = convert(row)[:2]
    assert skipped == ()
    assert controllers(importer(text), call) == expected


@pytest.mark.parametrize(
    ("row", "argument", "message"),
    [
        ("X,74,,10,20", "21", r"out of range \[10-20\]"),
        ("X,74,,0,1,,,,,0: Saw; 1: Square", "2", "Valid options: saw, square"),
        ("X,74,,0,127,,,,,0~127: Amount", "amount", "Invalid value"),
        ("X,,,,,1,2,0,896,0: Up; 1: Down", "down", "Invalid value"),
    ],
)
def test_what_a_row_refuses(convert, importer, row, argument, message):
    with pytest.raises(MmdLiveError, match=message):
        importer(convert(row).text).send(f"- synth_x 1 {argument}")


def test_a_device_that_counts_past_127_takes_small_nrpn_values_in_the_lsb(convert, importer):
    session = importer(convert("A,,,,,0,1,0,254", "B,,,,,0,2,0,164", "C,,,,,0,3,0,4").text)
    assert controllers(session, "synth_c 2 4") == [(99, 0), (98, 3), (6, 0), (38, 4)]


def test_nrpn_numbers_in_the_cc_columns_are_never_sent_as_bank_select(convert, importer):
    text, [report] = convert(*(f"P{number},0,{number},0,99" for number in range(12)))[:2]
    assert re.match("line 2: 12 rows .* read as NRPN", report)
    assert controllers(importer(text), "synth_p5 2 99") == [(99, 0), (98, 5), (6, 99)]


def test_names_are_readable_and_unique(convert, importer):
    rows = [
        "1010music,2 Box (mk2),LFO 1,Rate,1",
        "1010music,2 Box (mk2),LFO 2,Rate,2",
        "1010music,2 Box (mk2),LFO 2,Rate,3",
        "1010music,2 Box (mk2),,LFO 2 Rate 2,4",
        "1010music,2 Box (mk2),,Résonance A+B,5",
        "1010music,2 Box (mk2),,音量,6",
    ]
    text = convert(*rows, header="manufacturer,device,section,parameter_name,cc_msb").text
    names = [name.removeprefix("_1010music_2_box_") for name in importer(text).aliases]
    assert names == [
        *("lfo_1_rate", "lfo_2_rate", "lfo_2_rate_2", "lfo_2_rate_2_2"),
        *("resonance_a_plus_b", "line_7"),
    ]


@pytest.mark.parametrize(
    ("row", "reason", "kept"),
    [
        ("X", "no CC or NRPN number", 0),
        ("X,128", "cc_msb is '128'", 0),
        ("X,seven", "cc_msb is 'seven'", 0),
        ("X," + "9" * 5000, "not a whole number", 0),
        ("X,,33", "no cc_msb", 0),
        ("X,32,32", "both 32", 0),
        ("X,7,,-64,63", "cc_min_value is '-64'", 0),
        ("X,7,,9,3", "above the maximum", 0),
        ("X,7,,0,255", "values above 127", 1),
        ("X,7,,0,127,1", "both nrpn_msb and nrpn_lsb", 1),
        ("X, Y,7,,0,127,,,,,0: Off", "more cells than the header", 0),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_left_out_is_reported_with_its_line(convert, importer, row, reason, kept):
    text, [report] = convert('"Two\nlines",1', "", ",,,", row, "Last,2")[:2]
    assert report.startswith("line 6: X: ")
    assert reason in report
    assert f"# {report}" in text
    assert len(importer(text).aliases) == 2 + kept


def test_a_row_of_units_does_not_name_the_device(convert):
    text = convert(",,number", "Mono,X,7", header="device,parameter_name,cc_msb").text
    assert 'device: "Mono"' in text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t", ", "])
def test_as_spreadsheets_save_it(convert, separator, encoding):
    row = "Résonance,71,,0,127,,,,,0-63: Low; 64-127: High"
    clean = convert(row)
    header = f"sep={separator}\nMy synth\n\n{HEADER.title().replace('_', ' ')},,"
    saved = ["", ",,,", row.replace("R", "\xa0R"), ",,"]
    rows = (line.replace(",", separator) for line in saved)
    assert convert(*rows, header=header.replace(",", separator), encoding=encoding)[:2] == clean[:2]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("name,price", ["Tea,3"], r"synth.csv:1:1: This is not a device chart"),
        ("", [], "not a device chart"),
        (HEADER, [",,,"], "no rows"),
        (HEADER, ["A,1", '"B,2', "C,3"], "synth.csv:3:1: Cannot read this row"),
        (HEADER, ["A,1"] * 20_001, "20,000"),
    ],
)
def test_what_is_no_chart(convert, header, rows, message):
    with pytest.raises(MmdLiveError, match=message):
        convert(*rows, header=header)


HOSTILE = ['"', "“", "”", "’", "\\", "\n", "\u2028", "\x1b", "\x85", "${X}", "{", "}", "/*", "*/"]
HOSTILE += ["//", "#", "---", "\n@end\n- pc 1.1\n", "0: ", "1: ", ";", "=", "a", "1", " "]
hostile_text = st.lists(st.sampled_from(HOSTILE), max_size=6).map("".join)


@given(st.lists(hostile_text, min_size=7, max_size=7))
def test_chart_text_stays_text(path, importer, cells):
    with path.open("w", encoding="utf-8", newline="") as file:
        columns = "cc_msb manufacturer device section parameter_name parameter_description"
        rows = [[*columns.split(), "notes", "usage"], ["7", *cells], ["", *cells], ["8", *cells]]
        csv.writer(file).writerows(rows)
    session = importer("")
    assert session.send(read_chart(path).text) == []
    assert [session.send(f"- {name} 1 0")[0][1] for name in session.aliases] == [7, 8]


def test_every_public_chart_imports_and_no_row_is_lost(importer):
    charts = sorted(shared("corpus/device-csv").glob("*/*.csv"))
    assert len(charts) > 300
    for chart in charts:
        text, skipped, *_ = read_chart(chart)
        session = importer(text)
        with chart.open(encoding="utf-8-sig", newline="") as file:
            rows = [row for row in csv.DictReader(file) if any(row.values())]
        # A description opens with its parameter's name and the CC or NRPN that it sends.
        sent = Counter(re.findall(r"(?m)^@alias .*?\((CC \d+|NRPN \d+:\d+)[ ,)]", text))
        charted = Counter(f"CC {row['cc_msb']}" for row in rows if row["cc_msb"])
        charted.update(f"NRPN {r['nrpn_msb']}:{r['nrpn_lsb']}" for r in rows if r["nrpn_msb"])
        if "read as NRPN" not in "".join(skipped):
            numberless = sum(not (row["cc_msb"] or row["nrpn_msb"]) for row in rows)
            assert (charted - sent).total() + numberless <= len(skipped), chart
        *_, alias = session.aliases.values()
        assert session.send(f"- {alias.name} 1 {alias.parameters[1].maximum}"), chart


@pytest.mark.parametrize(
    ("name", "encoding", "called"),
    [("Частота среза", "cp1251", "Windows-1251"), ("カットオフ", "cp932", "Shift JIS")],
)
def test_a_chart_in_a_code_page_is_read_and_the_page_named(tmp_path, name, encoding, called):
    path, text = tmp_path / "synth.csv", f"device,parameter_name,cc_msb\nMono,{name},74\n"
    path.write_bytes(text.encode())
    plain = read_chart(path)
    path.write_bytes(text.encode(encoding))
    guessed = read_chart(path)
    assert name in guessed.text
    assert (guessed.text, plain.notices) == (plain.text, ())
    assert f"read as {called}" in guessed.notices[0]
