"""How probable each hypothesis is among ghosts or in a crowd, where the best set may be far off.

Ghosts share out the lines of targets, and only all the targets together can take those back. No
sum over the sets near the solver's best one sees that. Here each report has a price u ≥ 0 in
place of the rule that it is used once, as in Poore's relaxation, and each tree chooses by itself:

    p(hypothesis) ∝ exp(score − Σ u)

The prices are the least at which no report is expected to be used more than once. That is the
relaxation with an entropy term: it is convex, so it has no wrong answer to lock on to. They are
found a frame at a time, by Sinkhorn's scaling with over-relaxation.
"""

import math
from typing import NamedTuple

import numpy as np

from tracker._association.hypotheses import Hypotheses
from tracker._compiler import concatenate, copy, empty, full, inline, kernel, take, unsigned, zeros
from tracker._data.arrays import Floats, Indices, Ints
from tracker._data.groups import Groups, Index
from tracker._data.rows import nonzero
from tracker._settings.tuning import Pricing, Pruning

# So that a hypothesis far behind can still come back when the prices change.
LEAST_WEIGHT = 1e-200
# Each report has so many places, which rows use in turn, so that no sum waits for the one before.
LANES = 4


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
    trees = Groups.find(tree)
    odds = _odds(trees, reports, score, price)
    _scale(odds, _by_frame(reports, len(price)), starts, price, tuning)
    return odds.weight


class _Odds(NamedTuple):
    trees: Groups
    weight: Floats  # (K,): of a hypothesis at the present prices
    vacancy: Floats  # (F,): of a tree's having none
    share: Floats  # (F,): what makes probabilities of them
    follows: Floats  # (K,): 1 if a hypothesis is not the first of its tree, else 0


@inline
def _odds(trees: Groups, reports: Indices, score: Floats, price: Floats) -> _Odds:
    weight, vacancy, follows = copy(score), empty(trees.total), full(len(score), 1.0)
    paid = concatenate(price, zeros(1))
    for tree in range(trees.total):
        rows, best = range(trees.start[tree], trees.start[tree + 1]), 0.0
        for row in rows:
            for report in reports[row]:
                weight[row] -= paid[report]
            best = max(best, weight[row])
        vacancy[tree], follows[trees.start[tree]] = math.exp(-best), 0.0
        for row in rows:
            weight[row] = max(math.exp(weight[row] - best), LEAST_WEIGHT)
    return _Odds(trees, weight, vacancy, empty(trees.total), follows)


@inline
def _by_frame(reports: Indices, total: int) -> Indices:
    """Each row's place in each frame. A miss is the report after the last."""
    held = empty((reports.shape[1], len(reports)), np.uint32)
    for row in range(len(reports)):
        for frame, report in enumerate(reports[row]):
            held[frame, row] = LANES * (report if report >= 0 else total) + row % LANES
    return held


@inline
def _scale(odds: _Odds, held: Indices, starts: Ints, price: Floats, tuning: Pruning) -> None:
    factor, demand = full(LANES * (len(price) + 1), 1.0), zeros(LANES * (len(price) + 1))
    # Prices are changed by factors on exp(price), which spares a logarithm for each.
    change, least = full(len(price), 1.0), empty(len(price))
    for report in range(len(price)):
        least[report] = math.exp(-min(price[report], 600.0))
    # The oldest trees come first, so only the first so many rows have to do with a frame.
    rows = full(len(held), len(odds.weight))
    for frame in range(len(held)):
        while rows[frame] and held[frame, rows[frame] - 1] >= LANES * len(price):
            rows[frame] -= 1
        rows[frame] = odds.trees.start[odds.trees.of[rows[frame] - 1] + 1] if rows[frame] else 0
    _reprice(odds, held[-1], factor)
    for sweep in range(tuning.most_sweeps):
        largest, overshoot = 1.0, tuning.overshoot * (sweep >= tuning.plain_sweeps)
        for frame in range(len(held) - 1, -1, -1):
            _demand(odds, held[frame, : rows[frame]], demand)
            for report in range(starts[frame], starts[frame + 1]):
                places, wanted = range(LANES * report, LANES * (report + 1)), 1e-30
                for place in places:
                    wanted, demand[place] = wanted + demand[place], 0.0
                floor = least[report] / change[report]
                rise = max(wanted, floor)
                largest = max(largest, rise, 1 / rise)
                if overshoot:  # within bounds, or it would not settle
                    rise = max(rise * min(max(rise, 0.5), 2.0) ** overshoot, floor)
                change[report] *= rise
                for place in places:
                    factor[place] = 1 / rise
            _reprice(odds, held[frame, : rows[frame]], factor)
        _normalise(odds)
        if math.log(largest) < tuning.price_tolerance:
            break
    for report in range(len(price)):
        price[report] = max(price[report] + math.log(change[report]), 0.0)


@inline
def _normalise(odds: _Odds) -> None:
    for row in range(len(odds.weight)):
        odds.weight[row] *= odds.share[unsigned(odds.trees.of[row])]
    for tree in range(len(odds.share)):
        odds.vacancy[tree], odds.share[tree] = odds.vacancy[tree] * odds.share[tree], 1.0


@inline
def _demand(odds: _Odds, held: Indices, demand: Floats) -> None:
    for row in range(len(held)):
        demand[held[row]] += odds.weight[row] * odds.share[unsigned(odds.trees.of[row])]


@inline
def _reprice(odds: _Odds, held: Indices, factor: Floats) -> None:
    """In one flat loop: the ends of the many short trees would cost more than their rows."""
    total, tree = 0.0, -1
    for row in range(len(held)):
        odds.weight[row] *= factor[held[row]]
        total = (total if odds.follows[row] > 0 else 0.0) + odds.weight[row]
        tree = odds.trees.of[row]
        odds.share[unsigned(tree)] = total
    for own in range(tree + 1):
        odds.share[own] = 1 / (odds.share[own] + odds.vacancy[own] + 1e-300)
