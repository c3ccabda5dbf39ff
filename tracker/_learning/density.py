"""Where points fall thickly: a density over a box, learned from few points or many.

The box is halved again and again, one axis after another (a Pólya tree). A halving counts as
uneven only as far as the evidence demands, so uniform points give a flat density, with hardly
any noise, and a small dense patch still stands out.
"""

import math
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Floats, Ints
from tracker._data.compile import inline, kernel
from tracker._data.threads import in_parts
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


class _Trees(NamedTuple):
    """A row for each shift. Node 0 is the root, and a node's two children are adjacent."""

    child: Ints  # the first, or 0 for a leaf
    density: Floats


class Density:
    """The density of some (n, d) points in a (d, 2) box, relative to the uniform one."""

    def __init__(self, points: Floats, box: Floats, tuning: DensityPrior) -> None:
        self.box, self._uniform = box, tuning.uniform_share
        codes = np.empty((len(SHIFTS), len(points)), np.int64)
        _encode(points, box, codes)
        codes.sort()
        room = 8 * min(len(points), MOST_SPLITS) + 2 * DEEPEST + 1
        self._trees = _Trees(np.zeros((len(SHIFTS), room), np.int64), np.ones((len(SHIFTS), room)))
        fewest, depth = 2 + len(points) // MOST_SPLITS, min(FINEST * len(box), DEEPEST)
        _grow(codes, depth, fewest, tuning.uneven_odds, np.empty((room, 4)), self._trees)

    def __call__(self, points: Floats) -> Floats:
        out = np.empty(len(points))

        def part(first: int, last: int) -> None:
            _look_up(points, first, last, self.box, *self._trees, self._uniform, out)

        in_parts(part, len(points))
        return out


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


@kernel
def _encode(points: Floats, box: Floats, codes: Ints) -> None:
    for which, shift in enumerate(SHIFTS):
        for row in range(len(points)):
            codes[which, row] = _code(points[row], box, shift)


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


@kernel
def _grow(
    codes: Ints, depth: int, fewest: int, uneven_odds: float, nodes: Floats, trees: _Trees
) -> None:
    """Split the sorted codes, level by level. `nodes` holds each one's span, level and lean."""
    for which, own in enumerate(codes):
        nodes[0, 0], nodes[0, 1], nodes[0, 2], nodes[0, 3] = 0, len(own), 0, 0.0
        node, count = 0, 1
        while node < count < len(nodes) - 1:
            first, last, level = int(nodes[node, 0]), int(nodes[node, 1]), int(nodes[node, 2])
            if last - first >= fewest and level < depth:
                low, high = first, last
                while low < high:
                    middle = (low + high) // 2
                    right = own[middle] >> (depth - 1 - level) & 1
                    low, high = (low, middle) if right else (middle + 1, high)
                # The odds fall with depth, and rise below a lean.
                odds = uneven_odds * _FALLING[level] + nodes[node, 3] ** 2
                lean = _lean(low - first, last - low, odds)
                trees.child[which, node] = count
                for begin, end, side in ((first, low, lean), (low, last, -lean)):
                    nodes[count, 0], nodes[count, 1] = begin, end
                    nodes[count, 2], nodes[count, 3] = level + 1, side
                    trees.density[which, count] = trees.density[which, node] * (1 + side)
                    count += 1
            node += 1


@kernel
def _look_up(
    points: Floats,
    first: int,
    last: int,
    box: Floats,
    child: Ints,
    density: Floats,
    uniform: float,
    out: Floats,
) -> None:
    for row in range(first, last):
        out[row] = uniform
        for which, shift in enumerate(SHIFTS):
            code, node, bit = _code(points[row], box, shift), 0, min(FINEST * len(box), DEEPEST)
            while child[which, node]:
                bit -= 1
                node = child[which, node] + (code >> bit & 1)
            out[row] += (1 - uniform) / len(SHIFTS) * density[which, node]
