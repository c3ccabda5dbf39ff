"""Depth-first branch and bound over the simplex, by Ryan and Foster's rule.

Where the linear programme is fractional, some two items are together in only part of it. One branch
bans every column that has just one of the two, and the other every column that has both.
"""

from typing import NamedTuple

import numpy as np

from assign._compile import subkernel
from assign._multi._basis import install
from assign._multi._packing import (
    NONE,
    Effort,
    Incumbent,
    Packing,
    complete,
    cutoff,
    exhausted,
    offer,
)
from assign._multi._simplex import (
    CUT_OFF,
    OPTIMAL,
    PAUSED,
    Simplex,
    certify,
    optimise,
    refactor,
)
from assign._types import Floats, Indices

FRACTION = 1e-5  # values this near 0 or 1 are whole
REFACTOR_PERIOD = 64  # nodes


class Tree(NamedTuple):
    """The path from the root to the current node, which is enough to resume the search."""

    counters: Indices  # at DEPTH and NODES
    pair: Indices  # (levels, 2): the items branched on; the first is NONE in the second branch
    bound: Floats
    columns: Indices  # (levels, items): the basis...
    price: Floats  # ...and the prices to go back to
    floor: Floats  # one number: the least bound of all that has been left behind


DEPTH, NODES = 0, 1


@subkernel
def plant(items: int) -> Tree:
    levels = min(4 * items, 400)
    return Tree(
        np.zeros(2, np.int64),
        np.empty((levels, 2), np.int64),
        np.empty(levels),
        np.empty((levels, items), np.int64),
        np.empty((levels, items)),
        np.full(1, np.inf),
    )


@subkernel
def round_off(packing: Packing, simplex: Simplex, best: Incumbent) -> None:
    """Offer the tuples of value above one half, which cannot clash, and whatever else fits."""
    taken = np.zeros(len(packing.cost), np.bool_)
    for r, column in enumerate(simplex.basis.column):
        if column < len(taken) and simplex.basis.value[r] > 0.5 + FRACTION:
            taken[column] = True
    complete(packing, taken, simplex.reduced)
    offer(packing, best, taken)


@subkernel
def _choose_pair(simplex: Simplex, aim: float) -> tuple[int, int]:
    """The two items whose fraction together is nearest the aim, or NONE if there are none."""
    start, item = simplex.packing.start, simplex.packing.item
    column, value, items = simplex.basis.column, simplex.basis.value, len(simplex.price)
    # Chain the cells of the fractional tuples by item.
    cells = 0
    for r in range(items):
        if column[r] < len(start) - 1 and FRACTION < value[r] < 1 - FRACTION:
            cells += np.int64(start[column[r] + 1]) - np.int64(start[column[r]])
    head, link = np.full(items, NONE), np.empty((cells, 2), np.int64)
    for r in range(items):
        if column[r] < len(start) - 1 and FRACTION < value[r] < 1 - FRACTION:
            for cell in range(start[column[r]], start[column[r] + 1]):
                cells -= 1
                link[cells, 0], link[cells, 1], head[item[cell]] = head[item[cell]], r, cells
    together = np.zeros(items)
    one, other, nearest = NONE, NONE, np.inf
    for i in range(items):
        for summing in (True, False):
            at = head[i]
            while at != NONE:
                at, r = link[at, 0], link[at, 1]
                for cell in range(start[column[r]], start[column[r] + 1]):
                    j = np.int64(item[cell])
                    if summing:
                        together[j] += value[r]
                        continue
                    if (
                        j > i
                        and 0 < together[j] < 1 - FRACTION
                        and abs(together[j] - aim) < nearest
                    ):
                        one, other, nearest = i, j, abs(together[j] - aim)
                    together[j] = 0.0
    return one, other


