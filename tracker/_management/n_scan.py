"""N-scan pruning: a frame leaves the window, and the hypotheses that disagree go too."""

import numpy as np

from tracker._association.hypotheses import Hypotheses
from tracker._compiler import copy, empty, full, inline, kernel, zeros
from tracker._data.arrays import Bools, Floats, Indices, Ints
from tracker._data.groups import Groups, find
from tracker._data.rows import argsort, nonzero


@kernel
def prune_oldest(hypotheses: Hypotheses, standing: Bools, reports: int) -> tuple[Bools, Ints]:
    """Give each report of the oldest frame to one tree at most, and each tree one option.

    Winners have first call. The rest are young, and choose in order of probability, if they are
    still `standing`. Returns the hypotheses that agree, and each report's tree (0 for none).
    """
    trees, option = Groups.find(hypotheses.tree), copy(hypotheses.reports[:, 0])
    taken, holder = full(trees.total, -1), zeros(reports, np.int64)
    undecided = zeros(trees.total, np.bool_)
    for row, tree in enumerate(trees.of):
        undecided[tree] |= option[row] >= 0
    for row in nonzero(hypotheses.leading):
        undecided[trees.of[row]], taken[trees.of[row]] = False, option[row]
        if option[row] >= 0:
            holder[option[row]] = hypotheses.tree[row]
    claims, mass = _claims(hypotheses, trees, nonzero(undecided), option, standing)
    for claim in argsort(mass):
        row = claims[claim]
        if undecided[trees.of[row]] and (option[row] < 0 or holder[option[row]] == 0):
            undecided[trees.of[row]], taken[trees.of[row]] = False, option[row]
            if option[row] >= 0:
                holder[option[row]] = hypotheses.tree[row]
    agreeing = empty(len(option), np.bool_)
    for row, tree in enumerate(trees.of):
        agreeing[row] = standing[row] and option[row] == taken[tree]
    return agreeing, holder


@inline
def _claims(
    hypotheses: Hypotheses, trees: Groups, claimants: Ints, option: Indices, standing: Bools
) -> tuple[Ints, Floats]:
    """The first of a tree's rows with each option, and the probability of all with it, negated."""
    rows, mass, count = empty(len(option), np.int64), empty(len(option)), 0
    for tree in claimants:
        first = count
        for row in range(trees.start[tree], trees.start[tree + 1]):
            claim = first
            while claim < count and option[rows[claim]] != option[row]:
                claim += 1
            if claim == count:
                rows[count], mass[count], count = row, 0.0, count + 1
            mass[claim] -= hypotheses.probability[row] * standing[row] * hypotheses.existence[row]
    return rows[:count], mass[:count]


def prune_to_confirmed(hypotheses: Hypotheses, reports: int, least: float) -> Bools:
    """For 2-D association: the hypotheses that agree with every confirmed track's winner.

    One that scores less than `least` may be a ghost, and is not final yet.
    """
    final = hypotheses.leading & (hypotheses.track > 0) & (hypotheses.score > least)
    spoken_for = np.zeros(reports + 1, np.bool_)
    spoken_for[hypotheses.reports[final]] = True
    spoken_for[-1] = False
    outdone = find(hypotheses.tree[final], hypotheses.tree) >= 0
    return final | ~(spoken_for[hypotheses.reports].any(axis=1) | outdone)
