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
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Batch
from tracker._data.columns import joined
from tracker._data.compile import inline, kernel
from tracker._data.threads import in_parts
from tracker._models.detection import silence, visibility
from tracker._models.motion import STILL
from tracker._models.sensors import SNAPSHOT, Sensors

# A sensor reports what lies outside its coverage so much less often. A state is outside if it is
# less likely than EDGE to be inside: the report itself says that it is.
STRAY, EDGE = 0.01, 0.1


class Branches(NamedTuple):
    """Hypotheses that are scored, but whose states are not yet worked out."""

    parent: Ints
    report: Ints  # a row of the new frame, or −1
    score: Floats
    existence: Floats
    covered: Floats  # the probability that the sensor looked at it


_KINDS = np.int64, np.int64, float, float, float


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


def continuations(
    hypotheses: Hypotheses,
    pairings: Pairings,
    sensors: Sensors,
    batch: Batch,
    background: Background,
    attributes: Attributes,
    look: Look,
) -> Branches:
    """For each predicted hypothesis its miss, then its pairings."""

    def part(first: int, last: int) -> Branches:
        pair, end = np.searchsorted(pairings.hypothesis, (first, last)).tolist()
        room = last - first + end - pair
        out = Branches._make([np.empty(room, kind) for kind in _KINDS])
        given = sensors, batch, background, attributes, look
        count = _branch(hypotheses, first, last, pairings, pair, *given, out)
        return Branches._make([column[:count] for column in out])

    return joined(in_parts(part, len(hypotheses.score)))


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


@kernel
def _branch(
    hypotheses: Hypotheses,
    first: int,
    last: int,
    pairings: Pairings,
    pair: int,
    sensors: Sensors,
    batch: Batch,
    background: Background,
    attributes: Attributes,
    look: Look,
    out: Branches,
) -> int:
    count = 0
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
        out.parent[count], out.report[count], out.covered[count] = row, -1, covered
        out.score[count], out.existence[count] = miss_score, unseen / miss
        count += 1
        while pair < len(pairings.report) and pairings.hypothesis[pair] == row:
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
            pair += 1
            # The miss is possible wherever the pairing is, so a far worse pairing never wins.
            if score > look.floor + max(miss_score, -hypotheses.grace[row]):
                out.parent[count], out.report[count], out.covered[count] = row, report, 1.0
                out.score[count], out.existence[count] = score, 1.0
                count += 1
    return count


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
