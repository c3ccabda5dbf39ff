"""One sensor under several spellings, and two sensors whose names are nearly alike."""

import numpy as np
import pytest

from tracker import Setup
from tracker._fitting import survey
from tracker._io import read_reports


def log(names):
    return "time,sensor,x,y\n" + "".join(f"{t},{name},{t},0\n" for t, name in enumerate(names))


@pytest.mark.parametrize(
    "names",
    [
        ["NORTH"] + 39 * ["north"],
        20 * ["north"] + ['" North "', "south", "NORTH"] + 20 * ["north"],
        ["north", "NORTH", "north"],
        21 * ["north"] + 20 * ["North"],  # two logs, joined
    ],
)
def test_a_slip_of_case_makes_no_sensor(saved, names):
    found = survey(saved(log(names)))
    assert [sensor.name for sensor in found.setup.sensor] == ["north", "south"][
        : 1 + ("south" in names)
    ]
    assert found.reports.sensor.tolist() == [name == "south" for name in names]
    assert "sensor 'north' is also spelled" in found.account


@pytest.mark.parametrize(
    "text",
    [
        log(20 * ["A", "a"]),
        "time,sensor,x,y,bearing\n0,A,1,2,\n1,a,,,30\n2,A,3,4,\n",
    ],
)
def test_sensors_that_work_side_by_side_stay_apart(saved, text):
    found = survey(saved(text))
    assert [sensor.name for sensor in found.setup.sensor] == ["A", "a"]
    assert "taken as different sensors" in found.account


@pytest.mark.parametrize(("told", "expected"), [(["north", "NORTH"], [0, 1, 0]), (["North"], 0)])
def test_a_setup_has_the_last_word(saved, told, expected):
    setup = Setup(sensor=[{"name": name} for name in told])
    reports, _ = read_reports(saved(log(["north", "NORTH", "north"])), setup)
    np.testing.assert_equal(reports.sensor, expected)


def test_an_option_keeps_a_rare_spelling_apart(saved):
    found = survey(saved(log(["north", "NORTH", "north"])), overrides=["sensor.NORTH.sigma=7"])
    assert (found.setup.sensor[1].sigma, found.reports.sensor.tolist()) == (7, [0, 1, 0])
