"""Working out the states of the hypotheses that have survived a frame's pruning."""

import math
from typing import NamedTuple

import numpy as np

from tracker._association.assignment import ScoredHypotheses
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
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Batch
from tracker._data.compile import inline, kernel
from tracker._data.threads import in_parts
from tracker._filters.imm import copy_state
from tracker._filters.initiation import first_state
from tracker._filters.kalman import Workspace, update
from tracker._management.births import Births
from tracker._models.detection import MISSED, PACE, SEEN, note_report
from tracker._models.motion import STEADY, Motion
from tracker._models.sensors import Sensors


class Growth(NamedTuple):
    """What a frame adds to the hypotheses: the branches, and after them the births."""

    branches: Branches
    births: Births
    attributes: Attributes
    batch: Batch
    sensor: int
    time: float
    scans: float  # how much of a scan the frame is
    motion: Motion
    speed_variance: Floats  # of a new target
    fading: float  # of a hypothesis's fit
    doubting: float  # the trust in its name that it loses
    travelled: float  # a new target's leash, in sigmas


def realise(
    predicted: Hypotheses,
    scored: ScoredHypotheses,
    keep: Ints,
    chosen: Bools,
    probability: Floats,
    growth: Growth,
    sensors: Sensors,
    work: Workspace,
) -> Hypotheses:
    """The scored hypotheses of the rows to `keep`, with their states."""
    count = len(keep)
    new = Hypotheses(
        tree=scored.tree[keep],
        track=np.zeros(count, np.int64),
        score=scored.score[keep],
        existence=scored.existence[keep],
        grace=scored.grace[keep],
        leading=chosen,
        probability=probability,
        reports=scored.reports.take(keep, axis=0),
        gaps=np.empty((count, scored.reports.shape[1]), np.int32),
        records=np.empty((count, *predicted.records.shape[1:])),
        traits=np.zeros((count, TRAITS)),
        states=predicted.states.blank(count),
    )

    def part(first: int, last: int) -> None:
        _fill(predicted, keep, first, last, growth, sensors, work.another() if first else work, new)

    in_parts(part, count)
    return new


@kernel
def _fill(
    predicted: Hypotheses,
    keep: Ints,
    first: int,
    last: int,
    growth: Growth,
    sensors: Sensors,
    work: Workspace,
    new: Hypotheses,
) -> None:
    branches, batch = growth.branches, growth.batch
    for row in range(first, last):
        report, record = int(new.reports[row, -1]), new.records[row, growth.sensor]
        if keep[row] >= len(branches.parent):
            birth = growth.births.start[keep[row] - len(branches.parent)]
            _begin(growth, birth, sensors, work.tuning.dormant_young, new, row)
        else:
            _inherit(predicted, branches.parent[keep[row]], growth, new, row)
            if report < 0:
                record[MISSED] += branches.covered[keep[row]] * growth.scans
                continue
            update(sensors, batch, report, growth.time, new.states, row, work)
        new.gaps[row, -1] = note_report(record, sensors, growth.sensor, batch.time[report])
        absorb(new.traits[row], batch, report, growth.attributes)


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
def _begin(
    growth: Growth, birth: int, sensors: Sensors, faint: float, new: Hypotheses, row: int
) -> None:
    places, motion, states, traits = (
        growth.births.places,
        growth.motion,
        new.states,
        new.traits[row],
    )
    for frame in range(new.gaps.shape[1]):
        new.gaps[row, frame] = -1
    for record in new.records[row]:
        record[MISSED], record[SEEN], record[PACE] = 0.0, math.nan, math.nan
    for mode, share in enumerate(motion.first):
        states.weight[row, mode] = share if mode == STEADY or share > faint else 0.0
        if states.weight[row, mode]:
            mean, covariance = states.mean[mode, row], states.covariance[mode, row]
            speeds, moving = growth.speed_variance, motion.moving[mode] > 0
            first_state(
                places, birth, sensors, growth.batch, growth.time, speeds, moving, mean, covariance
            )
    variance, dims = 0.0, places.position.shape[1]
    for axis in range(dims):
        variance += states.covariance[STEADY, row, axis, axis] / dims
    traits[START_X], traits[START_Y] = places.position[birth, 0], places.position[birth, 1]
    traits[LEASH], traits[FIT] = growth.travelled * math.sqrt(variance), new.score[row]
    traits[BLUR] = math.sqrt(variance * dims)
    traits[HEIGHT] = traits[ASPECT] = math.nan
