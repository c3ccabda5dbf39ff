"""Birth hypotheses: tracks that begin in the new frame, with one report and one Gaussian."""

import math
from typing import NamedTuple

import numpy as np

from tracker._association.scoring import Recent, undetected_targets
from tracker._compiler import empty, in_parts, inline
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Batch
from tracker._filters.initiation import Initiations, first_state
from tracker._models.sensors import Sensors
from tracker._settings.tuning import Pruning


class BirthIntensity(NamedTuple):
    """How many new targets are expected, and how they move."""

    volume: float  # of the world
    speed_variance: Floats
    recent: Recent


class Births(NamedTuple):
    start: Ints  # its row in the places
    score: Floats
    grace: Floats


@inline
def birth_hypotheses(
    sensors: Sensors,
    batch: Batch,
    places: Initiations,
    favour: Floats,
    clutter: Floats,
    expected: BirthIntensity,
    tuning: Pruning,
) -> Births:
    """The births at some places, given the clutter density at each report.

    `favour` is new targets' density at each place, against a uniform one.
    """
    ratio = empty(len(places.report))
    _weigh(len(ratio), sensors, batch, places, clutter, expected, ratio)
    start, grace = empty(len(ratio), np.int64), empty(len(ratio))
    reports, count, whole = places.report, 0, 0.0
    for row, report in enumerate(reports):
        if row == 0 or report != reports[row - 1]:
            whole, other = 1e-300, row
            while other < len(reports) and reports[other] == report:
                whole, other = whole + ratio[other] * max(favour[other], 1.0), other + 1
        odds = ratio[row] * favour[row]
        lift = max(tuning.usual_birth / whole, 1.0) / min(favour[row], 1.0)
        if odds * lift > tuning.negligible:
            start[count], ratio[count], grace[count] = row, math.log(odds), math.log(lift)
            count += 1
    return Births(start[:count], ratio[:count], grace[:count])


@in_parts(400)
def _weigh(
    first: int,
    last: int,
    sensors: Sensors,
    batch: Batch,
    places: Initiations,
    clutter: Floats,
    expected: BirthIntensity,
    out: Floats,
) -> None:
    """Λ = P u(z) / λ(z), as if targets were as likely to start in one place as another."""
    size, speeds = 2 * places.position.shape[1], expected.speed_variance
    mean, covariance, visible = empty(size), empty((size, size)), empty(len(sensors.size))
    for row in range(first, last):
        report = places.report[row]
        sensor, time = batch.sensor[report], batch.time[report]
        ratio = first_state(places, row, sensors, batch, time, speeds, False, mean, covariance)
        ratio *= undetected_targets(mean, covariance, sensors, sensor, expected.recent, visible)
        ratio *= sensors.detection[sensor] * places.volume[row] / expected.volume
        out[row] = ratio / clutter[report]
