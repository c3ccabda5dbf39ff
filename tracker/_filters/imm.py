"""The interacting multiple model (IMM) filter of Blom and Bar-Shalom: mixing and prediction."""

from typing import NamedTuple

from tracker._compiler import (
    empty,
    in_parts,
    inline,
    leaf,
    take,
)
from tracker._compiler.vectors import dimensions, load, store, times
from tracker._data.arrays import Floats, Ints
from tracker._models.motion import Motion, Transitions, add_process_noise, can_stop


class Mixtures(NamedTuple):
    """K states, each a mixture with one Gaussian for each of M modes.

    A mode of weight 0 is dormant: its Gaussian means nothing. The first mode never is. Most states
    are young and have no other, so a mode's Gaussians lie together, and the rest take no memory.
    """

    weight: Floats  # (K, M)
    mean: Floats  # (M, K or more, n)
    covariance: Floats  # (M, K or more, n, n)

    @staticmethod
    def blank(count: int, modes: int, size: int) -> "Mixtures":
        return Mixtures(
            empty((count, modes)), empty((modes, count, size)), empty((modes, count, size, size))
        )

    def room(self, count: int) -> "Mixtures":
        """For so many of this kind."""
        return Mixtures.blank(count, len(self.mean), self.mean.shape[2])

    def shrunk(self, rows: Ints) -> "Mixtures":
        """Only these rising rows, moved up in place."""
        out = self._replace(weight=take(self.weight, rows))
        _move_up(len(self.mean) * len(rows), out, rows)
        return out


@in_parts(5_000)
def _move_up(first: int, last: int, states: Mixtures, rows: Ints) -> None:
    """The modes that start in a span, of all their rows end to end."""
    for mode in range(-(-first // len(rows)), -(-last // len(rows))):
        for to, row in enumerate(rows):
            if row != to and states.weight[to, mode]:
                _copy_gaussian(states, mode, row, states, to)


@leaf
def mix(
    states: Mixtures,
    row: int,
    motion: Motion,
    dt: float,
    step: Transitions,
    faint: float,
    out: Mixtures,
    to: int,
) -> None:
    """A state as it is now, given each mode that it may be in a step later.

    Whatever leaves its mode is pooled first, so that the work grows only as the modes do.
    """
    weights, modes, total = states.weight[row], len(motion.share), 0.0
    for mode in range(modes):
        out.weight[to, mode] = weights[mode] * step.ending[mode]
    leaving = _pool(states, row, out.weight[to], step.mean, step.covariance)
    for mode in range(modes):
        staying, entering = weights[mode] - out.weight[to, mode], leaving * motion.share[mode]
        if not motion.moving[mode] and staying + entering >= faint:
            entering *= can_stop(step.mean, step.covariance, motion, dt)
        weight = staying + entering + 1e-300
        out.weight[to, mode] = 0.0 if mode and weight < faint else weight
        if not out.weight[to, mode]:
            continue
        total, own = total + weight, staying / weight
        mean = states.mean[mode, row] if weights[mode] else step.mean
        covariance = states.covariance[mode, row] if weights[mode] else step.covariance
        gap = load(mean) - load(step.mean)
        for i in range(2 * dimensions(mean)):
            blended = own * load(covariance[i]) + (1 - own) * load(step.covariance[i])
            spread = own * (1 - own) * (mean[i] - step.mean[i]) * gap
            store(out.covariance[mode, to, i], blended + spread)
        store(out.mean[mode, to], load(step.mean) + own * gap)
    for mode in range(modes):
        out.weight[to, mode] *= 1 / total


@inline
def _pool(states: Mixtures, row: int, weights: Floats, mean: Floats, covariance: Floats) -> float:
    """x = Σ w xₘ,  P = Σ w (Pₘ + (xₘ − x)(xₘ − x)ᵀ). Returns the total weight."""
    total, first = 1e-300, load(states.mean[0, row])
    for weight in weights:
        total += weight
    centre, scale = first, 1 / total
    for mode in range(1, len(weights)):
        if weights[mode]:
            centre = centre + weights[mode] * scale * (load(states.mean[mode, row]) - first)
    store(mean, centre)
    for mode in range(len(weights)):
        share = (weights[mode] if mode else weights[0] + 1e-300) * scale
        own = states.mean[mode, row]
        for i in range(2 * dimensions(mean) if share else 0):
            part = load(states.covariance[mode, row, i]) + (own[i] - mean[i]) * (load(own) - centre)
            store(covariance[i], load(covariance[i]) + share * part if mode else share * part)
    return total


@inline
def copy_state(states: Mixtures, row: int, out: Mixtures, to: int) -> None:
    for mode, weight in enumerate(states.weight[row]):
        out.weight[to, mode] = weight
        if weight:
            _copy_gaussian(states, mode, row, out, to)


@inline
def _copy_gaussian(states: Mixtures, mode: int, row: int, out: Mixtures, to: int) -> None:
    store(out.mean[mode, to], load(states.mean[mode, row]))
    for i in range(2 * dimensions(states.mean[mode, row])):
        store(out.covariance[mode, to, i], load(states.covariance[mode, row, i]))


@inline
def collapse(states: Mixtures, row: int, mean: Floats, covariance: Floats) -> None:
    """The single Gaussian with a state's mean and covariance."""
    _pool(states, row, states.weight[row], mean, covariance)


@leaf
def move(states: Mixtures, row: int, motion: Motion, dt: float, step: Transitions, to: int) -> None:
    """In each mode, x ← F x,  P ← F P Fᵀ + Q. The result goes to a row that may be the same."""
    for mode, weight in enumerate(states.weight[row]):
        states.weight[to, mode] = weight
        if not weight:
            continue
        mean, covariance = states.mean[mode, to], states.covariance[mode, to]
        transposed, size = step.transposed[mode], 2 * dimensions(mean)
        store(mean, times(states.mean[mode, row], transposed))
        for i in range(size):
            store(step.covariance[i], times(states.covariance[mode, row, i], transposed))
        for i in range(size):
            store(covariance[i], times(transposed[:, i], step.covariance))
        add_process_noise(mean, covariance, motion, mode, dt)
