"""Filtering and smoothing along reports whose track is known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Batch
from tracker._data.columns import joined
from tracker._data.compile import inline, kernel
from tracker._data.groups import Groups
from tracker._data.quantities import CIRCULAR, MOST_QUANTITIES
from tracker._filters.imm import Mixtures, collapse, mix, move
from tracker._filters.kalman import Workspace, innovation_covariance, linearise, update, workspace
from tracker._models.measurement import wrap
from tracker._models.motion import Motion, room_for_terms, set_terms, transition
from tracker._models.sensors import Sensors, corrected
from tracker._settings.tuning import Filtering


class Trails(NamedTuple):
    """Reports, grouped by track and sorted by time. A sensor of −1 marks a time with no report."""

    track: Ints
    batch: Batch
    guess: Floats  # (N, dimensions): roughly where the target was; read on a trail's first row
    guess_sigma: Floats  # (N,)

    def take(self, rows: Ints) -> Trails:
        batch = self.batch.take(rows)
        return Trails(self.track[rows], batch, self.guess[rows], self.guess_sigma[rows])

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
    cross: Floats  # the covariance of the row before with this one's prediction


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
        (count, dims), motion = trails.guess.shape, self.motion
        means = np.zeros((2, count * for_smoothing, 2 * dims))
        squares = np.zeros((3, *means.shape[1:], 2 * dims))
        residual, variance = np.zeros((2, count, MOST_QUANTITIES))
        out = Filtered(
            np.zeros(count), residual, variance, means[0], squares[0], means[1], *squares[1:]
        )
        # The latest two states in turn, and room to work.
        states = Mixtures.empty(3, len(motion.share), 2 * dims)
        work = workspace(dims, motion.process_noise[0], self.tuning)
        work = work if anchor is None else work._replace(anchor=anchor)
        _follow(trails, self, left_out, states, room_for_terms(motion), work, out)
        return out


def smooth(tracks: Ints, filtered: Filtered) -> tuple[Floats, Floats]:
    """The Rauch–Tung–Striebel pass, backwards along all the trails at once."""
    mean, covariance = filtered.mean.copy(), filtered.covariance.copy()
    start = Groups.find(tracks).start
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


@inline
def _begin(trails: Trails, row: int, follower: Follower, states: Mixtures, to: int) -> None:
    dims = len(follower.speed_variance)
    for mode, share in enumerate(follower.motion.first):
        states.weight[to, mode] = share + 1e-300
        mean, covariance = states.mean[to, mode], states.covariance[to, mode]
        for i in range(2 * dims):
            for j in range(2 * dims):
                covariance[i, j] = 0.0
        for axis in range(dims):
            mean[axis], mean[dims + axis] = trails.guess[row, axis], 0.0
            covariance[axis, axis] = trails.guess_sigma[row] ** 2
            speed = follower.speed_variance[axis] * max(follower.motion.moving[mode], 1e-9)
            covariance[dims + axis, dims + axis] = speed


@inline
def _cross(
    states: Mixtures, now: int, motion: Motion, dt: float, terms: Floats, out: Filtered, row: int
) -> None:
    """Σ w (P Fᵀ + (x − x̄)(F x − x̄⁻)ᵀ) over the modes, with x and P as mixed for each."""
    mixed = 2
    mix(states, 1 - now, motion, terms, 0.0, states, mixed)
    for mode, weight in enumerate(states.weight[now]):
        covariance = states.covariance[mixed, mode]
        for i in range(len(covariance)):
            if dt > 0.0:
                transition(covariance[i], terms[mode])
            before = states.mean[mixed, mode, i] - out.mean[row - 1, i]
            for j in range(len(covariance)):
                after = states.mean[now, mode, j] - out.predicted_mean[row, j]
                out.cross[row, i, j] += weight * (covariance[i, j] + before * after)


@inline
def _compare(
    sensors: Sensors,
    batch: Batch,
    row: int,
    states: Mixtures,
    now: int,
    work: Workspace,
    out: Filtered,
) -> None:
    sensor, mean, covariance = batch.sensor[row], states.mean[2, 0], states.covariance[2, 0]
    collapse(states, now, mean, covariance)
    linearise(sensors, sensor, batch.origin[row], 0.0, 0.0, mean, covariance, mean, work)
    for i in range(sensors.size[sensor]):
        residual = corrected(sensors, batch, row, i) - work.expected[i]
        out.residual[row, i] = wrap(residual) if CIRCULAR[sensors.quantity[sensor, i]] else residual
        out.variance[row, i] = innovation_covariance(work, i, i) - sensors.variance[sensor, i]


@kernel
def _follow(
    trails: Trails,
    follower: Follower,
    left_out: int,
    states: Mixtures,
    terms: Floats,
    work: Workspace,
    out: Filtered,
) -> None:
    batch, sensors, motion, last_dt = trails.batch, follower.sensors, follower.motion, -1.0
    for row in range(len(trails.track)):
        now = row % 2
        begins = row == 0 or trails.track[row] != trails.track[row - 1]
        dt = batch.time[row] - batch.time[row - 1]
        if begins:
            _begin(trails, row, follower, states, now)
        else:
            if dt != last_dt:
                set_terms(motion, dt, terms)
                last_dt = dt
            mix(states, 1 - now, motion, terms, 0.0, states, now)
            move(states, now, motion, dt, terms)
        if len(out.mean):
            collapse(states, now, out.predicted_mean[row], out.predicted_covariance[row])
            if not begins:
                _cross(states, now, motion, dt, terms, out, row)
        if batch.sensor[row] == left_out >= 0:
            _compare(sensors, batch, row, states, now, work, out)
        elif batch.sensor[row] >= 0:
            density = update(sensors, batch, row, batch.time[row], states, now, work)
            out.log_density[row] = math.log(density)
        if len(out.mean):
            collapse(states, now, out.mean[row], out.covariance[row])
