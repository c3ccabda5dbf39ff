"""`convert` and `export`, read back by other libraries."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import motmetrics
import pandas as pd
import pytest

NAMES = ['=HYPERLINK("x")', "</name><b>&amp;", "007"]


@pytest.fixture
def ships(crossfix):
    rows = [(1.7e9 + t, 50 + n / 10, t / 1e4, NAMES[n]) for t in range(8) for n in range(3)]
    with Path("ships.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("time", "latitude", "longitude", "identity"), *rows])
    Path("ships.toml").write_text('[columns]\nidentity = "identity"\n[[sensor]]\nsigma = 1')
    crossfix("track ships.csv --config ships.toml --out run")


def test_names_stay_text_in_every_export(crossfix, ships):
    for kind in ("geojson", "kml", "parquet"):
        crossfix(f"export run --to {kind} --out out.{kind}")
    features = json.loads(Path("out.geojson").read_text())["features"]
    assert [each["properties"]["identity"] for each in features] == NAMES
    assert features[0]["properties"]["coordTimes"][1] == "2023-11-14T22:13:21.000Z"
    assert features[0]["geometry"]["coordinates"][-1] == pytest.approx([7e-4, 50], abs=1e-5)

    marks = ElementTree.parse("out.kml").findall(".//{*}Placemark")
    assert [mark.findtext("{*}name")[2:] for mark in marks] == NAMES
    assert [len(marks[0].findall(f".//{{*}}{tag}")) for tag in ("when", "coord")] == [8, 8]

    table, history = pd.read_parquet("out.parquet"), pd.read_csv("run/history.csv")
    assert table["identity"][:3].tolist() == NAMES and list(table) == list(history)
    assert history["identity"][0] == "'" + NAMES[0]


def test_an_export_never_replaces_its_run(crossfix, ships):
    assert "kept" in crossfix("export run --to mot --out run/history.csv", status=2).err


def test_boxes_come_back_as_mot_results(crossfix):
    Path("det.txt").write_text("".join(f"{n},-1,{5 * n},20,4,6,1,-1,-1,-1\n" for n in range(1, 9)))
    Path("video.toml").write_text(
        '[columns]\nwidth = "width"\nheight = "height"\n[[sensor]]\nsigma = 0.1'
    )
    crossfix("track det.txt --config video.toml --out run")
    crossfix("export run --to mot --out out.txt")
    boxes = motmetrics.io.loadtxt("out.txt")  # which counts pixels from 0
    assert boxes.index.tolist() == [(n, 1) for n in range(1, 9)]
    assert boxes.iloc[-1, :4].tolist() == pytest.approx([39, 19, 4, 6], abs=0.1)
    assert "origin" in crossfix("export run --to kml --out out.kml", status=2).err


def test_convert_writes_our_names_and_units(crossfix):
    Path("log.csv").write_text("UTC;Range (NM);Azimuth\n00:01:00;2,5;45\n00:01:04;NA;46\n")
    crossfix("convert log.csv --out ours.csv")
    assert Path("ours.csv").read_text() == "time,range,bearing\n60,4630,45\n64,,46\n"


def test_a_link_is_written_through(crossfix):
    Path("log.csv").write_text("time,x,y\n0,1,2\n")
    Path("real.csv").write_text("old")
    Path("link.csv").symlink_to("real.csv")
    crossfix("convert log.csv --out link.csv")
    assert Path("link.csv").is_symlink() and Path("real.csv").read_text() == "time,x,y\n0,1,2\n"
