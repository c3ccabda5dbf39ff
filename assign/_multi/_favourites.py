"""Closing the clusters in which each family can have its best tuple. Only leaders then pay."""

import numpy as np

from assign._compile import leaf, subkernel, unsigned
from assign._multi._answer import CLOSED, Answer
from assign._multi._clusters import Clusters, Table
from assign._multi._history import History, note
from assign._multi._packing import LOWER, UPPER
from assign._types import Flags, Floats


@subkernel
def take_favourites(
    table: Table, clusters: Clusters, begin: int, end: int, answer: Answer, history: History
) -> None:
    """Of the clusters begin:end."""
    used, total = np.zeros(clusters.first[end] - clusters.first[begin], np.bool_), 0.0
    for cluster in range(begin, end):
        places = clusters.first[cluster], clusters.first[cluster + 1]
        if not _clash(table, clusters, places, used, clusters.first[begin]):
            cost = _take(table.costs, clusters, places, answer)
            answer.bounds[cluster, LOWER] = answer.bounds[cluster, UPPER] = cost
            answer.stage[cluster], total = CLOSED, total + cost
    note(history, total, total)


@leaf
def _cheapest(costs: Floats, clusters: Clusters, place: int) -> int:
    """The best row of a family that is not empty."""
    choice = clusters.row[clusters.family[place]]
    for at in range(clusters.family[place], clusters.family[place + 1]):
        row = clusters.row[unsigned(at)]
        choice = row if costs[unsigned(row)] < costs[unsigned(choice)] else choice
    return choice


@leaf
def _clash(
    table: Table, clusters: Clusters, places: tuple[int, int], used: Flags, first: int
) -> bool:
    """Whether two favourites share an item. `used` has the places from `first` on."""
    (tuples, costs, offset), family = table, clusters.family
    # Many a cluster is one family, which needs no test.
    for place in range(places[0], places[1] if places[1] > places[0] + 1 else 0):
        if family[place] < family[place + 1]:
            row = _cheapest(costs, clusters, place)
            for s in range(tuples.shape[1]):
                at = clusters.place[offset[s] + tuples[row, s]]
                if at >= 0:
                    if used[at - first]:
                        return True
                    used[at - first] = True
    return False


@leaf
def _take(costs: Floats, clusters: Clusters, places: tuple[int, int], answer: Answer) -> float:
    total = 0.0
    for place in range(places[0], places[1]):
        answer.price[clusters.item[place]] = 0.0
        if clusters.family[place] < clusters.family[place + 1]:
            row = _cheapest(costs, clusters, place)
            answer.taken[row], answer.price[clusters.item[place]] = True, -costs[row]
            total += costs[row]
    return total
