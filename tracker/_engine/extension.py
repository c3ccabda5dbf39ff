"""Extending the window by a frame: predict, gate, branch, and start new hypotheses."""

import math
from dataclasses import replace

import numpy as np

from tracker._association.assignment import Association, ScoredHypotheses, associate
from tracker._association.by_products import by_products
from tracker._association.gating import Gatekeeper
from tracker._association.hypotheses import Hypotheses
from tracker._association.prices import is_crowded
from tracker._association.scoring import Background, Look, continuations
from tracker._association.traits import NAME
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Scan
from tracker._data.picture import SolverReport
from tracker._engine.admission import admit, attend
from tracker._engine.realisation import Growth, realise
from tracker._engine.state import State
from tracker._filters.kalman import workspace
from tracker._management.births import BirthIntensity, Births, birth_hypotheses
from tracker._models.model import Model
from tracker._models.sensors import SNAPSHOT
from tracker._settings.tuning import Tuning


class Extension:
    """All the hypotheses through a new frame, scored. Only those kept are given states."""

    def __init__(self, model: Model, before: State, scan: Scan) -> None:
        self.model, self.scan, time = model, scan, scan.time
        # With several sensors, a track has many hypotheses even by itself.
        in_a_crowd = len(model.geometries) == 1 and is_crowded(
            before.hypotheses, model.tuning.pricing
        )
        self.priced = model.wary or in_a_crowd
        """Whether probabilities come from the reports' prices, and not from the best set."""
        self.tuning = tuning = model.priced_tuning if self.priced else model.tuning
        state, column = attend(model, before, scan)
        self.elapsed = elapsed = model.bounded(time - before.admitted)
        self.state = state = admit(model, state, column, elapsed)
        self.sensors, old = state.sensors, before.hypotheses
        self.work = workspace(model.dimensions, state.motion.process_noise[0], tuning.filtering)

        dt = model.bounded(time - before.time)
        self.predicted = predicted = old.predicted(state.motion, dt, tuning.filtering)
        gates = Gatekeeper(self.sensors, scan, tuning.gating)
        background = self._background(gates)
        self.attributes = state.counts[scan.sensor].attributes.worth(scan.batch, predicted)
        rows, least = np.arange(len(old.score)), self._least_density(background.clutter)
        pairings, self.cut_short = gates.pairings(
            predicted.states, rows, self.sensors, self.work, least
        )
        look = Look(
            scan.sensor,
            since=time - column.scans * model.setup.sensor[scan.sensor].period,
            time=time,
            working=column.working,
            survival=math.exp(-elapsed * state.birth_model.departures.rate),
            leaving=min(elapsed / model.shortest_period, 1.0),
            floor=math.log(tuning.pruning.negligible),
        )
        self.branches = branches = continuations(
            predicted, pairings, self.sensors, scan.batch, background, self.attributes, look
        )
        named = state.counts[scan.sensor].attributes.birth_odds(scan.batch, self.attributes)
        self.births = births = self._births((background.clutter + background.extra) / named)

        parent, grown = branches.parent, len(branches.parent)
        reports = np.empty((grown + len(births.report), len(state.window)), np.int32)
        reports[:grown, :-1], reports[grown:] = old.reports.take(parent, axis=0), -1
        reports[:grown, -1], reports[grown:, -1] = branches.report, births.report
        self.scored = ScoredHypotheses(
            tree=np.concatenate([old.tree[parent], scan.batch.number[births.report]]),
            reports=reports,
            score=np.concatenate([branches.score, births.score]),
            existence=np.concatenate([branches.existence, 0 * births.score + 1]),
            grace=np.concatenate([old.grace[parent], births.grace]),
        )

    def _background(self, gates: Gatekeeper) -> Background:
        """What else each report could be: clutter, or a by-product of a sure track."""
        predicted, scan, tuning = self.predicted, self.scan, self.model.tuning
        counts = self.state.counts[scan.sensor]
        sure = predicted.leading & (predicted.score > tuning.births.beyond_doubt)
        checked = _is_spot_check(self.state.frames, tuning)
        resting = counts.casts_nothing(tuning.by_products) and not checked
        # Lines cast nothing, or ghosts would explain away those of true tracks.
        if resting or self.model.gives_lines[scan.sensor]:
            sure[:] = False
        self.sources = sources = (sure & (predicted.existence > 0.5)).nonzero()[0]
        self.by_products = cast = by_products(
            predicted,
            sources,
            gates,
            self.sensors,
            scan,
            counts.clutter.intensity.box,
            self.work,
            tuning,
        )
        source = np.concatenate([sources, [-1]])[cast.source]
        if len(counts.attributes.names) and len(sources):
            names = scan.batch.identity
            cast.extra[(names > 0) & (names != predicted.traits[source, NAME])] = 0.0
        self.clutter = counts.clutter.at(self.state.window[-1].points)
        clutter = self.clutter / counts.attributes.target_odds(scan.batch)
        echo = counts.echoes.rate * cast.echo
        echoing = min(counts.echoes.rate, 1.0) * echo / (clutter + echo)
        return Background(clutter + echo, counts.extra_plots.rate * cast.extra, source, echoing)

    def _least_density(self, clutter: Floats) -> Floats | None:
        """For each hypothesis, the density of a report that could just save it from pruning."""
        hypotheses, tuning, sensor = self.predicted, self.tuning.pruning, self.scan.sensor
        known = self.state.counts[sensor].attributes
        # A name, a box or the rhythm of reports can make up for any density.
        if len(known.names) or len(known.sizes) or self.sensors.timing[sensor] != SNAPSHOT:
            return None
        merit = np.minimum(tuning.upset * hypotheses.probability * np.exp(hypotheses.grace), 1.0)
        floor = tuning.negligible * clutter.min(initial=math.inf)
        return floor / (merit * hypotheses.existence + 1e-200)

    def _births(self, rivals: Floats) -> Births:
        state, scan, reach = self.state, self.scan, 0.0
        if self.model.gives_lines[scan.sensor]:
            seen = state.counts[scan.sensor].clutter.intensity.box
            reach = self.model.reach(scan.sensor, seen, self.sensors.origin)
        intensity, speeds = state.birth_model.intensity, state.birth_model.speed_variance
        expected = BirthIntensity(intensity.volume, speeds, state.recent, reach)
        return birth_hypotheses(self.sensors, scan, rivals, expected, intensity.at, self.tuning)

    def associate(self) -> tuple[State, Association, Ints, SolverReport]:
        """Solve the window: the state with the hypotheses worth keeping, and their rows here."""
        model, state = self.model, self.state
        price = state.price if self.priced else None
        association, keep, solver = associate(
            self.scored, state.sizes, price, model.settings.solver, self.tuning.pruning
        )
        solver = replace(solver, overloaded=True) if self.cut_short else solver
        hypotheses = self._realise(keep, association.chosen, association.probability)
        evidence = state.evidence + self._evidence(solver.cost)
        return state._replace(hypotheses=hypotheses, evidence=evidence), association, keep, solver

    def _evidence(self, cost: float) -> float:
        """ln of the frame's likelihood, under the best association."""
        state, predicted = self.state, self.predicted
        gain = -cost - predicted.score @ predicted.leading
        alarms = state.counts[self.scan.sensor].clutter.alarms.rate * state.window[-1].scans
        return float(gain + np.log(self.clutter).sum() - alarms - state.recent.arrivals[0])

    def _realise(self, keep: Ints, chosen: Bools, probability: Floats) -> Hypotheses:
        """The hypotheses of these rows, with their states."""
        state, scan, tuning = self.state, self.scan, self.model.tuning
        growth = Growth(
            *(self.branches, self.births, self.attributes, scan.batch, scan.sensor, scan.time),
            scans=state.window[-1].scans,
            motion=state.motion,
            speed_variance=state.birth_model.speed_variance,
            fading=math.exp(-1 / (tuning.clutter.fit_rounds * state.frames_a_round(self.model))),
            doubting=self.priced * tuning.attributes.swapped * self.attributes.wrong_name,
            travelled=tuning.movement.travelled,
        )
        return realise(
            self.predicted, self.scored, keep, chosen, probability, growth, self.sensors, self.work
        )


def _is_spot_check(frame: int, tuning: Tuning) -> bool:
    """By the golden ratio, so that the checks keep in step with no sensor."""
    return frame * 0.618034 % 1 < tuning.by_products.checked
