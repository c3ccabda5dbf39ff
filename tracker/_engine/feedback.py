"""Handing each step's tracks to the parts that learn from them."""

import math

import numpy as np

from tracker._association.traits import HEIGHT, START_X
from tracker._compiler import (
    copy,
    empty,
    inline,
    kernel,
    take,
)
from tracker._data.arrays import Ints
from tracker._data.quantities import BEARING, RANGE
from tracker._data.rows import above, nonzero
from tracker._engine.branching import Surroundings
from tracker._engine.extension import Extension
from tracker._engine.realisation import Growth
from tracker._engine.state import State, WindowFrame
from tracker._filters.smoother import Trails
from tracker._learning.birth_model import BirthModel
from tracker._learning.calibration import sampled
from tracker._learning.counts import SensorCounts
from tracker._models.model import Model


def learn(extension: Extension, state: State) -> State:
    """The state, with what the newest frame's tracks teach."""
    model, column = extension.model, extension.column
    sensor = column.scan.sensor
    state, counts, heard = _count(
        model, state, state.counts[sensor], extension.growth, extension.surroundings
    )
    if len(counts.attributes.sizes):
        counts = _learn_sizes(extension, state, counts)
    if counts.view.width:
        state, counts = learn_view(model, state, counts, column)
    if counts is not state.counts[sensor]:
        state = state.with_counts(sensor, counts)
    return _calibrate(model, state, heard) if state.calibration.is_listening else state


@kernel
def _count(
    model: Model, state: State, counts: SensorCounts, growth: Growth, around: Surroundings
) -> tuple[State, SensorCounts, Ints]:
    """Births, endings and by-products. Also returns the winners that the calibration listens to."""
    roster, estimates = state.roster, state.roster.estimates
    names, taken = empty(len(roster.ids), np.int64), empty(len(roster.ids), np.int64)
    for row, winner in enumerate(estimates.winner):
        names[row] = roster.name(row) * (roster.ids[row] > 0 or roster.real[row])
        taken[row] = max(state.hypotheses.reports[winner, -1] - growth.first_report, -1)
    heard, fresh = sampled(names, model.tuning.calibration), 0
    for row in heard:
        fresh += taken[row] >= 0
    if len(around.sources) and len(around.clutter):
        heirs = estimates.trees.find(take(growth.predicted.tree, around.sources))
        ranged = state.sensors.column[growth.scan.sensor, RANGE] >= 0
        score = take(state.hypotheses.score, estimates.winner)
        counts = counts.casting(
            around.cast,
            around.clutter,
            taken,
            score,
            estimates,
            heirs,
            ranged,
            model.tuning.by_products,
        )
    births, calibration = _count_births(model, state), state.calibration.counting(fresh)
    return state._replace(birth_model=births, calibration=calibration), counts, heard


@inline
def _count_births(model: Model, state: State) -> BirthModel:
    """Once a round. Targets that are found in the opening were there all along.

    A feed's take minutes to speak up, and so pass for births. They crowd in harbours, which must
    be on the map at once, before one ship is taken for the next.
    """
    roster, tuning, births = state.roster, model.tuning.births, state.birth_model
    opening = state.frames <= tuning.opening_windows * model.window
    if state.frames % state.frames_a_round(model) and not (opening and model.is_feed):
        return births
    sure = copy(roster.shown)
    for row, winner in enumerate(roster.estimates.winner):
        sure[row] &= state.hypotheses.score[winner] > tuning.beyond_doubt
    opening = state.frames <= model.frames_a_round if model.is_feed else opening
    seconds = 0.0 if opening else min(state.time - births.time, model.lifetime)
    return births.learn_from(model, roster, sure, state.time, seconds, state.sensors)


def _learn_sizes(extension: Extension, state: State, counts: SensorCounts) -> SensorCounts:
    """A sensor's counts, with how the boxes of the sure tracks have changed."""
    growth = extension.growth
    sources = extension.surroundings.sources
    estimates = state.roster.estimates
    heirs = estimates.trees.find(growth.predicted.tree[sources])
    own = np.append(state.hypotheses.reports[estimates.winner, -1], -1)[heirs] - growth.first_report
    changes = (
        growth.scan.batch.size[own[own >= 0]]
        - growth.predicted.traits[sources[own >= 0], HEIGHT:START_X]
    )
    return counts._replace(attributes=counts.attributes.resizing(changes))


@kernel
def learn_view(
    model: Model, state: State, counts: SensorCounts, column: WindowFrame
) -> tuple[State, SensorCounts]:
    """With the sector that a frame's sensor has shown itself to have."""
    sensor, sensors, tuning = column.scan.sensor, state.sensors, model.tuning.viewing
    origin, heading = sensors.origin[sensor], sensors.heading[sensor]
    means = take(state.roster.estimates.mean, nonzero(state.roster.shown))
    tracks, heading = empty(len(means)), 0.0 if math.isnan(heading) else heading
    for row, mean in enumerate(means):
        tracks[row] = math.atan2(mean[0] - origin[0], mean[1] - origin[1]) - heading
    reports = column.points[:, sensors.column[sensor, BEARING]]
    view = counts.view.adding(reports, tracks, column.scans * column.working, tuning)
    if view.sector(tuning) != counts.view.sector(tuning):
        coverage = copy(sensors.coverage)
        coverage[sensor, BEARING, 0], coverage[sensor, BEARING, 1] = view.sector(tuning)
        state = state._replace(sensors=sensors._replace(coverage=coverage))
    return state, counts._replace(view=view)


def _calibrate(model: Model, state: State, heard: Ints) -> State:
    """The state, with what these winners now say of motion, noise and offsets."""
    calibration, window = state.calibration, state.window
    oldest = _trails_in(model, state, window[0], 0, heard) if len(window) == model.window else None
    if not calibration.is_due(model.tuning.calibration):
        return state._replace(calibration=calibration.remember(oldest))
    recent = [_trails_in(model, state, column, frame, heard) for frame, column in enumerate(window)]
    given = model, state.sensors, recent, state.birth_model.speed_variance
    return state._replace(fit=lambda: calibration.fit(*given).remember(oldest))


@kernel
def _trails_in(model: Model, state: State, column: WindowFrame, frame: int, heard: Ints) -> Trails:
    reports = empty(len(heard), np.int64)
    for which, row in enumerate(heard):
        reports[which] = (
            state.hypotheses.reports[state.roster.estimates.winner[row], frame]
            - state.starts[frame]
        )
    return trails(model, state, column, reports, heard)


@inline
def trails(model: Model, state: State, column: WindowFrame, reports: Ints, heard: Ints) -> Trails:
    """Of some winners, and the reports that they hold in one frame: negative for none."""
    holding, estimates, dims = above(reports, -1), state.roster.estimates, model.dimensions
    batch, rows = column.scan.batch.take(take(reports, holding)), take(heard, holding)
    guess, sigma = empty((len(rows), dims)), empty(len(rows))
    for to, row in enumerate(rows):
        for axis in range(dims):
            gone = (state.time - batch.time[to]) * estimates.mean[row, dims + axis]
            guess[to, axis] = estimates.mean[row, axis] - gone
        sigma[to] = model.tuning.filtering.guess_widening * estimates.sigma[row]
    # Trails go by tree: an id can pass to another tree, and that leap would look like noise.
    return Trails(take(state.roster.trees, rows), batch, guess, sigma)
