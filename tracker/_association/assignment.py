"""The window's assignment problem: the best set of hypotheses that share no report."""

from typing import NamedTuple

import numpy as np

from assign._multi._solve import COLD, Method, solve
from tracker._association.hypotheses import Hypotheses
from tracker._association.marginals import NOBODY, AssignmentProblem, probabilities, victims
from tracker._association.prices import priced_probabilities
from tracker._association.pruning import survivors
from tracker._data.arrays import Bools, Floats, Indices, Ints
from tracker._data.compile import inline, kernel
from tracker._data.groups import Groups
from tracker._data.picture import SolverReport
from tracker._settings.tuning import Pruning


class ScoredHypotheses(NamedTuple):
    """The hypotheses that enter the problem. The columns are as in `Hypotheses`."""

    tree: Ints
    reports: Indices
    score: Floats
    existence: Floats
    grace: Floats


class Association(NamedTuple):
    """What the solver made of each hypothesis."""

    chosen: Bools
    probability: Floats
    rival: Ints  # the other tree, by name, whose reports it wants most; or 0


def number_through(reports: Indices, sizes: list[int]) -> Indices:
    """Rows of each frame, as numbers that run through the whole window."""
    numbered = np.empty(reports.shape, np.int32)
    _number_through(reports, np.array(sizes, np.int64), numbered)
    return numbered


@kernel
def _number_through(reports: Indices, sizes: Ints, out: Indices) -> None:
    for row in range(len(reports)):
        offset = 0
        for frame, size in enumerate(sizes):
            out[row, frame] = reports[row, frame] + (offset if reports[row, frame] >= 0 else 0)
            offset += size


def associate(
    scored: ScoredHypotheses,
    sizes: list[int],
    price: Floats | None,
    solver: Method,
    tuning: Pruning,
) -> tuple[Association, Ints, SolverReport]:
    """Solve the window: the answer for the hypotheses worth keeping, and their rows.

    If each report has a `price`, that is brought up to date, and gives the probabilities.
    """
    tree, reports, score, existence, grace = scored
    trees, numbered, count = Groups.find(tree), number_through(reports, sizes), len(score)
    # No hypothesis that is worse than "all false" can be part of the best set.
    hopes = score > 0
    if price is not None:
        probability = priced_probabilities(trees, numbered, score, sizes, price, tuning)
        hopes &= probability > tuning.hopeless
    hopeful = hopes.nonzero()[0]
    tuples = np.empty((len(hopeful), 1 + len(sizes)), np.int32)
    tuples[:, 0], tuples[:, 1:] = trees.of[hopeful], reports.take(hopeful, axis=0)
    start = COLD
    if price is not None:
        start = np.zeros(tuples.shape)
        start[:, 1:] = np.append(price, 0.0)[numbered.take(hopeful, axis=0)]
    solution = solve(tuples, -score[hopeful], solver, cell_price=start)

    problem, chosen = _decided(trees, numbered, score, sum(sizes), hopeful[solution.chosen])
    if price is None:
        probability = probabilities(problem, victims(problem), tuning.negligible)

    # Prices already allow for chains of swaps.
    near = hopeful[solution.reduced < tuning.near_winner] if price is None else hopeful[:0]
    keep, overloaded = survivors(problem, probability, near, existence, grace, max(sizes), tuning)
    bounds = solution.cost, solution.lower_bound, solution.history
    report = SolverReport(count, solution.clusters, *bounds, overloaded)
    rival = np.empty(len(keep), np.int64)
    _name_rivals(tree, problem, keep, rival)
    return Association(chosen[keep], probability[keep], rival), keep, report


def near_the_best(hypotheses: Hypotheses, sizes: list[int], tuning: Pruning) -> Floats:
    """The probabilities of some hypotheses, summed over the sets near that of the leading ones."""
    trees, numbered = Groups.find(hypotheses.tree), number_through(hypotheses.reports, sizes)
    winners = hypotheses.leading.nonzero()[0]
    problem = _decided(trees, numbered, hypotheses.score, sum(sizes), winners)[0]
    return probabilities(problem, victims(problem), tuning.negligible)


def _decided(
    trees: Groups, numbered: Indices, score: Floats, reports: int, winners: Ints
) -> tuple[AssignmentProblem, Bools]:
    winner, owner = np.empty(trees.total, np.int64), np.empty(reports + 1, np.int64)
    problem = AssignmentProblem(trees, numbered, score, winner, owner)
    chosen = np.zeros(len(score), np.bool_)
    _enter_winners(winners, problem, chosen)
    return problem, chosen


@kernel
def _enter_winners(winners: Ints, problem: AssignmentProblem, chosen: Bools) -> None:
    for tree in range(len(problem.winner)):
        problem.winner[tree] = -1
    for report in range(len(problem.owner)):
        problem.owner[report] = NOBODY
    for row in winners:
        chosen[row], problem.winner[problem.trees.of[row]] = True, row
        for report in problem.reports[row]:
            problem.owner[report] = problem.trees.of[row]


@kernel
def _name_rivals(tree: Ints, problem: AssignmentProblem, rows: Ints, rival: Ints) -> None:
    for to, row in enumerate(rows):
        leader = majority(problem.reports[row], problem.owner, problem.trees.of[row])
        rival[to] = 0 if leader == NOBODY else tree[problem.trees.start[leader]]


@inline
def majority(reports: Indices, owner: Ints, own: int) -> int:
    """The other owner of most of some reports, if it has over half: Boyer and Moore's vote."""
    leader, lead = NOBODY, 0
    for report in reports:
        if report >= 0 and owner[report] != NOBODY and owner[report] != own:
            leader = leader if lead else owner[report]
            lead += 1 if owner[report] == leader else -1
    return leader if lead else NOBODY
