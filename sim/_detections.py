"""What a sensor makes of the objects that it looks at: misses, errors, extra plots and echoes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sim._flaws import Extra, Flaw
from sim._paths import Paths
from sim._plots import ECHO, Plots
from sim._random import Streams, gauss_markov, spells
from sim._view import View
from tracker._data import Bools, Floats, Ints


class Looks(NamedTuple):
    """Chances to report an object."""

    target: Ints
    time: Floats
    """As the report will give it."""
    true_time: Floats
    point: Floats
    velocity: Floats
    lasting_error: Floats
    """(n, d), in sigmas."""

    def take(self, rows: Ints | Bools) -> Looks:
        return Looks._make(column[rows] for column in self)


class Detector:
    """Detects objects for one sensor. Each flaw draws from a stream of its own."""

    def __init__(self, view: View, flaw: Flaw, extra: Extra, streams: Streams) -> None:
        self.view, self.flaw, self.extra, self.streams = view, flaw, extra, streams
        self.geometry, self.sensor = view.geometry, view.geometry.sensor

    def detect(self, paths: Paths, scans: Floats, echoing: Bools, random: Generator) -> Plots:
        """The plots that the paths give rise to. Those marked `echoing` may echo again."""
        flaw, columns = self.flaw, len(self.geometry.columns)
        targets, times = self._chances(paths, scans, random)
        seen = random.random(len(times)) < self.sensor.detection_probability
        noise = random.standard_normal((len(times), columns))
        true_times = times + self.sensor.sigma_time * random.standard_normal(len(times))
        lasting = np.zeros_like(noise)
        if flaw.lasting_error:
            draws = self.streams("lasting errors")
            lasting = gauss_markov(targets, times, flaw.lasting_time, columns, draws)
        if flaw.hidden_share:
            draws = self.streams("occlusion")
            seen &= ~spells(targets, times, flaw.hidden_share, flaw.hidden_time, draws)

        states = paths.states(targets, true_times)
        looks = Looks(targets, times, true_times, *states, flaw.lasting_error * lasting)
        seen &= self.view.covers(looks.point, true_times)
        plots = self._measure(looks, noise, self.streams("outliers")).take(seen)
        looks = looks.take(seen)
        echoes = self._echoes(looks.take(echoing[looks.target]))
        return Plots.join([plots, self._extra_plots(looks), *echoes])

    def _chances(self, paths: Paths, scans: Floats, random: Generator) -> tuple[Ints, Floats]:
        """Every chance to detect a target: which one, and when."""
        period = self.sensor.period
        if self.sensor.timing == "snapshot":
            targets, index = paths.present(scans)
            return targets, scans[index]
        targets, index = paths.present(scans, lead=1.5 * period)
        times = scans[index]
        if self.sensor.timing == "sweep":
            targets, times = self._beam_crossings(paths, targets, times)
        else:
            phase = random.random(len(paths))[targets]
            times = times + period * (phase + random.uniform(0, 0.5, len(times)))
        exists = (paths.start[targets] <= times) & (times <= paths.end[targets])
        return targets[exists], times[exists]

    def _beam_crossings(self, paths: Paths, targets: Ints, starts: Floats) -> tuple[Ints, Floats]:
        """When the beam meets each target in the revolution that leaves north at `starts`.

        A target that crosses north is met twice in that revolution, or not at all.
        """
        period = self.sensor.period
        before, after = (
            self.view.turns_from_north(paths.states(targets, times)[0], times)
            for times in (starts, starts + period)
        )
        drift = (after - before + 0.5) % 1 - 0.5
        # The beam is at s turns and the target at before + drift·s, for s from 0 to 1.
        share = (before[:, None] + [0, 1]) / (1 - drift[:, None])
        rows, _ = np.nonzero(share < 1)
        return targets[rows], starts[rows] + period * share[share < 1]

    def _measure(self, looks: Looks, noise: Floats, random: Generator) -> Plots:
        """The reports, given their white noise in sigmas."""
        geometry, count = self.geometry, len(noise)
        wild = random.random(count) < self.flaw.outlier_share
        noise = noise * np.where(wild, self.flaw.outlier_size, 1.0)[:, None] + looks.lasting_error
        noise[:, np.array(geometry.columns) == "y"] *= self.flaw.stretch_y
        stated = random.choice(self.extra.sigmas or (np.nan,), count)
        sigma = stated[:, None] if self.extra.sigmas else geometry.sigma
        exact = geometry.measure(looks.point, geometry.position(looks.true_time), looks.velocity)
        return Plots(looks.time, exact + noise * sigma, looks.target, stated)

    def _measure_again(self, looks: Looks, random: Generator) -> Plots:
        looks = looks.take(self.view.covers(looks.point, looks.true_time))
        return self._measure(looks, random.standard_normal(looks.lasting_error.shape), random)

    def _extra_plots(self, looks: Looks) -> Plots:
        random, rows = self.streams("extra plots"), np.arange(len(looks.time))
        looks = looks.take(np.repeat(rows, random.poisson(self.flaw.extra_plots, len(rows))))
        parts = random.normal(looks.point, self.flaw.extent)
        return self._measure_again(looks._replace(point=parts), random)

    def _echoes(self, looks: Looks) -> list[Plots]:
        """A pulse that goes back and forth k times shows the target at k times its range."""
        random, echoes = self.streams("echoes"), []
        for multiple in self.flaw.echo_ranges if self.flaw.echo_share else ():
            some = looks.take(random.random(len(looks.time)) < self.flaw.echo_share)
            origins = self.geometry.position(some.true_time)
            behind = some._replace(
                target=np.full(len(origins), ECHO),
                point=origins + multiple * (some.point - origins),
                velocity=multiple * some.velocity,
            )
            echoes.append(self._measure_again(behind, random))
        return echoes
