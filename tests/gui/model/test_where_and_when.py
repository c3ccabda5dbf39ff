"""Clocks, coasts, grids and first views, against facts of the calendar and of the Earth."""

import numpy as np
import pymap3d
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path as Outline

from gui._model.clock import Clock
from gui._model.map import framing
from gui._model.map.background import likely_edges
from gui._model.map.camera import PLAN, Projection
from gui._model.map.coast import Coast
from gui._model.map.grid import grid
from gui._model.notation import NAUTICAL, Notation

DENMARK = (56.0, 11.0)
NOON = 1717243200  # 1 June 2024, UTC


def on_the_plane(latitude, longitude, origin=DENMARK):
    return np.array(pymap3d.geodetic2enu(latitude, longitude, 0, *origin, 0)[:2])


def view(metres_a_pixel):
    return Projection(np.zeros(2), np.full(2, metres_a_pixel), (900, 700))


@pytest.mark.parametrize(
    ("first", "step", "options", "reading", "date"),
    [
        (42400, 10, {}, "11:46:50", ""),
        (NOON, 0.04, {}, "12:00:00.04", "Sat 01 Jun 2024, UTC"),
        (NOON, 1, {"zone": "Europe/Oslo"}, "14:00:01", "Sat 01 Jun 2024, CEST"),
        (0, 0.5, {}, "0.5 s", ""),
        (5000, 1, {"unit": "frame"}, "frame 5,001", ""),
    ],
)
def test_the_clock_suits_the_times(first, step, options, reading, date):
    times = first + step * np.arange(9.0)
    clock = Clock.of(times, step, **options)
    assert (clock.reading(times[1]), clock.date(times[1])) == (reading, date)


@settings(derandomize=True, deadline=None)
@given(st.sampled_from([0, 42400, 86390, NOON + 43195]), st.floats(0.002, 600))
def test_frames_read_differently_and_can_be_typed_back(first, step):
    times = first + step * np.arange(12)
    clock = Clock.of(times, step)
    readings = [clock.reading(time) for time in times]
    assert len(set(readings)) == len(times)
    typed = [clock.parse(text, (times[0], times[-1])) for text in readings]
    assert typed == pytest.approx(times, abs=step / 2)


@pytest.mark.parametrize(
    ("text", "time"), [("12,5", 12.5), ("1,250", 1250), ("1,250.5 s", 1250.5), ("frame 7", 7)]
)
def test_a_typed_comma_marks_decimals_unless_it_can_group(text, time):
    assert Clock().parse(text, (0, 2000)) == time


@pytest.mark.parametrize("scale", [800, 1500, 4000])
def test_towns_are_on_land_and_straits_are_not(scale):
    land = [Outline(each) for each in Coast(DENMARK).shapes(view(scale))[0].outlines if len(each)]
    places = {
        "Herning": (56.14, 8.97),
        "Odense": (55.35, 10.39),
        "Lund": (55.70, 13.35),
        "Kattegat": (56.9, 11.3),
        "North Sea": (56.0, 7.0),
    }
    dry = {n for n, at in places.items() if any(o.contains_point(on_the_plane(*at)) for o in land)}
    assert dry == {"Herning", "Odense", "Lund"}


@pytest.mark.parametrize("origin", [DENMARK, (-17.0, 179.9), (89.0, 0.0)])
def test_the_grid_is_labelled_with_the_degrees_under_it(origin):
    ticks = grid(seen := view(1000), PLAN, Notation(origin=origin)).ticks
    assert {tick.edge for tick in ticks} == {"left", "bottom"}
    for edge, pixel, text in ticks:
        east, north = seen.to_world((pixel, 692) if edge == "bottom" else (8, pixel))
        drop = -(east**2 + north**2) / 2 / 6.38e6
        degrees = pymap3d.enu2geodetic(east, north, drop, *origin, 0)[edge == "bottom"]
        said = float(text[:-3]) * (-1 if text[-1] in "SW" else 1)
        assert (said - degrees + 180) % 360 - 180 == pytest.approx(0, abs=0.2)


def test_a_minute_of_latitude_is_a_nautical_mile_even_far_from_the_origin():
    notation = Notation(origin=DENMARK, chosen=NAUTICAL)
    length, bearing = notation.leg(on_the_plane(44.5, 30), on_the_plane(45.5, 30))
    assert notation.distance(length) == "60 NM"
    assert (bearing + 180) % 360 == pytest.approx(180, abs=0.01)


def test_a_world_file_places_its_picture(tmp_path):
    (tmp_path / "site.pgw").write_text("2\n0\n0\n-2\n101\n499\n")
    edges = likely_edges(tmp_path / "site.png", (50, 30), Notation(), view(1))
    assert edges == (100, 200, 500, 440)


def test_an_airport_is_framed_without_its_departures():
    random = np.random.default_rng(0)
    taxiing, leaving = random.uniform(-1500, 1500, (900, 2)), np.linspace((0, 0), (35e3, 9e3), 100)
    assert np.ptp(framing.core(np.concatenate([taxiing, leaving])), axis=0).max() < 4000
    assert framing.core(taxiing) is None


@pytest.mark.parametrize(
    ("periods", "duration", "speed"),
    [([10], 30, 1), ([0.1, 0.1, 1], 100, 1), ([4], 3600, 10), ([0.001], 1, 0.1)],
)
def test_the_first_speed_suits_the_recording(periods, duration, speed):
    assert framing.easy_speed(periods, duration) == speed
