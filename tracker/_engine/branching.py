"""Branching the hypotheses on a frame: predict, gate, score, and start new ones."""

import math
from typing import NamedTuple

import numpy as np

from tracker._association.by_products import ByProducts, by_products
from tracker._association.gating import Gatekeeper
from tracker._association.hypotheses import Hypotheses
from tracker._association.scoring import Background, Branches, Look, branch, score_branches
from tracker._association.traits import NAME, Attributes, odds_of
from tracker._compiler import (
    empty,
    full,
    in_parts,
    inline,
    kernel,
    zeros,
)
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Scan
from tracker._data.rows import arange, nonzero
from tracker._engine.admission import admit
from tracker._engine.realisation import Growth
from tracker._engine.state import State, WindowFrame
from tracker._filters.initiation import Initiations, initiate
from tracker._filters.kalman import workspace
from tracker._learning.counts import SensorCounts
from tracker._management.births import BirthIntensity, Births, birth_hypotheses
from tracker._models.extent import reach
from tracker._models.model import Model
from tracker._models.sensors import SNAPSHOT


class Surroundings(NamedTuple):
    """What a frame's reports were weighed against."""

    sources: Ints  # the sure hypotheses, which may cast by-products
    cast: ByProducts
    clutter: Floats  # the density of false alarms at each report


@kernel
def grow(
    model: Model,
    state: State,
    counts: SensorCounts,
    column: WindowFrame,
    attributes: Attributes,
    since: float,
    priced: bool,
) -> tuple[State, Growth, Surroundings, bool, float]:
    """The state with a frame admitted, and what that makes of the hypotheses, which are of `since`.

    Also returns whether many gates were cut short, and ln of the frame's likelihood but for the
    scores of the new winners.
    """
    scan, tuning, first_report = column.scan, model.tuning, state.starts[-1]
    elapsed = model.bounded(scan.time - state.admitted)
    state = admit(model, state, counts, column, elapsed)
    sensors, count = state.sensors, len(state.hypotheses.score)
    work = workspace(model.dimensions, state.motion.process_noise[0], tuning.filtering)

    predicted = state.hypotheses.predicted(
        state.motion, model.bounded(scan.time - since), tuning.filtering
    )
    gates = Gatekeeper.of(sensors, scan, tuning.gating)
    sources = _sources(model, state, counts, scan.sensor)
    cast = by_products(
        predicted, sources, gates, sensors, scan, counts.clutter.intensity.box, work, tuning
    )
    around = Surroundings(sources, cast, counts.clutter.at(column.points))
    background = _background(predicted, around, counts, scan, attributes)

    rows = arange(count)
    least = _least_density(model, state, counts, scan.sensor, background.clutter)
    pairings, crowded = gates.pairings(predicted.states, rows, least, sensors, work), 0
    for row in range(count):
        crowded += pairings.end[row] - pairings.begin[row] == tuning.gating.most_pairings
    look = Look(
        scan.sensor,
        since=scan.time - column.scans * sensors.period[scan.sensor],
        time=scan.time,
        working=column.working,
        survival=math.exp(-elapsed * state.birth_model.departures.rate),
        leaving=min(elapsed / model.shortest_period, 1.0),
        floor=math.log(tuning.pruning.negligible),
    )
    missed = score_branches(predicted, pairings, sensors, scan.batch, background, attributes, look)
    places, births = _births(model, state, counts, scan, background, attributes)
    branches = branch(predicted, pairings, missed, first_report, len(births.start))
    _add_births(branches, births, places, scan, first_report)
    growth = Growth(
        predicted,
        branches,
        missed.covered,
        places,
        births.start,
        attributes,
        scan,
        first_report,
        scans=column.scans,
        motion=state.motion,
        speed_variance=state.birth_model.speed_variance,
        fading=math.exp(-1 / (tuning.clutter.fit_rounds * state.frames_a_round(model))),
        doubting=priced * tuning.attributes.swapped * attributes.wrong_name,
        travelled=tuning.movement.travelled,
        tuning=tuning.filtering,
    )
    evidence = _evidence(state, counts, column, around.clutter)
    return state, growth, around, crowded > tuning.gating.crowded * count, evidence


