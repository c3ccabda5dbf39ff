"""How targets come and go, learned from the tracks that were beyond doubt."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tracker._compiler import empty, inline, take, zeros
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.groups import Index
from tracker._data.rows import nonzero
from tracker._learning.intensity import Rate, SpatialIntensity
from tracker._management.confirmation import Roster
from tracker._management.estimates import Estimates
from tracker._models.detection import visibility
from tracker._models.model import Model
from tracker._models.sensors import Sensors


class BirthModel(NamedTuple):
    present_at_start: float
    arrivals: Rate  # a second
    departures: Rate  # a second of each target's life, other than by leaving the coverage
    intensity: SpatialIntensity  # of the arrivals
    speed_variance: Floats  # (dimensions,): of a new target's velocity
    ids: Ints  # the present tracks that have been counted
    states: Floats
    existence: Floats
    time: float = -math.inf  # of that count

    @classmethod
    def prior(cls, model: Model) -> BirthModel:
        dims, settings, tuning = model.dimensions, model.settings, model.tuning.births
        rates = (settings.new_targets, tuning.quietest), (1 / model.lifetime, tuning.steadiest)
        arrivals, departures = (
            Rate(tuning.events, tuning.events / rate, least * rate) for rate, least in rates
        )
        # The variance of velocities that are spread evenly up to max_speed.
        speeds = np.full(dims, (settings.max_speed / 2) ** 2)
        nobody = np.empty(0, np.int64), np.empty((0, 2 * dims)), np.empty(0)
        # As many as there would be, had they been coming and going for ever.
        present = settings.new_targets * model.lifetime
        return cls(
            present,
            arrivals,
            departures,
            SpatialIntensity.empty(dims, model.tuning.density),
            speeds,
            *nobody,
        )

    def learn_from(
        self,
        model: Model,
        roster: Roster,
        sure: Bools,
        time: float,
        seconds: float,
        sensors: Sensors,
    ) -> BirthModel:
        """At a time, so many seconds after the last count, given the winners and the `sure` ones.

        `seconds` is 0 while the targets that were there all along are still being found.
        """
        estimates, counted, count = roster.estimates, Index.of(self.ids), len(sure)
        ids, now = empty(count, np.int64), zeros(len(self.ids) + 1)
        new, present = empty(count, np.bool_), empty(count, np.bool_)
        for row in range(count):
            ids[row] = roster.name(row)
            place = counted.row(ids[row])
            new[row] = sure[row] and place < 0
            now[place] = max(now[place], estimates.existence[row])
            present[row] = sure[row] or place >= 0
        born, arrivals, departures = nonzero(new), self.arrivals, self.departures
        if seconds:
            ended, watched = self._endings(now, sensors)
            arrivals = arrivals.adding(len(born), seconds, model.tuning.births.remembered)
            departures = departures.adding(ended, seconds * watched, model.tuning.births.remembered)
        rows = nonzero(present)
        named = Index.of(take(ids, rows))
        for place, row in enumerate(rows):
            present[row] = named.row(ids[row]) == place
        rows = nonzero(present)
        return BirthModel(
            self.present_at_start,
            arrivals,
            departures,
            self.intensity.adding(take(estimates.mean[:, : model.dimensions], born), 0),
            _speed_variance(model, estimates, nonzero(sure)),
            take(ids, rows),
            take(estimates.mean, rows),
            take(estimates.existence, rows),
            time,
        )

    def _endings(self, now: Floats, sensors: Sensors) -> tuple[float, float]:
        """How many of the counted tracks have ended within some coverage, and how many there were.

        A track is kept for long in case it is only hidden, so it ends by degrees.
        """
        ended, total, exact = 0.0, 0.0, zeros((self.states.shape[1], self.states.shape[1]))
        for row, before in enumerate(self.existence):
            total, covered = total + before, 0.0
            for sensor in range(len(sensors.size) if abs(before - now[row]) > 0.05 else 0):
                covered = max(covered, visibility(sensors, sensor, self.states[row], exact, True))
            ended += covered * (before - now[row])
        return ended, total


@inline
def _speed_variance(model: Model, estimates: Estimates, rows: Ints) -> Floats:
    dims, tuning = model.dimensions, model.tuning.births
    totals, assumed = zeros(dims), tuning.speeds * (model.max_speed / 2) ** 2
    for row in rows:
        for i in range(dims, 2 * dims):
            totals[i - dims] += estimates.mean[row, i] ** 2 + estimates.covariance[row, i, i]
    totals[0] = totals[1] = (totals[0] + totals[1]) / 2
    for axis in range(dims):
        least = model.max_speed * (tuning.slowest if axis < 2 else tuning.slowest_climb)
        totals[axis] = max((assumed + totals[axis]) / (tuning.speeds + len(rows)), least**2)
    return totals
