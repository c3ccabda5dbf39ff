"""One estimate for each chosen tree, averaged over the hypotheses that might be its target."""

from typing import NamedTuple

import numpy as np

from tracker._association.assignment import Association
from tracker._association.hypotheses import Hypotheses
from tracker._compiler import (
    empty,
    inline,
    kernel,
    leaf,
    take,
    zeros,
)
from tracker._compiler.vectors import dimensions, load, store
from tracker._data.arrays import Floats, Ints
from tracker._data.groups import Index
from tracker._data.rows import nonzero
from tracker._filters.imm import Mixtures, collapse
from tracker._settings.tuning import Confirmation


class Estimates(NamedTuple):
    """A row for each winner."""

    winner: Ints  # its row in the hypotheses
    mean: Floats  # (E, n)
    covariance: Floats  # (E, n, n)
    existence: Floats
    sigma: Floats  # the root mean square error of the position
    trees: Index


@inline
def separation(estimates: Estimates, one: int, other: int) -> float:
    """The squared distance between two, in sigmas of each axis of the state."""
    total = 0.0
    for i in range(estimates.mean.shape[1]):
        variance = estimates.covariance[one, i, i] + estimates.covariance[other, i, i] + 1e-300
        total += (estimates.mean[one, i] - estimates.mean[other, i]) ** 2 / variance
    return total


@leaf
def gaussians(states: Mixtures, rows: Ints) -> tuple[Floats, Floats]:
    """The means and covariances of some states."""
    size = states.mean.shape[2]
    mean, covariance = empty((len(rows), size)), empty((len(rows), size, size))
    for to, row in enumerate(rows):
        collapse(states, row, mean[to], covariance[to])
    return mean, covariance


@kernel
def estimate(hypotheses: Hypotheses, association: Association, tuning: Confirmation) -> Estimates:
    """A target's hypotheses are its tree's, and those of rival starts on the same reports."""
    winner, size = nonzero(association.chosen), hypotheses.states.mean.shape[2]
    count, trees = len(winner), Index.of(take(hypotheses.tree, winner))
    out = Estimates(
        winner, zeros((count, size)), zeros((count, size, size)), zeros(count), zeros(count), trees
    )
    _average(hypotheses, association, tuning, out)
    return out


@inline
def _average(
    hypotheses: Hypotheses, association: Association, tuning: Confirmation, out: Estimates
) -> None:
    """Moments about each winner's mean, then about their own."""
    count, size = out.mean.shape
    mass, total, best = zeros(count), zeros(count), empty((count, size))
    mean, covariance = empty(size), empty((size, size))
    dims = dimensions(mean)
    for to, row in enumerate(out.winner):
        collapse(hypotheses.states, row, best[to], covariance)
        for i in range(dims):
            out.sigma[to] += covariance[i, i] / dims
    for row, tree in enumerate(hypotheses.tree):
        probability, existence = association.probability[row], hypotheses.existence[row]
        if not (probability > tuning.faint or association.chosen[row]):
            continue
        to = out.trees.row(tree)
        to = out.trees.row(association.rival[row]) if to < 0 else to
        if to < 0:
            continue
        collapse(hypotheses.states, row, mean, covariance)
        gap, distance2 = load(mean) - load(best[to]), 0.0
        store(mean, gap)
        for i in range(dims):
            distance2 += mean[i] ** 2
        if distance2 <= tuning.same_place**2 * out.sigma[to]:
            weight = probability**tuning.sharpness * existence + 1e-300
            out.existence[to] += probability * existence
            mass[to], total[to] = mass[to] + probability, total[to] + weight
            store(out.mean[to], load(out.mean[to]) + weight * gap)
            for i in range(2 * dims):
                moment = load(covariance[i]) + mean[i] * gap
                store(out.covariance[to, i], load(out.covariance[to, i]) + weight * moment)
    for to in range(len(best)):
        _centre(best[to], total[to], out, to)
        doubt, power = max(1 - mass[to], 0.0), 1.0
        for report in hypotheses.reports[out.winner[to]]:
            power += tuning.boldness * (report >= 0)
        out.existence[to] *= (1 - doubt**power + 1e-300) / (1 - doubt + 1e-300)


@inline
def _centre(best: Floats, total: float, out: Estimates, to: int) -> None:
    mean, dims = out.mean[to], dimensions(best)
    for i in range(2 * dims):
        mean[i] /= total
    for i in range(2 * dims):
        for j in range(2 * dims):
            out.covariance[to, i, j] = out.covariance[to, i, j] / total - mean[i] * mean[j]
    variance = 0.0
    for i in range(2 * dims):
        mean[i] += best[i]
        variance += out.covariance[to, i, i] * (i < dims)
    out.existence[to], out.sigma[to] = min(out.existence[to], 1.0), np.sqrt(variance)