@inline
def _sources(model: Model, state: State, counts: SensorCounts, sensor: int) -> Ints:
    hypotheses, tuning = state.hypotheses, model.tuning
    # By the golden ratio, so that the spot checks keep in step with no sensor.
    checked = state.frames * 0.618034 % 1 < tuning.by_products.checked
    resting = counts.casts_nothing(tuning.by_products) and not checked
    # Lines cast nothing, or ghosts would explain away those of true tracks.
    sure = empty(0 if resting or model.gives_lines[sensor] else len(hypotheses.score), np.bool_)
    for row in range(len(sure)):
        sure[row] = hypotheses.leading[row] and hypotheses.existence[row] > 0.5
        sure[row] &= hypotheses.score[row] > tuning.births.beyond_doubt
    return nonzero(sure)


@inline
def _background(
    predicted: Hypotheses,
    around: Surroundings,
    counts: SensorCounts,
    scan: Scan,
    attributes: Attributes,
) -> Background:
    """What else each report could be: clutter, or a by-product of a sure track."""
    cast, count, echoes = around.cast, len(around.clutter), counts.echoes.rate
    out = Background(empty(count), empty(count), full(count, -1), empty(count))
    for report in range(count):
        if cast.source[report] >= 0:
            out.source[report] = source = around.sources[cast.source[report]]
            name = scan.batch.identity[report]
            cast.extra[report] *= not name or name == predicted.traits[source, NAME]
        clutter = around.clutter[report] / odds_of(attributes.target_odds, report)
        echo = echoes * cast.echo[report]
        out.clutter[report] = clutter + echo
        out.extra[report] = counts.extra_plots.rate * cast.extra[report]
        out.echo[report] = min(echoes, 1.0) * echo / (clutter + echo)
    return out


@inline
def _least_density(
    model: Model, state: State, counts: SensorCounts, sensor: int, clutter: Floats
) -> Floats:
    """For each hypothesis, the density of a report that could just save it from pruning."""
    hypotheses, tuning, known = state.hypotheses, model.tuning.pruning, counts.attributes
    least, floor = zeros(len(hypotheses.score)), math.inf
    # A name, a box or the rhythm of reports can make up for any density.
    if len(known.names) or len(known.sizes) or state.sensors.timing[sensor] != SNAPSHOT:
        return least
    for density in clutter:
        floor = min(floor, tuning.negligible * density)
    _scale_by_merit(len(least), hypotheses, floor, tuning.upset, least)
    return least


@in_parts(5_000)
def _scale_by_merit(
    first: int, last: int, hypotheses: Hypotheses, floor: float, upset: float, least: Floats
) -> None:
    for row in range(first, last):
        merit = min(upset * hypotheses.probability[row] * math.exp(hypotheses.grace[row]), 1.0)
        least[row] = floor / (merit * hypotheses.existence[row] + 1e-200)


@inline
def _births(
    model: Model,
    state: State,
    counts: SensorCounts,
    scan: Scan,
    background: Background,
    attributes: Attributes,
) -> tuple[Initiations, Births]:
    sensors, known, rivals = state.sensors, state.birth_model, empty(len(background.clutter))
    for report in range(len(rivals)):
        rivals[report] = background.clutter[report] + background.extra[report]
        rivals[report] /= odds_of(attributes.birth_odds, report)
    far = reach(model, sensors, scan.sensor, counts.clutter.intensity.box)
    places = initiate(sensors, scan.sensor, scan.batch, far, model.tuning.initiation)
    expected = BirthIntensity(known.intensity.volume, known.speed_variance, state.recent)
    favour = known.intensity.density.at(places.position)
    return places, birth_hypotheses(
        sensors, scan.batch, places, favour, rivals, expected, model.tuning.pruning
    )


@inline
def _add_births(
    out: Branches, births: Births, places: Initiations, scan: Scan, first_report: int
) -> None:
    for birth, start in enumerate(births.start):
        row, report = len(out.parent) + birth, places.report[start]
        for frame in range(out.reports.shape[1]):
            out.reports[row, frame] = -1
        out.tree[row], out.reports[row, -1] = scan.batch.number[report], first_report + report
        out.score[row] = births.score[birth]
        out.existence[row] = 1.0
        out.grace[row] = births.grace[birth]


@inline
def _evidence(state: State, counts: SensorCounts, column: WindowFrame, clutter: Floats) -> float:
    total = -counts.clutter.alarms.rate * column.scans - state.recent.arrivals[0]
    for density in clutter:
        total += math.log(density)
    for row, score in enumerate(state.hypotheses.score):
        total -= score * state.hypotheses.leading[row]
    return total
