"""Extending the window by a frame: branch the hypotheses, solve, and keep the worthy."""

import math
from dataclasses import replace

from tracker._association.assignment import associate
from tracker._association.prices import is_crowded
from tracker._data.arrays import Ints
from tracker._data.batch import Scan
from tracker._data.picture import SolverReport
from tracker._engine.admission import attend
from tracker._engine.branching import grow
from tracker._engine.realisation import realise
from tracker._engine.state import State
from tracker._models.model import Model


class Extension:
    """All the hypotheses through a new frame, scored. Only those kept are given states."""

    def __init__(self, model: Model, before: State, scan: Scan) -> None:
        # With several sensors, a track has many hypotheses even by itself.
        lone = len(model.geometries) == 1
        self.priced = model.wary or (lone and is_crowded(before.hypotheses, model.tuning.pricing))
        """Whether probabilities come from the reports' prices, and not from the best set."""
        model = model.at_prices if self.priced else model.for_frame(len(scan.batch.time))
        self.model = model
        """As tuned for this frame."""
        state, column = attend(model, before, scan)
        counts, self.column = state.counts[scan.sensor], column
        self.elapsed = model.bounded(scan.time - before.admitted)
        attributes = counts.attributes.worth(scan.batch, before.hypotheses)
        state, self.growth, self.surroundings, self._cut_short, self._evidence = grow(
            model, state, counts, column, attributes, before.time, self.priced
        )
        self.state = state._replace(window=(*state.window, column))

    def associate(self, roughly: bool = False) -> tuple[State, Ints, Ints, SolverReport]:
        """Solve the window: the state with the hypotheses worth keeping, their targets and rows.

        Prices decide what is kept, so given those a trial may find its winners `roughly`.
        """
        model, state = self.model, self.state
        price = state.price if self.priced else None
        association, keep, solver = associate(
            self.growth.branches,
            state.starts,
            price,
            model.settings.solver,
            model.tuning.pruning,
            math.inf if roughly and self.priced else 0.0,
        )
        solver = replace(solver, overloaded=True) if self._cut_short else solver
        hypotheses = realise(self.growth, keep, association, state.sensors)
        evidence = state.evidence + self._evidence - solver.cost
        state = state._replace(hypotheses=hypotheses, evidence=evidence)
        return state, association.target, keep, solver
