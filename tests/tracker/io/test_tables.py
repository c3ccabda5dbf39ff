"""A table gives the same result however it was saved, or an error that names the place."""

import gzip
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tracker import InputError, Setup
from tracker._data.text import read_text
from tracker._io.formats import read_table
from tracker._io.reports import read_reports
from tracker._io.table import guard_text
from tracker._io.trajectories import read_trajectories

SETUP = Setup(
    sensor=[
        {"name": "Gävle", "kind": "radar", "position": [0, 0]},
        {"name": "mast", "kind": "bearing", "position": [900, 0]},
    ]
)
HEADER = ["time", "sensor", "range", "bearing"]
ROWS = [
    ["0", "Gävle", "1200.5", "10.25"],
    ["0.5", "mast", "", "333.7"],
    ["1", "Gävle", "", ""],
    ["2", "Gävle", "1250.125", "0"],
]
NAN = np.nan
VALUES = [[1200.5, 10.25, NAN], [333.7, NAN, NAN], [NAN, NAN, NAN], [1250.125, 0, NAN]]
CLEAN = "".join(",".join(row) + "\n" for row in [HEADER, *ROWS])


def assert_as_clean(path):
    reports, _ = read_reports(path, SETUP)
    assert reports.time.tolist() == [0, 0.5, 1, 2]
    assert reports.sensor.tolist() == [0, 1, 0, 0]
    np.testing.assert_array_equal(reports.values, VALUES)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    order=st.permutations(range(5)),
    title=st.sampled_from([[], ["Time and range, trial 7", ""], ["# 2024; 3; 1", "time,12:00"]]),
    flags=st.sets(st.sampled_from(["comma", "quotes", "spaces", "blanks", "gzip", "hint"])),
)
def test_any_way_of_saving_gives_the_clean_result(
    saved, delimiter, encoding, newline, case, order, title, flags
):
    def cell(text):
        text = text.replace(".", ",") if "comma" in flags else text
        text = f'"{text}"' if "quotes" in flags or delimiter in text else text
        return f" {text} " if "spaces" in flags else text

    rows = [[*map(case, HEADER), "note"], *([*row, "1;2;3 or 4|5"] for row in ROWS)]
    lines = [delimiter.join(cell(row[column]) for column in order) for row in rows]
    if "blanks" in flags:
        lines[2:2] = ["", delimiter * 4, "  "]
    hint = [f"sep={delimiter}"] if "hint" in flags else []
    data = newline.join(hint + title + lines).encode(encoding)
    assert_as_clean(saved(gzip.compress(data) if "gzip" in flags else data))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("333.7", "-26.3").replace(",0\n", ",360\n"),
        CLEAN.replace("1200.5", '"1,200.5"').replace("1250.125", "1 250.125"),
        CLEAN.replace("1,Gävle,,", "1,GÄVLE"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n1,", "\n# restarted\n\ufefftime,sensor,range,bearing\n1,"),
        "# " + CLEAN,
        CLEAN.replace("range", "Range (km)").replace("1200.5", "1.2005").replace("1250.", "1.250"),
        CLEAN.replace("bearing", "bearing_deg,note").replace("10.25", '10.25,"two,\nlines"'),
    ],
)
def test_other_spellings(saved, text):
    reports, _ = read_reports(saved(text), SETUP)
    np.testing.assert_allclose(reports.values, VALUES, rtol=1e-15)


def test_a_stray_byte_does_not_spoil_utf8(saved):
    assert_as_clean(saved(b"Caf\xe9\n" + CLEAN.encode()))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1200.5", "far", "line 2, column 'range': 'far' is not a finite number"),
        ("333.7", "inf", "line 3, column 'bearing': 'inf' is not a finite number"),
        ("1200.5", "1e300", "line 2, column 'range': '1e300' is beyond the limit"),
        ("1200.5", "-900", "line 2, column 'range': '-900' is out of bounds"),
        ("333.7", "5900", "set columns.bearing.unit"),
        ("mast", "tower", "line 3, column 'sensor': 'tower' is not a sensor of the setup"),
        ("bearing", "azimuth", 'put bearing = "azimuth" under [columns]'),
        ("range", "range (leagues)", "'leagues' is not a unit of length"),
        ("1200.5", "1200,5", "line 2: 5 cells, where the header has 4"),
        ("\n2,Gävle,1250.125", '\n\n\n2,Gävle,"1250,125"', "line 7, column 'range'"),
        ("mast", '"mast', "line 3: a quotation mark is never closed"),
        ("bearing\n", "bearing,bearing\n", "differ, and either could be bearing"),
        (CLEAN, "\n \n", "the file is empty"),
        (CLEAN, "0,1,2,3\n", "no header row"),
        (CLEAN, "PK\x03\x04", "no workbook"),
    ],
)
def test_errors_name_the_place(saved, old, new, message):
    path = saved(CLEAN.replace(old, new))
    with pytest.raises(InputError, match=re.escape(message)) as error:
        read_reports(path, SETUP)
    assert str(error.value).startswith(str(path))


