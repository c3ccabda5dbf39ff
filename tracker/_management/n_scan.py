"""N-scan pruning: a frame leaves the window, and the hypotheses that disagree go too."""

import numpy as np

from tracker._association.assignment import Association, number_through
from tracker._association.hypotheses import Hypotheses
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.compile import kernel
from tracker._data.groups import Groups, find


def prune_oldest(
    hypotheses: Hypotheses, association: Association, reports: int
) -> tuple[Bools, Ints]:
    """Give each report of the oldest frame to one tree at most, and each tree one option.

    Winners have first call. The rest are young, and choose in order of probability.
    Returns the hypotheses that agree, and each report's tree (0 for none).
    """
    trees, option = Groups.find(hypotheses.tree), hypotheses.reports[:, 0].astype(np.int64)
    mass = np.empty(len(option))
    _weigh_options(trees, option, association, hypotheses.existence, mass)
    claims = (mass >= 0).nonzero()[0]
    claims = claims[(-mass[claims]).argsort(kind="stable")]
    taken, holder = np.zeros(trees.total, np.int64) - 2, np.zeros(reports, np.int64)
    _grant(claims, hypotheses.tree, trees.of, option, taken, holder)
    return option == taken[trees.of], holder


@kernel
def _weigh_options(
    trees: Groups, option: Ints, association: Association, existence: Floats, mass: Floats
) -> None:
    """The first of a tree's rows with each option gets the probability of all; the rest get −1."""
    for row, tree in enumerate(trees.of):
        first, mass[row] = trees.start[tree], -1.0
        while option[first] != option[row]:
            first += 1
        own = np.inf if association.chosen[row] else association.probability[row] * existence[row]
        mass[first] = max(mass[first], 0.0) + own


@kernel
def _grant(claims: Ints, name: Ints, tree: Ints, option: Ints, taken: Ints, holder: Ints) -> None:
    for row in claims:
        report = option[row]
        if taken[tree[row]] == -2 and (report < 0 or holder[report] == 0):
            taken[tree[row]] = report
            if report >= 0:
                holder[report] = name[row]


def prune_to_confirmed(
    hypotheses: Hypotheses, association: Association, sizes: list[int], least: float
) -> Bools:
    """For 2-D association: the hypotheses that agree with every confirmed track's winner.

    One that scores less than `least` may be a ghost, and is not final yet.
    """
    final = association.chosen & (hypotheses.track > 0) & (hypotheses.score > least)
    numbered = number_through(hypotheses.reports, sizes)
    spoken_for = np.zeros(sum(sizes) + 1, np.bool_)
    spoken_for[numbered[final]] = True
    spoken_for[-1] = False
    clashes = spoken_for[numbered].any(axis=1) | (
        find(hypotheses.tree[final], hypotheses.tree) >= 0
    )
    return final | ~clashes
