"""Finding an offset so large that the sensor's reports miss the gates.

The fit in `calibration` cannot see such an offset, for no track takes those reports. So, now and
then, the latest frames are associated afresh under trial offsets, to see if one explains them
much better.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tracker._data.arrays import Floats
from tracker._data.batch import Scan
from tracker._data.quantities import BEARING, RANGE
from tracker._engine.replay import associate_afresh
from tracker._engine.state import State
from tracker._learning.calibration import Calibration
from tracker._models.model import Model

MOST_REPORTS = 1_000
# Sigmas, within which the differences between two sensors' reports of one target lie together.
CLUSTER = 2.5


def register_sensors(model: Model, state: State, scan: Scan) -> State:
    """The state before a scan, built anew from its window if an offset is found."""
    rounds, part = divmod(state.frames + 1, state.frames_a_round(model))
    # After 1, 2, 4, 8... rounds: soon at first, and then at next to no cost.
    if part or rounds.bit_count() != 1:
        return state
    window = state.scans
    tuning = model.tuning.registration
    parameters = state.calibration.parameters
    suspects = model.unknown_offsets.sum(axis=1) > 0
    suspects &= state.lines_cross | ~model.gives_lines
    if rounds > tuning.rounds:
        suspects &= _starved(model, state)
    if not suspects.any():
        return state
    latest = [*window, scan][-tuning.rounds * state.frames_a_round(model) :]

    def moved(values: Floats) -> State:
        return state.calibrated(model, Calibration(parameters, values))

    def cost(values: Floats) -> float:
        return associate_afresh(model, moved(values), latest)[1] + parameters.cost(values)

    values = before = state.calibration.values
    least = cost(values)
    for _ in range(np.count_nonzero(suspects)):
        trials = [
            trial
            for sensor in suspects.nonzero()[0].tolist()
            for trial in _trials(model, moved(values), sensor, latest)
        ]
        costs = [cost(trial) for trial in trials]
        if min(costs, default=math.inf) > least - tuning.convincing:
            break
        values, least = trials[np.argmin(costs)], min(costs)
    if values is before:
        return state
    again = associate_afresh(model, moved(values), window)[0]
    return moved(values)._replace(hypotheses=again.hypotheses, price=again.price)


def _starved(model: Model, state: State) -> np.ndarray:
    """Which sensors give the confirmed tracks fewer reports than they should."""
    holder, scanned = state.ledger.holder, [column.scan.sensor for column in state.window]
    count, tracks = len(model.geometries), len(np.unique(holder[holder > 0]))
    given = np.bincount(
        np.repeat(scanned, np.diff(state.starts)).astype(np.int64), holder > 0, count
    )
    scans = np.bincount(np.array(scanned, np.int64), [c.scans for c in state.window], count)
    return given <= model.tuning.registration.starved * tracks * scans * model.sensors.detection


def _trials(model: Model, state: State, sensor: int, scans: Sequence[Scan]) -> Iterator[Floats]:
    """The parameters, with other offsets for one sensor."""
    tuning, values = model.tuning.registration, state.calibration.values
    entries = state.calibration.parameters.offset[sensor, : model.sensors.size[sensor]]
    if (column := model.sensors.column[sensor, BEARING]) >= 0:
        step = tuning.spacing * model.setup.sensor[sensor].sigma_bearing
        for count in range(1, min(tuning.trials, math.ceil(tuning.farthest / step)) + 1):
            nudge = count * tuning.spacing * (np.arange(len(values)) == entries[column])
            yield from (values - nudge, values + nudge)
    if model.unknown_offsets[sensor, 0] and model.sensors.quantity[sensor, 0] <= RANGE:
        for shift in _commonest_difference(model, state, sensor, scans):
            trial = values.copy()
            trial[entries[entries >= 0]] += shift[entries >= 0]
            yield trial


def _commonest_difference(
    model: Model, state: State, sensor: int, scans: Sequence[Scan]
) -> Iterator[Floats]:
    """In sigmas, between a sensor's reports and those of earlier ones; nothing if none are near."""
    from scipy.spatial import KDTree

    sensors, geometry, found = state.sensors, model.geometries[sensor], []
    sigma = geometry.sigma * geometry.scale
    guides = [s for s in scans if s.sensor < sensor and sensors.quantity[s.sensor, 0] <= RANGE]
    for scan in (s for s in scans if s.sensor == sensor and len(s.batch.time) and guides):
        guide = min(guides, key=lambda other: abs(other.time - scan.time))
        other = model.geometries[guide.sensor]
        seen = sensors.corrected(guide.sensor, guide.batch) / other.scale
        places = other.locate(seen, guide.batch.origin)[:MOST_REPORTS]
        expected = geometry.measure(places, scan.batch.origin[0]) / geometry.sigma
        own = sensors.corrected(sensor, scan.batch) / sigma
        reach = model.tuning.registration.farthest_place
        near = KDTree(own[:, :2]).query_ball_point(expected[:, :2], reach)
        found += [own[rows] - centre for rows, centre in zip(near, expected, strict=True)]
    differences = np.concatenate([np.empty((0, len(sigma))), *found])
    if len(differences):
        tree = KDTree(differences[:, :2])
        centre = differences[tree.query_ball_point(tree.data, CLUSTER, return_length=True).argmax()]
        yield differences[tree.query_ball_point(centre[:2], CLUSTER)].mean(axis=0)
