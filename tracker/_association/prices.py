"""How probable each hypothesis is among ghosts or in a crowd, where the best set may be far off.

Ghosts share out the lines of targets, and only all the targets together can take those back. No
sum over the sets near the solver's best one sees that. Here each report has a price u ≥ 0 in
place of the rule that it is used once, as in Poore's relaxation, and each tree chooses by itself:

    p(hypothesis) ∝ exp(score − Σ u)

The prices are the least at which no report is expected to be used more than once. That is the
relaxation with an entropy term: it is convex, so it has no wrong answer to lock on to. They are
found a frame at a time, by Sinkhorn's scaling.
"""

import math

import numpy as np

from tracker._association.hypotheses import Hypotheses
from tracker._compiler import (
    empty,
    full,
    inline,
    kernel,
    take,
    unsigned,
    zeros,
)
from tracker._data.arrays import Floats, Indices, Ints
from tracker._data.groups import Groups, Index
from tracker._data.rows import nonzero
from tracker._settings.tuning import Pricing, Pruning

# So that a hypothesis far behind can still come back when the prices change.
LEAST_WEIGHT = 1e-200


@kernel
def is_crowded(hypotheses: Hypotheses, tuning: Pricing) -> bool:
    winners, count = Index.of(take(hypotheses.tree, nonzero(hypotheses.leading))), 0
    limit = tuning.crowded * len(winners.names) * (1 + hypotheses.reports.shape[1])
    for row in range(len(hypotheses.tree) if len(hypotheses.tree) > limit else 0):
        count += winners.row(hypotheses.tree[row]) >= 0
    return count > limit


@kernel
def priced_probabilities(
    tree: Ints, reports: Indices, score: Floats, starts: Ints, price: Floats, tuning: Pruning
) -> Floats:
    """The frames' reports begin at `starts`. Their `price` is a first guess, and is improved."""
    trees, by_frame = Groups.find(tree), empty((reports.shape[1], len(score)), np.int32)
    for row in range(len(score)):
        for frame in range(len(by_frame)):
            by_frame[frame, row] = reports[row, frame]
    weight, vacancy = empty(len(score)), empty(trees.total)
    _weigh(trees.start, reports, score, price, weight, vacancy)
    _scale(trees.start, by_frame, starts, tuning, price, weight, vacancy)
    return weight


@inline
def _weigh(
    start: Ints, reports: Indices, score: Floats, price: Floats, weight: Floats, vacancy: Floats
) -> None:
    for tree in range(len(vacancy)):
        rows, best = range(start[tree], start[tree + 1]), 0.0
        for row in rows:
            weight[row] = score[row]
            for report in reports[row]:
                weight[row] -= price[report] if report >= 0 else 0.0
            best = max(best, weight[row])
        vacancy[tree] = math.exp(-best)
        for row in rows:
            weight[row] = max(math.exp(weight[row] - best), LEAST_WEIGHT)


@inline
def _scale(
    start: Ints,
    by_frame: Indices,
    first: Ints,
    tuning: Pruning,
    price: Floats,
    weight: Floats,
    vacancy: Floats,
) -> None:
    factor, demand = full(len(price) + 1, 1.0), zeros(len(price) + 1)  # the last is the misses'
    changed = newest = len(by_frame) - 1
    for _ in range(tuning.most_sweeps):
        largest = 0.0
        for frame in range(newest, -1, -1):
            reports = range(first[frame], first[frame + 1])
            for report in reports:
                demand[report] = 1e-30
            _choose(start, by_frame[changed], factor, by_frame[frame], demand, weight, vacancy)
            for report in reports:
                rise = max(math.log(demand[report]), -price[report])
                price[report] += rise
                factor[report], largest = math.exp(-rise), max(largest, abs(rise))
            changed = frame
        if largest < tuning.price_tolerance:
            break
    _choose(start, by_frame[changed], factor, by_frame[changed], demand, weight, vacancy)


@inline
def _choose(
    start: Ints,
    repriced: Indices,
    factor: Floats,
    wanted: Indices,
    demand: Floats,
    weight: Floats,
    vacancy: Floats,
) -> None:
    """Each tree's probabilities at one frame's new prices, and its demand in another frame."""
    for tree in range(len(vacancy)):
        rows, total = range(unsigned(start[tree]), unsigned(start[tree + 1])), vacancy[tree]
        for row in rows:
            weight[row] *= factor[repriced[row]]
            total += weight[row]
        share = 1 / total
        vacancy[tree] *= share
        for row in rows:
            weight[row] *= share
            demand[wanted[row]] += weight[row]
