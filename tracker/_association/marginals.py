"""How probable each hypothesis is, given its rivals.

The exact answer sums over all sets of hypotheses that share nothing. We sum over those near the
solver's best set: a hypothesis may take reports from other trees' winners, and each tree so
robbed falls back on whatever else it has, the robber's own reports included. That covers
misses, thefts and swaps between two tracks, which hold nearly all of the probability.
"""

import math
from typing import NamedTuple

import numpy as np

from tracker._compiler import (
    empty,
    full,
    in_parts,
    inline,
    leaf,
    take,
)
from tracker._data.arrays import Floats, Indices, Ints
from tracker._data.groups import Groups
from tracker._data.rows import Bins, above, sorted_into

NOBODY, SEVERAL = -1, -2
# Odds are capped, in case the solver's set is far from the best.
GREATEST_LOG_ODDS = 30.0


class AssignmentProblem(NamedTuple):
    """Hypotheses, and the solver's answer."""

    trees: Groups
    reports: Indices  # (K, frames): numbered through the whole window, or −1
    score: Floats
    winner: Ints  # (F,): each tree's chosen hypothesis, or −1
    owner: Ints  # (reports + 1,): the tree whose winner holds each, or NOBODY


class _Tally(NamedTuple):
    victim: Ints  # (K,): the one other tree that a hypothesis robs, NOBODY or SEVERAL
    odds: Floats  # (K,): against its tree's options that rob nobody
    vacancy: Floats  # (F,): the same for the tree's having no hypothesis at all
    weight: Floats  # (K,): the sum over the sets that hold it
    own: Floats  # (K,): the part of that in which it is not a victim's fallback
    total: Floats  # (F,): the sum over all the sets that a tree knows of
    fallback: Floats  # (K,): the odds of all that its last victim can still do


@inline
def decided(
    trees: Groups, reports: Indices, score: Floats, total: int, winners: Ints
) -> AssignmentProblem:
    """With these winners, in a window of a `total` of reports."""
    winner, owner = full(trees.total, -1), full(total + 1, NOBODY)
    problem = AssignmentProblem(trees, reports, score, winner, owner)
    _enter(len(winners), winners, problem)
    return problem


@in_parts(5_000)
def _enter(first: int, last: int, winners: Ints, problem: AssignmentProblem) -> None:
    for row in winners[first:last]:
        problem.winner[problem.trees.of[row]] = row
        for report in problem.reports[row]:
            if report >= 0:
                problem.owner[report] = problem.trees.of[row]


@leaf
def probabilities(problem: AssignmentProblem, negligible: float) -> Floats:
    count, trees = len(problem.score), problem.trees.total
    tally = _Tally(
        victim=empty(count, np.int64),
        odds=empty(count),
        vacancy=empty(trees),
        weight=empty(count),
        own=empty(count),
        total=empty(trees),
        fallback=empty(count),
    )
    _set_odds(trees, problem, tally)
    _sum_thefts(count, problem, tally)
    _credit_victims(trees, problem, tally, _robbers(problem, tally, negligible))
    _normalise(count, problem, tally)
    return tally.weight


@inline
def _victim(problem: AssignmentProblem, row: int, tree: int) -> int:
    victim = NOBODY
    for report in problem.reports[row]:
        owner = problem.owner[report]
        if owner != NOBODY and owner != tree and owner != victim:
            victim = owner if victim == NOBODY else SEVERAL
    return victim


@inline
def _find_victims(problem: AssignmentProblem, tally: _Tally, row: int, victims: Ints) -> int:
    count, victims[0] = 0, tally.victim[row]
    if victims[0] != SEVERAL:
        return int(victims[0] != NOBODY)
    for report in problem.reports[row]:
        owner = problem.owner[report]
        known = owner == NOBODY or owner == problem.trees.of[row]
        for earlier in range(count):
            known |= victims[earlier] == owner
        if not known:
            victims[count] = owner
            count += 1
    return count


