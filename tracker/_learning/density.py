"""Where points fall thickly: a density over a box, learned from few points or many.

The box is halved again and again, one axis after another (a Pólya tree). A halving counts as
uneven only as far as the evidence demands, so uniform points give a flat density, with hardly
any noise, and a small dense patch still stands out.
"""

import math
from typing import NamedTuple

import numpy as np

from tracker._compiler import empty, full, in_parts, inline, kernel
from tracker._data.arrays import Floats, Ints
from tracker._settings.tuning import DensityPrior

# Halvings of each axis, and of all together.
FINEST, DEEPEST = 15, 45
# Trees on shifted grids are averaged, so that no cell's edge shows.
SHIFTS = (0.0, 1 / 3, 3 / 5)
# A tree of more points than this splits only its fuller cells, which bounds its size.
MOST_SPLITS = 20_000
# For each number of axes, five bits with room between them for the others'.
_SPREAD = np.array(
    [
        [sum((n >> bit & 1) << bit * axes for bit in range(5)) for n in range(32)]
        for axes in range(5)
    ]
)
# Most cells have few points.
_LOG_GAMMA = np.array([math.inf, *(math.lgamma(halves / 2) for halves in range(1, 128))])
_FALLING = 0.7 ** np.arange(DEEPEST)


class Density(NamedTuple):
    """Over a (d, 2) box, relative to the uniform one.

    The trees have a row for each shift. Node 0 is the root, and a node's two children are adjacent.
    """

    box: Floats
    uniform: float  # the share that is
    child: Ints  # the first, or 0 for a leaf
    density: Floats

    @classmethod
    def flat(cls, box: Floats) -> "Density":
        return cls(box, 1.0, np.empty((0, 0), np.int64), np.empty((0, 0)))

    @staticmethod
    @kernel
    def of(points: Floats, box: Floats, tuning: DensityPrior) -> "Density":
        shape = len(SHIFTS), 8 * min(len(points), MOST_SPLITS) + 2 * DEEPEST + 1
        out = Density(box, tuning.uniform_share, empty(shape, np.int64), empty(shape))
        _grow(len(SHIFTS) * len(points), points, tuning.uneven_odds, out)
        return out

    @kernel
    def at(self, points: Floats) -> Floats:
        out = full(len(points), self.uniform)
        _look_up(len(points) if len(self.child) else 0, points, self, out)
        return out


@inline
def _depth(box: Floats) -> int:
    return min(FINEST * len(box), DEEPEST)


@inline
def _code(point: Floats, box: Floats, shift: float) -> int:
    """A point's way down a tree, as bits from the highest."""
    axes, whole = len(box), 0
    for axis in range(axes):
        place = (point[axis] - box[axis, 0]) / (box[axis, 1] - box[axis, 0])
        place = min(max(place, 0.0), 1 - 1e-9) + shift
        bits, code = int((place - (place >= 1)) * (1 << FINEST)), 0
        for first in range(0, FINEST, 5):
            code |= _SPREAD[axes, bits >> first & 31] << first * axes
        whole |= code << (axes - 1 - axis) >> max(FINEST * axes - DEEPEST, 0)
    return whole


@inline
def _log_gamma(halves: int) -> float:
    return _LOG_GAMMA[halves] if halves < len(_LOG_GAMMA) else math.lgamma(halves / 2)


@inline
def _lean(left: int, right: int, odds: float) -> float:
    """How far the left half's density exceeds its parent's, from −1 to 1."""
    if left == right:
        return 0.0
    # The Bayes factor of an unknown split, with Jeffreys' prior, against an even one.
    total = left + right
    log_factor = _log_gamma(2 * left + 1) + _log_gamma(2 * right + 1) - _log_gamma(2 * total + 2)
    log_factor += total * math.log(2) - math.log(math.pi)
    return (left - right) / (total + 1) / (1 + math.exp(-log_factor) / odds)


@in_parts(1_000)
def _grow(first: int, last: int, points: Floats, uneven_odds: float, out: Density) -> None:
    """The work is counted in points, and a tree is grown by the part that has its first."""
    for which, shift in enumerate(SHIFTS):
        if first <= which * len(points) < last:
            codes = empty(len(points), np.int64)
            for row in range(len(points)):
                codes[row] = _code(points[row], out.box, shift)
            _split(codes, _depth(out.box), uneven_odds, out.child[which], out.density[which])


@inline
def _split(codes: Ints, depth: int, uneven_odds: float, child: Ints, density: Floats) -> None:
    """Level by level. Each node has a span of the codes, which it sorts by one bit."""
    spans, leans = empty((len(child), 3), np.int64), empty(len(child))
    spans[0, 0], spans[0, 1], spans[0, 2], leans[0], density[0] = 0, len(codes), 0, 0.0, 1.0
    node, count, fewest = 0, 1, 2 + len(codes) // MOST_SPLITS
    while node < count:
        first, last, level = spans[node, 0], spans[node, 1], spans[node, 2]
        child[node] = (
            count if last - first >= fewest and level < depth and count < len(child) - 1 else 0
        )
        if child[node]:
            middle = first
            for place in range(first, last):
                code, codes[place] = codes[place], codes[middle]
                codes[middle] = code
                middle += ~code >> (depth - 1 - level) & 1
            # The odds fall with depth, and rise below a lean.
            lean = _lean(
                middle - first, last - middle, uneven_odds * _FALLING[level] + leans[node] ** 2
            )
            for begin, end, side in ((first, middle, lean), (middle, last, -lean)):
                spans[count, 0], spans[count, 1], spans[count, 2] = begin, end, level + 1
                leans[count], density[count], count = side, density[node] * (1 + side), count + 1
        node += 1


@in_parts(300)
def _look_up(first: int, last: int, points: Floats, trees: Density, out: Floats) -> None:
    for which, shift in enumerate(SHIFTS):
        child, density = trees.child[which], trees.density[which]
        for row in range(first, last):
            code, node, bit = _code(points[row], trees.box, shift), 0, _depth(trees.box)
            while child[node]:
                bit -= 1
                node = child[node] + (code >> bit & 1)
            out[row] += (1 - trees.uniform) / len(SHIFTS) * density[node]
