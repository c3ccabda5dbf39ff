"""The axial problem: take one entry from each slice of a dense array, at least total cost.

It becomes a packing problem by paying a reward for every entry taken. Entries dearer than the
reward drop out, which keeps the problem sparse. Any reward gives a true bound, and one that is high
enough fills every slice; so the reward starts low and is raised until it does.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from assign._multi._cube import PATIENCE, final_bound, nothing_found, subtract_minima
from assign._multi._multidimensional import select
from assign._multi._packing import ROUNDING
from assign._multi._solve import deadline
from assign._multi._table import as_costs, as_time_limit
from assign._types import Flags, Floats, Indices

FIRST_ENTRIES = 20  # per slice: those that the first reward is sure to cover
GROWTH = 2.0**20  # the most that the reward jumps, so that a cost of 1e18 does not drown the rest


@dataclass(frozen=True, eq=False)
class AxialAssignment:
    """`tuples` has a row of indices for each entry taken, ascending in the first."""

    tuples: Indices
    cost: float
    lower_bound: float

    @property
    def gap(self) -> float:
        """The most that a better answer could save; 0 if this one is proven optimal."""
        return self.cost - self.lower_bound


def axial(cube: ArrayLike, time_limit: float | None = None) -> AxialAssignment:
    """Take min(cube.shape) entries, no two with the same index on any axis, at least total cost.

    Args:
        cube: costs in three or more dimensions, of any sizes. `inf` forbids an entry.
        time_limit: seconds after which to return the best answer so far, not counting compilation.
            Without one, the work is bounded (to some tens of seconds) and the result repeatable.

    Raises:
        Infeasible: every assignment needs a forbidden entry.
        TimeoutError: the search ended with neither an assignment nor a proof that there is none.
    """
    costs, time_limit = as_costs(cube, "cube"), as_time_limit(time_limit)
    if costs.ndim < 3:
        raise ValueError(f"cube must have three or more dimensions, not shape {costs.shape}")
    if costs.size == 0:
        return AxialAssignment(np.empty((0, costs.ndim), np.int64), 0.0, 0.0)
    with deadline(time_limit) as halt:
        axes, count = range(costs.ndim), min(costs.shape)
        slices = [tuple(t for t in axes if t != s) for s in axes if costs.shape[s] == count]
        excess, _ = subtract_minima(costs, slices)
        tuples, gap = _search(excess, halt, PATIENCE if time_limit is None else np.inf)
    cost = float(costs[tuple(tuples.T)].sum())
    return AxialAssignment(tuples[tuples[:, 0].argsort()], cost, final_bound(cost, gap))


def _search(excess: Floats, halt: Flags, patience: float) -> tuple[Indices, float]:
    """The best entries found, and their gap."""
    count = min(excess.shape)
    dearest = count * float(excess.max(initial=0, where=excess < np.inf))
    best, upper, lower = np.empty((0, excess.ndim), np.int64), np.inf, 0.0
    for reward in _rewards(excess, dearest):
        tuples, costs = np.argwhere(excess < reward), excess[excess < reward] - reward
        found = select(tuples, costs, 0.0, halt, 0)
        attempts = [found]
        # A reward that is too low to fill every slice is not worth a long search.
        if found.gap > 0 and (len(found.chosen) == count or reward > dearest):
            known = np.isin(np.arange(len(costs)), found.chosen)
            attempts.append(found := select(tuples, costs, 0.0, halt, patience, found, known))
        for attempt in attempts:
            filled = _fill(excess, tuples[attempt.chosen])
            if (cost := float(excess[tuple(filled.T)].sum())) < upper:
                best, upper = filled, cost
            lower = max(lower, attempt.lower_bound + count * reward)
        if upper - lower <= ROUNDING * count * reward:
            return best, 0.0
        if halt[0] or len(found.chosen) == count or (len(attempts) > 1 and found.gap > 0):
            break
    if upper == np.inf:
        raise nothing_found(proven=lower > dearest)
    return best, upper - lower


def _rewards(excess: Floats, dearest: float) -> Iterator[float]:
    """Rising powers of two, the last of them above the cost of any assignment."""
    values = excess[(excess > 0) & (excess < np.inf)]
    covered, reward = FIRST_ENTRIES * sum(excess.shape), 0.0
    while reward <= dearest:
        if covered < len(values):
            cheap = np.partition(values, covered)[: covered + 1]
            wanted = cheap[-1]
        else:
            cheap, wanted = values, dearest
        limit = GROWTH * (reward or cheap.min(initial=np.inf))
        reward = max(2 * reward, 2.0 ** np.frexp(min(wanted, limit))[1])
        yield float(reward)
        covered *= 8


def _fill(excess: Floats, tuples: Indices) -> Indices:
    """Complete a partial answer greedily."""
    while len(tuples) < min(excess.shape):
        free = [np.delete(np.arange(size), tuples[:, s]) for s, size in enumerate(excess.shape)]
        # One slice at a time, so that even an empty answer is filled in one pass over the cube.
        shortest = int(np.argmin(excess.shape))
        free[shortest] = free[shortest][:1]
        rest = excess[np.ix_(*free)]
        place = np.unravel_index(rest.argmin(), rest.shape)
        tuples = np.vstack([tuples, [left[at] for left, at in zip(free, place, strict=True)]])
    return tuples
