"""The first pass over the clusters, which closes nearly all of those that a tracker makes."""

import numpy as np
from numpy.typing import NDArray

from assign._compile import kernel, shared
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
from assign._multi._favourites import take_favourites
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
    take_favourites(table, clusters, begin, end, answer, history)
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
    """Split a table, and if `pivots` price its clusters.

    Returns all that is needed to go on, unless every cluster is closed. Then which rows are taken,
    the history, the reduced costs if it is final, the prices and their offsets, and the number of
    clusters. On a small table, more calls or more arrays would cost more than the work.
    """
    table = number_items(tuples, costs)
    clusters = split(table)
    answer, count = blank_answer(table, clusters, cell_price), len(clusters.first) - 1
    settled = answer.bounds[count, UPPER]
    change = pivot_clusters(table, clusters, signed(0), count * pivots, gap, halt, answer)

    history, lower, upper = np.zeros((len(change), 2)), settled, settled
    for step in range(len(history)):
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
