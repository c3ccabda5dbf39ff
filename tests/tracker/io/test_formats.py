"""Each format against its specification, whole and damaged."""

import sys
from collections import Counter
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tracker import InputError, Setup
from tracker._fitting import survey
from tracker._io import read, read_problem, read_table
from tracker._io.formats import FORMATS, workbook

NAMES = ("asterix", "pcap", "pcapng", "xlsx", "parquet", "ais", "sbs", "mot")
MAY = datetime(2024, 5, 6, tzinfo=UTC).timestamp()


@pytest.fixture
def decoded(saved):
    def decode(*parts):
        data = b"".join(parts) if isinstance(parts[0], bytes) else "\n".join(parts) + "\n"
        table = read_table(saved(data, ".log"))
        columns = zip(table.header, table.columns, strict=True)
        return {name: values.tolist() for name, values in columns} | {
            "skipped": dict(table.skipped.counts),
            "sensors": table.sensors,
        }

    return decode


@pytest.mark.parametrize("name", NAMES)
def test_a_format_is_recognised_by_its_content(saved, samples, name):
    reports = survey(saved(samples[name], ".dat")).reports
    assert len(reports) == 8 and (np.diff(reports.time) > 0).all()
    assert (reports.identity is not None) == (name not in ("xlsx", "parquet", "mot"))
    if name in ("xlsx", "parquet"):
        assert (reports.time[1], *reports.values[1, :2]) == (MAY + 4, 125, 2000)
    if name == "mot":
        assert (*reports.values[1, :2], *reports.size[1], reports.score[1]) == (12, 23, 4, 6, 0.91)


def test_radar_plots(write, decoded):
    crowded = {
        "i020": ((5, 0, 0, 0, 0, None), (0, 0, 0, 0, 0, 0, None)),
        "i130": {"SRL": 3, "SAM": 9},
        "i250": [1, 2],
        "i030": [3, 4, 5],
        "i120": {"CAL": 5, "RDS": [7]},
        "iSP": b"abc",
    }
    site = (("HGT", 100), ("LAT", (-33.75, "°")), ("LON", (151.875, "°")))
    twice = write.block(48, write.plot(86399.5, 100, 270, i220=0x4CA911, i090=0x3FFC, **crowded))
    found = decoded(
        write.block(34, {"000": 1, "041": (4.5, "s"), "050": {"COM": 0, "MDS": 0}, "120": site}),
        twice,
        b"\x3e\x00\x06abc",
        twice,
        write.block(48, write.plot(0.5, i090=1400), write.plot(86399.75), write.plot(1)),
        write.block(48, write.plot(2, i020=((0, 0, 0, 0, 0, None),)), {"140": (3.0, "s")}),
    )
    assert found["time"] == [86399.5, 86400.5, 86399.75, 86401, 86402] and np.isnan(
        found["range"][4]
    )
    assert (found["range"][:2], found["bearing"][:2]) == ([185200, 18520], [270, 45])
    assert found["altitude"][:2] == pytest.approx([-30.48, 350 * 30.48])
    assert found["identity"][:2] == ["4CA911", ""]
    facts = {"timing": "sweep", "period": 4.5, "latitude": -33.75, "longitude": 151.875}
    assert found["sensors"] == {"1-2": facts}
    assert list(found["skipped"].values()) == [1, 1, 1, 1]


def test_surface_reports(write, decoded):
    def report(sensor, item, value):
        return write.block(10, {"010": sensor, "000": 1, "140": 128, item: value})

    found = decoded(
        write.block(10, {"000": 2, "140": 0}),
        report(1, "040", (("RHO", (900.0, "m")), ("TH", (90.0, "°")))),
        report(2, "042", (("X", (-20.0, "m")), ("Y", (30.0, "m")))),
        report(3, "041", (("LAT", (45.0, "°")), ("LON", (-22.5, "°")))),
    )
    pairs = [("range", "bearing"), ("x", "y"), ("latitude", "longitude")]
    values = [found[key][row] for row, keys in enumerate(pairs) for key in keys]
    assert values == [900, 90, -20, 30, 45, -22.5]
    assert (found["sensor"], found["skipped"]) == (["0-1", "0-2", "0-3"], {})


