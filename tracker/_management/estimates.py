"""One estimate for each chosen tree, averaged over the hypotheses that might be its target."""

import math
from typing import NamedTuple

from tracker._association.assignment import Association
from tracker._association.hypotheses import Hypotheses
from tracker._compiler import empty, in_parts, inline, kernel, leaf, take, zeros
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
    sums = _Sums(zeros(count), zeros(count), empty((count, size)))
    _add_own(count, hypotheses, tuning, sums, out)
    _add_rivals(hypotheses, association.rival, tuning, sums, out)
    _finish(count, hypotheses, tuning, sums, out)
    return out


class _Sums(NamedTuple):
    """For each winner. Moments are summed about its own mean."""

    probability: Floats
    weight: Floats
    best: Floats  # that mean


@in_parts(200)
def _add_own(
    first: int, last: int, hypotheses: Hypotheses, tuning: Confirmation, sums: _Sums, out: Estimates
) -> None:
    tree, size = hypotheses.tree, out.mean.shape[1]
    mean, covariance = empty(size), empty((size, size))
    for to in range(first, last):
        row = winner = out.winner[to]
        collapse(hypotheses.states, row, sums.best[to], covariance)
        for i in range(dimensions(mean)):
            out.sigma[to] += covariance[i, i] / dimensions(mean)
        while row and tree[row - 1] == tree[winner]:
            row -= 1
        while row < len(tree) and tree[row] == tree[winner]:
            if hypotheses.probability[row] > tuning.faint or row == winner:
                _add(hypotheses, row, tuning, mean, covariance, sums, out, to)
            row += 1


@inline
def _add_rivals(
    hypotheses: Hypotheses, rival: Ints, tuning: Confirmation, sums: _Sums, out: Estimates
) -> None:
    size = out.mean.shape[1]
    mean, covariance = empty(size), empty((size, size))
    for row, other in enumerate(rival):
        if (
            other
            and hypotheses.probability[row] > tuning.faint
            and out.trees.row(hypotheses.tree[row]) < 0
        ):
            to = out.trees.row(other)
            if to >= 0:
                _add(hypotheses, row, tuning, mean, covariance, sums, out, to)


@leaf
def _add(
    hypotheses: Hypotheses,
    row: int,
    tuning: Confirmation,
    mean: Floats,
    covariance: Floats,
    sums: _Sums,
    out: Estimates,
    to: int,
) -> None:
    probability = hypotheses.probability[row]
    existence = hypotheses.existence[row]
    dims = dimensions(mean)
    collapse(hypotheses.states, row, mean, covariance)
    gap, distance2 = load(mean) - load(sums.best[to]), 0.0
    store(mean, gap)
    for i in range(dims):
        distance2 += mean[i] ** 2
    if distance2 <= tuning.same_place**2 * out.sigma[to]:
        weight = probability**tuning.sharpness * existence + 1e-300
        out.existence[to] += probability * existence
        sums.probability[to] += probability
        sums.weight[to] += weight
        store(out.mean[to], load(out.mean[to]) + weight * gap)
        for i in range(2 * dims):
            moment = load(covariance[i]) + mean[i] * gap
            store(out.covariance[to, i], load(out.covariance[to, i]) + weight * moment)


@in_parts(1_000)
def _finish(
    first: int, last: int, hypotheses: Hypotheses, tuning: Confirmation, sums: _Sums, out: Estimates
) -> None:
    for to in range(first, last):
        mean = out.mean[to]
        covariance = out.covariance[to]
        share = 1 / sums.weight[to]
        variance = 0.0
        centre = share * load(mean)
        store(mean, centre)
        for i in range(len(mean)):
            store(covariance[i], share * load(covariance[i]) - mean[i] * centre)
            variance += covariance[i, i] * (i < dimensions(mean))
        store(mean, centre + load(sums.best[to]))
        doubt, power = max(1 - sums.probability[to], 0.0), 1.0
        for report in hypotheses.reports[out.winner[to]]:
            power += tuning.boldness * (report >= 0)
        out.existence[to], out.sigma[to] = min(out.existence[to], 1.0), math.sqrt(variance)
        if power > 1:
            out.existence[to] *= (1 - doubt**power + 1e-300) / (1 - doubt + 1e-300)
