"""The step for a witness's frame. It is decided at once, and takes no place in the window."""

from typing import NamedTuple

import numpy as np

from tracker._association.gating import Gatekeeper, gate_size
from tracker._association.hypotheses import Hypotheses
from tracker._association.testimony import Hearing, Testimony, hear, leaders
from tracker._association.traits import Attributes, odds_of
from tracker._compiler import copy, empty, inline, kernel, take, zeros
from tracker._data.arrays import Bools, Ints
from tracker._data.groups import Groups
from tracker._data.picture import Assignments, Picture, SolverReport, Tracks
from tracker._data.rows import nonzero
from tracker._engine.explanation import explain_testimony
from tracker._engine.feedback import learn_view, trails
from tracker._engine.learned import bearing_bias
from tracker._engine.settling import settle
from tracker._engine.state import State, WindowFrame
from tracker._filters.kalman import workspace
from tracker._filters.smoother import Trails
from tracker._learning.calibration import sampled
from tracker._learning.counts import SensorCounts
from tracker._management.confirmation import Roster
from tracker._management.estimates import gaussians
from tracker._models.model import Model

_NOTHING_SOLVED = SolverReport(0, 0, 0.0, 0.0, np.zeros((1, 2)), False)


def testify(
    model: Model, state: State, column: WindowFrame, elapsed: float, explained: bool
) -> tuple[State, Picture]:
    """The state and the picture after a frame that `state` has attended to."""
    scan, counts = column.scan, state.counts[column.scan.sensor]
    attributes = counts.attributes.worth(scan.batch, state.hypotheses)
    gain = model.witness_gains[scan.sensor]
    state, predicted, heard = _hear(
        model, state, counts, column, attributes, gain, elapsed, explained
    )
    state, counts, true, found = _learn(model, state, counts, column, heard)
    if not counts.attributes.is_blank:
        counts = counts._replace(attributes=counts.attributes.settling(scan.batch, true))
    if counts.view.width:
        state, counts = learn_view(model, state, counts, column)
    calibration = (
        state.calibration.remember(found) if state.calibration.is_listening else state.calibration
    )
    state = state.with_counts(scan.sensor, counts, calibration=calibration)
    explanation = None
    if explained:
        explanation = explain_testimony(
            model, state, predicted, column, heard.taken[heard.trees.of]
        )
    return state, Picture(
        time=state.time,
        tracks=heard.tracks,
        tentative=heard.tentative,
        frame=column.frame,
        assignments=heard.assignments,
        solver=_NOTHING_SOLVED,
        bearing_bias=bearing_bias(model, state.sensors),
        explanation=explanation,
    )


class _Heard(NamedTuple):
    trees: Groups
    leaders: Ints
    testimony: Testimony
    taken: Ints  # the line that has steered each tree, or −1
    tracks: Tracks
    tentative: Tracks
    assignments: Assignments


@kernel
def _hear(
    model: Model,
    state: State,
    counts: SensorCounts,
    column: WindowFrame,
    attributes: Attributes,
    gain: float,
    elapsed: float,
    explained: bool,
) -> tuple[State, Hypotheses, _Heard]:
    """Also returns the hypotheses as they were predicted, if that is to be `explained`."""
    scan, sensors, tuning, old = column.scan, state.sensors, model.tuning, state.hypotheses
    predicted = old.predicted(state.motion, elapsed, tuning.filtering)
    # Without a prediction, they are the old ones.
    states = copy(predicted.states) if explained or not elapsed else predicted.states
    new = old._replace(states=states, records=copy(old.records), traits=copy(old.traits))

    trees, gates = Groups.find(old.tree), Gatekeeper.of(sensors, scan, tuning.gating)
    rows, clutter = leaders(old, trees), counts.clutter.at(column.points)
    for line in range(len(clutter)):
        clutter[line] /= odds_of(attributes.target_odds, line)
    work = workspace(model.dimensions, state.motion.process_noise[0], tuning.filtering)
    pairings = gates.pairings(states, rows, zeros(len(rows)), sensors, work)
    scans, gate = column.scans * column.working, gate_size(sensors, scan.sensor, tuning.gating)
    hearing = Hearing(
        scan.batch, scan.sensor, scan.time, scans, scans * gain, attributes, gate, tuning.witnesses
    )
    testimony = hear(new, trees, rows, pairings, clutter, hearing, sensors, work)

    taken, owners = empty(len(rows), np.int64), zeros(len(clutter) + 1, np.int64)
    for tree, row in enumerate(rows):
        taken[tree] = testimony.line[tree] if testimony.steered[tree] else -1
        owners[taken[tree]] = old.track[row]
    roster = _carried_on(model, state, new)
    assignments = Assignments(scan.batch.number, owners[:-1])
    heard = _Heard(
        trees, rows, testimony, taken, roster.tracks(True), roster.tracks(False), assignments
    )
    return state._replace(hypotheses=new, roster=roster), predicted, heard


@inline
def _carried_on(model: Model, state: State, hypotheses: Hypotheses) -> Roster:
    """The latest roster, with its winners as they are now. Lines alone keep none in view."""
    roster, winner, placed = state.roster, nonzero(hypotheses.leading), False
    mean, covariance = gaussians(hypotheses.states, winner)
    estimates = roster.estimates._replace(winner=winner, mean=mean, covariance=covariance)
    for sensor, awake in enumerate(state.sensors.awake):
        placed |= awake and not model.gives_lines[sensor]
    return roster._replace(
        estimates=estimates, shown=roster.shown if placed else zeros(len(winner), np.bool_)
    )


@kernel
def _learn(
    model: Model, state: State, counts: SensorCounts, column: WindowFrame, heard: _Heard
) -> tuple[State, SensorCounts, Bools, Trails]:
    """Also returns which lines were targets', and those for the calibration."""
    hypotheses, true = state.hypotheses, zeros(len(column.points) + 1, np.bool_)
    sure = empty(len(heard.leaders), np.bool_)
    for tree, row in enumerate(heard.leaders):
        true[heard.testimony.line[tree]] |= hypotheses.track[row] > 0
        sure[tree] = hypotheses.leading[row] and hypotheses.track[row] > 0
    rows = take(heard.leaders, nonzero(sure))
    state, counts = settle(model, state, counts, column, true, heard.testimony.gap, rows)
    sample = sampled(state.roster.ids, model.tuning.calibration)
    lines = take(heard.taken, take(heard.trees.of, take(state.roster.estimates.winner, sample)))
    found = trails(model, state, column, lines, sample)
    return (
        state._replace(calibration=state.calibration.counting(len(found.track))),
        counts,
        true[:-1],
        found,
    )
