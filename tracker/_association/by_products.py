"""Plots that a target gives besides its own: from its other parts, and from repeated echoes.

They would make tracks of their own, so they count as clutter wherever a sure track casts them.
"""

import math
from typing import NamedTuple

import numpy as np

from tracker._association.gating import Gatekeeper, Pairings
from tracker._association.hypotheses import Hypotheses
from tracker._compiler import copy, empty, full, inline, take, zeros
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Scan
from tracker._data.quantities import BEARING, RANGE
from tracker._data.rows import argsort
from tracker._filters.kalman import Workspace
from tracker._models.extent import volume
from tracker._models.measurement import observe, wrap
from tracker._models.motion import STEADY
from tracker._models.sensors import Sensors, corrected
from tracker._settings.tuning import Echoes, Tuning

# More plots than this around a track are rather those of a crowd.
OWN_PLOTS = 3


class ByProducts(NamedTuple):
    """For each report, its density as a by-product, if each track gave one."""

    extra: Floats
    source: Ints  # among the sources, the track that it is likeliest an extra plot of, or −1
    echo: Floats
    crowd: Floats  # roughly, the density of all the reports around that track


@inline
def by_products(
    predicted: Hypotheses,
    sources: Ints,
    gates: Gatekeeper,
    sensors: Sensors,
    scan: Scan,
    box: Floats,
    work: Workspace,
    tuning: Tuning,
) -> ByProducts:
    """Of the hypotheses in `sources`. `box` holds all that the sensor measures."""
    count, sensor = len(scan.batch.time), scan.sensor
    out = ByProducts(zeros(count), full(count, -1), zeros(count), zeros(count))
    if not (count and len(sources)):
        return out
    spread, existence = tuning.by_products.spread, take(predicted.existence, sources)
    wide = sensors._replace(
        variance=copy(sensors.variance), sigma_factor=copy(sensors.sigma_factor)
    )
    wide.sigma_factor[sensor] *= spread
    for i in range(sensors.size[sensor]):
        wide.variance[sensor, i] *= spread**2
    near = gates.pairings(predicted.states, sources, zeros(len(sources)), wide, work)
    _strongest(near, existence, tuning.gating.gate, out)
    if sensors.column[sensor, RANGE] >= 0:
        means = take(predicted.states.mean[STEADY], sources)
        _echoes(means, existence, volume(box[2:]), sensors, scan, tuning.echoes, out.echo)
    return out


@inline
def _strongest(near: Pairings, existence: Floats, gate: float, out: ByProducts) -> None:
    for track in range(len(existence)):
        first, last, peak = near.begin[track], near.end[track], 0.0
        for pair in range(first, last):
            peak = max(peak, near.density[pair])
        # A gate's area is about gate / 3 over the density of its best report.
        crowd = max(last - first - OWN_PLOTS, 0) * 3 * peak / gate
        # A track's only plot is its own, and a rival that wants it must win it.
        for pair in range(first, last if last - first > 1 else first):
            cast, plot = near.density[pair] * existence[track], near.report[pair]
            if cast > out.extra[plot]:
                out.extra[plot], out.source[plot], out.crowd[plot] = cast, track, crowd


@inline
def _echoes(
    means: Floats,
    existence: Floats,
    depth: float,
    sensors: Sensors,
    scan: Scan,
    tuning: Echoes,
    out: Floats,
) -> None:
    """A pulse that goes to and fro k times comes back on the target's bearing, at k ranges.

    `depth` is the volume of what the radar measures besides.
    """
    origin = sensors.origin[scan.sensor]
    noise = sensors.variance[scan.sensor]
    bearings = empty(len(out))
    for report in range(len(out)):
        bearings[report] = corrected(sensors, scan.batch, report, 1) % math.tau
    order, width = argsort(bearings), min(4 * math.sqrt(noise[1]), 1.0)
    for track in range(len(existence)):
        distance = observe(RANGE, means[track], 0.0, origin)[0]
        bearing = observe(BEARING, means[track], 0.0, origin)[0]
        for place in around(bearings, order, bearing, width):
            report = order[place % len(order)]
            far = corrected(sensors, scan.batch, report, 0)
            trips = min(max(np.rint(far / distance), 2.0), tuning.farthest)
            variance = trips**2 * (noise[0] + (tuning.blur * distance) ** 2)
            distance2 = (far - trips * distance) ** 2 / variance
            distance2 += wrap(bearings[report] - bearing) ** 2 / noise[1]
            if far > 1.5 * distance:
                peak = existence[track] / (math.tau * math.sqrt(variance * noise[1]))
                out[report] += peak * math.exp(-distance2 / 2) / (tuning.farthest - 1) / depth


@inline
def around(bearings: Floats, order: Ints, middle: float, width: float) -> range:
    """The places in their `order` of those within so much of a bearing, modulo their number."""
    first, last = (middle - width) % math.tau, (middle + width) % math.tau
    return range(
        _place(bearings, order, first), _place(bearings, order, last) + (last < first) * len(order)
    )


@inline
def _place(bearings: Floats, order: Ints, bearing: float) -> int:
    low, high = 0, len(order)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if bearings[order[middle]] < bearing else (low, middle)
    return low
