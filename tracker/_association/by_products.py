"""Plots that a target gives besides its own: from its other parts, and from repeated echoes.

They would make tracks of their own, so they count as clutter wherever a sure track casts them.
"""

import math
from typing import NamedTuple

import numpy as np

from tracker._association.gating import Gatekeeper
from tracker._association.hypotheses import Hypotheses
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Scan
from tracker._data.compile import kernel
from tracker._data.quantities import BEARING, RANGE
from tracker._filters.kalman import Workspace
from tracker._models.measurement import observe, wrap
from tracker._models.motion import STEADY
from tracker._models.sensors import Sensors
from tracker._settings.tuning import Tuning

# More plots than this around a track are rather those of a crowd.
OWN_PLOTS = 3


class ByProducts(NamedTuple):
    """For each report, its density as a by-product, if each track gave one."""

    extra: Floats
    source: Ints  # among the sources, the track that it is likeliest an extra plot of, or −1
    echo: Floats
    crowd: Floats  # roughly, the density of all the reports around that track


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
    out = ByProducts(
        np.zeros(count), np.zeros(count, np.int64) - 1, np.zeros(count), np.zeros(count)
    )
    if not (count and len(sources)):
        return out
    spread, existence = tuning.by_products.spread, predicted.existence[sources]
    wide = sensors._replace(
        variance=sensors.variance * spread**2, sigma_factor=sensors.sigma_factor * spread
    )
    near = gates.pairings(predicted.states, sources, wide, work)[0]
    _strongest(near.hypothesis, near.report, near.density, existence, tuning.gating.gate, out)
    if sensors.column[sensor, RANGE] >= 0:
        polar = sensors.corrected(sensor, scan.batch)[:, :2] % (math.inf, math.tau)
        order, prior = polar[:, 1].argsort(), tuning.echoes
        bearings = polar[order, 1]
        around = np.concatenate([bearings - math.tau, bearings, bearings + math.tau])
        blur = sensors.variance[sensor, 0], sensors.variance[sensor, 1], prior.blur
        origin, farthest = sensors.origin[sensor], prior.farthest
        means = predicted.states.mean[STEADY, sources]
        _echoes(means, existence, origin, polar, order, around, blur, farthest, out.echo)
        out.echo[:] /= math.prod(high - low for low, high in box[2:].tolist())
    return out


@kernel
def _strongest(
    track: Ints, report: Ints, density: Floats, existence: Floats, gate: float, out: ByProducts
) -> None:
    first = 0
    while first < len(track):
        last, peak = first, 0.0
        while last < len(track) and track[last] == track[first]:
            last, peak = last + 1, max(peak, density[last])
        # A gate's area is about gate / 3 over the density of its best report.
        crowd = max(last - first - OWN_PLOTS, 0) * 3 * peak / gate
        # A track's only plot is its own, and a rival that wants it must win it.
        for pair in range(first, last if last - first > 1 else first):
            cast, plot = density[pair] * existence[track[pair]], report[pair]
            if cast > out.extra[plot]:
                out.extra[plot], out.source[plot], out.crowd[plot] = cast, track[pair], crowd
        first = last


@kernel
def _echoes(
    means: Floats,
    existence: Floats,
    origin: Floats,
    polar: Floats,
    order: Ints,
    bearings: Floats,
    blur: tuple[float, float, float],
    farthest: int,
    out: Floats,
) -> None:
    """A pulse that goes to and fro k times comes back on the target's bearing, at k ranges."""
    width = min(4 * math.sqrt(blur[1]), 1.0)
    for track in range(len(existence)):
        distance = observe(RANGE, means[track], 0.0, origin)[0]
        bearing = observe(BEARING, means[track], 0.0, origin)[0] % math.tau
        low, high = 0, len(bearings)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if bearings[middle] < bearing - width else (low, middle)
        while low < len(bearings) and bearings[low] < bearing + width:
            report, low = order[low % len(order)], low + 1
            trips = min(max(np.rint(polar[report, 0] / distance), 2.0), farthest)
            variance = trips**2 * (blur[0] + (blur[2] * distance) ** 2)
            distance2 = (polar[report, 0] - trips * distance) ** 2 / variance
            distance2 += wrap(polar[report, 1] - bearing) ** 2 / blur[1]
            if polar[report, 0] > 1.5 * distance:
                peak = existence[track] / (math.tau * math.sqrt(variance * blur[1]))
                out[report] += peak * math.exp(-distance2 / 2) / (farthest - 1)
