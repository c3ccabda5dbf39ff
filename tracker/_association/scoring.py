"""Hypotheses' continuations through a new frame, and what each is worth.

A hypothesis's score is ln Λ, its likelihood ratio against "all its reports are false". With the
existence r, survival s, detection probability P and clutter density λ, a frame multiplies Λ by

    r s P g(z) / λ(z)       if it takes report z, whose density under its state is g
    1 − r s P               if it takes none

times what the report's identity and box say. A new target's Λ is P u(z) / λ(z), where u is the
density of targets not yet seen.
"""

import math
from typing import NamedTuple

import numpy as np

from tracker._association.gating import Pairings
from tracker._association.hypotheses import Hypotheses
from tracker._association.traits import Attributes, likeness
from tracker._compiler import empty, in_parts, inline, zeros
from tracker._data.arrays import Floats, Indices, Ints
from tracker._data.batch import Batch
from tracker._models.detection import silence, visibility
from tracker._models.motion import STILL
from tracker._models.sensors import SNAPSHOT, Sensors

# A sensor reports what lies outside its coverage so much less often. A state is outside if it is
# less likely than EDGE to be inside: the report itself says that it is.
STRAY, EDGE = 0.01, 0.1


class Branches(NamedTuple):
    """Hypotheses that are scored, but whose states are not yet worked out.

    The columns are as in `Hypotheses`. Those that begin in the new frame come last.
    """

    tree: Ints
    reports: Indices
    score: Floats
    existence: Floats
    grace: Floats
    parent: Ints  # of those that have one


class Missed(NamedTuple):
    """For each hypothesis, its branch that takes no report."""

    score: Floats
    existence: Floats
    covered: Floats  # the probability that the sensor looked at it


class Background(NamedTuple):
    """For each report, the density of what it could be, if not a target's own."""

    clutter: Floats
    extra: Floats  # of the further plots of a track
    source: Ints  # the hypothesis of that track, or −1
    echo: Floats  # the probability that it is an echo, which is as easy to predict as a target


class Look(NamedTuple):
    """One sensor's look at the world."""

    sensor: int
    since: float  # its previous look
    time: float
    working: float  # the probability that the sensor was
    survival: float  # of a target since the previous frame of any sensor
    leaving: float  # from 0 to 1: how far being out of all coverage counts in this frame
    floor: float  # branches with a lower score are not worth making


class Recent(NamedTuple):
    """The latest looks, newest first."""

    sensor: Ints
    arrivals: Floats  # the new targets expected since the frame before
    detection: Floats  # the chance that the look found a new target in its coverage


@inline
def score_branches(
    hypotheses: Hypotheses,
    pairings: Pairings,
    sensors: Sensors,
    batch: Batch,
    background: Background,
    attributes: Attributes,
    look: Look,
) -> Missed:
    """Of the predicted hypotheses. The pairings worth a branch stay, with its score as density."""
    count = len(hypotheses.score)
    misses = Missed(empty(count), empty(count), empty(count))
    _score(count, hypotheses, pairings, sensors, batch, background, attributes, look, misses)
    return misses


@inline
def branch(
    hypotheses: Hypotheses, pairings: Pairings, misses: Missed, first_report: int, spare: int
) -> Branches:
    """For each hypothesis its miss, then its scored pairings. `spare` rows are left for births."""
    count, frames = hypotheses.reports.shape
    start = zeros(count + 1, np.int64)
    for row in range(count):
        start[row + 1] = start[row] + 1 + pairings.end[row] - pairings.begin[row]
    rows = start[count] + spare
    reports, parent = empty((rows, frames + 1), np.int32), empty(start[count], np.int64)
    out = Branches(empty(rows, np.int64), reports, empty(rows), empty(rows), empty(rows), parent)
    _list(count, hypotheses, pairings, misses, start, first_report, out)
    return out


@in_parts(2_000)
def _list(
    first: int,
    last: int,
    old: Hypotheses,
    pairings: Pairings,
    misses: Missed,
    start: Ints,
    first_report: int,
    out: Branches,
) -> None:
    newest = old.reports.shape[1]
    for row in range(first, last):
        to = start[row]
        out.reports[to, newest] = -1
        out.score[to] = misses.score[row]
        out.existence[to] = misses.existence[row]
        for pair in range(pairings.begin[row], pairings.end[row]):
            to += 1
            out.reports[to, newest] = first_report + pairings.report[pair]
            out.score[to], out.existence[to] = pairings.density[pair], 1.0
        for to in range(start[row], start[row + 1]):
            out.parent[to], out.tree[to], out.grace[to] = row, old.tree[row], old.grace[row]
            for frame in range(newest):
                out.reports[to, frame] = old.reports[row, frame]


