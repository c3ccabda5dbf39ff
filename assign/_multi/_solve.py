"""Solve clusters one after another, each within a budget of work that follows from its size."""

from typing import NamedTuple

import numpy as np

from assign._compile import kernel, subkernel
from assign._multi._branching import explore, plant, round_off
from assign._multi._clusters import Clusters, Table, lay_out
from assign._multi._history import ITERATIONS, History, next_cluster, note
from assign._multi._packing import (
    LOWER,
    UPPER,
    Effort,
    Incumbent,
    Packing,
    complete,
    cutoff,
    exhausted,
    is_closed,
    offer,
    raise_bound,
    reduce_costs,
    restrict,
)
from assign._multi._relaxation import relax
from assign._multi._simplex import OPTIMAL, PAUSED, certify, optimise, start_simplex
from assign._types import Flags, Floats, Indices

SIMPLEX_ITEMS = 1500  # beyond this the inverse outgrows the cache, and relaxation is quicker
# Budgets, as work per cell of the cluster.
SIMPLEX_WORK, RELAXATION_WORK, BRANCHING_WORK = 1500, 600, 300
LEAST_CELLS = 3000  # smaller clusters get the budget of this size
CORE_PER_ITEM = 8  # the most tuples that branching looks at


class Answer(NamedTuple):
    """Filled in by cluster, so threads may share it."""

    taken: Flags  # by row of the table
    price: Floats  # by item of the table; on entry, the warm start
    bounds: Floats  # (clusters, 2)


@kernel
def new_incumbent(packing: Packing, gap: float) -> Incumbent:
    whole = True
    for cost in packing.cost:
        if cost != np.floor(cost):
            whole = False
            break
    best = Incumbent(np.zeros(len(packing.cost), np.bool_), np.zeros(2), gap, whole)
    best.bounds[LOWER] = -np.inf
    return best


@subkernel
def _pivot(
    packing: Packing, price: Floats, best: Incumbent, effort: Effort, history: History
) -> bool:
    """Find the best prices by the simplex method. Returns whether the effort sufficed."""
    simplex = start_simplex(packing, price)
    greedy = np.zeros(len(packing.cost), np.bool_)
    complete(packing, greedy, simplex.reduced)
    offer(packing, best, greedy)
    pivots = 0
    while True:
        status, bound = optimise(simplex, np.inf, pivots, effort)
        if status != PAUSED or exhausted(effort):
            break
        note(history, min(bound, best.bounds[UPPER]), best.bounds[UPPER])
        pivots += 1 + pivots // 16
    for i in range(len(price)):
        price[i] = max(price[i], 0.0)
    bound = certify(simplex)
    if status == OPTIMAL:
        round_off(packing, simplex, best)
    raise_bound(best, bound)
    return status == OPTIMAL


@subkernel
def core(reduced: Floats, room: float, size: int) -> tuple[Indices, float]:
    """At most about `size` tuples of reduced cost within the room, and the least cost left out."""
    kept = np.empty(len(reduced) + 1, np.int64)
    for _ in range(100):
        count, excluded = 0, np.inf
        for k in range(len(reduced)):
            kept[count] = k
            count += reduced[k] <= room
            excluded = min(excluded, reduced[k] if reduced[k] > room else np.inf)
        if count <= size:
            break
        room *= max(0.3, min(0.9, size / count))
    return kept[:count], excluded


@subkernel
def _branch(packing: Packing, price: Floats, best: Incumbent, effort: Effort) -> None:
    """Branch among the tuples that the prices favour."""
    reduced = np.empty(len(packing.cost))
    reduce_costs(packing, price, reduced)
    root = 0.0
    for k in range(len(reduced)):
        root += min(reduced[k], 0.0)
    for i in range(len(price)):
        root -= price[i]
    kept, excluded = core(reduced, cutoff(best) - root, CORE_PER_ITEM * len(price) + 500)
    part, former = restrict(packing, kept)
    part_price = np.empty(len(former))
    for i in range(len(former)):
        part_price[i] = price[former[i]]
    found = Incumbent(np.zeros(len(kept), np.bool_), best.bounds.copy(), best.gap, best.whole)
    tree = plant(len(former))
    finished = explore(part, start_simplex(part, part_price), tree, found, np.inf, 0.8, effort)
    if found.bounds[UPPER] < best.bounds[UPPER]:
        taken = np.zeros(len(reduced), np.bool_)
        for at in range(len(kept)):
            taken[kept[at]] = found.taken[at]
        complete(packing, taken, reduced)
        offer(packing, best, taken)
    if finished:
        raise_bound(best, min(tree.floor[0], root + excluded, best.bounds[UPPER]))


@kernel
def solve_clusters(
    table: Table, clusters: Clusters, begin: int, end: int, gap: float, halt: Flags, answer: Answer
) -> Floats:
    """Solve the clusters begin:end. Returns how their bounds changed in each iteration."""
    history = History(np.zeros((ITERATIONS, 2)), np.zeros(2), np.zeros(2, np.int64))
    effort = Effort(np.zeros(1, np.int64), halt)
    for cluster in range(begin, end):
        first, last = clusters.first[cluster], clusters.first[cluster + 1]
        rows, items = clusters.row[clusters.family[first] : clusters.family[last]], last - first
        next_cluster(history)
        if items == 1:
            choice = rows[0]
            for row in rows:
                if table.costs[row] < table.costs[choice]:
                    choice = row
            lower = upper = table.costs[choice]
            answer.taken[choice], answer.price[clusters.item[first]] = True, -upper
        else:
            packing = lay_out(table, clusters, cluster)
            best, price = new_incumbent(packing, gap), np.empty(items)
            for i in range(items):
                price[i] = answer.price[clusters.item[first + i]]
            cells, solved = max(len(packing.item), LEAST_CELLS), False
            if items <= SIMPLEX_ITEMS and table.tuples.shape[1] > 2:
                effort.work[0] = SIMPLEX_WORK * cells
                solved = _pivot(packing, price, best, effort, history)
            if not solved:
                effort.work[0] = RELAXATION_WORK * cells
                relax(packing, price, best, effort, history)
            if items <= SIMPLEX_ITEMS and not is_closed(best):
                note(history, best.bounds[LOWER], best.bounds[UPPER])
                effort.work[0] = BRANCHING_WORK * cells
                _branch(packing, price, best, effort)
            for k in range(len(rows)):
                answer.taken[rows[k]] = best.taken[k]
            for i in range(items):
                answer.price[clusters.item[first + i]] = price[i]
            lower, upper = best.bounds[LOWER], best.bounds[UPPER]
        answer.bounds[cluster, LOWER], answer.bounds[cluster, UPPER] = lower, upper
        note(history, lower, upper)
    return history.change[: history.clock[1]]
