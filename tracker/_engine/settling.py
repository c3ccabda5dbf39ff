"""Learning from a frame whose decisions are final: its false alarms, and its sensor's misses."""

import math

import numpy as np

from tracker._association.traits import FIT, LEASH
from tracker._compiler import (
    copy,
    empty,
    full,
    inline,
    leaf,
    take,
    zeros,
)
from tracker._data.arrays import Bools, Ints
from tracker._data.rows import above, nonzero
from tracker._engine.state import State, WindowFrame
from tracker._learning.counts import SensorCounts
from tracker._learning.misses import Pending
from tracker._models.detection import MISSED, SEEN
from tracker._models.model import Model
from tracker._models.sensors import FREE


@inline
def learn_from_oldest(
    model: Model, state: State, counts: SensorCounts, column: WindowFrame
) -> tuple[State, SensorCounts, Bools]:
    """Also returns which reports were targets': those of the winners that stand out."""
    hypotheses, true = state.hypotheses, zeros(len(column.points) + 1, np.bool_)
    sure = zeros(len(hypotheses.score), np.bool_)
    patient = state.sensors.timing[column.scan.sensor] == FREE
    for row in nonzero(hypotheses.leading):
        sure[row] = hypotheses.score[row] > model.tuning.births.beyond_doubt
        traits = hypotheses.traits[row]
        # A feed's targets may be silent for long.
        strong = patient or traits[FIT] > model.tuning.clutter.standing_out
        true[hypotheses.reports[row, 0]] |= strong and (
            sure[row] or hypotheses.existence[row] > 0.5
        )
        # Fixed echoes fade and last in their own way.
        sure[row] &= not model.min_speed or traits[LEASH] == 0
    rows = nonzero(sure)
    gaps = empty(len(rows), np.int64)
    for to, row in enumerate(rows):
        gaps[to] = hypotheses.gaps[row, 0]
    state, counts = settle(model, state, counts, column, true, gaps, rows)
    return state, counts, true[:-1]


@leaf
def settle(
    model: Model,
    state: State,
    counts: SensorCounts,
    column: WindowFrame,
    true: Bools,
    gaps: Ints,
    sure: Ints,
) -> tuple[State, SensorCounts]:
    """Given which of a frame's reports are targets', and the misses before those of the `sure`."""
    sensor, sensors, misses = column.scan.sensor, state.sensors, counts.misses
    false, ended = empty(len(column.points), np.bool_), _known(gaps)
    for report in range(len(false)):
        false[report] = not true[report]
    clutter = counts.clutter.adding(
        take(column.points, nonzero(false)), column.scans * column.working
    )
    if model.learns and sensors.timing[sensor] != FREE and len(ended):
        misses = misses.adding(ended, model.tuning.misses)
        if misses.is_due:
            misses = misses.fitted(
                _pending(state, sensor, sure), sensors.tuning.surest, model.tuning.misses
            )
            sensors = sensors._replace(
                detection=copy(sensors.detection), hiding=copy(sensors.hiding)
            )
            sensors.detection[sensor] = misses.detection
            for spell, share in enumerate(misses.hiding):
                sensors.hiding[sensor, spell] = share
    return state._replace(sensors=sensors), counts._replace(clutter=clutter, misses=misses)


@leaf
def _known(gaps: Ints) -> Ints:
    return take(gaps, above(gaps, -1))


@inline
def _pending(state: State, sensor: int, sure: Ints) -> Pending:
    hypotheses, frames = state.hypotheses, len(state.scanned)
    closed, unclosed = full(len(sure) * frames, -1), full(len(sure), -1)
    for to, row in enumerate(sure):
        for frame in range(1, frames):
            if state.scanned[frame] == sensor:
                closed[to * frames + frame] = hypotheses.gaps[row, frame]
        if not math.isnan(hypotheses.records[row, sensor, SEEN]):
            unclosed[to] = np.rint(hypotheses.records[row, sensor, MISSED])
    departure = state.birth_model.departures.rate * state.sensors.period[sensor]
    return Pending(_known(closed), _known(unclosed), departure)
