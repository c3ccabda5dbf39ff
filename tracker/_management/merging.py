"""Merging hypotheses that have become alike."""

import numpy as np

from tracker._association.assignment import majority
from tracker._association.hypotheses import Hypotheses
from tracker._association.marginals import NOBODY, decided
from tracker._compiler import copy, full, inline, kernel
from tracker._data.arrays import Bools, Ints
from tracker._data.groups import Groups, find
from tracker._data.rows import nonzero
from tracker._settings.tuning import Merging

# Rows with the same reports get the same code.
_MIXER = 0x2545F4914F6CDD1D


@kernel
def merge(hypotheses: Hypotheses, keep: Bools, final: int, tuning: Merging) -> Hypotheses:
    """Fold together kept hypotheses with the same reports and much the same state.

    They come from neighbouring Gaussians of one birth. Those folded away are cleared in `keep`.
    The oldest so many frames are `final`, and do not count.
    """
    merged = hypotheses._replace(score=copy(hypotheses.score), existence=copy(hypotheses.existence))
    codes = copy(hypotheses.tree)
    for row in range(len(codes)):
        for report in hypotheses.reports[row, final:]:
            codes[row] = (codes[row] ^ codes[row] >> 32) * _MIXER + report
    _merge(merged, find(codes, codes), keep, final, tuning)
    return merged


@inline
def _alike(hypotheses: Hypotheses, one: int, other: int, final: int, tuning: Merging) -> bool:
    reports = hypotheses.reports
    mean = hypotheses.states.mean
    covariance = hypotheses.states.covariance
    for frame in range(final, reports.shape[1]):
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


@inline
def _merge(hypotheses: Hypotheses, first: Ints, keep: Bools, final: int, tuning: Merging) -> None:
    """`first` is the earliest row of each one's tree with the same reports."""
    leading, score, existence = hypotheses.leading, hypotheses.score, hypotheses.existence
    for one in range(len(first)):
        for other in range(first[one], one if keep[one] else 0):
            rivals = first[other] == first[one] and keep[one] and keep[other]
            if rivals and _alike(hypotheses, one, other, final, tuning):
                ahead = leading[one] or (score[one] > score[other] and not leading[other])
                major, minor = (one, other) if ahead else (other, one)
                odds = np.exp(min(score[minor] - score[major], 600.0))
                existence[major] = (existence[major] + odds * existence[minor]) / (1 + odds)
                score[major] += np.log1p(odds)
                keep[minor] = False


@kernel
def all_but_clones(hypotheses: Hypotheses, reports: int, tuning: Merging) -> Bools:
    """A clone is a hypothesis of a losing tree that has come to follow a winner's target."""
    trees, kept = Groups.find(hypotheses.tree), full(len(hypotheses.tree), True)
    problem = decided(
        trees, hypotheses.reports, hypotheses.score, reports, nonzero(hypotheses.leading)
    )
    for row, own in enumerate(hypotheses.reports):
        if problem.winner[trees.of[row]] >= 0:
            continue
        leader, count, shared = majority(own, problem.owner), 0, 0
        for report in own:
            count = count + (report >= 0)
            shared = shared + (problem.owner[report] == leader != NOBODY)
        kept[row] = shared < max(tuning.shared * count, tuning.grown * len(own))
    return kept
