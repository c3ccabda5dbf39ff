"""The reasoning behind a step, in the units of the files."""

import numpy as np

from tracker._association.assignment import near_the_best
from tracker._association.gating import gate_size
from tracker._association.hypotheses import Hypotheses
from tracker._compiler import copy, empty, kernel, take
from tracker._data.arrays import Ints
from tracker._data.picture import Candidates, Explanation, Gates, Revisions
from tracker._data.quantities import CIRCULAR
from tracker._data.rows import argsort, nonzero
from tracker._engine.extension import Extension
from tracker._engine.realisation import Growth
from tracker._engine.state import State, WindowFrame
from tracker._filters.kalman import innovation_covariance, linearise, workspace
from tracker._management.estimates import gaussians
from tracker._models.model import Model


def explain(extension: Extension, keep: Ints, state: State) -> Explanation:
    """`state` is that after the step, before its oldest frame leaves."""
    model, hypotheses = extension.model, state.hypotheses
    if extension.priced:  # prices overrate rivals, and would cast doubt on plain pairings
        shown = near_the_best(hypotheses, len(state.price), model.tuning.pruning)
        hypotheses = hypotheses._replace(probability=shown)
    parts = _explain(
        model, extension.state, extension.growth, keep, hypotheses, state.ledger.holder
    )
    return Explanation(tuple([column.frame for column in state.window]), *parts)


@kernel
def _explain(
    model: Model, before: State, growth: Growth, keep: Ints, hypotheses: Hypotheses, holder: Ints
) -> tuple[Gates, Candidates, Revisions]:
    ledger, changed = before.ledger, empty(growth.first_report, np.bool_)
    for report in range(len(changed)):
        changed[report] = ledger.holder[report] != holder[report]
    revisions = take(Revisions(ledger.number, ledger.holder, holder), nonzero(changed))
    parents, grown = growth.branches.parent, copy(hypotheses.leading)
    for row in range(len(grown)):
        grown[row] &= keep[row] < len(parents)
    gates = _gates(
        model,
        before,
        growth.predicted,
        take(parents, take(keep, nonzero(grown))),
        growth.scan.sensor,
    )
    return gates, _candidates(hypotheses, before.starts), revisions


def explain_testimony(
    model: Model, state: State, predicted: Hypotheses, column: WindowFrame, lines: Ints
) -> Explanation:
    """As if a witness's frame were in the window, and each hypothesis held one of these lines."""
    hypotheses, frames = state.hypotheses, tuple(each.frame for each in (*state.window, column))
    numbers = np.where(lines >= 0, lines + state.starts[-1], -1).astype(np.int32)
    hypotheses = hypotheses._replace(reports=np.column_stack([hypotheses.reports, numbers]))
    gates = _gates(model, state, predicted, predicted.leading.nonzero()[0], column.scan.sensor)
    none = np.empty(0, np.int64)
    return Explanation(
        frames, gates, _candidates(hypotheses, state.starts), Revisions(none, none, none)
    )


@kernel
def _candidates(hypotheses: Hypotheses, starts: Ints) -> Candidates:
    order, dims = argsort(hypotheses.tree), hypotheses.states.mean.shape[2] // 2
    reports, costs = take(hypotheses.reports, order), take(hypotheses.score, order)
    for row in range(len(order)):
        costs[row] = -costs[row]
        for frame in range(reports.shape[1]):
            reports[row, frame] = max(reports[row, frame] - starts[frame], -1)
    return Candidates(
        families=take(hypotheses.tree, order),
        tracks=take(hypotheses.track, order),
        reports=reports,
        costs=costs,
        probabilities=take(hypotheses.probability, order),
        chosen=take(hypotheses.leading, order),
        positions=copy(gaussians(hypotheses.states, order)[0][:, :dims]),
    )


@kernel
def _gates(model: Model, state: State, predicted: Hypotheses, rows: Ints, sensor: int) -> Gates:
    sensors, size, scale = state.sensors, state.sensors.size[sensor], state.sensors.scale[sensor]
    means, covariances = gaussians(predicted.states, rows)
    centres, spreads = empty((len(rows), size)), empty((len(rows), size, size))
    work = workspace(model.dimensions, state.motion.process_noise[0], model.tuning.filtering)
    for row, mean in enumerate(means):
        linearise(
            sensors, sensor, sensors.origin[sensor], 0.0, 0.0, mean, covariances[row], mean, work
        )
        for i in range(size):
            centre = work.expected[i] / scale[i]
            centres[row, i] = centre % 360 if CIRCULAR[sensors.quantity[sensor, i]] else centre
            for j in range(size):
                spreads[row, i, j] = innovation_covariance(work, max(i, j), min(i, j)) / (
                    scale[i] * scale[j]
                )
    places = copy(means[:, : model.dimensions])
    gate = gate_size(sensors, sensor, model.tuning.gating)
    return Gates(take(predicted.tree, rows), places, centres, spreads, gate)
