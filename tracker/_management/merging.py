"""Merging hypotheses that have become alike."""

import numpy as np

from tracker._association.assignment import number_through
from tracker._association.hypotheses import Hypotheses
from tracker._data.arrays import Bools, Floats, Indices, Ints
from tracker._data.compile import inline, kernel
from tracker._data.groups import Groups
from tracker._settings.tuning import Merging


def merge(hypotheses: Hypotheses, keep: Bools, tuning: Merging) -> Hypotheses:
    """Fold together kept hypotheses with the same reports and much the same state.

    They come from neighbouring Gaussians of one birth. Those folded away are cleared in `keep`.
    """
    score, existence = hypotheses.score.copy(), hypotheses.existence.copy()
    start, states = Groups.find(hypotheses.tree).start, hypotheses.states
    _merge(
        start,
        hypotheses.reports,
        states.mean,
        states.covariance,
        hypotheses.leading,
        score,
        existence,
        keep,
        tuning,
    )
    return hypotheses._replace(score=score, existence=existence)


@inline
def _alike(
    reports: Indices, mean: Floats, covariance: Floats, one: int, other: int, tuning: Merging
) -> bool:
    for frame in range(reports.shape[1] - 1, -1, -1):
        if reports[one, frame] != reports[other, frame]:
            return False
    dims = mean.shape[2] // 2
    for first in (0, dims):  # the position, then the velocity
        distance2 = spread = other_spread = 0.0
        for i in range(first, first + dims):
            distance2 += (mean[one, 0, i] - mean[other, 0, i]) ** 2
            spread += covariance[one, 0, i, i]
            other_spread += covariance[other, 0, i, i]
        least, most = min(spread, other_spread), max(spread, other_spread)
        if distance2 > tuning.distance2 * least or most > tuning.variance_ratio * least:
            return False
    return True


@kernel
def _merge(
    start: Ints,
    reports: Indices,
    mean: Floats,
    covariance: Floats,
    leading: Bools,
    score: Floats,
    existence: Floats,
    keep: Bools,
    tuning: Merging,
) -> None:
    for tree in range(len(start) - 1):
        for one in range(start[tree], start[tree + 1]):
            for other in range(start[tree], one):
                if (
                    keep[one]
                    and keep[other]
                    and _alike(reports, mean, covariance, one, other, tuning)
                ):
                    first = leading[one] or (score[one] > score[other] and not leading[other])
                    major, minor = (one, other) if first else (other, one)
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
        count = most = 0
        for report in own if found[row] else own[:0]:
            count, shared = count + (report >= 0), 0
            for other in own:
                shared += owner[other] == owner[report] >= 0
            most = max(most, shared)
        found[row] &= most >= max(tuning.shared * count, tuning.grown * len(own))
