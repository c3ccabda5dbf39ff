"""Split a table of tuples into clusters that share nothing, and lay each out as a `Packing`.

Two things are dropped on the way, neither of which moves the optimum: tuples that cost nothing or
more, and items that only one family uses, since the family's leader already keeps those apart.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from assign._compile import leaf, shared, subkernel, unsigned
from assign._multi._packing import NONE, Packing, nones, signed
from assign._types import Floats, Indices

Items = NDArray[np.int32]  # most of a large table's time goes in fetching these


class Table(NamedTuple):
    """The caller's problem. Index j of dimension s is item offset[s] + j."""

    tuples: NDArray[np.int32]
    costs: Floats
    offset: Indices


class Clusters(NamedTuple):
    """Cluster c has the items item[first[c]:first[c + 1]]; a place is a position in `item`."""

    first: Indices
    item: Indices
    place: Items  # of each item of the table, or NONE if it is dropped
    family: Indices  # the item at place p leads the rows row[family[p]:family[p + 1]]
    row: Indices
    loose: Indices  # rows that gain and take no item


@subkernel
def number_items(tuples: NDArray[np.int32], costs: Floats) -> Table:
    offset = np.zeros(tuples.shape[1] + 1, np.int64)
    for k in range(len(tuples)):
        for s in range(tuples.shape[1]):
            offset[s + 1] = max(offset[s + 1], signed(tuples[k, s]) + 1)
    # Each dimension starts with a spare item, which is where index −1 lands.
    offset[0] = 1
    for s in range(tuples.shape[1]):
        offset[s + 1] += offset[s] + 1
    return Table(tuples, costs, offset)


@leaf
def find_root(parent: Indices | Items, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@subkernel
def _link(table: Table) -> tuple[Indices, Items]:
    """Each row's leader, and a forest that joins rival families, with 0 for a dropped item."""
    tuples, costs, offset = table
    leader = nones(len(costs))
    owner = np.zeros(offset[-1], np.int32)  # the last family that used the item
    parent = np.zeros(offset[-1], np.int32)
    for k in range(len(costs)):
        s = 0
        while s < tuples.shape[1] and tuples[k, s] < 0:
            s += 1
        if costs[k] >= 0 or s == tuples.shape[1]:
            continue
        lead = leader[k] = offset[s] + tuples[k, s]
        parent[lead] = parent[lead] or lead
        for s in range(tuples.shape[1]):
            i = unsigned(offset[s] + tuples[k, s])
            last, owner[i] = signed(owner[i]), lead
            # In one test, as whether a cell is empty cannot be predicted.
            if (tuples[k, s] >= 0) & (last != lead) & (last != 0):
                parent[i] = parent[i] or last
                parent[find_root(parent, lead)] = find_root(parent, last)
    return leader, parent


@subkernel
def split(table: Table) -> Clusters:
    leader, parent = _link(table)
    place, kept, total = np.empty(len(parent), np.int32), np.empty(len(parent), np.int32), 0
    for i in range(len(parent)):
        place[i], kept[total] = NONE, i
        total += parent[i] > 0
    label, first, count = np.empty(total, np.int64), np.zeros(total + 2, np.int64), 0
    for k in range(total):
        root = find_root(parent, signed(kept[k]))
        if place[root] == NONE:  # for now it holds the cluster
            place[root] = count
            count += 1
        label[k] = place[root]
        first[label[k] + 2] += 1
    for c in range(count):
        first[c + 2] += first[c + 1]

    item = np.empty(total, np.int64)
    for k in range(total):
        place[kept[k]], item[first[label[k] + 1]] = first[label[k] + 1], kept[k]
        first[label[k] + 1] += 1

    family = np.zeros(len(item) + 2, np.int64)
    loose, loose_count = np.empty(len(leader), np.int64), 0
    for k in range(len(leader)):
        if leader[k] != NONE:
            family[place[leader[k]] + 2] += 1
        elif table.costs[k] < 0:
            loose[loose_count] = k
            loose_count += 1
    for p in range(len(item)):
        family[p + 2] += family[p + 1]
    row = np.empty(family[-1], np.int64)
    for k in range(len(leader)):
        if leader[k] != NONE:
            row[family[place[leader[k]] + 1]] = k
            family[place[leader[k]] + 1] += 1
    return Clusters(first[: count + 1], item, place, family[:-1], row, loose[:loose_count])


@shared
def lay_out(table: Table, clusters: Clusters, cluster: int) -> Packing:
    """One cluster, with its items and tuples in the order of `clusters.item` and `clusters.row`."""
    tuples, costs, offset = table
    begin, end = clusters.first[cluster], clusters.first[cluster + 1]
    rows = clusters.row[clusters.family[begin] : clusters.family[end]]
    place = clusters.place
    family, dimension = np.zeros(end - begin + 1, np.uint32), np.empty(end - begin, np.int64)
    s = 0
    for i in range(end - begin):
        while clusters.item[begin + i] >= offset[s + 1]:
            s += 1
        dimension[i] = s
        family[i + 1] = clusters.family[begin + i + 1] - clusters.family[begin]

    cost, start = np.empty(len(rows)), np.zeros(len(rows) + 1, np.uint32)
    item = np.empty(len(rows) * tuples.shape[1], np.uint32)
    cells = 0
    for k, row in enumerate(rows):
        for s in range(tuples.shape[1]):
            # Written without branches: whether a cell is empty cannot be predicted.
            index = tuples[row, s]
            at = place[offset[s] + index]
            item[cells] = at - begin
            cells += (index >= 0) & (at >= 0)
        cost[k], start[k + 1] = costs[row], cells
    return Packing(cost, start, item[:cells], family, dimension)
