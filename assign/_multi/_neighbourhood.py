"""Pick a part of an answer to solve again: a few tuples that stand in each other's way."""

import numpy as np

from assign._compile import kernel
from assign._multi._packing import NONE, Packing, Unsigned, holders
from assign._types import Flags, Floats, Indices

DRAWS = 256  # random numbers that one neighbourhood may use
TOURNAMENT = 4  # a rival is the cheapest of this many


@kernel
def neighbourhood(
    packing: Packing,
    users: tuple[Unsigned, Unsigned],
    reduced: Floats,
    taken: Flags,
    seed_item: int,
    size: int,
    draws: Floats,
) -> Indices:
    """Release about `size` taken tuples, and return every tuple that could use what they held.

    From the seed, it keeps picking a cheap rival for a released item, and releases whatever that
    rival clashes with.
    """
    start, item, (first, user) = packing.start, packing.item, users
    holder = holders(packing, taken)
    free, listed = np.zeros(len(holder), np.bool_), np.empty(len(holder) + 1, np.int64)
    listed[0], count, released = seed_item, 1, 0
    free[seed_item] = holder[seed_item] == NONE
    for draw in draws:
        i = listed[int(draw[0] * count)]
        rival, choices = NONE, np.int64(first[i + 1]) - np.int64(first[i])
        for share in draw[1:]:
            k = np.int64(user[first[i] + int(share * choices)])
            if rival == NONE or taken[rival] or (reduced[k] < reduced[rival] and not taken[k]):
                rival = k
        for cell in range(start[rival], start[rival + 1]):
            j = np.int64(item[cell])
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

    fits = np.zeros(len(taken), np.bool_)
    for i in listed[:count]:
        for k in user[first[i] : first[i + 1]]:
            blocked = False
            for cell in range(start[k], start[k + 1]):
                blocked |= (holder[item[cell]] != NONE) & ~free[item[cell]]
            fits[k] = not blocked
    kept, count = np.empty(len(taken) + 1, np.int64), 0
    for at in range(len(taken)):
        kept[count] = at
        count += fits[at]
    return kept[:count]
