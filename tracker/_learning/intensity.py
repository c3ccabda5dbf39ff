"""What is learned from a stream of events: how often they come, and where."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tracker._compiler import concatenate, copy, kernel, leaf
from tracker._data.arrays import Floats
from tracker._learning.density import Density
from tracker._models.extent import volume
from tracker._settings.tuning import DensityPrior


class Rate(NamedTuple):
    """The rate of a Poisson process: a Gamma posterior that forgets."""

    events: float
    exposure: float
    least: float
    """However long nothing happens, this rate is still expected."""

    @property
    def rate(self) -> float:
        return max(self.events / self.exposure, self.least)

    def adding(self, events: float, exposure: float, remembered: float) -> Rate:
        """After more events, remembering about so many."""
        kept = math.exp(-exposure * self.rate / remembered)
        return Rate(kept * self.events + events, kept * self.exposure + exposure, self.least)


class SpatialIntensity(NamedTuple):
    """The latest of a stream of points, and their density in a box that may grow."""

    points: Floats
    box: Floats
    tuning: DensityPrior
    density: Density
    fresh: int = 0

    @classmethod
    def empty(cls, axes: int, tuning: DensityPrior) -> SpatialIntensity:
        box = np.tile([np.inf, -np.inf], (axes, 1))
        return cls(np.empty((0, axes)), box, tuning, Density.flat(box))

    def covers(self, box: Floats) -> bool:
        inside = True
        for axis in range(len(box)):
            inside &= self.box[axis, 0] <= box[axis, 0] and box[axis, 1] <= self.box[axis, 1]
        return inside

    @leaf
    def covering(self, box: Floats) -> SpatialIntensity:
        union = copy(box)
        for axis in range(len(box)):
            union[axis, 0] = min(self.box[axis, 0], box[axis, 0])
            union[axis, 1] = max(self.box[axis, 1], box[axis, 1])
        density = Density.of(self.points, union, self.tuning) if len(self.points) else self.density
        return self._replace(box=union, density=density)

    @kernel
    def adding(self, points: Floats, remembered: float) -> SpatialIntensity:
        if not len(points):
            return self
        most = int(min(max(remembered, self.tuning.fewest_points), self.tuning.most_points))
        kept, fresh = concatenate(self.points, points)[-most:], self.fresh + len(points)
        if fresh < self.tuning.stale * len(kept):
            return self._replace(points=kept, fresh=fresh)
        return self._replace(points=kept, density=Density.of(kept, self.box, self.tuning), fresh=0)

    @property
    def volume(self) -> float:
        return volume(self.box)
