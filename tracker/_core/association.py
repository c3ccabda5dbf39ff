"""The window's assignment problem: the best set of candidates that share no report."""

from typing import NamedTuple

import numpy as np

import assign
from tracker._arrays import Bools, Floats, Indices, Ints
from tracker._core.marginals import NOBODY, Contest, probabilities
from tracker._core.pool import Families
from tracker._picture import SolverReport

# Candidates less probable than this are dropped. It is so low because a real target in clutter
# starts at a few in a thousand, and may then be missed twice.
NEGLIGIBLE = np.exp(-9.5)
# A track that was chosen is given up once it is less likely than this to be there.
LOST = 1e-3
# A chosen track also keeps rivals of small reduced cost: they may win through a chain of swaps.
NEAR_WINNER, NEAR_MERIT = 3.0, 1e-3
LARGEST_FAMILY = 60
# The window holds at most so many candidates, and so many more for each report of a frame.
ROOM, ROOM_PER_REPORT = 20_000, 15


class Field(NamedTuple):
    """The candidates that enter the contest. The columns are as in `Pool`."""

    family: Ints
    reports: Indices
    score: Floats
    existence: Floats
    grace: Floats


class Verdict(NamedTuple):
    """What the solver made of each candidate."""

    chosen: Bools
    probability: Floats
    rival: Ints  # the one other family, by name, whose reports it wants; or 0

    def take(self, rows: Ints) -> "Verdict":
        return Verdict(self.chosen[rows], self.probability[rows], self.rival[rows])


def number_through(reports: Indices, sizes: list[int]) -> Indices:
    """Rows of each frame, as numbers that run through the whole window."""
    offsets = np.cumsum([0, *sizes[:-1]], dtype=np.int32)
    return np.where(reports < 0, reports, reports + offsets)


def associate(field: Field, sizes: list[int]) -> tuple[Verdict, Ints, SolverReport]:
    """Solve the window. Also returns the candidates worth keeping."""
    family, reports, score, existence, grace = field
    families = Families.find(family)
    # No candidate that is worse than "all false" can be part of the best set.
    hopeful = (score > 0).nonzero()[0]
    tuples = np.empty((len(hopeful), 1 + len(sizes)), np.int32)
    tuples[:, 0], tuples[:, 1:] = families.of[hopeful], reports.take(hopeful, axis=0)
    costs = -score[hopeful]
    solution = assign.multidimensional(tuples, costs)
    winners = hopeful[solution.chosen]

    numbered = number_through(reports, sizes)
    winner, owner = np.full(families.total, -1), np.full(sum(sizes) + 1, NOBODY)
    winner[families.of[winners]] = winners
    owner[numbered[winners]] = families.of[winners, None]
    contest = Contest(families, numbered, score, winner, owner)
    probability, victim = probabilities(contest, NEGLIGIBLE)
    chosen = np.zeros(len(score), np.bool_)
    chosen[winners] = True
    rival = np.where(victim >= 0, family[families.start[victim.clip(0)]], 0)

    merit = probability * np.where(winner[families.of] >= 0, 1.0, existence * np.exp(grace))
    near = hopeful[costs + solution.prices.sum(axis=1) < NEAR_WINNER]
    near = near[winner[families.of[near]] >= 0]
    merit[near] = np.maximum(merit[near], NEAR_MERIT)
    merit[winners] = np.inf
    # A lost track stays until its reports have left the window, or others would claim them.
    lost = (winner >= 0) & (families.sum(probability * existence) < LOST)
    lost[lost] = (reports[winner[lost]] < 0).all(axis=1)
    merit[lost[families.of]] = 0.0
    keep, overloaded = _most_deserving(merit, families, ROOM + ROOM_PER_REPORT * max(sizes))

    report = SolverReport(
        len(score),
        solution.clusters,
        solution.cost,
        solution.lower_bound,
        solution.history,
        overloaded,
    )
    return Verdict(chosen, probability, rival), keep, report


def _most_deserving(merit: Floats, families: Families, room: int) -> tuple[Ints, bool]:
    keep = merit > NEGLIGIBLE
    large = np.bincount(families.of[keep], minlength=families.total) > LARGEST_FAMILY
    if large.any():
        rows = (keep & large[families.of]).nonzero()[0]
        rows = rows[np.lexsort((-merit[rows], families.of[rows]))]
        runs = Families.find(families.of[rows])
        keep[rows[np.arange(len(rows)) - runs.start[runs.of] >= LARGEST_FAMILY]] = False
    rows = keep.nonzero()[0]
    if len(rows) <= room:
        return rows, False
    room = max(room, int(np.isinf(merit).sum()))
    return np.sort(rows[np.argsort(-merit[rows], kind="stable")[:room]]), True
