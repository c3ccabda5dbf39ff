"""Which hypotheses are worth carrying to the next frame."""

import numpy as np

from tracker._association.marginals import AssignmentProblem
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.compile import kernel
from tracker._settings.tuning import Pruning


def survivors(
    problem: AssignmentProblem,
    probability: Floats,
    near: Ints,
    existence: Floats,
    grace: Floats,
    frame_size: int,
    tuning: Pruning,
) -> tuple[Ints, bool]:
    """The rows to keep, and whether they were cut for lack of room.

    `near` are those of a small reduced cost.
    """
    spared, merit = np.zeros(len(probability), np.bool_), np.empty(len(probability))
    spared[near[problem.winner[problem.trees.of[near]] >= 0]] = True
    _weigh(problem, probability, existence, grace, spared, tuning, merit)
    rows, few = merit.nonzero()[0], min(frame_size, tuning.huge_frame)
    room = tuning.room + tuning.room_per_report * few + tuning.room_beyond * (frame_size - few)
    if len(rows) <= room:
        return rows, False
    merit = merit[rows]
    first_out = np.partition(merit, -room - 1)[-room - 1]
    kept, tied = merit > first_out, (merit == first_out).nonzero()[0]
    kept[tied[: len(tied) if first_out == np.inf else room - np.count_nonzero(kept)]] = True
    return rows[kept], True


@kernel
def _weigh(
    problem: AssignmentProblem,
    probability: Floats,
    existence: Floats,
    grace: Floats,
    spared: Bools,
    tuning: Pruning,
    merit: Floats,
) -> None:
    """Each hypothesis's claim to be kept, or 0."""
    for tree, winner in enumerate(problem.winner):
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
            own = np.inf if row == winner else max(own, 2 * least * spared[row])
            merit[row] = own if own > least and not lost else 0.0
            kept += merit[row] > 0
        for _ in range(kept - tuning.largest_tree):
            weakest = -1
            for row in rows:
                if merit[row] > 0 and (weakest < 0 or merit[row] <= merit[weakest]):
                    weakest = row
            merit[weakest] = 0.0
