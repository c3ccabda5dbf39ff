"""The step for a witness's frame. It is decided at once, and takes no place in the window."""

import numpy as np

from tracker._association.gating import Gatekeeper, gate_size
from tracker._association.testimony import Hearing, hear, leaders
from tracker._data.groups import Groups
from tracker._data.picture import Assignments, Picture, SolverReport
from tracker._engine.explanation import explain_testimony
from tracker._engine.feedback import learn_from_witness
from tracker._engine.learned import bearing_bias
from tracker._engine.state import State, WindowFrame
from tracker._filters.imm import Mixtures
from tracker._filters.kalman import workspace
from tracker._management.confirmation import Roster
from tracker._management.estimates import gaussians
from tracker._models.model import Model

_NOTHING_SOLVED = SolverReport(0, 0, 0.0, 0.0, np.zeros((1, 2)), False)


def testify(
    model: Model, state: State, column: WindowFrame, elapsed: float, explained: bool
) -> tuple[State, Picture]:
    """The state and the picture after a frame that `state` has attended to."""
    scan, sensors, tuning, old = column.scan, state.sensors, model.tuning, state.hypotheses
    predicted = old.predicted(state.motion, elapsed, tuning.filtering)
    # The explanation needs them as predicted, and without a prediction they are the old ones.
    states = predicted.states
    states = Mixtures._make(map(np.copy, states)) if explained or not elapsed else states
    changing = {name: getattr(old, name).copy() for name in ("records", "traits")}
    new = old._replace(states=states, **changing)

    trees, attributes = Groups.find(old.tree), state.counts[scan.sensor].attributes
    rows = leaders(old, trees)
    work = workspace(model.dimensions, state.motion.process_noise[0], tuning.filtering)
    pairings = Gatekeeper(sensors, scan, tuning.gating).pairings(states, rows, sensors, work)[0]
    clutter = state.counts[scan.sensor].clutter.at(column.points)
    clutter /= attributes.target_odds(scan.batch)
    scans = column.scans * column.working
    hearing = Hearing(
        *(scan.batch, scan.sensor, scan.time, scans),
        scans * model.witness_gain(scan.sensor),
        attributes.worth(scan.batch, old),
        gate_size(sensors, scan.sensor, tuning.gating),
        tuning.witnesses,
    )
    testimony = hear(new, trees, rows, pairings, clutter, hearing, sensors, work)
    state = state._replace(hypotheses=new)

    roster, lines = _carried_on(model, state), np.where(testimony.steered, testimony.line, -1)
    owners = np.zeros(len(column.points) + 1, np.int64)
    owners[lines] = old.track[rows]
    state = learn_from_witness(model, state, column, testimony, rows, lines, roster)
    explanation = (
        explain_testimony(model, state, predicted, column, lines[trees.of]) if explained else None
    )
    return state, Picture(
        time=state.time,
        tracks=roster.tracks(roster.shown),
        tentative=roster.tracks(~roster.shown),
        frame=column.frame,
        assignments=Assignments(scan.batch.number.copy(), owners[:-1]),
        solver=_NOTHING_SOLVED,
        bearing_bias=bearing_bias(model, state.sensors),
        explanation=explanation,
    )


def _carried_on(model: Model, state: State) -> Roster:
    """The latest roster, with its winners as they are now. Lines alone keep none in view."""
    roster, winner = state.roster, state.hypotheses.leading.nonzero()[0]
    mean, covariance = gaussians(state.hypotheses.states, winner)
    estimates = roster.estimates._replace(winner=winner, mean=mean, covariance=covariance)
    shown = roster.shown & state.sensors.awake[~model.gives_lines].any()
    return roster._replace(estimates=estimates, shown=shown)
