"""Depth-first branch and bound over the simplex, by Ryan and Foster's rule.

Where the linear programme is fractional, some two items are together in only part of it. One branch
bans every column that has just one of the two, and the other every column that has both.
"""

from typing import NamedTuple

import numpy as np

from assign._compile import entrance, leaf, lesser, subkernel
from assign._multi._basis import install, reset
from assign._multi._packing import (
    LOWER,
    NONE,
    UPPER,
    Effort,
    Incumbent,
    Packing,
    Unsigned,
    complete,
    cutoff,
    exhausted,
    nones,
    offer,
    restrict,
    signed,
)
from assign._multi._simplex import (
    INFEASIBLE,
    OPTIMAL,
    PAUSED,
    Simplex,
    certify,
    drop_banned,
    optimise,
    start_simplex,
)
from assign._types import Floats, Indices

FRACTION = 1e-5  # values this near 0 or 1 are whole
REFACTOR_PERIOD = 64  # nodes between rebuilds of the inverse, which shed its rounding errors
DEEPEST = 400
DIVE, BALANCE = 0.8, 0.5  # aims of the branching rule: for good answers, and for a small tree
CALL_WORK = 100_000  # what it takes to set up a search


class Path(NamedTuple):
    """The nodes above the current one, by depth. Bans made at depth d carry the level d + 1."""

    pair: Indices  # (depth, 2): the items branched on; the first is NONE in the second branch
    bound: Floats
    columns: Indices  # (depth, items): the basis...
    price: Floats  # ...the prices...
    last: Unsigned  # ...and the ends of the live lists to go back to


def branch_among(
    packing: Packing,
    kept: Indices,
    price: Floats,
    best: Incumbent,
    held: Indices,
    ceiling: float,
    aim: float,
    effort: Effort,
) -> float:
    """Replace the incumbent's tuples `held` by cheaper ones from among `kept`, if there are any.

    Returns the bound of `_branch_and_bound` on what those can cost.
    """
    part, former = restrict(packing, kept)
    to_beat = packing.cost[held].sum()
    found = best._replace(taken=np.zeros(len(kept), np.bool_), bounds=np.array([-np.inf, to_beat]))
    effort.work[0] -= CALL_WORK
    floor = _branch_and_bound(part, price[former], found, ceiling, aim, effort)
    if found.bounds[UPPER] < to_beat:
        best.taken[held] = False
        best.taken[kept] = found.taken
        best.bounds[UPPER] += found.bounds[UPPER] - to_beat
        best.bounds[LOWER] = best.bounds.min()
    return floor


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
            cells += signed(start[column[r] + 1]) - signed(start[column[r]])
    head, link = nones(items), np.empty((cells, 2), np.int64)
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
                    j = signed(item[cell])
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


@leaf
def _branch(simplex: Simplex, one: int, other: int, together: bool, level: int) -> None:
    (first, last, user), banned, count = simplex.live, simplex.banned, simplex.row
    tuples = len(simplex.packing.cost)
    for i in (one, other):
        if together and banned[tuples + i] == 0:
            banned[tuples + i] = level
        for cell in range(first[i], last[i]):
            count[user[cell]] += 1
    for i in (one, other):
        for cell in range(first[i], last[i]):
            k = user[cell]
            if count[k] == (1 if together else 2) and banned[k] == 0:
                banned[k] = level
            count[k] = 0


@leaf
def _ban_costly(simplex: Simplex, room: float, level: int) -> float:
    """Ban the columns whose reduced cost alone exceeds the room. Returns the least of those."""
    reduced, banned, least = simplex.reduced, simplex.banned, np.inf
    for k in range(len(banned)):
        costly = (banned[k] == 0) & (reduced[k] > room)
        banned[k] = level if costly else banned[k]
        least = lesser(least, reduced[k] if costly else np.inf)
    return least


@leaf
def _go_back(simplex: Simplex, path: Path, depth: int) -> int:
    """Restore the node at this depth. Returns the work done."""
    banned = simplex.banned
    for k in range(len(banned)):
        banned[k] = banned[k] if banned[k] <= depth + 1 else 0
    for i in range(len(simplex.price)):
        simplex.price[i] = path.price[depth, i]
    for i in range(len(simplex.live.last)):
        simplex.live.last[i] = path.last[depth, i]
    certify(simplex)
    return install(simplex.packing, simplex.basis, path.columns[depth])


@entrance
def _branch_and_bound(
    packing: Packing, price: Floats, best: Incumbent, ceiling: float, aim: float, effort: Effort
) -> float:
    """Improve the incumbent, looking only below the ceiling and starting from these prices.

    Returns a bound on every answer that was passed over, or −inf if the effort ran out.
    """
    simplex, items = start_simplex(packing, price), len(price)
    path = Path(
        np.empty((DEEPEST, 2), np.int64),
        np.empty(DEEPEST),
        np.empty((DEEPEST, items), np.int64),
        np.empty((DEEPEST, items)),
        np.empty((DEEPEST, items + 1), np.uint32),
    )
    floor, depth, nodes, rebuilt = np.inf, signed(0), 0, 0
    while not exhausted(effort):
        limit = min(ceiling, cutoff(best))
        status, bound = optimise(simplex, limit, effort.work[0], effort)
        if status == PAUSED:
            break
        effort.work[0] -= len(simplex.reduced) + 30 * items + 500
        one = other = signed(NONE)
        if status != INFEASIBLE:
            bound = certify(simplex)
        if status == OPTIMAL and bound < limit:
            one, other = _choose_pair(simplex, aim)
            if one == NONE or nodes == depth:
                round_off(packing, simplex, best)
                limit = min(ceiling, cutoff(best))
        nodes += 1

        together = one != NONE and bound < limit and depth < DEEPEST
        if together:
            floor = min(floor, bound + _ban_costly(simplex, limit - bound, depth + 1))
            path.pair[depth, 0], path.pair[depth, 1], path.bound[depth] = one, other, bound
            for i in range(items):
                path.columns[depth, i], path.price[depth, i] = simplex.basis.column[i], price[i]
            for i in range(items + 1):
                path.last[depth, i] = simplex.live.last[i]
        else:
            floor, one = min(floor, bound), NONE
            while one == NONE:
                if depth == 0:
                    return floor
                depth -= 1
                one, other, path.pair[depth, 0] = path.pair[depth, 0], path.pair[depth, 1], NONE
                if one != NONE and path.bound[depth] >= limit:
                    floor, one = min(floor, path.bound[depth]), NONE
            if nodes >= rebuilt + REFACTOR_PERIOD:
                reset(simplex.basis, len(packing.cost))
                rebuilt = nodes
            effort.work[0] -= _go_back(simplex, path, depth)
        depth += 1
        _branch(simplex, one, other, together, depth + 1)
        effort.work[0] -= drop_banned(simplex)
    return -np.inf
