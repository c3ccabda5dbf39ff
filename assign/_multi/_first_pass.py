"""The first pass over the clusters, which closes nearly all of those that a tracker makes."""

from typing import NamedTuple

import numpy as np

from assign._compile import kernel
from assign._multi._branching import round_off
from assign._multi._clusters import Clusters, Table, lay_out
from assign._multi._history import History, new_history, next_cluster, note
from assign._multi._packing import (
    LOWER,
    UPPER,
    Effort,
    Incumbent,
    Packing,
    complete,
    exhausted,
    is_closed,
    offer,
    raise_bound,
    signed,
)
from assign._multi._simplex import OPTIMAL, PAUSED, certify, optimise, start_simplex
from assign._types import Flags, Floats, Indices

SIMPLEX_ITEMS = 1500  # beyond this the inverse outgrows the cache, and relaxation is quicker
LEAST_WORK, CELL_WORK, ITEM_WORK = 3_000_000, 100, 300  # the last is per entry of the inverse

UNPRICED, PRICED, CLOSED = range(3)


class Answer(NamedTuple):
    """Filled in by cluster, so threads may share it."""

    taken: Flags  # by row of the table
    price: Floats  # by item of the table; on entry, the warm start
    bounds: Floats  # (clusters, 2)
    stage: Indices  # of each cluster


@kernel
def new_incumbent(costs: Floats, gap: float) -> Incumbent:
    whole = True
    for cost in costs:
        if cost != np.floor(cost):
            whole = False
            break
    best = Incumbent(np.zeros(len(costs), np.bool_), np.zeros(2), gap, whole)
    best.bounds[LOWER] = -np.inf
    return best


@kernel
def pivot(
    packing: Packing, price: Floats, best: Incumbent, effort: Effort, history: History
) -> bool:
    """Find the best prices by the simplex method. Returns whether the effort sufficed."""
    simplex = start_simplex(packing, price)
    greedy = np.zeros(len(packing.cost), np.bool_)
    complete(packing, greedy, simplex.reduced)
    offer(packing, best, greedy)
    pivots = signed(0)
    while True:
        status, bound = optimise(simplex, np.inf, pivots, effort)
        if status != PAUSED or exhausted(effort):
            break
        note(history, min(bound, best.bounds[UPPER]), best.bounds[UPPER])
        pivots += 1 + pivots // 16
    bound = certify(simplex)
    if status == OPTIMAL:
        round_off(packing, simplex, best)
    raise_bound(best, bound)
    return status == OPTIMAL


@kernel
def pivot_clusters(
    table: Table, clusters: Clusters, begin: int, end: int, gap: float, halt: Flags, answer: Answer
) -> Floats:
    """Price the clusters begin:end. Returns how their bounds changed in each iteration."""
    history = new_history()
    effort = Effort(np.zeros(1, np.int64), halt)
    for cluster in range(begin, end):
        first, last = clusters.first[cluster], clusters.first[cluster + 1]
        rows, items = clusters.row[clusters.family[first] : clusters.family[last]], last - first
        next_cluster(history)
        if items > SIMPLEX_ITEMS:
            continue
        if items == 1:
            choice = rows[0]
            for row in rows:
                if table.costs[row] < table.costs[choice]:
                    choice = row
            lower = upper = table.costs[choice]
            answer.taken[choice], answer.price[clusters.item[first]] = True, -upper
            answer.stage[cluster] = CLOSED
        else:
            packing = lay_out(table, clusters, cluster)
            best, price = new_incumbent(packing.cost, gap), np.empty(items)
            for i in range(items):
                price[i] = answer.price[clusters.item[first + i]]
            effort.work[0] = LEAST_WORK + CELL_WORK * len(packing.item) + ITEM_WORK * items**2
            priced = pivot(packing, price, best, effort, history)
            answer.stage[cluster] = CLOSED if is_closed(best) else PRICED if priced else UNPRICED
            for k in range(len(rows)):
                answer.taken[rows[k]] = best.taken[k]
            for i in range(items):
                answer.price[clusters.item[first + i]] = price[i]
            lower, upper = best.bounds[LOWER], best.bounds[UPPER]
        answer.bounds[cluster, LOWER], answer.bounds[cluster, UPPER] = lower, upper
        note(history, lower, upper)
    return history.change[: history.clock[1]]
