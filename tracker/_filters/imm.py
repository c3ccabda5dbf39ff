"""The interacting multiple model (IMM) filter of Blom and Bar-Shalom: mixing and prediction."""

from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Floats, Ints
from tracker._data.compile import dimensions, inline, kernel, leaf
from tracker._data.threads import in_parts
from tracker._models.motion import (
    ENDING,
    Motion,
    add_process_noise,
    can_stop,
    room_for_terms,
    set_terms,
    transition,
)


class Mixtures(NamedTuple):
    """K states, each a mixture with one Gaussian for each of M modes.

    A mode of weight 0 is dormant: its Gaussian means nothing. The first mode never is.
    """

    weight: Floats  # (K, M)
    mean: Floats  # (K, M, n)
    covariance: Floats  # (K, M, n, n)

    @classmethod
    def empty(cls, count: int, modes: int, size: int) -> "Mixtures":
        shape = (count, modes, size, size)
        return cls(np.empty(shape[:2]), np.empty(shape[:3]), np.empty(shape))

    def shrunk(self, rows: Ints) -> "Mixtures":
        """Only these rising rows, moved up in place."""
        _move_up(self, rows)
        return Mixtures(*(part[: len(rows)] for part in self))


@kernel
def _move_up(states: Mixtures, rows: Ints) -> None:
    for to, row in enumerate(rows):
        if row != to:
            copy_state(states, row, states, to)


def predict(states: Mixtures, motion: Motion, dt: float, faint: Floats) -> Mixtures:
    """Every state, dt seconds on. Modes of less weight than its `faint` fall dormant."""
    if dt == 0.0:
        return states
    out = Mixtures.empty(*states.mean.shape)

    def part(first: int, last: int) -> None:
        _predict_all(states, first, last, motion, dt, faint, room_for_terms(motion), out)

    in_parts(part, len(faint))
    return out


@kernel
def _predict_all(
    states: Mixtures,
    first: int,
    last: int,
    motion: Motion,
    dt: float,
    faint: Floats,
    terms: Floats,
    out: Mixtures,
) -> None:
    set_terms(motion, dt, terms)
    for row in range(first, last):
        mix(states, row, motion, terms, faint[row], out, row)
        move(out, row, motion, dt, terms)


@leaf
def mix(
    states: Mixtures, row: int, motion: Motion, terms: Floats, faint: float, out: Mixtures, to: int
) -> None:
    """A state as it is now, given each mode that it may be in a step later.

    Whatever leaves its mode is pooled first, so that the work grows only as the modes do.
    """
    weights, last = states.weight[row], len(motion.share) - 1
    pool, pool_covariance = out.mean[to, last], out.covariance[to, last]
    for mode in range(last + 1):
        out.weight[to, mode] = weights[mode] * terms[mode, ENDING]
    leaving = _pool(states, row, out.weight[to], pool, pool_covariance)
    size, total = 2 * dimensions(pool), 0.0
    stopping = can_stop(pool, pool_covariance, motion, terms)
    for mode in range(last + 1):
        staying = weights[mode] - out.weight[to, mode]
        entering = leaving * motion.share[mode] * (1.0 if motion.moving[mode] else stopping)
        weight = staying + entering + 1e-300
        out.weight[to, mode] = 0.0 if mode and weight < faint else weight
        if not out.weight[to, mode]:
            continue
        total, own = total + weight, staying / weight
        mean = states.mean[row, mode] if weights[mode] else pool
        covariance = states.covariance[row, mode] if weights[mode] else pool_covariance
        for i in range(size):
            gap = own * (1 - own) * (mean[i] - pool[i])
            for j in range(size):
                blended = own * covariance[i, j] + (1 - own) * pool_covariance[i, j]
                out.covariance[to, mode, i, j] = blended + gap * (mean[j] - pool[j])
        for i in range(size):
            out.mean[to, mode, i] = own * mean[i] + (1 - own) * pool[i]
    for mode in range(last + 1):
        out.weight[to, mode] /= total


@inline
def _pool(states: Mixtures, row: int, weights: Floats, mean: Floats, covariance: Floats) -> float:
    """x = Σ w xₘ,  P = Σ w (Pₘ + (xₘ − x)(xₘ − x)ᵀ). Returns the total weight."""
    means, covariances = states.mean[row], states.covariance[row]
    size, total = 2 * dimensions(mean), 1e-300
    for weight in weights:
        total += weight
    for i in range(size):
        mean[i] = means[0, i]
    for mode in range(1, len(weights)):
        for i in range(size if weights[mode] else 0):
            mean[i] += weights[mode] / total * (means[mode, i] - means[0, i])
    for mode in range(len(weights)):
        share = (weights[mode] if mode else weights[0] + 1e-300) / total
        for i in range(size if share else 0):
            gap = means[mode, i] - mean[i]
            for j in range(size):
                part = share * (covariances[mode, i, j] + gap * (means[mode, j] - mean[j]))
                covariance[i, j] = covariance[i, j] + part if mode else part
    return total


@inline
def copy_state(states: Mixtures, row: int, out: Mixtures, to: int) -> None:
    size = 2 * dimensions(states.mean[row, 0])
    for mode, weight in enumerate(states.weight[row]):
        out.weight[to, mode] = weight
        for i in range(size if weight else 0):
            out.mean[to, mode, i] = states.mean[row, mode, i]
            for j in range(size):
                out.covariance[to, mode, i, j] = states.covariance[row, mode, i, j]


@inline
def collapse(states: Mixtures, row: int, mean: Floats, covariance: Floats) -> None:
    """The single Gaussian with a state's mean and covariance."""
    _pool(states, row, states.weight[row], mean, covariance)


@leaf
def move(states: Mixtures, row: int, motion: Motion, dt: float, terms: Floats) -> None:
    """In each mode, x ← F x,  P ← F P Fᵀ + Q"""
    for mode in range(len(motion.share) if dt > 0.0 else 0):
        if not states.weight[row, mode]:
            continue
        mean, covariance = states.mean[row, mode], states.covariance[row, mode]
        transition(mean, terms[mode])
        for i in range(2 * dimensions(mean)):
            transition(covariance[i], terms[mode])
        for j in range(2 * dimensions(mean)):
            transition(covariance[:, j], terms[mode])
        add_process_noise(mean, covariance, motion, mode, dt)
