"""Handing each step's tracks to the parts that learn from them."""

import math

import numpy as np

from tracker._association.testimony import Testimony
from tracker._association.traits import FIT, HEIGHT, LEASH, START_X
from tracker._data.arrays import Bools, Indices, Ints
from tracker._data.quantities import BEARING, RANGE
from tracker._engine.extension import Extension
from tracker._engine.state import State, WindowFrame
from tracker._filters.smoother import Trails
from tracker._learning.birth_model import BirthModel
from tracker._learning.calibration import sampled
from tracker._learning.counts import SensorCounts
from tracker._learning.misses import Pending
from tracker._management.confirmation import Roster
from tracker._management.estimates import Estimates
from tracker._models.detection import MISSED, SEEN
from tracker._models.model import Model
from tracker._models.sensors import FREE


def learn(model: Model, extension: Extension, state: State, roster: Roster) -> State:
    """The state, with what the newest frame's tracks teach."""
    estimates, births = roster.estimates, _count_births(model, state, roster)
    counts = state.counts_with(extension.scan.sensor, _count_newest(extension, state, estimates))
    state = state._replace(birth_model=births, counts=counts)
    return _calibrate(model, _learn_view(model, state, state.window[-1], roster), roster)


def _count_births(model: Model, state: State, roster: Roster) -> BirthModel:
    """Once a round. Targets that are found in the opening were there all along.

    A feed's take minutes to speak up, and so pass for births. They crowd in harbours, which must
    be on the map at once, before one ship is taken for the next.
    """
    estimates, tuning, births = roster.estimates, model.tuning.births, state.birth_model
    opening = state.frames <= tuning.opening_windows * model.window
    if state.frames % state.frames_a_round(model) and not (opening and model.is_feed):
        return births
    sure = roster.shown & (state.hypotheses.score[estimates.winner] > tuning.beyond_doubt)
    opening = state.frames <= model.frames_a_round if model.is_feed else opening
    seconds = 0.0 if opening else min(state.time - births.time, model.lifetime)
    births = births.learn_from(model, estimates, roster.names, sure, seconds, state.sensors)
    return births._replace(time=state.time)


def _learn_view(model: Model, state: State, column: WindowFrame, roster: Roster) -> State:
    """The state, with the sector that a frame's sensor has shown itself to have."""
    sensor, sensors, tuning = column.scan.sensor, state.sensors, model.tuning.viewing
    counts = state.counts[sensor]
    if not counts.view.width:
        return state
    (east, north, *_), heading = sensors.origin[sensor].tolist(), float(sensors.heading[sensor])
    means = roster.estimates.mean[roster.shown]
    tracks = np.arctan2(means[:, 0] - east, means[:, 1] - north)
    tracks = tracks if math.isnan(heading) else tracks - heading
    reports = column.points[:, sensors.column[sensor, BEARING]]
    view = counts.view.adding(reports, tracks, column.scans * column.working, tuning)
    if view is counts.view:
        return state
    if (sector := view.sector(tuning)) != counts.view.sector(tuning):
        sensors = sensors._replace(coverage=sensors.coverage.copy())
        sensors.coverage[sensor, BEARING] = sector
    return state._replace(
        sensors=sensors, counts=state.counts_with(sensor, counts._replace(view=view))
    )


def _count_newest(extension: Extension, state: State, estimates: Estimates) -> SensorCounts:
    """A sensor's counts, with the further plots and the boxes of the sure tracks."""
    scan, sources, cast = extension.scan, extension.sources, extension.by_products
    counts, prior = state.counts[scan.sensor], extension.model.tuning.by_products
    if not (len(sources) and len(cast.extra)):
        return counts
    heirs = estimates.trees.find(extension.predicted.tree[sources])
    ranged = state.sensors.column[scan.sensor, RANGE] >= 0
    counts = counts.casting(
        cast, extension.clutter, state.hypotheses, estimates, heirs, ranged, prior
    )
    if len(counts.attributes.sizes):
        own = np.append(state.hypotheses.reports[estimates.winner, -1], -1)[heirs]
        sizes = extension.predicted.traits[sources[own >= 0], HEIGHT:START_X]
        changes = scan.batch.size[own[own >= 0]] - sizes
        counts = counts._replace(attributes=counts.attributes.resizing(changes))
    return counts


def learn_from_oldest(model: Model, state: State, chosen: Bools) -> State:
    """The state, with what the oldest frame teaches as its decisions become final.

    Its false alarms are the reports of no winner that stands out.
    """
    hypotheses, column, sensors = state.hypotheses, state.window[0], state.sensors
    sensor = column.scan.sensor
    sure = chosen & (hypotheses.score > model.tuning.births.beyond_doubt)
    true = np.zeros(len(column.points) + 1, np.bool_)
    strong = hypotheses.traits[:, FIT] > model.tuning.clutter.standing_out
    strong |= sensors.timing[sensor] == FREE  # whose targets may be silent for long
    true[hypotheses.reports[chosen & strong & (sure | (hypotheses.existence > 0.5)), 0]] = True
    if model.settings.min_speed:  # fixed echoes fade and last in their own way
        sure &= hypotheses.traits[:, LEASH] == 0
    return _settle(model, state, column, true[:-1], hypotheses.gaps[sure, 0], sure)


