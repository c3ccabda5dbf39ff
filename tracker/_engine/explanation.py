"""The reasoning behind a step, in the units of the files."""

import numpy as np

from tracker._association.assignment import Association, near_the_best
from tracker._association.gating import gate_size
from tracker._association.hypotheses import Hypotheses
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Scan
from tracker._data.compile import kernel
from tracker._data.picture import Candidates, Explanation, Gates, Revisions
from tracker._data.quantities import CIRCULAR
from tracker._engine.extension import Extension
from tracker._engine.state import State, WindowFrame
from tracker._filters.kalman import Workspace, innovation_covariance, linearise, workspace
from tracker._management.estimates import gaussians
from tracker._models.model import Model
from tracker._models.sensors import Sensors


def explain(
    extension: Extension, keep: Ints, association: Association, state: State
) -> Explanation:
    """`state` is that after the step, before its oldest frame leaves."""
    frames = tuple(column.frame for column in state.window)
    before, after = extension.state.ledger.holder, state.ledger.holder
    earlier = len(before) - len(frames[-1].reports)
    changed = (before != after)[:earlier].nonzero()[0]
    numbers = np.concatenate([frame.reports for frame in frames])
    revisions = Revisions(numbers[changed], before[changed], after[changed])

    parents, winners = extension.branches.parent, keep[association.chosen]
    parents = parents[winners[winners < len(parents)]]
    gates = _gates(extension.model, extension.state, extension.predicted, parents, extension.scan)
    hypotheses = state.hypotheses
    if extension.priced:  # prices overrate rivals, and would cast doubt on plain pairings
        shown = near_the_best(hypotheses, state.sizes, extension.tuning.pruning)
        hypotheses = hypotheses._replace(probability=shown)
    return Explanation(frames, gates, _candidates(hypotheses), revisions)


def explain_testimony(
    model: Model, state: State, predicted: Hypotheses, column: WindowFrame, lines: Ints
) -> Explanation:
    """As if a witness's frame were in the window, and each hypothesis held one of these lines."""
    hypotheses, frames = state.hypotheses, tuple(each.frame for each in (*state.window, column))
    reports = np.column_stack([hypotheses.reports, lines.astype(np.int32)])
    gates = _gates(model, state, predicted, predicted.leading.nonzero()[0], column.scan)
    none = np.empty(0, np.int64)
    candidates = _candidates(hypotheses._replace(reports=reports))
    return Explanation(frames, gates, candidates, Revisions(none, none, none))


def _candidates(hypotheses: Hypotheses) -> Candidates:
    order, dims = np.argsort(hypotheses.tree, kind="stable"), hypotheses.states.mean.shape[2] // 2
    return Candidates(
        families=hypotheses.tree[order],
        tracks=hypotheses.track[order],
        reports=hypotheses.reports[order],
        costs=-hypotheses.score[order],
        probabilities=hypotheses.probability[order],
        chosen=hypotheses.leading[order],
        positions=gaussians(hypotheses.states, order)[0][:, :dims].copy(),
    )


def _gates(model: Model, state: State, predicted: Hypotheses, rows: Ints, scan: Scan) -> Gates:
    sensors, scale = state.sensors, model.geometries[scan.sensor].scale
    means, covariances = gaussians(predicted.states, rows)
    centres, spreads = np.empty((len(rows), len(scale))), np.empty((len(rows), *scale.shape * 2))
    work = workspace(model.dimensions, state.motion.process_noise[0], model.tuning.filtering)
    _expect(means, covariances, sensors, scan.sensor, work, centres, spreads)
    centres /= scale
    centres[:, np.take(CIRCULAR, sensors.quantity[scan.sensor, : len(scale)])] %= 360
    return Gates(
        predicted.tree[rows],
        means[:, : model.dimensions],
        centres,
        spreads / np.outer(scale, scale),
        gate_size(sensors, scan.sensor, model.tuning.gating),
    )


@kernel
def _expect(
    means: Floats,
    covariances: Floats,
    sensors: Sensors,
    sensor: int,
    work: Workspace,
    centres: Floats,
    spreads: Floats,
) -> None:
    for row in range(len(means)):
        mean = means[row]
        linearise(
            sensors, sensor, sensors.origin[sensor], 0.0, 0.0, mean, covariances[row], mean, work
        )
        for i in range(sensors.size[sensor]):
            centres[row, i] = work.expected[i]
            for j in range(sensors.size[sensor]):
                spreads[row, i, j] = innovation_covariance(work, max(i, j), min(i, j))
