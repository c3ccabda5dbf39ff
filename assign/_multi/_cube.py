"""What the axial and planar problems share: dense costs, in which every line must be served."""

from typing import Any

import numpy as np

from assign._multi._packing import ROUNDING
from assign._types import Floats, Infeasible

PATIENCE = 2**31  # the size of the last round of search when there is no time limit


class NoAssignment(Infeasible):
    """Infeasibility in more than two dimensions, where no set of rows need be the proof."""

    def __init__(self, reason: str) -> None:
        self.rows, self.cols, self.reason = [], [], reason
        ValueError.__init__(self, f"cube is infeasible: {reason}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.reason,)


def subtract_minima(cube: Floats, groups: list[tuple[int, ...]]) -> tuple[Floats, float]:
    """The excess over what must be paid anyway, and that amount.

    An answer takes exactly one entry from each part of the cube that spans one group of axes.
    """
    excess, paid = cube.copy(), 0.0
    for axes in groups:
        least = excess.min(axis=axes, keepdims=True)
        if np.isinf(least).any():
            place = np.argwhere(np.isinf(least))[0]
            part = ", ".join(":" if s in axes else str(at) for s, at in enumerate(place))
            raise NoAssignment(f"all of cube[{part}] is forbidden")
        excess -= least
        paid += float(least.sum())
    return excess, paid


def final_bound(cost: float, gap: float) -> float:
    """The lower bound of an answer that may be this far from the optimum."""
    return cost if gap <= 4 * ROUNDING * abs(cost) else cost - gap


def nothing_found(proven: bool) -> Exception:
    if proven:
        return NoAssignment("every assignment needs a forbidden entry")
    return TimeoutError("found no assignment without a forbidden entry; allow a longer time_limit")
