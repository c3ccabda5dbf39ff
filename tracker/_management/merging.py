"""Merging hypotheses that have become alike."""

import numpy as np

from tracker._association.assignment import majority, number_through
from tracker._association.hypotheses import Hypotheses
from tracker._association.marginals import NOBODY
from tracker._data.arrays import Bools, Indices, Ints
from tracker._data.compile import inline, kernel
from tracker._data.groups import Groups, find
from tracker._settings.tuning import Merging

# One for each frame of the widest window. Rows with the same reports get the same code.
_MIXERS = np.random.default_rng(0).integers(2**62, size=100)


def merge(hypotheses: Hypotheses, keep: Bools, tuning: Merging) -> Hypotheses:
    """Fold together kept hypotheses with the same reports and much the same state.

    They come from neighbouring Gaussians of one birth. Those folded away are cleared in `keep`.
    """
    score, existence = hypotheses.score.copy(), hypotheses.existence.copy()
    codes = hypotheses.reports @ _MIXERS[: hypotheses.reports.shape[1]] + hypotheses.tree
    merged = hypotheses._replace(score=score, existence=existence)
    _merge(merged, find(codes, codes), keep, tuning)
    return merged


@inline
def _alike(hypotheses: Hypotheses, one: int, other: int, tuning: Merging) -> bool:
    reports, (_, mean, covariance) = hypotheses.reports, hypotheses.states
    for frame in range(reports.shape[1] - 1, -1, -1):
        if reports[one, frame] != reports[other, frame]:
            return False
    dims = mean.shape[2] // 2
    for first in (0, dims):  # the position, then the velocity
        distance2 = spread = other_spread = 0.0
        for i in range(first, first + dims):
            distance2 += (mean[0, one, i] - mean[0, other, i]) ** 2
            spread += covariance[0, one, i, i]
            other_spread += covariance[0, other, i, i]
        least, most = min(spread, other_spread), max(spread, other_spread)
        if distance2 > tuning.distance2 * least or most > tuning.variance_ratio * least:
            return False
    return True


@kernel
def _merge(hypotheses: Hypotheses, first: Ints, keep: Bools, tuning: Merging) -> None:
    """`first` is the earliest row of each one's tree with the same reports."""
    leading, score, existence = hypotheses.leading, hypotheses.score, hypotheses.existence
    for one in range(len(first)):
        for other in range(first[one], one if keep[one] else 0):
            rivals = first[other] == first[one] and keep[one] and keep[other]
            if rivals and _alike(hypotheses, one, other, tuning):
                ahead = leading[one] or (score[one] > score[other] and not leading[other])
                major, minor = (one, other) if ahead else (other, one)
                odds = np.exp(min(score[minor] - score[major], 600.0))
                existence[major] = (existence[major] + odds * existence[minor]) / (1 + odds)
                score[major] += np.log1p(odds)
                keep[minor] = False


def clones(hypotheses: Hypotheses, sizes: list[int], tuning: Merging) -> Bools:
    """The hypotheses of losing trees that have come to follow a winner's target."""
    reports, trees = number_through(hypotheses.reports, sizes), Groups.find(hypotheses.tree)
    winners, owner = hypotheses.leading.nonzero()[0], np.zeros(sum(sizes) + 1, np.int64) - 1
    owner[reports[winners]], owner[-1] = winners[:, None], -1
    found = (np.bincount(trees.of, hypotheses.leading) == 0)[trees.of]
    _keep_clones(reports, owner, tuning, found)
    return found


@kernel
def _keep_clones(reports: Indices, owner: Ints, tuning: Merging, found: Bools) -> None:
    for row, own in enumerate(reports):
        if not found[row]:
            continue
        leader, count, shared = majority(own, owner, NOBODY), 0, 0
        for report in own:
            count, shared = count + (report >= 0), shared + (owner[report] == leader != NOBODY)
        found[row] = shared >= max(tuning.shared * count, tuning.grown * len(own))
