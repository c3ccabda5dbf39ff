"""Fitting the motion model and the sensors' noise and offsets to the tracks.

All are found together, by maximum likelihood. The filter is run again along the tracks' recent
reports with each parameter a little changed, which gives every report's gradient g. The step is
that of Berndt, Hall, Hall and Hausman: Newton's, with Σ g gᵀ for the curvature.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tracker._compiler import empty, inline
from tracker._data.arrays import Floats, Ints
from tracker._data.groups import find
from tracker._data.rows import nonzero
from tracker._data.threads import side_by_side
from tracker._filters.smoother import Follower, Trails
from tracker._learning.disagreement import least_noise
from tracker._learning.parameters import Parameters, fitted_motion
from tracker._models.model import Model
from tracker._models.sensors import Sensors
from tracker._settings.tuning import Calibrating

PROBE = 0.01
# A report's gradient is cut to this: a larger one is the iterated filter's changing its mind.
STEEPEST = 30.0
LONGEST_STEP = 1.5
MOST_STEPS = 4


class Calibration(NamedTuple):
    """The fitted figures, and the evidence for the next fit."""

    parameters: Parameters
    values: Floats
    evidence: tuple[Trails, ...] = ()
    remembered: int = 0
    fresh: int = 0
    fits: int = 0
    rest: int = 0
    """Reports to pass over before the next fit, since the last ones have changed little."""

    @classmethod
    def prior(cls, model: Model) -> Calibration:
        parameters = Parameters.of(model)
        return cls(parameters, np.zeros(len(parameters.sensor)))

    def remember(self, settled: Trails | None) -> Calibration:
        """With reports that have left the window."""
        if settled is None or not len(settled.track):
            return self
        evidence, remembered = (*self.evidence, settled), self.remembered + len(settled.track)
        return self._replace(evidence=evidence, remembered=remembered)

    def counting(self, reports: int) -> Calibration:
        """With so many more reports of sampled tracks in the window."""
        return self._replace(fresh=self.fresh + reports) if reports else self

    @property
    def is_listening(self) -> bool:
        return self.fresh >= self.rest

    def is_due(self, tuning: Calibrating) -> bool:
        wanted = max(tuning.due * min(self.remembered, tuning.memory), tuning.fewest)
        return self.fresh - self.rest > wanted

    def fit(
        self, model: Model, sensors: Sensors, window: Sequence[Trails], speeds: Floats
    ) -> Calibration:
        """After a fit to the remembered reports and those in the window."""
        tuning, parameters = model.tuning.calibration, self.parameters
        trails = Trails.join([*self.evidence, *window])
        rows = np.arange(max(self.remembered - tuning.memory, 0), len(trails.track))
        # False tracks and ghosts soon end, and should not go on teaching.
        track = trails.track[rows]
        same = find(track, track)
        lasting = find(trails.track[self.remembered :], track) >= 0
        lasting |= np.bincount(same)[same] >= tuning.lasting
        rows = rows[lasting] if np.count_nonzero(lasting) >= tuning.enough else rows
        kept, trails = trails.take(rows[rows < self.remembered]), trails.take(rows)
        # By first appearance: names follow the input's order, which must not change the sums.
        _, first, trail = np.unique(trails.track, return_index=True, return_inverse=True)
        order = np.lexsort((trails.batch.time, first[trail]))
        trails = trails.take(order[order >= len(order) - tuning.memory])

        def follower(values: Floats) -> Follower:
            fitted = parameters.sensors(model, sensors, values), fitted_motion(model, values)
            return Follower(*fitted, speeds, model.tuning.filtering)

        heard = np.unique(trails.batch.sensor)
        turn = np.roll(heard, -self.fits * (tuning.most_parameters // 4))
        heard = turn[: tuning.most_parameters // 4]
        free = (parameters.prior_sigma > 0) & np.isin(parameters.sensor, [-1, *heard])
        lowest = parameters.lowest.copy()
        for sensor in heard if len(sensors.size) > 1 and model.settings.learn else ():
            entries, least = least_noise(model, parameters, follower(self.values), trails, sensor)
            lowest[entries] = np.maximum(lowest[entries], least)
        values, gain = _climb(
            parameters._replace(lowest=lowest),
            free.nonzero()[0],
            np.maximum(self.values, lowest),
            lambda values: follower(values).follow(trails).log_density,
            tuning,
        )
        settled = self.remembered > tuning.memory / 2 and gain < tuning.settled
        rest = min(2 * self.rest + tuning.memory, tuning.longest_rest) if settled else 0
        return Calibration(parameters, values, (kept,), len(kept.track), 0, self.fits + 1, rest)


def _climb(
    parameters: Parameters,
    free: Ints,
    values: Floats,
    log_density: Callable[[Floats], Floats],
    tuning: Calibrating,
) -> tuple[Floats, float]:
    """Towards the likeliest values of the free parameters. Also returns the gain."""
    here = log_density(values)
    first = here.sum() - parameters.cost(values)
    for _ in range(MOST_STEPS):
        nudged = list(values + PROBE * np.eye(len(values))[free])
        slopes = (
            np.reshape(side_by_side(log_density, nudged), (len(free), len(here))) - here
        ) / PROBE
        step = np.zeros(len(values))
        step[free] = _newton(parameters, free, values, slopes.clip(-STEEPEST, STEEPEST))
        free = free[np.abs(slopes.sum(axis=1)) + np.square(slopes).sum(axis=1) > tuning.telling]
        start, before = values, here.sum() - parameters.cost(values)
        # Far from the peak the curvature is overrated, so longer steps are tried while they gain.
        best, length = before, 1.0
        while 0.2 < length < 10:
            moved = start + (length * step).clip(-LONGEST_STEP, LONGEST_STEP)
            moved = moved.clip(parameters.lowest, parameters.highest)
            there = log_density(moved)
            gain = there.sum() - parameters.cost(moved) - best
            if gain > 0:
                values, here, best = moved, there, best + gain
            if gain > 1 and length >= 1:
                length *= 2
            elif best == before:
                length /= 4
            else:
                break
        if best < before + tuning.worthwhile:
            break
    return values, best - first


def _newton(parameters: Parameters, free: Ints, values: Floats, slopes: Floats) -> Floats:
    """(Σ g gᵀ + V) Δ = Σ g − V θ, for the parameters that are not held at a limit."""
    pull, at = parameters.pull(values)[free], values[free]
    gradient = slopes.sum(axis=1) - pull * at
    loose = np.where(gradient < 0, at > parameters.lowest[free], at < parameters.highest[free])
    curvature = np.einsum("ik,jk->ij", slopes[loose], slopes[loose]) + np.diag(pull[loose])
    step = np.zeros(len(free))
    step[loose] = np.linalg.solve(curvature, gradient[loose])
    return step


@inline
def sampled(ids: Ints, tuning: Calibrating) -> Ints:
    """Which of the winners, with these ids or 0, the fit listens to."""
    count, stride, heard = 0, 1, empty(len(ids), np.bool_)
    for id_ in ids:
        count += id_ != 0
    while 2 * stride * tuning.sample <= count:
        stride *= 2
    for row, id_ in enumerate(ids):
        heard[row] = id_ != 0 and id_ & (stride - 1) == 0
    return nonzero(heard)
