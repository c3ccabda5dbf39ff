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
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Batch
from tracker._data.compile import inline, kernel
from tracker._data.groups import Groups
from tracker._data.quantities import RANGE
from tracker._filters.kalman import Workspace, innovate, update
from tracker._models.detection import MISSED, note_report, visibility
from tracker._models.measurement import observe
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


def leaders(hypotheses: Hypotheses, trees: Groups) -> Ints:
    """Each tree's winner, or else its best hypothesis."""
    rows = trees.start[:-1].copy()
    _lead(hypotheses.leading, hypotheses.score, trees.of, rows)
    return rows


@kernel
def _lead(leading: Bools, score: Floats, trees: Ints, rows: Ints) -> None:
    for row, tree in enumerate(trees):
        if leading[row] or (score[row] > score[rows[tree]] and not leading[rows[tree]]):
            rows[tree] = row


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
    none, no = np.zeros(len(rows), np.int64) - 1, np.zeros(len(rows), np.bool_)
    out, ratio = (
        Testimony(none, np.zeros(len(rows)), none.copy(), no, none.copy()),
        np.empty(len(pairings.report)),
    )
    odds, confirmed = np.zeros(len(rows)) + 1, hypotheses.track[rows] > 0
    confirmed &= hypotheses.existence[rows] > 0.5
    _weigh(hypotheses, rows, pairings, clutter, hearing, ratio, odds)
    order = np.lexsort((-ratio, ~confirmed[pairings.hypothesis]))
    own, holder = ratio / odds[pairings.hypothesis], np.zeros(len(clutter), np.int64) - 1
    _share_out(order, pairings, own, confirmed, holder, out)
    _heed(hypotheses, trees, rows, out, hearing, sensors, work)
    return out


@kernel
def _weigh(
    hypotheses: Hypotheses,
    rows: Ints,
    pairings: Pairings,
    clutter: Floats,
    hearing: Hearing,
    ratio: Floats,
    odds: Floats,
) -> None:
    """Each pairing's likelihood ratio against clutter, and their sum for each tree."""
    for pair, tree in enumerate(pairings.hypothesis):
        row, line = rows[tree], pairings.report[pair]
        alike = likeness(
            hypotheses.traits[row], hypotheses.tree[row], hearing.batch, line, hearing.attributes
        )
        ratio[pair] = hypotheses.existence[row] * alike * pairings.density[pair] / clutter[line]
        odds[tree] += ratio[pair]


@kernel
def _share_out(
    order: Ints, pairings: Pairings, own: Floats, confirmed: Bools, holder: Ints, out: Testimony
) -> None:
    for pair in order:
        tree, line = pairings.hypothesis[pair], pairings.report[pair]
        if holder[line] >= 0:
            if confirmed[holder[line]] and out.shadow[tree] < 0:
                out.shadow[tree] = holder[line]
        elif out.line[tree] < 0:
            out.line[tree], out.own[tree], holder[line] = line, own[pair], tree


@kernel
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
    ratio = observe(RANGE, hypotheses.states.mean[STEADY, row], 0.0, origin)[0]
    ratio /= observe(RANGE, hypotheses.states.mean[STEADY, other], 0.0, origin)[0]
    fitful = hypotheses.traits[row, FIT] < tuning.echo_fit
    return abs(ratio - 1) < tuning.extent or (ratio > 1 and fitful)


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
