"""Working out the states of the hypotheses that have survived a frame's pruning."""

import math
from typing import NamedTuple

import numpy as np

from tracker._association.assignment import Association
from tracker._association.hypotheses import Hypotheses
from tracker._association.scoring import Branches
from tracker._association.traits import (
    ASPECT,
    BLUR,
    FIT,
    HEIGHT,
    LEASH,
    START_X,
    START_Y,
    TRAITS,
    TRUST,
    Attributes,
    absorb,
)
from tracker._compiler import empty, in_parts, inline, kernel, take
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Scan
from tracker._filters.imm import copy_state
from tracker._filters.initiation import Initiations, first_state
from tracker._filters.kalman import update, workspace
from tracker._models.detection import MISSED, PACE, SEEN, note_report
from tracker._models.motion import STEADY, Motion
from tracker._models.sensors import Sensors
from tracker._settings.tuning import Filtering


class Growth(NamedTuple):
    """What a frame makes of the hypotheses."""

    predicted: Hypotheses
    branches: Branches
    covered: Floats  # for each of the predicted, the probability that the sensor looked at it
    places: Initiations
    births: Ints  # for each branch that has no parent, its row in those
    attributes: Attributes
    scan: Scan
    first_report: int  # the number in the window of the scan's
    scans: float  # how much of a scan the frame is
    motion: Motion
    speed_variance: Floats  # of a new target
    fading: float  # of a hypothesis's fit
    doubting: float  # the trust in its name that it loses
    travelled: float  # a new target's leash, in sigmas
    tuning: Filtering


@kernel
def realise(growth: Growth, keep: Ints, association: Association, sensors: Sensors) -> Hypotheses:
    """The branches of the rows to `keep`, with their states."""
    count, branches, records = len(keep), growth.branches, growth.predicted.records
    new = Hypotheses(
        tree=take(branches.tree, keep),
        track=empty(count, np.int64),
        score=take(branches.score, keep),
        existence=take(branches.existence, keep),
        grace=take(branches.grace, keep),
        leading=association.chosen,
        probability=association.probability,
        reports=take(branches.reports, keep),
        gaps=empty((count, branches.reports.shape[1]), np.int32),
        records=empty((count, records.shape[1], records.shape[2])),
        traits=empty((count, TRAITS)),
        states=growth.predicted.states.room(count),
    )
    _fill(count, growth, keep, sensors, new)
    return new


@in_parts(150)
def _fill(
    first: int, last: int, growth: Growth, keep: Ints, sensors: Sensors, new: Hypotheses
) -> None:
    parents, scan = growth.branches.parent, growth.scan
    work = workspace(sensors.origin.shape[1], growth.motion.process_noise[0], growth.tuning)
    for row in range(first, last):
        report, record = new.reports[row, -1] - growth.first_report, new.records[row, scan.sensor]
        if keep[row] >= len(parents):
            _begin(growth, growth.births[keep[row] - len(parents)], sensors, new, row)
        else:
            _inherit(growth.predicted, parents[keep[row]], growth, new, row)
            if report < 0:
                record[MISSED] += growth.covered[parents[keep[row]]] * growth.scans
                continue
            update(sensors, scan.batch, report, scan.time, new.states, row, work)
        new.gaps[row, -1] = note_report(record, sensors, scan.sensor, scan.batch.time[report])
        absorb(new.traits[row], scan.batch, report, growth.attributes)


@inline
def _inherit(old: Hypotheses, parent: int, growth: Growth, new: Hypotheses, row: int) -> None:
    new.track[row], new.gaps[row, -1] = old.track[parent], -1
    for frame in range(old.gaps.shape[1]):
        new.gaps[row, frame] = old.gaps[parent, frame]
    for sensor in range(old.records.shape[1]):
        for field in (MISSED, SEEN, PACE):
            new.records[row, sensor, field] = old.records[parent, sensor, field]
    for trait in range(TRAITS):
        new.traits[row, trait] = old.traits[parent, trait]
    gain = new.score[row] - old.score[parent]
    new.traits[row, FIT] = growth.fading * old.traits[parent, FIT] + gain
    new.traits[row, TRUST] *= 1 - growth.doubting
    copy_state(old.states, parent, new.states, row)


@inline
def _begin(growth: Growth, birth: int, sensors: Sensors, new: Hypotheses, row: int) -> None:
    places, motion, scan = growth.places, growth.motion, growth.scan
    states, traits, new.track[row] = new.states, new.traits[row], 0
    for trait in range(TRAITS):
        traits[trait] = 0.0
    for frame in range(new.gaps.shape[1]):
        new.gaps[row, frame] = -1
    for record in new.records[row]:
        record[MISSED], record[SEEN], record[PACE] = 0.0, math.nan, math.nan
    for mode, share in enumerate(motion.first):
        states.weight[row, mode] = (
            share if mode == STEADY or share > growth.tuning.dormant_young else 0.0
        )
        if states.weight[row, mode]:
            mean, covariance = states.mean[mode, row], states.covariance[mode, row]
            speeds, moving = growth.speed_variance, motion.moving[mode] > 0
            first_state(
                places, birth, sensors, scan.batch, scan.time, speeds, moving, mean, covariance
            )
    variance, dims = 0.0, places.position.shape[1]
    for axis in range(dims):
        variance += states.covariance[STEADY, row, axis, axis] / dims
    traits[START_X], traits[START_Y] = places.position[birth, 0], places.position[birth, 1]
    traits[LEASH], traits[FIT] = growth.travelled * math.sqrt(variance), new.score[row]
    traits[BLUR] = math.sqrt(variance * dims)
    traits[HEIGHT] = traits[ASPECT] = math.nan
