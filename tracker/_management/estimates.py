"""One estimate for each chosen tree, averaged over the hypotheses that might be its target."""

import math
from typing import NamedTuple

from tracker._association.hypotheses import Hypotheses
from tracker._compiler import (
    empty,
    in_parts,
    inline,
    kernel,
    leaf,
    take,
    zeros,
)
from tracker._compiler.vectors import dimensions, load, store
from tracker._data.arrays import Floats, Indices, Ints
from tracker._data.groups import Index
from tracker._data.rows import Bins, nonzero, sorted_into
from tracker._filters.imm import Mixtures, collapse
from tracker._models.measurement import apart2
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
def estimate(hypotheses: Hypotheses, target: Ints, tuning: Confirmation) -> Estimates:
    """`target` is the winner, by number, that each hypothesis may stand for; or −1."""
    winner, size = nonzero(hypotheses.leading), hypotheses.states.mean.shape[2]
    count, trees = len(winner), Index.of(take(hypotheses.tree, winner))
    out = Estimates(
        winner, zeros((count, size)), zeros((count, size, size)), zeros(count), empty(count), trees
    )
    _average(count, hypotheses, sorted_into(target, count), tuning, out)
    return out


@in_parts(200)
def _average(
    first: int, last: int, hypotheses: Hypotheses, each: Bins, tuning: Confirmation, out: Estimates
) -> None:
    """Moments are summed about the winner's mean."""
    size, states = out.mean.shape[1], hypotheses.states
    best, mean, covariance = empty(size), empty(size), empty((size, size))
    for to in range(first, last):
        winner, weights, doubt = out.winner[to], 0.0, 1.0
        collapse(states, winner, best, covariance)
        reach2 = tuning.same_place**2 * _variance(covariance) / dimensions(best)
        for row in each.rows_of(to):
            probability, existence = hypotheses.probability[row], hypotheses.existence[row]
            if probability > tuning.faint or row == winner:
                collapse(states, row, mean, covariance)
                if apart2(mean, best, dimensions(best)) <= reach2:
                    weight = probability**tuning.sharpness * existence + 1e-300
                    weights, doubt = weights + weight, doubt - probability
                    out.existence[to] += probability * existence
                    store(mean, load(mean) - load(best))
                    _add(weight, mean, covariance, out.mean[to], out.covariance[to])
        _centre(1 / weights, best, out.mean[to], out.covariance[to])
        out.sigma[to] = math.sqrt(_variance(out.covariance[to]))
        boost = _boldness(max(doubt, 0.0), hypotheses.reports[winner], tuning)
        out.existence[to] = min(out.existence[to], 1.0) * boost


@inline
def _variance(covariance: Floats) -> float:
    """Of the position, over all its axes."""
    total = 0.0
    for i in range(len(covariance) // 2):
        total += covariance[i, i]
    return total


@inline
def _add(weight: float, gap: Floats, covariance: Floats, first: Floats, second: Floats) -> None:
    """A Gaussian, to the sums of the first and second moments."""
    store(first, load(first) + weight * load(gap))
    for i in range(len(gap)):
        store(second[i], load(second[i]) + weight * (load(covariance[i]) + gap[i] * load(gap)))


@inline
def _centre(share: float, about: Floats, mean: Floats, covariance: Floats) -> None:
    """Turn those sums into a mean and a covariance."""
    centre = share * load(mean)
    store(mean, centre)
    for i in range(len(mean)):
        store(covariance[i], share * load(covariance[i]) - mean[i] * centre)
    store(mean, centre + load(about))


@inline
def _boldness(doubt: float, reports: Indices, tuning: Confirmation) -> float:
    """The factor on a winner's existence, as each of its reports lessens the doubt."""
    power = 1.0
    for report in reports:
        power += tuning.boldness * (report >= 0)
    return (1 - doubt**power + 1e-300) / (1 - doubt + 1e-300) if power > 1 else 1.0