def test_lines_are_counted_through_notes_and_long_files(saved):
    text = 'time,x,y,note\n0,1,2,"a\nb"\n' + "1,1,2,\n" * 12_000 + "2,1,x,\n"
    with pytest.raises(InputError, match="line 12004, column 'y'"):
        read_reports(saved(text), Setup(sensor=[{}]))


@pytest.mark.parametrize(("decimal", "x"), [(",", 1.234), (".", 1234)])
def test_a_doubtful_comma_needs_the_key(saved, decimal, x):
    path = saved("time\tx\ty\n0\t1,234\t7\n")
    with pytest.raises(InputError, match=r"decimals or thousands; set columns\.x\.decimal"):
        read_reports(path, Setup(sensor=[{}]))
    reports, _ = read_reports(path, Setup(sensor=[{}], columns={"x": {"decimal": decimal}}))
    assert reports.values[0, 0] == x


def test_points_among_decimal_commas_are_not_taken_for_decimals(saved):
    with pytest.raises(InputError, match="decimals or thousands"):
        read_reports(saved("time;x;y\n0;1.234;7,5\n"), Setup(sensor=[{}]))


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("1.5,inf\n,4\n", ()),
        ("1,5;∞\n;4\n", ()),
        ("Costs\n\na\tb\n1.5\tInfinity\n\t4\n", ("a", "b")),
        ("  1.5   inf\n  inf   4\n", ()),
    ],
)
def test_a_matrix_needs_no_header(saved, text, header):
    table = read_table(saved(text))
    assert table.header == header
    columns = [table.numbers(column, blank=np.inf, infinite=True).tolist() for column in (0, 1)]
    assert columns == [[1.5, np.inf], [np.inf, 4]]


@pytest.mark.parametrize("text", ["=1+1", "@A1", "-east", "'=quoted", "'plain", "-5"])
def test_guarded_text_reads_back(saved, text):
    cell = guard_text(text)
    assert cell[0] not in "=@+-" or cell == "-5"
    assert read_table(saved(f"name,n\n{cell},1\n")).labels(0)[0] == [text]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_size_limit_holds_once_unpacked(saved, pack):
    path = saved(pack(b"0" * 5000))
    assert len(read_text(path, max_bytes=5000)) == 5000
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(path, max_bytes=4999)


def test_a_huge_header_over_short_rows_is_refused(saved):
    with pytest.raises(InputError, match="far shorter"):
        read_reports(saved("time" + ",a" * 30_000 + "\n" + "1\n" * 30_000), SETUP)


def test_truth_is_sorted_and_takes_usual_names(saved):
    truth = read_trajectories(saved("ID (ICAO);East (km);North (km);t\nb;1,5;2;9\na;3;4;1\n"))
    assert (truth.time.tolist(), truth.name.tolist()) == ([1, 9], ["a", "b"])
    assert truth.position.tolist() == [[3000, 4000], [1500, 2000]]


def test_a_target_is_in_one_place_at_a_time(saved):
    with pytest.raises(InputError, match=r"line 3.*already has a row at this time"):
        read_trajectories(saved("time,target,x,y\n0,a,1,2\n0,a,3,4\n"))


def test_zero_bytes_that_a_power_cut_leaves(tmp_path):
    (path := tmp_path / "log.csv").write_bytes(b"time,x,y\n0,1,2\n" + bytes(500))
    assert read_table(path).cells.tolist() == [["0", "1", "2"]]
    path.write_bytes(path.read_bytes() + b"9,1,2\n")
    with pytest.raises(InputError, match="line 3: a zero byte"):
        read_table(path)
