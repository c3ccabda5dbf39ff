"""Which hypotheses are worth carrying to the next frame."""

import numpy as np

from tracker._association.marginals import AssignmentProblem
from tracker._compiler import empty, in_parts, inline
from tracker._data.arrays import Bools, Floats
from tracker._settings.tuning import Pruning


@inline
def merits(
    problem: AssignmentProblem,
    probability: Floats,
    spared: Bools,
    existence: Floats,
    grace: Floats,
    tuning: Pruning,
) -> Floats:
    """Each hypothesis's claim to be kept, or 0. A track's are `spared` for a small reduced cost."""
    merit = empty(len(probability))
    _weigh(problem.trees.total, problem, probability, existence, grace, spared, tuning, merit)
    return merit


@inline
def room_for(frame_size: int, tuning: Pruning) -> int:
    few = min(frame_size, tuning.huge_frame)
    return tuning.room + tuning.room_per_report * few + tuning.room_beyond * (frame_size - few)


def best_of(merit: Floats, room: int) -> Bools:
    """Which to keep of more than there is room for. Winners are kept all the same."""
    first_out = np.partition(merit, -room - 1)[-room - 1]
    kept, tied = merit > first_out, (merit == first_out).nonzero()[0]
    kept[tied[: len(tied) if first_out == np.inf else room - np.count_nonzero(kept)]] = True
    return kept


@in_parts(800)
def _weigh(
    first: int,
    last: int,
    problem: AssignmentProblem,
    probability: Floats,
    existence: Floats,
    grace: Floats,
    spared: Bools,
    tuning: Pruning,
    merit: Floats,
) -> None:
    for tree in range(first, last):
        winner = problem.winner[tree]
        rows, alive, kept = range(problem.trees.start[tree], problem.trees.start[tree + 1]), 0.0, 0
        for row in rows:
            alive += probability[row] * existence[row]
        # A lost track stays until its reports have left the window, or others would claim them.
        lost = winner >= 0 and alive < tuning.lost
        for frame in range(problem.reports.shape[1] if lost else 0):
            lost &= problem.reports[winner, frame] < 0
        least = tuning.negligible * (tuning.surplus if winner >= 0 else 1.0)
        for row in rows:
            own = probability[row] * (1.0 if winner >= 0 else existence[row] * np.exp(grace[row]))
            # One that is spared is kept, but is the first to go.
            own = np.inf if row == winner else max(own, 2 * least * (spared[row] and winner >= 0))
            merit[row] = own if own > least and not lost else 0.0
            kept += merit[row] > 0
        for _ in range(kept - tuning.largest_tree):
            weakest = -1
            for row in rows:
                if merit[row] > 0 and (weakest < 0 or merit[row] <= merit[weakest]):
                    weakest = row
            merit[weakest] = 0.0
