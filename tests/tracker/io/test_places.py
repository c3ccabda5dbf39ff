"""Latitude and longitude, and where sensors stand."""

import json

import numpy as np
import pymap3d
import pytest

from tracker import InputError, Setup
from tracker._data.tables import Trajectories
from tracker._io import reports as _reports
from tracker._io.geojson import timed_geojson
from tracker._io.reports import read_reports
from tracker._io.trajectories import read_tracks_and_truth
from tracker._models.geodesy import Places, to_places, to_plane

PLOTS = Setup(sensor=[{}])


def test_a_minute_of_latitude_is_a_nautical_mile_at_45_degrees(saved):
    path = saved(f"time,latitude,longitude\n0,45,7\n1,{45 + 1 / 60},7\n2,,\n")
    reports, setup = read_reports(path, Setup(sensor=[{}], origin=[45, 7]))
    assert setup.origin == (45, 7)
    np.testing.assert_allclose(reports.values[:, :2], [[0, 0], [0, 1852.2], [np.nan] * 2], atol=0.1)


def test_the_default_origin_ignores_a_stray_and_spans_the_date_line(saved):
    rows = "0,10,179.8\n" * 60 + "0,10,-179.9\n" + "0,10,-179.7\n" * 61 + "0,0,100\n"
    _, setup = read_reports(saved("time,latitude,longitude\n" + rows), PLOTS)
    assert setup.origin == (10, -179.9)


@pytest.mark.parametrize(
    ("row", "message"), [("92,18", "'92' is not a latitude"), ("7,45", "3000 km from the origin")]
)
def test_impossible_places(saved, row, message):
    with pytest.raises(InputError, match=message):
        read_reports(
            saved(f"time,latitude,longitude\n0,{row}\n"), Setup(sensor=[{}], origin=[45, 7])
        )


@pytest.mark.parametrize("dimensions", [2, 3])
def test_places_come_back_from_the_plane(dimensions):
    rng = np.random.default_rng(0)
    altitude = rng.uniform(0, 9000, 50) * (dimensions == 3)
    places = Places(rng.uniform(45, 75, 50), rng.uniform(-20, 40, 50), altitude)
    back = to_places(to_plane(places, (60, 10))[:, :dimensions], (60, 10))
    np.testing.assert_allclose(back[:2], places[:2], atol=1e-7, rtol=0)


@pytest.mark.parametrize("in_rows", [False, True])
def test_a_distant_observers_line_passes_through_the_target(saved, in_rows):
    observer, target, origin = (60.0, 11.5), (60.2, 11.0), (60.0, 10.0)
    bearing = pymap3d.geodetic2aer(*target, 0, *observer, 0)[0]
    sensor = {"kind": "bearing"} | ({} if in_rows else {"latitude": 60.0, "longitude": 11.5})
    text = f"time,bearing,sensor_latitude,sensor_longitude\n0,{bearing}" + ",60,11.5" * in_rows
    reports, setup = read_reports(saved(text), Setup(sensor=[sensor], origin=origin))
    start = reports.origin[0] if in_rows else setup.sensor[0].position
    east, north = np.array(pymap3d.geodetic2enu(*target, 0, *origin, 0)[:2]) - start
    assert reports.values[0, 0] == pytest.approx(
        np.degrees(np.arctan2(east, north)) % 360, abs=5e-3
    )
    assert abs(reports.values[0, 0] - bearing) > 1


def test_rows_may_leave_the_place_to_the_setup(saved):
    setup = Setup(sensor=[{"kind": "bearing", "position": [1, 2]}])
    reports, _ = read_reports(saved("time,bearing,sensor_x,sensor_y\n0,5,30,40\n1,6,,\n"), setup)
    np.testing.assert_array_equal(reports.origin, [[30, 40], [np.nan, np.nan]])


@pytest.mark.parametrize(
    ("sensors", "text", "message"),
    [
        ([{"kind": "bearing"}], "time,bearing\n0,5", "set sensor.sensor.position"),
        (
            [{"kind": "bearing"}],
            "time,bearing,sensor_x,sensor_y\n0,5,1,1\n1,6,,",
            "line 3.*no place",
        ),
        (
            [{"name": "a", "kind": "radar"}, {"name": "b", "kind": "radar", "position": [1, 1]}],
            "time,sensor,range,bearing\n0,a,9,5",
            "sensor 'a' has no place",
        ),
        (
            [{"name": "a", "kind": "radar"}, {"name": "b"}],
            "time,sensor,range,bearing,latitude,longitude\n0,a,9,5,,\n0,b,,,50,1",
            "sensor 'a' works in x and y.*set origin",
        ),
    ],
)
def test_a_sensor_must_be_somewhere(saved, sensors, text, message):
    with pytest.raises(InputError, match=message):
        read_reports(saved(text), Setup(sensor=sensors))


def test_a_scan_has_a_limit(saved, monkeypatch):
    monkeypatch.setattr(_reports, "MAX_SCAN_REPORTS", 2)
    assert len(read_reports(saved("time,x,y\n" + "0,1,1\n1,1,1\n" * 2), PLOTS)[0]) == 4
    with pytest.raises(InputError, match="has 3 reports; the limit is 2 a scan"):
        read_reports(saved("time,x,y\n" + "0,1,1\n" * 3), PLOTS)


def test_geographic_truth_meets_tracks_by_latitude_and_longitude(saved):
    tracks = saved("time,track,x,y,latitude,longitude\n0,1,500,500,45.001,7\n")
    found, true = read_tracks_and_truth(tracks, saved("time,mmsi,lat,lon\n0,9,45,7\n"))
    np.testing.assert_allclose(found.position - true.position, [[0, 111.1]], atol=0.1)


def test_geojson_has_longitude_first_and_is_cut_at_the_date_line():
    position = np.array([[-1000.0, 0], [-500, 1105.74], [1000, 0]])
    tracks = Trajectories(np.array([0.0, 0, 5]), np.array([1, 2, 1]), position)
    crossing, lone = json.loads("".join(timed_geojson(tracks, (0, 180))))["features"]
    assert [crossing["properties"][key] for key in ("track", "start", "end")] == [1, 0, 5]
    assert crossing["properties"]["times"] == [[0, 2.5], [2.5, 5]]
    expected = [[[179.991, 0], [180, 0]], [[-180, 0], [-179.991, 0]]]
    np.testing.assert_allclose(crossing["geometry"]["coordinates"], expected, atol=1e-4)
    np.testing.assert_allclose(lone["geometry"]["coordinates"], [[179.9955, 0.01]] * 2, atol=1e-4)