@pytest.mark.parametrize(
    "damage", [b"\x30\xff\xff", b"\x30\x00\x00", b"\x30\x00\x09\xff", b"\0" * 7]
)
def test_the_thread_is_taken_up_after_a_damaged_block(write, decoded, damage):
    blocks = [write.block(48, write.plot(n)) for n in range(6)]
    found = decoded(*blocks[:3], damage, *blocks[3:])
    assert (found["time"], found["skipped"]) == ([0, 1, 2, 3, 4, 5], {"damaged": 1})


def test_radars_with_no_place_are_left_out_with_a_remark(write, saved):
    site = (("HGT", 0), ("LAT", (45.0, "°")), ("LON", (22.5, "°")))
    plots = write.block(48, write.plot(1), write.plot(2, i010=7))
    found = survey(saved(write.block(34, {"000": 1, "120": site}) + plots))
    reading = read(found.table, Setup.model_validate(found.draft.data))
    assert np.isnan(reading.reports.values[:, 0]).tolist() == [False, True]
    assert "--lat-lon 0-7=LAT,LON" in reading.remarks[0] and reading.setup.origin == (45, 22.5)


def test_ships(write, decoded):
    def logged(milliseconds):
        return "$" + write.checked(f"PGHP,1,2024,5,6,0,0,0,{milliseconds},219,,,1,00")

    payload = write.sentence(mmsi=5, lat=-10.5).split(",")[5]
    parts = [f"AIVDM,2,1,3,A,{payload[:9]},0", f"AIVDM,2,2,3,A,{payload[9:]},0"]
    first, second = ("!" + write.checked(part) for part in parts)
    found = decoded(
        *(logged(100), write.sentence(), logged(200), write.sentence(repeat=1)),
        *(logged(300), first, logged(400), write.sentence(type=18, mmsi=7), second),
        *(logged(500), write.sentence(lat=91, lon=181), logged(600), write.sentence(type=4)),
        *(second, write.sentence(mmsi=9), write.sentence()[:-2] + "00"),
        f"2024-05-06T02:00:01+02:00 {write.sentence(mmsi=1)}",
        f"{write.sentence(mmsi=2)},{MAY + 2:.0f}",
        f"\\{write.checked(f's:x,c:{MAY + 3:.0f}500')}\\{write.sentence(mmsi=3)}",
    )
    assert np.subtract(found["time"], MAY) == pytest.approx([0.1, 0.4, 0.3, 1, 2, 3.5], abs=1e-6)
    assert [int(name) for name in found["identity"]] == [219000001, 7, 5, 1, 2, 3]
    assert (found["latitude"][:3], found["longitude"][0]) == ([55.5, 55.5, -10.5], 12.25)
    assert list(found["skipped"].values()) == [1] * 5


def test_sentences_in_a_capture_take_their_packets_times(write, decoded):
    found = decoded(write.capture([write.sentence(mmsi=n).encode() for n in (1, 2)]))
    assert found["time"] == [1_700_000_000, 1_700_000_001]


def test_aircraft(decoded):
    line = "2024-05-06T00:00:01Z,MSG,{},1,1,7c77f4,1,2024/05/06,10:30:00.25,,,,1000,,,{},,,,,,"
    found = decoded(*(line.format(*row) for row in [(3, "-34.5,138"), (3, "-34.5,138"), (4, ",")]))
    row = [found[key] for key in ("time", "latitude", "longitude", "altitude", "identity")]
    assert row == [[MAY + 0.25], [-34.5], [138], [304.8], ["7C77F4"]]
    assert found["skipped"] == {"heard twice": 1}


def test_costs_in_a_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["", "early", "late"], ["Van", 4, 1.5], ["Truck", None, 5]):
        book.active.append(row)
    book.save(tmp_path / "costs.xlsx")
    assert read_problem(tmp_path / "costs.xlsx").costs.tolist() == [[4, 1.5], [np.inf, 5]]


