"""Sliding the window on: its oldest frame's decisions become final."""

from tracker._association.hypotheses import Hypotheses
from tracker._compiler import copy, kernel
from tracker._data.arrays import Bools, Ints
from tracker._data.rows import nonzero
from tracker._engine.settling import learn_from_oldest
from tracker._engine.state import State, WindowFrame
from tracker._learning.counts import SensorCounts
from tracker._management.merging import all_but_clones, merge
from tracker._management.n_scan import prune_oldest, prune_to_confirmed
from tracker._models.model import Model


def slide(model: Model, state: State) -> State:
    """Make final what is due: the oldest frame of a full window, and in 2-D the newest too."""
    hypotheses, oldest, reports = state.hypotheses, state.window[0], len(state.price)
    full, keep = len(state.window) == model.window, hypotheses.tree > 0  # all
    if model.settings.association == "2d":
        least = model.tuning.pricing.final if model.wary else 0.0
        keep = prune_to_confirmed(hypotheses, reports, least)
    if full:
        agreeing, holder = prune_oldest(hypotheses, keep, len(oldest.points))
        if model.wary:
            state = _charged(state)
            agreeing = keep & all_but_clones(hypotheses, reports, model.tuning.merging)
        hypotheses, keep = state.hypotheses, agreeing
    if model.has_ghosts and state.lines_cross:
        hypotheses = merge(hypotheses, keep, int(full), model.tuning.merging)
    if not full:
        return state._replace(hypotheses=hypotheses.shrunk(keep.nonzero()[0], 0, 0))

    sensor = oldest.scan.sensor
    state, counts, true = _retire(
        model, state, state.counts[sensor], oldest, hypotheses, keep, holder
    )
    if not counts.attributes.is_blank:
        counts = counts._replace(attributes=counts.attributes.settling(oldest.scan.batch, true))
    return state.with_counts(sensor, counts, window=state.window[1:])


@kernel
def _charged(state: State) -> State:
    """The oldest frame's prices stand in for its decisions, which ghosts may have made."""
    score = copy(state.hypotheses.score)
    for row, report in enumerate(state.hypotheses.reports[:, 0]):
        score[row] -= state.price[report] if report >= 0 else 0.0
    return state._replace(hypotheses=state.hypotheses._replace(score=score))


@kernel
def _retire(
    model: Model,
    state: State,
    counts: SensorCounts,
    oldest: WindowFrame,
    merged: Hypotheses,
    keep: Bools,
    holder: Ints,
) -> tuple[State, SensorCounts, Bools]:
    """Without the oldest frame, whose reports these trees hold, but with what it teaches."""
    state, counts, true = learn_from_oldest(model, state, counts, oldest)
    hypotheses, starts = merged.shrunk(nonzero(keep), 1, len(holder)), copy(state.starts[1:])
    for frame in range(len(starts)):
        starts[frame] -= len(holder)
    state = state._replace(
        starts=starts,
        scanned=state.scanned[1:],
        price=state.price[len(holder) :],
        hypotheses=hypotheses,
        ledger=state.ledger.retire(holder, hypotheses.tree),
    )
    return state, counts, true
