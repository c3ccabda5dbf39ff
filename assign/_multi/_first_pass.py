"""The first pass over the clusters, which closes nearly all of those that a tracker makes."""

import numpy as np
from numpy.typing import NDArray

from assign._compile import kernel, leaf, shared, unsigned
from assign._multi._answer import (
    CLOSED,
    PRICED,
    UNPRICED,
    UNTOUCHED,
    Answer,
    blank_answer,
    new_incumbent,
    prices_of,
    reduced_costs,
    store,
)
from assign._multi._branching import round_off
from assign._multi._clusters import Clusters, Table, lay_out, number_items, split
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


@leaf
def _cheapest(costs: Floats, clusters: Clusters, place: int) -> int:
    """The best row of a family that is not empty."""
    choice = clusters.row[clusters.family[place]]
    for at in range(clusters.family[place], clusters.family[place + 1]):
        row = clusters.row[unsigned(at)]
        choice = row if costs[unsigned(row)] < costs[unsigned(choice)] else choice
    return choice


@leaf
def _take_favourites(
    table: Table, clusters: Clusters, cluster: int, answer: Answer, used: Flags
) -> None:
    """Close the cluster if its families' best tuples do not clash. Only leaders then pay."""
    (tuples, costs, offset), family = table, clusters.family
    places = range(clusters.first[cluster], clusters.first[cluster + 1])
    for place in places:
        if family[place] < family[place + 1]:
            row = _cheapest(costs, clusters, place)
            for s in range(tuples.shape[1]):
                if tuples[row, s] >= 0:
                    if used[offset[s] + tuples[row, s]]:
                        return
                    used[offset[s] + tuples[row, s]] = True
    total = 0.0
    for place in places:
        answer.price[clusters.item[place]] = 0.0
        if family[place] < family[place + 1]:
            row = _cheapest(costs, clusters, place)
            answer.taken[row], answer.price[clusters.item[place]] = True, -costs[row]
            total += costs[row]
    answer.bounds[cluster, LOWER] = answer.bounds[cluster, UPPER] = total
    answer.stage[cluster] = CLOSED


@shared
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


@shared
def pivot_clusters(
    table: Table, clusters: Clusters, begin: int, end: int, gap: float, halt: Flags, answer: Answer
) -> Floats:
    """Price the clusters begin:end. Returns how their bounds changed in each iteration."""
    history = new_history()
    effort = Effort(np.zeros(1, np.int64), halt)
    for cluster in range(begin, end):
        items = clusters.first[cluster + 1] - clusters.first[cluster]
        if answer.stage[cluster] != UNTOUCHED or items > SIMPLEX_ITEMS:
            continue
        packing, price = lay_out(table, clusters, cluster), prices_of(clusters, cluster, answer)
        best = new_incumbent(packing.cost, gap)
        effort.work[0] = LEAST_WORK + CELL_WORK * len(packing.item) + ITEM_WORK * items * items
        next_cluster(history)
        priced = pivot(packing, price, best, effort, history)
        note(history, best.bounds[LOWER], best.bounds[UPPER])
        store(clusters, cluster, best, price, answer)
        answer.stage[cluster] = CLOSED if is_closed(best) else PRICED if priced else UNPRICED
    return history.change[: history.clock[1]]


Open = tuple[Table, Clusters, Answer]


@kernel
def first_pass(
    tuples: NDArray[np.int32],
    costs: Floats,
    cell_price: Floats,
    gap: float,
    halt: Flags,
    pivots: bool,
) -> tuple[Open | None, Flags, Floats, Floats, Floats, Indices, int]:
    """Split a table, close the clusters without a clash, and if `pivots` price the others.

    Returns all that is needed to go on, unless every cluster is closed. Then which rows are taken,
    the history, the reduced costs if it is final, the prices and their offsets, and the number of
    clusters. On a small table, more calls or more arrays would cost more than the work.
    """
    table = number_items(tuples, costs)
    clusters = split(table)
    answer, count = blank_answer(table, clusters, cell_price), len(clusters.first) - 1
    used = np.zeros(len(answer.price), np.bool_)
    settled = answer.bounds[count, UPPER]
    for cluster in range(count):
        _take_favourites(table, clusters, cluster, answer, used)
        settled += answer.bounds[cluster, UPPER]
    change = pivot_clusters(table, clusters, signed(0), count * pivots, gap, halt, answer)

    history, lower, upper = np.zeros((max(len(change), signed(1)), 2)), settled, settled
    for step in range(len(history)):
        if step < len(change):
            lower, upper = lower + change[step, LOWER], upper + change[step, UPPER]
        history[step, LOWER], history[step, UPPER] = lower, upper
    closed, lower, upper = True, 0.0, 0.0
    for cluster in range(count + 1):
        closed &= cluster == count or answer.stage[cluster] == CLOSED
        lower, upper = lower + answer.bounds[cluster, LOWER], upper + answer.bounds[cluster, UPPER]
    history[-1, LOWER], history[-1, UPPER] = lower, upper  # without the running sums' rounding
    reduced = reduced_costs(table, answer.price) if closed else np.zeros(0)
    rest = None if closed else (table, clusters, answer)
    return rest, answer.taken, history, reduced, answer.price, table.offset, count
