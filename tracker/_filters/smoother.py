"""Filtering and smoothing along reports whose track is known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker._compiler import empty, inline, kernel, take, zeros
from tracker._compiler.vectors import load, store, times
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Batch
from tracker._data.columns import joined
from tracker._data.quantities import CIRCULAR, MOST_QUANTITIES
from tracker._filters.imm import Mixtures, collapse, mix, move
from tracker._filters.kalman import Workspace, innovation_covariance, linearise, update, workspace
from tracker._models.measurement import wrap
from tracker._models.motion import Motion, Transitions, set_transitions
from tracker._models.sensors import Sensors, corrected
from tracker._settings.tuning import Filtering

# The follower's two states: the latest, and that as it was mixed for the next step.
NOW, MIXED = range(2)
_NO_ANCHOR = np.empty((0, 0))


class Trails(NamedTuple):
    """Reports, grouped by track and sorted by time. A sensor of −1 marks a time with no report."""

    track: Ints
    batch: Batch
    guess: Floats  # (N, dimensions): roughly where the target was; read on a trail's first row
    guess_sigma: Floats  # (N,)

    @kernel
    def take(self, rows: Ints) -> Trails:
        return take(self, rows)

    @staticmethod
    def join(parts: Sequence[Trails]) -> Trails:
        track, batch, guess, sigma = zip(*parts, strict=True)
        whole = np.concatenate
        return Trails(whole(track), joined(batch), whole(guess), whole(sigma))


class Filtered(NamedTuple):
    """A row for each row of the trails."""

    log_density: Floats
    residual: Floats  # (N, m): z − ẑ, for the reports of a sensor that is left out
    variance: Floats  # (N, m): of ẑ, for the same
    # The rest have no rows unless they are for smoothing.
    mean: Floats
    covariance: Floats
    predicted_mean: Floats
    predicted_covariance: Floats
    cross: Floats  # the covariance of this row's prediction with the row before


class Follower(NamedTuple):
    """The tracker's filter, to be run along trails."""

    sensors: Sensors
    motion: Motion
    speed_variance: Floats
    tuning: Filtering

    def follow(
        self,
        trails: Trails,
        for_smoothing: bool = False,
        left_out: int = -1,
        anchor: Floats | None = None,
    ) -> Filtered:
        """The reports of a sensor that is `left_out` are only compared with the prediction.

        `anchor` gives a state for each row, at which to linearise.
        """
        return _follow(
            self, trails, for_smoothing, left_out, _NO_ANCHOR if anchor is None else anchor
        )


def smooth(tracks: Ints, filtered: Filtered) -> tuple[Floats, Floats]:
    """The Rauch–Tung–Striebel pass. It works in place, and leaves `filtered` spoilt."""
    _smooth(tracks, filtered)
    return filtered.mean, filtered.covariance


@kernel
def _smooth(tracks: Ints, out: Filtered) -> None:
    """x ← x + C (xˢ − x⁻),  P ← P + C (Pˢ − P⁻) Cᵀ,  where Cᵀ = (P⁻)⁻¹ F P"""
    size = out.mean.shape[1]
    for row in range(len(tracks) - 1, 0, -1):
        if tracks[row] != tracks[row - 1]:
            continue
        shift = out.predicted_mean[row]
        predicted = out.predicted_covariance[row]
        gain = out.cross[row]
        change = out.cross[0]  # no row comes before the first, so this is free
        for i in range(size):
            store(change[i], load(out.covariance[row, i]) - load(predicted[i]))
            predicted[i, i] *= 1 + 1e-13  # never singular
        _divide(predicted, gain)
        store(shift, load(out.mean[row]) - load(shift))
        store(out.mean[row - 1], load(out.mean[row - 1]) + times(shift, gain))
        for i in range(size):
            store(change[i], times(change[i], gain))
        for i in range(size):
            earlier = out.covariance[row - 1, i]
            store(earlier, load(earlier) + times(gain[:, i], change))


@inline
def _divide(positive: Floats, other: Floats) -> None:
    """B ← A⁻¹ B, by Gauss–Jordan elimination, which needs no pivoting on a covariance."""
    for k in range(len(positive)):
        scale = 1 / positive[k, k]
        left, right = scale * load(positive[k]), scale * load(other[k])
        for i in range(len(positive)):
            factor = positive[i, k]
            store(positive[i], left if i == k else load(positive[i]) - factor * left)
            store(other[i], right if i == k else load(other[i]) - factor * right)