def learn_from_witness(
    model: Model,
    state: State,
    column: WindowFrame,
    testimony: Testimony,
    rows: Ints,
    lines: Ints,
    roster: Roster,
) -> State:
    """The state, with what a witness's frame teaches. For each tree, its leader and its line."""
    true = np.zeros(len(column.points) + 1, np.bool_)
    true[testimony.line[state.hypotheses.track[rows] > 0]] = True
    sure = state.hypotheses.leading & (state.hypotheses.track > 0)
    state = _settle(model, state, column, true[:-1], testimony.gap.astype(np.int32), sure)
    state = _learn_view(model, state, column, roster)
    heard = sampled(roster.ids, model.tuning.calibration)
    lines = lines[state.hypotheses.leading[rows]][heard]
    if not (count := int(np.count_nonzero(lines >= 0))):
        return state
    calibration = state.calibration.counting(count)
    if calibration.is_listening:
        calibration = calibration.remember(_trails(model, column, lines, state.time, roster, heard))
    return state._replace(calibration=calibration)


def _settle(
    model: Model, state: State, column: WindowFrame, true: Bools, gaps: Indices, sure: Bools
) -> State:
    """With which of a frame's reports are targets', and the misses before those of the `sure`."""
    sensor, sensors = column.scan.sensor, state.sensors
    counts = state.counts[sensor]
    counts = counts._replace(
        clutter=counts.clutter.adding(column.points[~true], column.scans * column.working),
        attributes=counts.attributes.settling(column.scan.batch, true),
    )
    if model.settings.learn and sensors.timing[sensor] != FREE and len(gaps := gaps[gaps >= 0]):
        misses = counts.misses.adding(gaps, model.tuning.misses)
        if misses.is_due:
            pending = _pending(state, sensor, sure)
            misses = misses.fitted(pending, sensors.tuning.surest, model.tuning.misses)
            detection, hiding = sensors.detection.copy(), sensors.hiding.copy()
            detection[sensor], hiding[sensor] = misses.detection, misses.hiding
            sensors = sensors._replace(detection=detection, hiding=hiding)
        counts = counts._replace(misses=misses)
    return state._replace(counts=state.counts_with(sensor, counts), sensors=sensors)


def _pending(state: State, sensor: int, sure: Bools) -> Pending:
    hypotheses = state.hypotheses
    later = [i for i, scan in enumerate(state.scans) if i and scan.sensor == sensor]
    closed, record = hypotheses.gaps[sure][:, later], hypotheses.records[sure, sensor]
    unclosed = record[~np.isnan(record[:, SEEN]), MISSED].round().astype(np.int64)
    departure = state.birth_model.departures.rate * state.sensors.period[sensor]
    return Pending(closed[closed >= 0], unclosed, departure)


def _calibrate(model: Model, state: State, roster: Roster) -> State:
    """The state, with what the confirmed tracks now say of motion, noise and offsets."""
    tuning, estimates = model.tuning.calibration, roster.estimates
    heard = sampled(roster.names * ((roster.ids > 0) | roster.real), tuning)
    reports = state.hypotheses.reports.take(estimates.winner[heard], axis=0)
    calibration = state.calibration.counting(int(np.count_nonzero(reports[:, -1] >= 0)))
    if not calibration.is_listening:
        return state._replace(calibration=calibration)
    sample = state.time, roster, heard
    leaving = len(state.window) == model.window and np.count_nonzero(reports[:, 0] >= 0)
    oldest = _trails(model, state.window[0], reports[:, 0], *sample) if leaving else None
    if not calibration.is_due(tuning):
        return state._replace(calibration=calibration.remember(oldest))
    columns = zip(state.window, reports.T, strict=True)
    window = [_trails(model, column, rows, *sample) for column, rows in columns]
    given = model, state.sensors, window, state.birth_model.speed_variance
    return state._replace(fit=lambda: calibration.fit(*given).remember(oldest))


def _trails(
    model: Model,
    column: WindowFrame,
    reports: Indices | Ints,
    time: float,
    roster: Roster,
    heard: Ints,
) -> Trails:
    """The reports that some winners, estimated at a later time, hold in one frame."""
    holding, dims = (reports >= 0).nonzero()[0], model.dimensions
    batch, rows = column.scan.batch.take(reports[holding]), heard[holding]
    means = roster.estimates.mean.take(rows, axis=0)
    guess = means[:, :dims] - (time - batch.time)[:, None] * means[:, dims:]
    sigma = model.tuning.filtering.guess_widening * roster.estimates.sigma[rows]
    # Trails go by tree: an id can pass to another tree, and that leap would look like noise.
    return Trails(roster.trees[rows], batch, guess, sigma)
