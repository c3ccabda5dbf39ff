"""Sliding the window on: its oldest frame's decisions become final."""

import numpy as np

from tracker._association.assignment import Association
from tracker._data.arrays import Bools, Ints
from tracker._engine.feedback import learn_from_oldest
from tracker._engine.state import State
from tracker._management.merging import clones, merge
from tracker._management.n_scan import prune_oldest, prune_to_confirmed
from tracker._models.model import Model


def slide(model: Model, state: State, association: Association) -> State:
    """Make final what is due: the oldest frame of a full window, and in 2-D the newest too."""
    hypotheses, keep = state.hypotheses, np.ones(len(association.chosen), np.bool_)
    if model.settings.association == "2d":
        least = model.tuning.pricing.final if model.wary else 0.0
        keep = prune_to_confirmed(hypotheses, association, state.sizes, least)
    if len(state.window) == model.window:
        standing = association._replace(probability=association.probability * keep)
        agreeing, holder = prune_oldest(hypotheses, standing, state.sizes[0])
        if model.wary:
            state = _charged(state)
            agreeing = ~clones(hypotheses, state.sizes, model.tuning.merging)
        keep &= agreeing
        state = _retire_oldest(model, state, association.chosen, keep, holder)
    hypotheses = (
        merge(state.hypotheses, keep, model.tuning.merging)
        if model.has_ghosts and state.lines_cross
        else state.hypotheses
    )
    return state._replace(hypotheses=hypotheses.shrunk(keep.nonzero()[0]))


def _charged(state: State) -> State:
    """The oldest frame's prices stand in for its decisions, which ghosts may have made."""
    hypotheses = state.hypotheses
    paid = np.append(state.price[: state.sizes[0]], 0.0)[hypotheses.reports[:, 0]]
    return state._replace(hypotheses=hypotheses._replace(score=hypotheses.score - paid))


def _retire_oldest(model: Model, state: State, chosen: Bools, keep: Bools, holder: Ints) -> State:
    hypotheses = state.hypotheses
    state = learn_from_oldest(model, state, chosen)
    reports, gaps = hypotheses.reports[:, 1:].copy(), hypotheses.gaps[:, 1:].copy()
    return state._replace(
        window=state.window[1:],
        price=state.price[len(holder) :],
        hypotheses=hypotheses._replace(reports=reports, gaps=gaps),
        ledger=state.ledger.retire(state.scans[0].batch.number, holder, hypotheses.tree[keep]),
    )
