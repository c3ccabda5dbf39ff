"""A local search for tangled problems, guided by the prices, with very cheap steps.

Were every item weighted by its price, Σ weights − reduced cost would be a tuple's true gain. The
weights stay mostly far below that, so giving up an item is cheap, and the answer moves freely among
tuples of low reduced cost. An item's weight grows while it is unused, until a tuple comes for it.
"""

from typing import NamedTuple

import numpy as np

from assign._compile import kernel, leaf
from assign._multi._packing import (
    UPPER,
    Effort,
    Incumbent,
    Packing,
    exhausted,
    offer,
    signed,
    users_of,
)
from assign._types import Floats, Indices

GROWTH = 0.033  # of an unused item's weight at each visit, as a share of its stake
DECAY = 0.1  # of all weights, once in as many steps as there are items


class Walk(NamedTuple):
    """The current answer. Tuple K, one past the last, holds the unused items and is worth 0."""

    holder: Indices
    weight: Floats
    worth: Floats  # of each taken tuple: its items' weights less its reduced cost
    unused: Indices  # the unused items come first
    place: Indices  # of each item in `unused`


@leaf
def _swap_to(walk: Walk, i: int, place: int) -> None:
    other = walk.unused[place]
    walk.unused[walk.place[i]], walk.place[other] = other, walk.place[i]
    walk.unused[place], walk.place[i] = i, place


@leaf
def _gain(packing: Packing, walk: Walk, k: int) -> float:
    """The weights of this tuple's items, less the worth of the tuples that it would push out."""
    start, item, holder = packing.start, packing.item, walk.holder
    gain = 0.0
    for cell in range(start[k], start[k + 1]):
        rival, fresh = holder[item[cell]], True
        for earlier in range(start[k], cell):
            fresh &= holder[item[earlier]] != rival
        gain += walk.weight[item[cell]] - walk.worth[rival] * fresh
    return gain


@kernel
def wander(
    packing: Packing, price: Floats, reduced: Floats, seed: int, best: Incumbent, effort: Effort
) -> None:
    """Walk from the empty answer until the effort is spent, offering every record."""
    cost, start, item = packing.cost, packing.start, packing.item
    (first, user), nobody, items = users_of(packing), len(cost), len(price)
    holder, weight, worth = np.full(items, nobody), np.zeros(items), np.zeros(nobody + 1)
    walk = Walk(holder, weight, worth, np.arange(items), np.arange(items))
    taken = np.zeros(nobody, np.bool_)
    # Steps in weight must be fine enough to tell the reduced costs apart.
    spread = 0.0
    for value in reduced:
        spread = max(spread, 4 * value)

    total, unused, steps, chance = 0.0, items, 0, seed + 1
    while unused > 0 and not exhausted(effort):
        chance = chance * 48271 % 2147483647  # Lehmer's generator
        i = walk.unused[chance * unused >> 31]
        choice, highest = nobody, 0.0
        for k in user[first[i] : first[i + 1]]:
            gain = _gain(packing, walk, k) - reduced[k]
            if gain > highest:
                choice, highest = signed(k), gain
        if choice == nobody:
            stake = spread if 1e-6 * price[i] < spread < price[i] else price[i]
            weight[i] = min(weight[i] + GROWTH * stake, price[i])
        else:
            worth[choice] = -reduced[choice]
            for j in item[start[choice] : start[choice + 1]]:
                rival = holder[j]
                if rival != nobody:
                    taken[rival], total = False, total - cost[rival]
                    for held in item[start[rival] : start[rival + 1]]:
                        _swap_to(walk, held, unused)
                        holder[held], unused = nobody, unused + 1
                holder[j], unused = choice, unused - 1
                _swap_to(walk, j, unused)
                worth[choice] += weight[j]
            taken[choice], total = True, total + cost[choice]
            if total < best.bounds[UPPER]:
                offer(packing, best, taken)
                total = max(total, best.bounds[UPPER])

        steps += 1
        effort.work[0] -= 10 * (signed(first[i + 1]) - signed(first[i])) + 30
        if steps % items == 0:
            for j in range(items):
                worth[holder[j]] -= DECAY * weight[j]
                weight[j] -= DECAY * weight[j]
            worth[nobody] = 0.0
