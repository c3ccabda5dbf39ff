"""Filtering and smoothing along reports whose track is known."""

import math
from typing import NamedTuple

import numpy as np

from tracker._arrays import Floats, Ints
from tracker._core.compile import kernel
from tracker._core.kalman import Workspace, update, workspace
from tracker._core.motion import Mixtures, Motion, collapse, predict_one, transition, turn_terms
from tracker._core.pool import Families
from tracker._core.sensors import Plots, Sensors

# An estimate that only tells the filter where to linearise is made this many times less sure.
GUESS_WIDENING = 10.0


class Trails(NamedTuple):
    """Reports, sorted by track and then by time. A sensor of −1 marks a time with no report."""

    track: Ints
    plots: Plots
    guess: Floats  # (N, dimensions): roughly where the target was; read on a trail's first row
    guess_sigma: Floats  # (N,)


class Filtered(NamedTuple):
    """A row for each row of the trails."""

    log_density: Floats
    residual: Floats  # (N, 3): whitened, of the steady mode
    mean: Floats
    covariance: Floats
    predicted_mean: Floats
    predicted_covariance: Floats
    cross: Floats  # the covariance of the row before with this one's prediction


def follow(trails: Trails, sensors: Sensors, motion: Motion, speed_variance: Floats) -> Filtered:
    """Run the tracker's filter along each trail."""
    count, dims = trails.guess.shape
    means, squares = np.zeros((2, count, 2 * dims)), np.zeros((3, count, 2 * dims, 2 * dims))
    out = Filtered(
        np.zeros(count), np.zeros((count, 3)), means[0], squares[0], means[1], *squares[1:]
    )
    states = Mixtures.empty(2, len(motion.share), 2 * dims)
    work = workspace(dims, motion.process_noise[0])
    _follow(trails, sensors, motion, speed_variance, states, work, out)
    return out


def smooth(tracks: Ints, filtered: Filtered) -> tuple[Floats, Floats]:
    """The Rauch–Tung–Striebel pass, backwards along all the trails at once."""
    mean, covariance = filtered.mean.copy(), filtered.covariance.copy()
    start = Families.find(tracks).start
    first, row = start[:-1], start[1:] - 1
    # C = P Fᵀ (P⁻)⁻¹
    predicted = filtered.predicted_covariance * (
        1 + 1e-13 * np.eye(mean.shape[1])
    )  # never singular
    gains = np.linalg.solve(predicted, filtered.cross.mT).mT
    while len(row := row[more := row > first]):
        first, gain = first[more], gains[row]
        # x ← x + C (xˢ − x⁻),  P ← P + C (Pˢ − P⁻) Cᵀ
        mean[row - 1] += (gain @ (mean[row] - filtered.predicted_mean[row])[..., None])[..., 0]
        change = covariance[row] - filtered.predicted_covariance[row]
        covariance[row - 1] += gain @ change @ gain.mT
        row = row - 1
    return mean, covariance


@kernel
def _begin(
    trails: Trails, row: int, motion: Motion, speed_variance: Floats, states: Mixtures, to: int
) -> None:
    dims = len(speed_variance)
    for mode, share in enumerate(motion.share):
        states.weight[to, mode] = share
        mean, covariance = states.mean[to, mode], states.covariance[to, mode]
        for i in range(2 * dims):
            for j in range(2 * dims):
                covariance[i, j] = 0.0
        for axis in range(dims):
            mean[axis], mean[dims + axis] = trails.guess[row, axis], 0.0
            covariance[axis, axis] = trails.guess_sigma[row] ** 2
            covariance[dims + axis, dims + axis] = speed_variance[axis]


@kernel
def _cross(covariance: Floats, weights: Floats, motion: Motion, dt: float, out: Floats) -> None:
    """P Fᵀ, with F averaged over the modes."""
    cos = sin = along = aside = 0.0
    for mode, weight in enumerate(weights):
        terms = turn_terms(motion.turn_rate[mode], dt)
        cos, sin = cos + weight * terms[0], sin + weight * terms[1]
        along, aside = along + weight * terms[2], aside + weight * terms[3]
    for i in range(len(out)):
        for j in range(len(out)):
            out[i, j] = covariance[i, j]
        transition(out[i], (cos, sin, along, aside), dt)


@kernel
def _follow(
    trails: Trails,
    sensors: Sensors,
    motion: Motion,
    speed_variance: Floats,
    states: Mixtures,
    work: Workspace,
    out: Filtered,
) -> None:
    plots = trails.plots
    for row in range(len(trails.track)):
        now = row % 2
        if row == 0 or trails.track[row] != trails.track[row - 1]:
            _begin(trails, row, motion, speed_variance, states, now)
        else:
            dt = plots.time[row] - plots.time[row - 1]
            predict_one(states, 1 - now, motion, dt, states, now)
            _cross(out.covariance[row - 1], states.weight[now], motion, dt, out.cross[row])
        collapse(states, now, out.predicted_mean[row], out.predicted_covariance[row])
        if plots.sensor[row] >= 0:
            density = update(sensors, plots, row, plots.time[row], states, now, work)
            out.log_density[row] = math.log(density)
            for i in range(sensors.size[plots.sensor[row]]):
                out.residual[row, i] = work.residual[i]
        collapse(states, now, out.mean[row], out.covariance[row])