@subkernel
def _branch(simplex: Simplex, one: int, other: int, together: bool, level: int) -> None:
    first, user, banned, count = simplex.first, simplex.user, simplex.banned, simplex.row
    tuples = len(simplex.packing.cost)
    for i in (one, other):
        if together and banned[tuples + i] == 0:
            banned[tuples + i] = level
        for cell in range(first[i], first[i + 1]):
            count[user[cell]] += 1
    for i in (one, other):
        for cell in range(first[i], first[i + 1]):
            k = user[cell]
            if count[k] == (1 if together else 2) and banned[k] == 0:
                banned[k] = level
            count[k] = 0


@subkernel
def _ban_costly(simplex: Simplex, room: float, level: int) -> float:
    """Ban the columns whose reduced cost alone exceeds the room. Returns the least of those."""
    reduced, banned, least = simplex.reduced, simplex.banned, np.inf
    for k in range(len(banned)):
        if banned[k] == 0 and reduced[k] > room:
            banned[k], least = level, min(least, reduced[k])
    return least


@subkernel
def _backtrack(simplex: Simplex, tree: Tree, limit: float, effort: Effort) -> bool:
    """Move to the deepest second branch that is still worth a look, if there is one."""
    depth = tree.counters[DEPTH] - 1
    while depth >= 0 and (tree.pair[depth, 0] == NONE or tree.bound[depth] >= limit):
        if tree.pair[depth, 0] != NONE:
            tree.floor[0] = min(tree.floor[0], tree.bound[depth])
        depth -= 1
    if depth < 0:
        return False
    banned = simplex.banned
    for k in range(len(banned)):
        banned[k] = banned[k] if banned[k] <= depth + 1 else 0
    for i in range(len(simplex.price)):
        simplex.price[i] = tree.price[depth, i]
    effort.work[0] -= install(simplex.packing, simplex.basis, tree.columns[depth])
    certify(simplex)
    _branch(simplex, tree.pair[depth, 0], tree.pair[depth, 1], np.bool_(False), depth + 2)
    tree.pair[depth, 0], tree.counters[DEPTH] = NONE, depth + 1
    return True


@subkernel
def explore(
    packing: Packing,
    simplex: Simplex,
    tree: Tree,
    best: Incumbent,
    ceiling: float,
    aim: float,
    effort: Effort,
) -> bool:
    """Search for answers below the ceiling. Returns whether the tree is finished.

    If so, no answer costs less than both `tree.floor` and the incumbent. An aim of 1 dives for good
    answers, and one of 0.5 makes a smaller tree. Bans made at depth d carry the level d + 1.
    """
    while not exhausted(effort):
        depth, limit = tree.counters[DEPTH], min(ceiling, cutoff(best))
        status, bound = optimise(simplex, limit, np.int64(2**62), effort)
        if status == PAUSED:
            break
        effort.work[0] -= 2 * len(packing.item) + 6 * len(simplex.reduced) + 1000
        tree.counters[NODES] += 1
        one = other = NONE
        if status in (OPTIMAL, CUT_OFF):
            bound = certify(simplex)
        if status == OPTIMAL and bound < limit:
            one, other = _choose_pair(simplex, aim)
            if one == NONE or tree.counters[NODES] == depth + 1:
                round_off(packing, simplex, best)
                limit = min(ceiling, cutoff(best))
        if tree.counters[NODES] % REFACTOR_PERIOD == 0:
            effort.work[0] -= refactor(simplex)
        if one == NONE or bound >= limit or depth == len(tree.bound):
            tree.floor[0] = min(tree.floor[0], bound)
            if not _backtrack(simplex, tree, limit, effort):
                return True
            continue
        tree.floor[0] = min(tree.floor[0], bound + _ban_costly(simplex, limit - bound, depth + 1))
        tree.pair[depth, 0], tree.pair[depth, 1], tree.bound[depth] = one, other, bound
        for i in range(len(simplex.price)):
            tree.columns[depth, i], tree.price[depth, i] = simplex.basis.column[i], simplex.price[i]
        _branch(simplex, one, other, np.bool_(True), depth + 2)
        tree.counters[DEPTH] = depth + 1
    return False
