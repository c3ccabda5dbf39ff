"""A sensor's noise, judged by where the other sensors put its targets.

Errors that last for many scans look like motion, so a sensor's own reports make it seem far more
exact than it is. The others do not share those errors.
"""

import numpy as np

from tracker._data.arrays import Floats, Ints
from tracker._filters.smoother import Follower, Trails
from tracker._learning.parameters import Parameters
from tracker._models.model import Model

_FACTORS = np.arange(-2.5, 4.0, 0.1)
# Sigmas that the reports make less likely than the best, by this much, are ruled out.
RULED_OUT = 4.0
# Where the others place a target worse than by so many of a sensor's variances, they say nothing.
VAGUE = 4.0
OUTLIERS, OUTLIER_VARIANCE = 0.05, 16.0
MOST_REPORTS = 400
# Of ln sigma. The others may be the ones at fault, and wide gates would breed more disagreement.
MOST_WIDENING = 0.4


def least_noise(
    model: Model, parameters: Parameters, follower: Follower, trails: Trails, sensor: int
) -> tuple[Ints, Floats]:
    """The entries of a sensor's sigmas among the parameters, and the least that each can be."""
    compared, size = follower.follow(trails, left_out=sensor), model.sensors.size[sensor]
    own = trails.batch.sensor == sensor
    residual, vagueness = compared.residual[own, :size], compared.variance[own, :size]
    entry, told = parameters.noise[sensor, :size], model.sensors.variance[sensor, :size]
    telling = vagueness < VAGUE * follower.sensors.variance[sensor, :size]
    entries, least = np.unique(entry), []
    for each in entries:
        picked = telling & (entry == each)
        stride = 1 + int(picked.sum()) // MOST_REPORTS
        squares = (residual**2 / told)[picked][::stride]
        variance = (vagueness.clip(0) / told)[picked][::stride] + np.exp(2 * _FACTORS)[:, None]
        wide = OUTLIERS * np.exp(-squares / variance / 2 / OUTLIER_VARIANCE) / OUTLIER_VARIANCE**0.5
        density = ((1 - OUTLIERS) * np.exp(-squares / variance / 2) + wide) / np.sqrt(variance)
        likelihood = np.log(density + 1e-12).sum(axis=1)
        possible = _FACTORS[likelihood > likelihood.max() - RULED_OUT]
        # It is taken to be more exact than told only as far as the others confirm that.
        least.append(min(max(possible[0], min(possible[-1], 0.0)), MOST_WIDENING))
    return entries, np.array(least)
