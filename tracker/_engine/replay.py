"""Associating scans again, as a trial: nothing is shown, learned or made final."""

from collections.abc import Sequence

from tracker._data.batch import Scan
from tracker._engine.extension import Extension
from tracker._engine.state import State
from tracker._models.model import Model


def associate_afresh(
    model: Model, known: State, scans: Sequence[Scan], roughly: bool = False
) -> tuple[State, float]:
    """The hypotheses of some scans alone, given what a state has learned, and the best cost."""
    state, cost = known.afresh(), 0.0
    for scan in scans:
        state, _, _, solver = Extension(model, state, scan).associate(roughly)
        cost = solver.cost
    return state, cost