@in_parts(800)
def _set_odds(first: int, last: int, problem: AssignmentProblem, tally: _Tally) -> None:
    for tree in range(first, last):
        winner = problem.winner[tree]
        rows = range(problem.trees.start[tree], problem.trees.start[tree + 1])
        best = problem.score[winner] if winner >= 0 else 0.0
        peaceful = math.exp(-best)
        for row in rows:
            tally.victim[row] = _victim(problem, row, tree)
            cap = GREATEST_LOG_ODDS if tally.victim[row] == NOBODY else 600.0
            tally.odds[row] = math.exp(min(problem.score[row] - best, cap))
            if tally.victim[row] == NOBODY:
                peaceful += tally.odds[row]
        for row in rows:
            tally.odds[row] /= peaceful
        tally.vacancy[tree] = math.exp(-best) / peaceful


@inline
def _clash(reports: Indices, one: int, other: int, likely: int) -> int:
    """A frame in which two hypotheses share a report, or −1. The `likely` one is tried first."""
    if reports[one, likely] == reports[other, likely] >= 0:
        return likely
    for frame in range(reports.shape[1]):
        if reports[one, frame] == reports[other, frame] >= 0:
            return frame
    return -1


@inline
def _fallback(
    problem: AssignmentProblem, tally: _Tally, robber: int, tree: int, credit: float
) -> float:
    """The odds of all that a robbed tree can still do.

    With `credit`, the theft's sets count for that tree too. A swap is counted from its own side.
    """
    total, thief, likely = tally.vacancy[tree], problem.trees.of[robber], 0
    if credit:
        tally.total[tree] += credit * total
    for row in range(problem.trees.start[tree], problem.trees.start[tree + 1]):
        victim = tally.victim[row]
        if victim in (NOBODY, thief):
            clash = _clash(problem.reports, robber, row, likely)
            if clash >= 0:
                likely = clash
                continue
            total += tally.odds[row]
            if credit:
                tally.weight[row] += credit * tally.odds[row] * (victim == NOBODY)
    return total


@in_parts(600)
def _sum_thefts(first: int, last: int, problem: AssignmentProblem, tally: _Tally) -> None:
    victims = empty(problem.reports.shape[1], np.int64)
    for row in range(first, last):
        weight = tally.odds[row]
        for which in range(_find_victims(problem, tally, row, victims)):
            tally.fallback[row] = _fallback(problem, tally, row, victims[which], 0.0)
            weight *= tally.fallback[row]
        tally.own[row] = min(weight, math.exp(GREATEST_LOG_ODDS)) if weight > 0 else 0.0
        tally.weight[row] = tally.own[row]


@inline
def _robbers(problem: AssignmentProblem, tally: _Tally, negligible: float) -> Bins:
    """The hypotheses that may well rob each tree."""
    likely, victims = above(tally.own, negligible), empty(problem.reports.shape[1], np.int64)
    room, count = len(likely) * len(victims), 0
    robber, robbed = empty(room, np.int64), empty(room, np.int64)
    for row in likely:
        for which in range(_find_victims(problem, tally, row, victims)):
            robber[count], robbed[count], count = row, victims[which], count + 1
    thefts = sorted_into(robbed[:count], len(problem.winner))
    return thefts._replace(rows=take(robber, thefts.rows))


@in_parts(1_500)
def _credit_victims(
    first: int, last: int, problem: AssignmentProblem, tally: _Tally, robbers: Bins
) -> None:
    for tree in range(first, last):
        tally.total[tree] = tally.vacancy[tree]
        for row in robbers.rows_of(tree):
            alone = tally.victim[row] == tree
            odds = tally.fallback[row] if alone else _fallback(problem, tally, row, tree, 0.0)
            _fallback(problem, tally, row, tree, tally.own[row] / odds)
        for row in range(problem.trees.start[tree], problem.trees.start[tree + 1]):
            tally.total[tree] += tally.weight[row]


@in_parts(10_000)
def _normalise(first: int, last: int, problem: AssignmentProblem, tally: _Tally) -> None:
    for row in range(first, last):
        # A tree without a winner sees little of the problem; its victim's sum holds more sets.
        tree, victim = problem.trees.of[row], tally.victim[row]
        outsider = problem.winner[tree] < 0 and victim >= 0
        tally.weight[row] /= max(tally.total[tree], outsider * tally.total[victim * outsider])
