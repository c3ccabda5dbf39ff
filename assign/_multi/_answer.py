"""The answer to a whole table, as the solvers fill it in cluster by cluster."""

from typing import NamedTuple

import numpy as np

from assign._compile import leaf, shared, subkernel, unsigned
from assign._multi._clusters import Clusters, Table
from assign._multi._packing import LOWER, UPPER, Incumbent
from assign._types import Flags, Floats, Indices

UNTOUCHED, UNPRICED, PRICED, CLOSED = range(4)  # the stages of a cluster


class Answer(NamedTuple):
    """Each cluster has its own parts of these, so threads may share it."""

    taken: Flags  # by row of the table
    price: Floats  # by item of the table; at first, the warm start
    bounds: Floats  # (clusters + 1, 2); the last row is for the loose tuples
    stage: Indices  # of each cluster


@subkernel
def blank_answer(table: Table, clusters: Clusters, cell_price: Floats) -> Answer:
    """Only the loose tuples are taken. An item starts at the highest price among its cells."""
    tuples, costs, offset = table
    price, ceiling = np.zeros(offset[-1]), 0.0
    for k in range(len(cell_price)):
        ceiling = max(ceiling, -costs[k])
        for s in range(tuples.shape[1]):
            item = unsigned(offset[s] + tuples[k, s])
            price[item] = max(price[item], cell_price[k, s])
    for i in range(len(price) if len(cell_price) else 0):
        price[i] = min(price[i], ceiling) if clusters.place[i] >= 0 else 0.0
    count = len(clusters.first) - 1
    taken, bounds = np.zeros(len(costs), np.bool_), np.zeros((count + 1, 2))
    for row in clusters.loose:
        taken[row] = True
        bounds[count, LOWER] = bounds[count, UPPER] = bounds[count, UPPER] + costs[row]
    return Answer(taken, price, bounds, np.zeros(count, np.int64))


@shared
def new_incumbent(costs: Floats, gap: float) -> Incumbent:
    whole = True
    for cost in costs:
        if cost != np.floor(cost):
            whole = False
            break
    best = Incumbent(np.zeros(len(costs), np.bool_), np.zeros(2), gap, whole)
    best.bounds[LOWER] = -np.inf
    return best


@subkernel
def prices_of(clusters: Clusters, cluster: int, answer: Answer) -> Floats:
    first = clusters.first[cluster]
    price = np.empty(clusters.first[cluster + 1] - first)
    for i in range(len(price)):
        price[i] = answer.price[clusters.item[first + i]]
    return price


@leaf
def store(clusters: Clusters, cluster: int, best: Incumbent, price: Floats, answer: Answer) -> None:
    first = clusters.first[cluster]
    for k in range(len(best.taken)):
        answer.taken[clusters.row[clusters.family[first] + k]] = best.taken[k]
    for i in range(len(price)):
        answer.price[clusters.item[first + i]] = price[i]
    answer.bounds[cluster, LOWER] = best.bounds[LOWER]
    answer.bounds[cluster, UPPER] = best.bounds[UPPER]


@shared
def reduced_costs(table: Table, price: Floats) -> Floats:
    tuples, costs, offset = table
    reduced = np.empty(len(costs))
    for k in range(len(costs)):
        paid = 0.0
        for s in range(tuples.shape[1]):
            paid += price[unsigned(offset[s] + tuples[k, s])]
        reduced[k] = costs[k] + paid
    return reduced
