"""What the lines of a witness say: of a camera that stands with a radar, and cannot place targets.

It sees the shore many times a second, and loses what is far or small. So its lines neither start
tracks nor keep them alive. They steer the confirmed tracks that plainly own them, and they say
which new ones to show. One on a confirmed track's bearing, with no line of its own, is an echo of
that target or another part of it. One that has no line and does not move is a fixed echo.
"""

from typing import NamedTuple

import numpy as np

from tracker._association.gating import Pairings
from tracker._association.hypotheses import Hypotheses
from tracker._association.traits import FIT, SUPPORT, Attributes, absorb, likeness
from tracker._compiler import copy, empty, full, inline, take, zeros
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Batch
from tracker._data.groups import Groups
from tracker._data.rows import lexsort
from tracker._filters.kalman import Workspace, innovate, update
from tracker._models.detection import MISSED, note_report, visibility
from tracker._models.measurement import apart2
from tracker._models.motion import STEADY
from tracker._models.sensors import Sensors
from tracker._settings.tuning import Witnesses


class Testimony(NamedTuple):
    """A row for each tree."""

    line: Ints  # the one that it claims, or −1
    own: Floats  # the probability that this is its target's
    shadow: Ints  # a confirmed tree that a line in its gate went to, or −1
    steered: Bools  # whether it has taken its line
    gap: Ints  # a confirmed track's misses just before its line, or −1


class Hearing(NamedTuple):
    """One frame of a witness."""

    batch: Batch
    sensor: int
    time: float
    scans: float  # how much of a scan it is
    gain: float  # how far it moves a track's support
    attributes: Attributes
    gate: float
    tuning: Witnesses


@inline
def leaders(hypotheses: Hypotheses, trees: Groups) -> Ints:
    """Each tree's winner, or else its best hypothesis."""
    rows, leading, score = copy(trees.start[:-1]), hypotheses.leading, hypotheses.score
    for row, tree in enumerate(trees.of):
        if leading[row] or (score[row] > score[rows[tree]] and not leading[rows[tree]]):
            rows[tree] = row
    return rows


@inline
def hear(
    hypotheses: Hypotheses,
    trees: Groups,
    rows: Ints,
    pairings: Pairings,
    clutter: Floats,
    hearing: Hearing,
    sensors: Sensors,
    work: Workspace,
) -> Testimony:
    """Share out the lines that the leaders in `rows` gate, and change the hypotheses in place."""
    count, confirmed = len(rows), empty(len(rows), np.bool_)
    for tree, row in enumerate(rows):
        confirmed[tree] = hypotheses.track[row] > 0 and hypotheses.existence[row] > 0.5
    out = Testimony(
        full(count, -1), zeros(count), full(count, -1), zeros(count, np.bool_), full(count, -1)
    )
    claims = _claims(hypotheses, rows, confirmed, pairings, clutter, hearing)
    holder = full(len(clutter), -1)
    for claim, tree in enumerate(claims.tree):
        line = claims.line[claim]
        if holder[line] >= 0:
            if confirmed[holder[line]] and out.shadow[tree] < 0:
                out.shadow[tree] = holder[line]
        elif out.line[tree] < 0:
            out.line[tree], out.own[tree], holder[line] = line, claims.own[claim], tree
    _heed(hypotheses, trees, rows, out, hearing, sensors, work)
    return out


class _Claims(NamedTuple):
    tree: Ints
    line: Ints
    own: Floats


@inline
def _claims(
    hypotheses: Hypotheses,
    rows: Ints,
    confirmed: Bools,
    pairings: Pairings,
    clutter: Floats,
    hearing: Hearing,
) -> _Claims:
    """Those of confirmed tracks first, and then by their likelihood ratios against clutter."""
    room, count = len(pairings.report), 0
    claims = _Claims(empty(room, np.int64), empty(room, np.int64), empty(room))
    doubted, weakness = empty(room), empty((room, 1))
    for tree, row in enumerate(rows):
        first, odds = count, 1.0
        for pair in range(pairings.begin[tree], pairings.end[tree]):
            line, traits = pairings.report[pair], hypotheses.traits[row]
            alike = likeness(traits, hypotheses.tree[row], hearing.batch, line, hearing.attributes)
            ratio = hypotheses.existence[row] * alike * pairings.density[pair] / clutter[line]
            claims.tree[count], claims.line[count], doubted[count] = tree, line, not confirmed[tree]
            weakness[count, 0], odds, count = -ratio, odds + ratio, count + 1
        for claim in range(first, count):
            claims.own[claim] = -weakness[claim, 0] / odds
    return take(claims, lexsort(doubted[:count], weakness))


@inline
def _heed(
    hypotheses: Hypotheses,
    trees: Groups,
    rows: Ints,
    said: Testimony,
    hearing: Hearing,
    sensors: Sensors,
    work: Workspace,
) -> None:
    states, tuning = hypotheses.states, hearing.tuning
    for row, tree in enumerate(trees.of):
        mean, covariance = states.mean[STEADY, row], states.covariance[STEADY, row]
        in_view = visibility(sensors, hearing.sensor, mean, covariance, False)
        line, own, traits = said.line[tree], said.own[tree], hypotheses.traits[row]
        other, origin = said.shadow[tree], sensors.origin[hearing.sensor]
        suspect = other >= 0 and _may_stem_from(hypotheses, row, rows[other], origin, tuning)
        support = own - (1 - own) * (1.0 if suspect else tuning.unseen)
        traits[SUPPORT] += hearing.gain * in_view * (support - traits[SUPPORT])
        if not hypotheses.track[row]:
            continue
        record = hypotheses.records[row, hearing.sensor]
        if line < 0:
            record[MISSED] += hearing.scans * in_view
            continue
        gap = note_report(record, sensors, hearing.sensor, hearing.batch.time[line])
        said.gap[tree] = gap if row == rows[tree] else said.gap[tree]
        if own > tuning.plain and traits[SUPPORT] > tuning.vouched:
            said.steered[tree] = True
            _steer(hypotheses, row, line, hearing, sensors, work)


@inline
def _may_stem_from(
    hypotheses: Hypotheses, row: int, other: int, origin: Floats, tuning: Witnesses
) -> bool:
    """Whether a track on another's bearing may be a part of that target, or its echo."""
    mean, dims = hypotheses.states.mean[STEADY], len(origin)
    range2 = apart2(mean[row], origin, dims)
    near = apart2(mean[row], mean[other], dims) < tuning.extent**2 * range2
    behind = range2 > apart2(mean[other], origin, dims)
    return near or (behind and hypotheses.traits[row, FIT] < tuning.echo_fit)


@inline
def _steer(
    hypotheses: Hypotheses, row: int, line: int, hearing: Hearing, sensors: Sensors, work: Workspace
) -> None:
    """Update a hypothesis with its tree's line, unless it has the target elsewhere."""
    states, batch = hypotheses.states, hearing.batch
    mean, covariance = states.mean[STEADY, row], states.covariance[STEADY, row]
    if innovate(sensors, batch, line, hearing.time, mean, covariance, work)[0] < hearing.gate:
        update(sensors, batch, line, hearing.time, states, row, work)
        absorb(hypotheses.traits[row], batch, line, hearing.attributes)
