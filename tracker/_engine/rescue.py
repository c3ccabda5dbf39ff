"""Escaping from ghosts.

Tracks that start on the crossings of different targets' lines can feed on those lines for long.
No step within the window undoes that: all the ghosts must end, and all their targets start, at
once. So the latest rounds are tracked afresh, with no decision until their end, by when a target
fits plainly better than any ghost. The reports that those targets leave make few crossings, and
are tracked in the same way. Wherever the new tracks have fitted better than those they
contradict, they take their place.
"""

import math
from dataclasses import replace

import numpy as np

from tracker._association.hypotheses import Hypotheses
from tracker._association.traits import FIT
from tracker._data.arrays import Bools, Ints
from tracker._data.batch import Scan
from tracker._data.groups import Groups, find
from tracker._engine.extension import Extension
from tracker._engine.state import State
from tracker._management.merging import merge
from tracker._models.model import Model


def rescue(model: Model, state: State) -> State:
    """The state after a step, with ghosts replaced if it is time to look for them."""
    tuning, past, hypotheses = model.tuning.rescue, state.past, state.hypotheses
    rounds, part = divmod(state.frames, model.frames_a_round)
    if part or rounds < max(past.last_look + past.rest, tuning.first) or not state.window:
        return state
    old = hypotheses.take(hypotheses.leading.nonzero()[0])
    fresh = _second_opinion(model, state) if len(old.tree) > 1 else old.take(old.tree[:0])
    holders = [*past.holders, *_holders(old, state.sizes)]
    fresh_holders = _holders(fresh, [len(trees) for trees in holders])
    lately = -tuning.fit_rounds * model.frames_a_round
    contested = np.concatenate(holders[lately:]), np.concatenate(fresh_holders[lately:])
    # The old tracks have had longer to gather their fit.
    old.traits[:, FIT] *= math.expm1(len(holders) / lately) / math.expm1(state.frames / lately)
    losers, winners, agreed = _contest(old, fresh, *contested, tuning.convincing)

    rest = tuning.wait if winners.any() else max(past.rest, 1) * (tuning.calm if agreed else 2)
    past = past._replace(last_look=rounds, rest=rest)
    if not winners.any():
        return state._replace(past=past)
    fresh, frames = fresh.take(winners.nonzero()[0]), len(state.window)
    pairs = zip(past.holders, fresh_holders, strict=False)
    past = past._replace(holders=tuple(np.where(np.isin(b, fresh.tree), b, a) for a, b in pairs))
    kept = (~np.isin(hypotheses.tree, [*old.tree[losers], *fresh.tree])).nonzero()[0]
    fresh = fresh._replace(reports=fresh.reports[:, -frames:], gaps=fresh.gaps[:, -frames:])
    # A new track has no second hypothesis yet, so one disputed report would be the end of it.
    staying = old.take(np.isin(old.tree, hypotheses.tree[kept]).nonzero()[0])
    for trees, reports in zip(_holders(staying, state.sizes), fresh.reports.T, strict=True):
        reports[np.append(trees, 0)[reports] > 0] = -1
    return state._replace(hypotheses=Hypotheses.join(hypotheses.take(kept), fresh), past=past)


def _second_opinion(model: Model, state: State) -> Hypotheses:
    """Tracks through the past and the window: the plain ones, then those among the rest."""
    scans, tuning = [*state.past.scans, *state.scans], model.tuning.rescue
    plain = _track_afresh(model, state, scans, tuning.starts)
    least = tuning.plain * np.quantile(plain.score, 0.75) if len(plain.score) else 0.0
    plain = plain.take((plain.score > least).nonzero()[0])
    left = [
        (trees == 0).nonzero()[0] for trees in _holders(plain, [len(s.batch.time) for s in scans])
    ]
    scans = [replace(s, batch=s.batch.take(rows)) for s, rows in zip(scans, left, strict=True)]
    rest = _track_afresh(model, state, scans, 2 * model.frames_a_round)
    for column, rows in enumerate(left):
        rest.reports[:, column] = np.append(rows, -1)[rest.reports[:, column]]
    return Hypotheses.join(plain, rest)


def _holders(tracks: Hypotheses, sizes: list[int]) -> list[Ints]:
    """For each of some tracks' frames, the tree that holds each report, or 0."""
    holders = [np.zeros(size + 1, np.int64) for size in sizes]
    for trees, reports in zip(holders, tracks.reports.T, strict=False):
        trees[reports] = tracks.tree
    return [trees[:-1] for trees in holders]


def _track_afresh(model: Model, known: State, scans: list[Scan], starts: int) -> Hypotheses:
    """The best set of tracks through some scans, of those that begin in the first few.

    Until the end each tree keeps what fits best by itself, whatever the other trees want.
    """
    state, tuning = known.afresh(), model.tuning.rescue
    for frame, scan in enumerate(scans[:-1]):
        extension = Extension(model, state, scan)
        grown = len(extension.branches.parent) if frame >= starts else None
        tree, score = extension.scored.tree[:grown], extension.scored.score[:grown]
        trees = Groups.find(tree)
        order, first = np.lexsort((-score, trees.of)), trees.start[trees.of]
        rounds = max(frame / model.frames_a_round - 2, 0.0)
        within = np.arange(len(order)) - first < 3 + tuning.beam * tuning.narrowing**rounds
        within &= score[order] > score[order[first]] - tuning.beam_depth
        keep = np.sort(order[within])
        hypotheses = extension.realise(keep, np.zeros(len(keep), np.bool_), np.zeros(len(keep)))
        keep = np.ones(len(keep), np.bool_)
        hypotheses = merge(hypotheses, keep, model.tuning.merging).take(keep.nonzero()[0])
        state = extension.state._replace(hypotheses=hypotheses)
    state = Extension(model, state, scans[-1]).associate()[0]
    winners = (state.hypotheses.leading & (state.hypotheses.existence > 0.5)).nonzero()[0]
    return state.hypotheses.take(winners)


def _contest(
    old: Hypotheses, new: Hypotheses, old_holders: Ints, new_holders: Ints, margin: float
) -> tuple[Bools, Bools, bool]:
    """Which old tracks lose, which new ones win, and whether the two sets are much the same.

    Those that share reports fare as a group.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    one, other = find(old.tree, old_holders), find(new.tree, new_holders)
    shared, count = (one >= 0) & (other >= 0), len(old.tree) + len(new.tree)
    ends = one[shared], len(old.tree) + other[shared]
    links = coo_array((np.ones(len(ends[0])), ends), shape=(count, count)).tocsr()
    # Where two lines cross, two tracks may trade a report, which does not tie their fates.
    _, group = connected_components(links > 2, directed=False)
    gain = np.bincount(group, np.concatenate([-old.traits[:, FIT], new.traits[:, FIT]]))
    # A group of two is one track found again.
    sizes = np.bincount(group)
    same = sizes == 2
    changed = ((gain > margin) & ~same)[group]
    return changed[: len(old.tree)], changed[len(old.tree) :], sizes.max() <= 2
