"""Better an answer by solving one neighbourhood of it after another, exactly.

Under any prices, an answer's cost exceeds their bound by the reduced costs of its tuples plus the
prices of the items it leaves unused. Neighbourhoods start where most of that is lost.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assign._compile import entrance
from assign._multi._branching import DIVE, branch_among
from assign._multi._packing import (
    NONE,
    Effort,
    Incumbent,
    Packing,
    Unsigned,
    holders,
    is_closed,
    signed,
    users_of,
)
from assign._types import Flags, Floats, Indices

DRAWS, TOURNAMENT = 256, 4  # rivals tried for one neighbourhood; each is the cheapest of a few
REPAIR_WORK = 1_000_000  # what one neighbourhood may take; their size is steered to fit it
SMALLEST, LARGEST = 3, 60  # tuples released


class Rivalry(NamedTuple):
    """Who wants each item, and who has it."""

    first: Unsigned  # `first` and `user` are the transpose of the packing
    user: Unsigned
    reduced: Floats
    holder: Indices
    visited: Flags  # the items that have been released in this sweep


class Repairer:
    """Keeps, from call to call, the size of neighbourhood that has proved affordable."""

    def __init__(self) -> None:
        self.size = 8.0
        self.random = np.random.default_rng(0)

    def repair(
        self, packing: Packing, price: Floats, reduced: Floats, best: Incumbent, effort: Effort
    ) -> None:
        holder, visited = holders(packing, best.taken), np.zeros(len(price), np.bool_)
        rivalry = Rivalry(*users_of(packing), reduced, holder, visited)
        for seed in self._seeds(rivalry, price):
            draws = self.random.random((DRAWS, 1 + TOURNAMENT))
            kept = np.sort(_neighbourhood(packing, rivalry, seed, int(self.size), draws))
            held, step = kept[best.taken[kept]], Effort(np.array([REPAIR_WORK]), effort.halt)
            finished = branch_among(packing, kept, price, best, held, np.inf, DIVE, step) > -np.inf
            if not np.array_equal(now_held := kept[best.taken[kept]], held):
                _hand_over(packing, holder, held, now_held)
            self.size = min(max(self.size + (0.5 if finished else -1), SMALLEST), LARGEST)
            effort.work[0] -= REPAIR_WORK - step.work[0] + len(price)
            if effort.work[0] <= 0 or effort.halt[0] or is_closed(best):
                return

    def _seeds(self, rivalry: Rivalry, price: Floats) -> Iterator[int]:
        """Sweep after sweep over the items, in a random order that favours the greatest losses."""
        while True:
            loss = np.where(rivalry.holder == NONE, price, rivalry.reduced[rivalry.holder])
            order = np.argsort(-loss * self.random.exponential(size=len(loss)), kind="stable")
            rivalry.visited[:] = False
            for seed in order[: len(order) // 4 + 1].tolist():
                if not rivalry.visited[seed]:
                    yield seed


def _hand_over(packing: Packing, holder: Indices, old: Indices, new: Indices) -> None:
    for k in old:
        holder[packing.item[packing.start[k] : packing.start[k + 1]]] = NONE
    for k in new:
        holder[packing.item[packing.start[k] : packing.start[k + 1]]] = k


@entrance
def _neighbourhood(
    packing: Packing, rivalry: Rivalry, seed: int, size: int, draws: Floats
) -> Indices:
    """Release about `size` taken tuples, and return every tuple that could use what they held.

    From the seed, it keeps picking a cheap rival for a released item, and releases whatever that
    rival clashes with.
    """
    start, item = packing.start, packing.item
    first, user, reduced, holder, visited = rivalry
    free, listed = np.zeros(len(holder), np.bool_), np.empty(len(holder) + 1, np.int64)
    listed[0], count, released = seed, 1, 0
    for draw in draws:
        i = listed[int(draw[0] * count)]
        rival, choices = NONE, signed(first[i + 1]) - signed(first[i])
        for share in draw[1:]:
            k = signed(user[first[i] + int(share * choices)])
            if (
                rival == NONE
                or rival == holder[i]
                or (reduced[k] < reduced[rival] and k != holder[i])
            ):
                rival = k
        for cell in range(start[rival], start[rival + 1]):
            j = signed(item[cell])
            if free[j]:
                continue
            if holder[j] == NONE:
                free[j], listed[count] = True, j
                count += 1
                continue
            released += 1
            for held in range(start[holder[j]], start[holder[j] + 1]):
                free[item[held]], listed[count] = True, item[held]
                count += 1
        if released >= size:
            break

    seen, kept, found = np.zeros(len(reduced), np.bool_), np.empty(len(reduced) + 1, np.int64), 0
    for i in listed[:count]:
        visited[i] = True
        for k in user[first[i] : first[i + 1]]:
            blocked, seen[k] = seen[k], True
            for cell in range(start[k], start[k + 1]):
                blocked |= (holder[item[cell]] != NONE) & ~free[item[cell]]
            kept[found] = k
            found += not blocked
    return kept[:found]