def test_a_missing_extra_is_named(saved, samples, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyais", None)
    with pytest.raises(InputError, match=r"needs pyais.*pip install 'crossfix\[feeds\]'"):
        read_table(saved(samples["ais"]))


@pytest.mark.parametrize("name", ["asterix", "ais", "sbs", "mot"])
@settings(derandomize=True, deadline=None, max_examples=20)
@given(size=st.integers(1, 90))
def test_a_stream_may_be_cut_anywhere(samples, name, size):
    whole, cut = (FORMATS[name].decoder("") for _ in range(2))
    whole.feed(samples[name])
    for start in range(0, len(samples[name]), size):
        cut.feed(samples[name][start : start + size])
    np.testing.assert_equal(cut.take().cells, whole.take().cells)


@pytest.mark.parametrize("name", NAMES)
def test_damage_gives_reports_or_a_clear_error(saved, samples, name):
    outcomes, data = Counter(), samples[name]
    edit = st.tuples(
        st.integers(0, len(data)), st.binary(max_size=3), st.sampled_from([0, 1, 2, 9999])
    )

    @settings(derandomize=True, deadline=None, max_examples=80)
    @example([(3, b"", len(data))], name.removesuffix("ng"))
    @given(st.lists(edit, min_size=1, max_size=3), st.sampled_from([None, name.removesuffix("ng")]))
    def attempt(edits, format):
        damaged = data
        for start, scrap, cut in edits:
            damaged = damaged[:start] + scrap + damaged[start + cut :]
        path = saved(damaged)
        try:
            assert np.isfinite(survey(path, format=format).reports.time).all()
            outcomes["read"] += 1
        except InputError as error:
            assert path.name in str(error)
            outcomes["refused"] += 1

    attempt()
    assert outcomes["read"] and outcomes["refused"]


def test_ships_beyond_the_planes_reach_are_skipped(write, saved):
    places = [
        (55.5, 12.25),
        (-55.5, -167.75),
        (55.6, 12.25),
    ]  # the second would fold onto the first
    lines = (f"{write.sentence(lat=a, lon=b)},{MAY + n:.0f}\n" for n, (a, b) in enumerate(places))
    reading = read(read_table(saved("".join(lines))), Setup(sensor=[{}]))
    assert np.isnan(reading.reports.values[:, 0]).tolist() == [False, True, False]
    assert "1 more than 3,000 km" in reading.remarks[0]


def test_identities_that_are_not_used_do_not_shape_the_fit(saved, samples):
    assert (
        survey(saved(samples["ais"]), [], ["tracker.use_identity=false"]).reports.identity is None
    )


@pytest.mark.parametrize("name", ["sbs", "mot"])
@pytest.mark.parametrize(
    "resave",
    [
        lambda cells: ";".join(cells).replace(".", ","),
        lambda cells: "\t".join(cells),
        lambda cells: ", ".join(cells).replace("-", "−") + ",",
        lambda cells: ",".join(f'"{cell}"' for cell in cells),
    ],
)
def test_a_log_that_has_been_through_a_spreadsheet(decoded, samples, name, resave):
    lines = samples[name].decode().splitlines()
    found = decoded(*(resave(line.split(",")) for line in lines))
    np.testing.assert_equal(found, decoded(*lines))


def test_a_sheet_is_as_large_as_its_last_column_makes_it(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in [("time", "x", "y"), *((n, n, n) for n in range(9))]:
        book.active.append(row)
    book.active["AB1"] = "note"
    book.save(path := tmp_path / "wide.xlsx")
    monkeypatch.setattr(workbook, "_MOST_CELLS", 10 * 28)
    assert len(read_table(path)) == 9
    monkeypatch.setattr(workbook, "_MOST_CELLS", 10 * 28 - 1)
    with pytest.raises(InputError, match="too many cells"):
        read_table(path)
