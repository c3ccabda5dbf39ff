"""Tabu search over Latin squares, after Magos.

A move exchanges two rows along one cycle of their symbols, which keeps the square Latin. Rows,
columns and symbols play the same part, so the square is kept in three views, each a rotation of the
triples (row, column, symbol), and moves are looked for in all three.
"""

from typing import NamedTuple

import numpy as np

from assign._compile import kernel, leaf
from assign._linear import linear
from assign._multi._packing import NONE
from assign._types import Flags, Floats, Indices

TENURE = 10  # an entry that is given up stays tabu for between one and two times this many moves


class Views(NamedTuple):
    square: Indices  # (3, n, n): view 0 maps (i, j) to k, view 1 (j, k) to i, view 2 (k, i) to j
    cost: Floats  # (3, n, n, n)
    tabu: Indices  # (3, n, n, n): the move until which an entry may not return


def layered_start(cube: Floats) -> Views:
    """Place one symbol after another in the cheapest cells left; by Hall's theorem, each fits."""
    square, filled = np.empty((3, *cube.shape[:2]), np.int64), np.zeros(cube.shape[:2], np.bool_)
    for k in range(len(cube)):
        layer = linear(np.where(filled, np.inf, cube[..., k]), method="shortest_path")
        i, j = layer.rows, layer.cols
        square[0, i, j], square[1, j, k], square[2, k, i], filled[i, j] = k, i, j, True
    cost = np.array([cube, cube.transpose(1, 2, 0), cube.transpose(2, 0, 1)], order="C")
    return Views(square, cost, np.zeros(cost.shape, np.int64))


@leaf
def _best_move(
    views: Views, now: int, record: float, seen: Indices
) -> tuple[float, int, int, int, int]:
    """The change in cost, the view, the two rows, and a column of the cycle.

    A move is tabu if most of its entries are, unless its change is below `record`.
    """
    n = len(seen)
    best = (np.inf, NONE, NONE, NONE, NONE)
    for view in range(3):
        square, cost, tabu = views.square[view], views.cost[view], views.tabu[view]
        column_of = views.square[(view + 2) % 3]
        for a in range(n):
            for b in range(a):
                for j in range(n):
                    seen[j] = False
                for first in range(n):
                    j, change, objections = first, 0.0, 0
                    while not seen[j]:
                        seen[j], x, y = True, square[a, j], square[b, j]
                        change += cost[a, j, y] + cost[b, j, x] - cost[a, j, x] - cost[b, j, y]
                        objections += (tabu[a, j, y] > now) + (tabu[b, j, x] > now) - 1
                        j = column_of[y, a]
                        if j == first and change < best[0] and (objections <= 0 or change < record):
                            best = (change, view, a, b, first)
    return best


@leaf
def _move(views: Views, view: int, a: int, b: int, first: int, until: int, cycle: Indices) -> None:
    square, _, tabu = views
    second, third = (view + 1) % 3, (view + 2) % 3
    length, j = 0, first
    while length == 0 or j != first:
        cycle[length], j = j, square[third, square[view, b, j], a]
        length += 1
    for j in cycle[:length]:
        x, y = square[view, a, j], square[view, b, j]
        for i, old, new in ((a, x, y), (b, y, x)):
            square[view, i, j], square[second, j, new], square[third, new, i] = new, i, j
            tabu[view, i, j, old] = tabu[second, j, old, i] = tabu[third, old, i, j] = until


@kernel
def tabu_search(views: Views, moves: int, halt: Flags) -> Indices:
    """The cheapest square met in this many moves."""
    n = views.square.shape[1]
    best, scratch = views.square[0].copy(), np.empty(n, np.int64)
    above_best, chance = 0.0, 1
    for now in range(moves):
        if halt[0]:
            break
        change, view, a, b, first = _best_move(views, now, -above_best - 1e-9 * above_best, scratch)
        if view == NONE:
            continue
        chance = chance * 48271 % 2147483647  # Lehmer's generator
        _move(views, view, a, b, first, now + TENURE + chance % TENURE, scratch)
        above_best += change
        if above_best < 0:
            above_best = 0.0
            for i in range(n):
                for j in range(n):
                    best[i, j] = views.square[0, i, j]
    return best
