"""Which new tracks are the repeated echoes of a nearer target.

A pulse that goes to and fro k times puts a plot on the target's bearing, at k times its range,
which moves k times as fast. A new track that does all three is not shown.
"""

import math

import numpy as np

from tracker._association.by_products import around
from tracker._compiler import empty, inline, take, zeros
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.quantities import RANGE
from tracker._data.rows import argsort
from tracker._management.estimates import Estimates
from tracker._models.measurement import wrap
from tracker._models.sensors import Sensors
from tracker._settings.tuning import Echoes


@inline
def echoing(
    estimates: Estimates, suspects: Ints, sources: Ints, sensors: Sensors, tuning: Echoes
) -> Bools:
    """For each of the suspects, whether some radar sees it as an echo of one of the sources."""
    found, count = zeros(len(suspects), np.bool_), len(estimates.mean)
    distance, bearing = empty(count), empty(count)
    for sensor, origin in enumerate(sensors.origin):
        if sensors.column[sensor, RANGE] >= 0 and len(suspects):
            for row, mean in enumerate(estimates.mean):
                east, north = mean[0] - origin[0], mean[1] - origin[1]
                distance[row] = math.hypot(east, north)
                bearing[row] = math.atan2(east, north) % math.tau
            order = take(sources, argsort(take(bearing, sources)))
            _match(estimates, distance, bearing, suspects, order, tuning, found)
    return found


@inline
def _match(
    estimates: Estimates,
    distance: Floats,
    bearing: Floats,
    suspects: Ints,
    order: Ints,
    tuning: Echoes,
    found: Bools,
) -> None:
    for which, echo in enumerate(suspects):
        for place in around(bearing, order, bearing[echo], tuning.widest):
            source = order[place % len(order)]
            aside = wrap(bearing[echo] - bearing[source])
            trips = np.rint(distance[echo] / distance[source])
            if 2 <= trips <= tuning.farthest:
                along = distance[echo] - trips * distance[source]
                variance = _variance(estimates, echo, source, trips, 0)
                misfit = (aside * distance[echo]) ** 2 / variance
                misfit += along**2 / (variance + (tuning.blur * distance[echo]) ** 2)
                misfit += _velocity_misfit(estimates, echo, source, trips, tuning)
                found[which] |= misfit < tuning.gate


@inline
def _variance(estimates: Estimates, echo: int, source: int, trips: float, first: int) -> float:
    """Of the echo less so many times its source, over two axes of the state."""
    total = 0.0
    for i in range(first, first + 2):
        total += estimates.covariance[echo, i, i] + trips**2 * estimates.covariance[source, i, i]
    return total


@inline
def _velocity_misfit(
    estimates: Estimates, echo: int, source: int, trips: float, tuning: Echoes
) -> float:
    dims, difference2, speed2 = estimates.mean.shape[1] // 2, 0.0, 0.0
    for i in range(dims, dims + 2):
        expected = trips * estimates.mean[source, i]
        difference2 += (estimates.mean[echo, i] - expected) ** 2
        speed2 += expected**2
    variance = _variance(estimates, echo, source, trips, dims) / 2
    return difference2 / (variance + tuning.speed_blur**2 * speed2)