@inline
def _begin(trails: Trails, row: int, follower: Follower, states: Mixtures) -> None:
    dims = len(follower.speed_variance)
    for mode, share in enumerate(follower.motion.first):
        states.weight[NOW, mode] = share + 1e-300
        mean, covariance = states.mean[mode, NOW], states.covariance[mode, NOW]
        for i in range(2 * dims):
            for j in range(2 * dims):
                covariance[i, j] = 0.0
        for axis in range(dims):
            mean[axis], mean[dims + axis] = trails.guess[row, axis], 0.0
            covariance[axis, axis] = trails.guess_sigma[row] ** 2
            speed = follower.speed_variance[axis] * max(follower.motion.moving[mode], 1e-9)
            covariance[dims + axis, dims + axis] = speed


@inline
def _cross(states: Mixtures, step: Transitions, out: Filtered, row: int) -> None:
    """Σ w (F P + (F x − x̄⁻)(x − x̄)ᵀ) over the modes, with x and P as mixed for each."""
    for mode, weight in enumerate(states.weight[NOW]):
        before = load(states.mean[mode, MIXED]) - load(out.mean[row - 1])
        for i in range(len(step.mean) if weight else 0):
            after = states.mean[mode, NOW, i] - out.predicted_mean[row, i]
            part = times(step.transposed[mode, :, i], states.covariance[mode, MIXED])
            store(out.cross[row, i], load(out.cross[row, i]) + weight * (part + after * before))


@inline
def _compare(
    sensors: Sensors, batch: Batch, row: int, step: Transitions, work: Workspace, out: Filtered
) -> None:
    sensor, mean = batch.sensor[row], step.mean
    linearise(sensors, sensor, batch.origin[row], 0.0, 0.0, mean, step.covariance, mean, work)
    for i in range(sensors.size[sensor]):
        residual = corrected(sensors, batch, row, i) - work.expected[i]
        out.residual[row, i] = wrap(residual) if CIRCULAR[sensors.quantity[sensor, i]] else residual
        out.variance[row, i] = innovation_covariance(work, i, i) - sensors.variance[sensor, i]


@kernel
def _follow(
    follower: Follower, trails: Trails, for_smoothing: bool, left_out: int, anchor: Floats
) -> Filtered:
    (count, dims), motion = trails.guess.shape, follower.motion
    compared, means = (count * (left_out >= 0), MOST_QUANTITIES), (count * for_smoothing, 2 * dims)
    squares = count * for_smoothing, 2 * dims, 2 * dims
    out = Filtered(
        zeros(count),
        zeros(compared),
        zeros(compared),
        empty(means),
        empty(squares),
        empty(means),
        empty(squares),
        zeros(squares),
    )
    states = Mixtures.blank(2, len(motion.share), 2 * dims)
    step = Transitions.blank(motion, 2 * dims)
    work = workspace(dims, motion.process_noise[0], follower.tuning)._replace(anchor=anchor)
    _filter(trails, follower, left_out, states, step, work, out)
    return out


@inline
def _filter(
    trails: Trails,
    follower: Follower,
    left_out: int,
    states: Mixtures,
    step: Transitions,
    work: Workspace,
    out: Filtered,
) -> None:
    batch, sensors, motion, last_dt = trails.batch, follower.sensors, follower.motion, -1.0
    smoothing = len(out.mean) > 0
    for row in range(len(trails.track)):
        begins = row == 0 or trails.track[row] != trails.track[row - 1]
        dt = batch.time[row] - batch.time[row - 1]
        if begins:
            _begin(trails, row, follower, states)
        elif dt or smoothing:
            if dt != last_dt:
                set_transitions(motion, dt, step)
                last_dt = dt
            mix(states, NOW, motion, dt, step, follower.tuning.dormant_on_trails, states, MIXED)
            move(states, MIXED, motion, dt, step, NOW)
        if smoothing:
            collapse(states, NOW, out.predicted_mean[row], out.predicted_covariance[row])
            if not begins:
                _cross(states, step, out, row)
        if batch.sensor[row] == left_out >= 0:
            collapse(states, NOW, step.mean, step.covariance)
            _compare(sensors, batch, row, step, work, out)
        elif batch.sensor[row] >= 0:
            density = update(sensors, batch, row, batch.time[row], states, NOW, work)
            out.log_density[row] = math.log(density)
        if smoothing:
            collapse(states, NOW, out.mean[row], out.covariance[row])
