"""The form that every solver here works on: choose tuples that share no item, at least cost.

An item is one index of one dimension. Any prices p ≥ 0 on the items bound the optimum from below:

    reduced[k] = cost[k] + Σ p[i] over the items i of tuple k
    bound      = Σ min(reduced[k], 0) − Σ p[i]
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from assign._compile import entrance, leaf, shared, subkernel
from assign._types import Flags, Floats, Indices

# Unsigned, so that the hot loops need not test for an index that counts from the end.
Unsigned = NDArray[np.uint32]

# Widens an unsigned index, or a constant, so that each kernel is compiled for one type only.
signed = cast(Callable[[Any], int], np.int64)

NONE = -1
ROUNDING = 1e-12  # costs that differ by less than this share of their size count as equal


class Packing(NamedTuple):
    """Tuple k takes the items item[start[k]:start[k + 1]], which ascend. Its cost is negative.

    A tuple's first item leads it. Item i leads the tuples family[i]:family[i + 1].
    """

    cost: Floats
    start: Unsigned
    item: Unsigned
    family: Unsigned
    dimension: Indices  # of each item, ascending


class Incumbent(NamedTuple):
    """The best answer so far, and what is known of the optimum."""

    taken: Flags
    bounds: Floats  # at LOWER and UPPER; the upper bound is the cost of `taken`
    gap: float  # bounds this close end the search
    whole: bool  # every cost is a whole number


LOWER, UPPER = 0, 1


class Effort(NamedTuple):
    """What a search may still spend. A unit of work is about one visit to one number."""

    work: Indices  # one counter
    halt: Flags  # one flag, which another thread may raise


@subkernel
def nones(size: int) -> Indices:
    """This and `counting` compile several times as fast as `np.full` and `np.arange`."""
    array = np.empty(size, np.int64)
    for i in range(size):
        array[i] = NONE
    return array


@subkernel
def counting(size: int) -> Indices:
    array = np.empty(size, np.int64)
    for i in range(size):
        array[i] = i
    return array


@leaf
def exhausted(effort: Effort) -> bool:
    return effort.work[0] <= 0 or effort.halt[0]


@shared
def cutoff(best: Incumbent) -> float:
    """The lower bound from which nothing is worth searching."""
    upper = best.bounds[UPPER]
    noise = ROUNDING * abs(upper)
    if best.whole and noise < 0.1:
        return upper - np.floor(best.gap) - 1 + 2 * (noise + 1e-6)
    return upper - max(best.gap, noise)


@shared
def is_closed(best: Incumbent) -> bool:
    return best.bounds[LOWER] >= cutoff(best)


@shared
def raise_bound(best: Incumbent, bound: float) -> None:
    noise = ROUNDING * abs(best.bounds[UPPER])
    if best.whole and noise < 0.1:
        bound = np.ceil(bound - noise - 1e-6)
    if bound >= best.bounds[UPPER] - 2 * noise:
        bound = best.bounds[UPPER]
    best.bounds[LOWER] = max(best.bounds[LOWER], bound)


@shared
def offer(packing: Packing, best: Incumbent, taken: Flags) -> None:
    """Keep this answer if it beats the incumbent."""
    total = 0.0
    for k in range(len(taken)):
        if taken[k]:
            total += packing.cost[k]
    if total < best.bounds[UPPER]:
        best.bounds[UPPER] = total
        best.bounds[LOWER] = min(best.bounds[LOWER], total)
        for k in range(len(taken)):
            best.taken[k] = taken[k]


@leaf
def reduce_costs(packing: Packing, price: Floats, reduced: Floats) -> None:
    cost, start, item = packing.cost, packing.start, packing.item
    for k in range(len(cost)):
        total = cost[k]
        for cell in range(start[k], start[k + 1]):
            total += price[item[cell]]
        reduced[k] = total


@shared
def users_of(packing: Packing) -> tuple[Unsigned, Unsigned]:
    """The transpose (first, user): item i is in the tuples user[first[i]:first[i + 1]].

    It ends with one more list, of all the tuples.
    """
    start, item = packing.start, packing.item
    first = np.zeros(len(packing.dimension) + 2, np.uint32)
    user = np.empty(len(item) + len(packing.cost), np.uint32)
    for i in item:
        first[i + 2] += 1
    for i in range(2, len(first)):
        first[i] += first[i - 1]
    slot = first[1:]
    for k in range(len(packing.cost)):
        for cell in range(start[k], start[k + 1]):
            user[slot[item[cell]]] = k
            slot[item[cell]] += 1
        user[len(item) + k] = k
    first[-1] = len(user)
    return first, user


@shared
def holders(packing: Packing, taken: Flags) -> Indices:
    """The taken tuple that holds each item, or NONE."""
    holder = nones(len(packing.dimension))
    for k in range(len(taken)):
        if taken[k]:
            for cell in range(packing.start[k], packing.start[k + 1]):
                holder[packing.item[cell]] = k
    return holder


@subkernel
def complete(packing: Packing, taken: Flags, rank: Floats) -> None:
    """Give each family that has no tuple the one of least rank that still fits."""
    start, item, family = packing.start, packing.item, packing.family
    holder = holders(packing, taken)
    for leader in range(len(holder)):
        if holder[leader] != NONE:
            continue
        choice, least = NONE, np.inf
        for k in range(family[leader], family[leader + 1]):
            if rank[k] < least:
                for cell in range(start[k], start[k + 1]):
                    if holder[item[cell]] != NONE:
                        break
                else:
                    choice, least = signed(k), rank[k]
        if choice != NONE:
            taken[choice] = True
            for cell in range(start[choice], start[choice + 1]):
                holder[item[cell]] = choice


@entrance
def restrict(packing: Packing, kept: Indices) -> tuple[Packing, Indices]:
    """The problem of the tuples `kept`, which ascend, and its items' former numbers."""
    start, item = packing.start, packing.item
    number = np.zeros(len(packing.dimension), np.int64)
    cells = 0
    for k in kept:
        for cell in range(start[k], start[k + 1]):
            number[item[cell]] = 1
            cells += 1
    former, dimension = np.empty(len(number), np.int64), np.empty(len(number), np.int64)
    items = 0
    for i in range(len(number)):
        if number[i]:
            number[i], former[items], dimension[items] = items, i, packing.dimension[i]
            items += 1
    part = Packing(
        np.empty(len(kept)),
        np.zeros(len(kept) + 1, np.uint32),
        np.empty(cells, np.uint32),
        np.zeros(items + 1, np.uint32),
        dimension[:items],
    )
    cells = 0
    for at, k in enumerate(kept):
        for cell in range(start[k], start[k + 1]):
            part.item[cells] = number[item[cell]]
            cells += 1
        part.cost[at], part.start[at + 1] = packing.cost[k], cells
        part.family[number[item[start[k]]] + 1] += 1
    for i in range(items):
        part.family[i + 1] += part.family[i]
    return part, former[:items]
