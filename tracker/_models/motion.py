"""How targets move: the modes of motion, each with its transition F and its noise Q."""

import math
from typing import NamedTuple

import numpy as np

from tracker._compiler import empty, inline, zeros
from tracker._compiler.vectors import dimensions
from tracker._data.arrays import Floats
from tracker._settings.setup import TrackerSettings
from tracker._settings.tuning import Manoeuvres

STEADY, ROUGH, STILL, LEFT, RIGHT = range(5)
# The variance of the speed that a stop takes away, against that of a rough change.
BRAKES = 2.0


class Motion(NamedTuple):
    """The modes of motion. Each ends at the rate 1 / dwell, and the next is drawn by `share`."""

    turn_rate: Floats  # (M,) anticlockwise
    moving: Floats  # (M,) 0 for a mode with no velocity, else 1
    noise: Floats  # (M,) white acceleration, in multiples of process_noise
    heading_noise: Floats  # (M,) rad²/s: acceleration across the path that grows with speed
    diffusion: Floats  # (M,) m²/s: a random walk of the position itself
    dwell: Floats  # (M,)
    share: Floats  # (M,)
    first: Floats  # (M,) the shares among new targets
    process_noise: tuple[float, float, float]  # along each axis


def motion_model(
    settings: TrackerSettings, period: float, self_reporting: bool, tuning: Manoeuvres
) -> Motion:
    """The modes as they are assumed until tracks show better. `period` is a round of scans."""
    noise, fastest = settings.process_noise, math.radians(settings.max_turn_rate)
    dwell, stand = tuning.periods * period, tuning.standing_periods * period
    braking = max((tuning.braking * settings.max_speed) ** 2 / period / noise, tuning.rough)
    modes = [
        # turn rate, moving, noise, heading noise, diffusion, dwell, share
        (0.0, 1.0, 1.0, 0.0, 0.0, dwell, 1.0),
        (0.0, 1.0, braking, 0.0, 0.0, dwell, tuning.rare),
        (0.0, 0.0, 1e-6, 0.0, noise * period**2 / 3, stand, tuning.rare),
    ]
    if fastest:
        dwell, rate, wander = tuning.usual_turn / fastest, 0.6 * fastest, 0.0075 * fastest
        modes[STEADY] = (0.0, 1.0, 1.0, 0.0, 0.0, dwell, 0.65)
        modes[ROUGH] = (0.0, 1.0, tuning.rough, wander / 10, 0.0, dwell, 0.15)
        modes += [(side * rate, 1.0, 2.0, wander, 0.0, dwell, 0.1) for side in (1, -1)]
    *columns, share = np.array(modes).T.copy()
    first = share.copy()
    first[STILL] = tuning.moored if self_reporting else tuning.standing
    return Motion._make([*columns, share / share.sum(), first / first.sum(), (noise,) * 3])


class Transitions(NamedTuple):
    """What each mode does in one step, and room to apply that."""

    transposed: Floats  # (M, n, n): Fᵀ, so that x Fᵀ is a row
    ending: Floats  # (M,): the chance that the mode ends
    mean: Floats
    covariance: Floats

    @staticmethod
    def blank(motion: Motion, size: int) -> "Transitions":
        modes = len(motion.share)
        return Transitions(
            zeros((modes, size, size)), empty(modes), empty(size), zeros((size, size))
        )


@inline
def set_transitions(motion: Motion, dt: float, out: Transitions) -> None:
    """For a step of dt seconds, for the predictor and the smoother alike."""
    dims = dimensions(out.mean)
    for mode, rate in enumerate(motion.turn_rate):
        own, moving = out.transposed[mode], motion.moving[mode] if dt else 1.0
        for axis in range(dims):
            speed = dims + axis
            own[axis, axis], own[speed, axis], own[speed, speed] = 1.0, moving * dt, moving
        if rate != 0.0:
            cos, sin, east, north = math.cos(rate * dt), math.sin(rate * dt), dims, dims + 1
            own[east, 0] = own[north, 1] = sin / rate
            own[east, 1], own[north, 0] = (1 - cos) / rate, (cos - 1) / rate
            own[east, east] = own[north, north] = cos
            own[east, north], own[north, east] = sin, -sin
        out.ending[mode] = -math.expm1(-dt / motion.dwell[mode])


@inline
def can_stop(mean: Floats, covariance: Floats, motion: Motion, dt: float) -> float:
    """From 0 to 1: whether a state is slow enough to be standing dt seconds later."""
    dims, speed2 = dimensions(mean), 0.0
    room = BRAKES * motion.noise[ROUGH] * motion.process_noise[0] * dt
    for axis in range(dims, 2 * dims):
        speed2, room = speed2 + mean[axis] ** 2, room + covariance[axis, axis]
    return math.exp(-speed2 / (2 * room + 1e-300))


@inline
def add_process_noise(mean: Floats, cov: Floats, motion: Motion, mode: int, dt: float) -> None:
    """P ← P + [[t³/3, t²/2], [t²/2, t]] ⊗ (q I + q_heading v⊥ v⊥ᵀ) + [[D t, 0], [0, 0]] ⊗ I"""
    dims, wander = dimensions(mean), motion.heading_noise[mode]
    for i in range(dims):
        _add_acceleration(cov, i, i, motion.noise[mode] * motion.process_noise[i], dt)
        cov[i, i] += motion.diffusion[mode] * dt
    across = -mean[dims + 1], mean[dims]
    for i in range(2 if wander else 0):
        for j in range(2):
            _add_acceleration(cov, i, j, wander * across[i] * across[j], dt)


@inline
def _add_acceleration(cov: Floats, i: int, j: int, density: float, dt: float) -> None:
    dims = dimensions(cov)
    cov[i, j] += density * (dt**3 / 3)
    cov[i, dims + j] += density * (dt**2 / 2)
    cov[dims + i, j] += density * (dt**2 / 2)
    cov[dims + i, dims + j] += density * dt