@inline
def _outlook(
    hypotheses: Hypotheses, row: int, sensors: Sensors, sensor: int
) -> tuple[float, float]:
    """The probabilities that a hypothesis is in this sensor's coverage, and in any sensor's."""
    mean, covariance = hypotheses.states.mean[0, row], hypotheses.states.covariance[0, row]
    here = visibility(sensors, sensor, mean, covariance, False)
    anywhere, turns = here * sensors.awake[sensor], not math.isnan(sensors.heading[sensor])
    for other in range(len(sensors.size)):
        if anywhere < 1.0 and sensors.awake[other] and (other != sensor or turns):
            anywhere = max(anywhere, visibility(sensors, other, mean, covariance, True))
    return here, anywhere


@inline
def _rival_density(hypotheses: Hypotheses, row: int, background: Background, report: int) -> float:
    """λ(z). A report near a stronger track may be a further plot of that track's target."""
    source, density = background.source[report], background.clutter[report]
    if source < 0 or hypotheses.tree[source] == hypotheses.tree[row]:
        return density
    return density + background.extra[report] * (hypotheses.score[source] > hypotheses.score[row])


@in_parts(300)
def _score(
    first: int,
    last: int,
    hypotheses: Hypotheses,
    pairings: Pairings,
    sensors: Sensors,
    batch: Batch,
    background: Background,
    attributes: Attributes,
    look: Look,
    misses: Missed,
) -> None:
    for row in range(first, last):
        here, anywhere = _outlook(hypotheses, row, sensors, look.sensor)
        record, covered = hypotheses.records[row, look.sensor], here * look.working
        alive = hypotheses.existence[row] * look.survival
        standing = hypotheses.states.weight[row, STILL]
        staying = alive if anywhere == 1.0 else alive * anywhere**look.leaving
        silent, rate = silence(sensors, look.sensor, record, standing, look.since, look.time)
        unseen = staying * (1 - (1 - silent) * min(covered / max(anywhere, 1e-300), 1.0))
        miss = max(1 - staying + unseen, 1e-300)
        miss_score = hypotheses.score[row] + math.log(miss)
        misses.score[row], misses.existence[row] = miss_score, unseen / miss
        misses.covered[row], kept = covered, pairings.begin[row]
        for pair in range(pairings.begin[row], pairings.end[row]):
            report = pairings.report[pair]
            if sensors.timing[look.sensor] != SNAPSHOT:
                rate = silence(
                    sensors, look.sensor, record, standing, look.since, batch.time[report]
                )[1]
            ratio = alive * rate * pairings.density[pair] * min(STRAY + here / EDGE, 1.0)
            ratio *= likeness(
                hypotheses.traits[row], hypotheses.tree[row], batch, report, attributes
            )
            rival = _rival_density(hypotheses, row, background, report)
            ratio /= rival + ratio * background.echo[report]
            score = hypotheses.score[row] + math.log(ratio)
            # The miss is possible wherever the pairing is, so a far worse pairing never wins.
            if score > look.floor + max(miss_score, -hypotheses.grace[row]):
                pairings.report[kept], pairings.density[kept], kept = report, score, kept + 1
        pairings.end[row] = kept


@inline
def undetected_targets(
    mean: Floats, covariance: Floats, sensors: Sensors, sensor: int, recent: Recent, visible: Floats
) -> float:
    """How many targets would be unseen if all the world were watched like this state.

    They are many at the start and after a pause, and few where many sensors look.
    """
    for other in range(len(visible)):
        visible[other] = visibility(sensors, other, mean, covariance, False)
    unseen, count = 1.0, recent.arrivals[0]
    for age in range(1, len(recent.sensor)):
        unseen *= 1 - visible[recent.sensor[age]] * recent.detection[age]
        count += unseen * recent.arrivals[age]
        if unseen < 1e-9:
            break
    return count * visible[sensor]
