"""The window's assignment problem: the best set of hypotheses that share no report."""

from typing import NamedTuple

import numpy as np

from assign._multi._solve import Method, solve
from tracker._association.hypotheses import Hypotheses
from tracker._association.marginals import NOBODY, AssignmentProblem, decided, probabilities
from tracker._association.prices import priced_probabilities
from tracker._association.pruning import best_of, merits, room_for
from tracker._association.scoring import Branches
from tracker._compiler import (
    empty,
    full,
    in_parts,
    inline,
    kernel,
    take,
    zeros,
)
from tracker._data.arrays import Bools, Floats, Indices, Ints
from tracker._data.groups import Groups
from tracker._data.picture import SolverReport
from tracker._data.rows import above, nonzero
from tracker._settings.tuning import Pruning

_NONE = np.empty(0)


class Association(NamedTuple):
    """What the solver made of each hypothesis. Winners are numbered in order, from 0."""

    chosen: Bools
    probability: Floats
    target: Ints  # its tree's winner, or else the one whose reports it wants most; or −1


class _Table(NamedTuple):
    """What the solver is given."""

    trees: Groups
    rows: Ints  # of the branches
    tuples: Indices
    costs: Floats
    prices: Floats  # for each cell, or for none


def associate(
    branches: Branches,
    starts: Ints,
    price: Floats | None,
    solver: Method,
    tuning: Pruning,
    gap: float = 0.0,
) -> tuple[Association, Ints, SolverReport]:
    """Solve the window: the answer for the branches worth keeping, and their rows.

    The frames' reports begin at `starts`. If each has a `price`, that is brought up to date, and
    gives the probabilities. Each cluster's set may cost a `gap` more than the best.
    """
    tree, reports, score = branches[:3]
    priced = (
        _NONE
        if price is None
        else priced_probabilities(tree, reports, score, starts, price, tuning)
    )
    table = _tabulate(branches, starts, priced, _NONE if price is None else price, tuning)
    solution = solve(table.tuples, table.costs, solver, gap, cell_price=table.prices)
    association, keep, merit, room = _survivors(
        branches, starts, table, solution.chosen, solution.reduced, priced, tuning
    )
    if overloaded := len(keep) > room:
        kept = best_of(merit, room)
        association, keep = Association._make(column[kept] for column in association), keep[kept]
    bounds = solution.cost, solution.lower_bound, solution.history
    return association, keep, SolverReport(len(score), solution.clusters, *bounds, overloaded)


@kernel
def _tabulate(
    branches: Branches, starts: Ints, priced: Floats, price: Floats, tuning: Pruning
) -> _Table:
    trees, hopeful = Groups.find(branches.tree), empty(len(branches.score), np.bool_)
    for row, score in enumerate(branches.score):
        # No hypothesis that is worse than "all false" can be part of the best set.
        hopeful[row] = score > 0 and (not len(priced) or priced[row] > tuning.hopeless)
    rows, width = nonzero(hopeful), len(starts)
    tuples, prices = empty((len(rows), width), np.int32), zeros((len(price) and len(rows), width))
    table = _Table(trees, rows, tuples, empty(len(rows)), prices)
    _write_rows(len(rows), branches, starts, price, table)
    return table


@in_parts(5_000)
def _write_rows(
    first: int, last: int, branches: Branches, starts: Ints, price: Floats, table: _Table
) -> None:
    for to in range(first, last):
        row = table.rows[to]
        table.tuples[to, 0], table.costs[to] = table.trees.of[row], -branches.score[row]
        for frame, report in enumerate(branches.reports[row]):
            table.tuples[to, 1 + frame] = max(report - starts[frame], -1)
            if len(price) and report >= 0:
                table.prices[to, 1 + frame] = price[report]


@kernel
def _survivors(
    branches: Branches,
    starts: Ints,
    table: _Table,
    chosen: Ints,
    reduced: Floats,
    priced: Floats,
    tuning: Pruning,
) -> tuple[Association, Ints, Floats, int]:
    """Also their merits, and how many there is room for."""
    trees, count = table.trees, len(branches.score)
    problem = decided(trees, branches.reports, branches.score, starts[-1], take(table.rows, chosen))
    probability = priced if len(priced) else probabilities(problem, tuning.negligible)
    near = zeros(count, np.bool_)
    for place in range(0 if len(priced) else len(reduced)):  # prices allow for chains of swaps
        near[table.rows[place]] = reduced[place] < tuning.near_winner
    merit = merits(problem, probability, near, branches.existence, branches.grace, tuning)
    number, winners, largest = full(trees.total + 1, -1), 0, 0
    for tree, row in enumerate(problem.winner):
        kept = row >= 0 and merit[row] > 0
        number[tree], winners = winners if kept else -1, winners + kept
    keep = above(merit, 0)
    out = Association(
        empty(len(keep), np.bool_), take(probability, keep), empty(len(keep), np.int64)
    )
    _find_targets(len(keep), problem, keep, number, out)
    for frame in range(len(starts) - 1):
        largest = max(largest, starts[frame + 1] - starts[frame])
    return out, keep, take(merit, keep), room_for(largest, tuning)


@in_parts(3_000)
def _find_targets(
    first: int, last: int, problem: AssignmentProblem, keep: Ints, number: Ints, out: Association
) -> None:
    """`number` is that of each tree's winner, and last that of NOBODY."""
    for to in range(first, last):
        row, tree = keep[to], problem.trees.of[keep[to]]
        out.chosen[to] = problem.winner[tree] == row
        if number[tree] < 0:
            tree = majority(problem.reports[row], problem.owner)
        out.target[to] = number[tree]


@kernel
def near_the_best(hypotheses: Hypotheses, reports: int, tuning: Pruning) -> Floats:
    """The probabilities of some hypotheses, summed over the sets near that of the leading ones."""
    trees, winners = Groups.find(hypotheses.tree), nonzero(hypotheses.leading)
    return probabilities(
        decided(trees, hypotheses.reports, hypotheses.score, reports, winners), tuning.negligible
    )


@inline
def majority(reports: Indices, owner: Ints) -> int:
    """The owner of most of some reports, if it has over half: Boyer and Moore's vote."""
    leader, lead = NOBODY, 0
    for report in reports:
        if report >= 0 and owner[report] != NOBODY:
            leader = leader if lead else owner[report]
            lead += 1 if owner[report] == leader else -1
    return leader if lead else NOBODY
