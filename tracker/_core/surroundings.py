"""What the tracker learns of its surroundings: where false alarms fall, and where targets start."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from tracker._arrays import Floats
from tracker._core.density import Density
from tracker._core.tune import T

# A density is built anew when this share of its points is new.
STALE = 0.2
# False alarms are remembered for about so many scans, and their places up to so many points.
CLUTTER_SCANS = 50
FEWEST_POINTS, MOST_POINTS = 2_000, 200_000
# No sensor is taken to be flawless.
FEWEST_FALSE_ALARMS = 1e-3


@dataclass(frozen=True)
class Scatter:
    """The latest of a stream of points, and their density in a box that may grow."""

    points: Floats
    box: Floats
    density: Density | None = None
    fresh: int = 0

    @classmethod
    def empty(cls, axes: int) -> Scatter:
        return cls(np.empty((0, axes)), np.tile([np.inf, -np.inf], (axes, 1)))

    def covering(self, box: Floats) -> Scatter:
        low, high = np.minimum(self.box[:, 0], box[:, 0]), np.maximum(self.box[:, 1], box[:, 1])
        box = np.array([low, high]).T.copy()
        if np.array_equal(box, self.box):
            return self
        return Scatter(self.points, box, self.density and Density(self.points, box))

    def adding(self, points: Floats, most: int = FEWEST_POINTS) -> Scatter:
        if not len(points):
            return self
        kept, fresh = np.concatenate([self.points, points])[-most:], self.fresh + len(points)
        if fresh < STALE * len(kept):
            return Scatter(kept, self.box, self.density, fresh)
        return Scatter(kept, self.box, Density(kept, self.box))

    def at(self, points: Floats) -> Floats:
        """The probability density at some points."""
        relative = self.density(np.ascontiguousarray(points)) if self.density else 1.0
        return np.full(len(points), 1 / math.prod(self.box[:, 1] - self.box[:, 0])) * relative


@dataclass(frozen=True)
class Clutter:
    """One sensor's false alarms, in the space of what it measures."""

    scatter: Scatter
    count: float
    scans: float

    @classmethod
    def as_told(cls, false_alarms: float, axes: int) -> Clutter:
        """The setup's figure weighs as much as a few false alarms, but at most ten scans."""
        scans = min(T("told", 4.0) / max(false_alarms, FEWEST_FALSE_ALARMS), 10.0)
        return cls(Scatter.empty(axes), false_alarms * scans, scans)

    @property
    def rate(self) -> float:
        """False alarms a scan."""
        return max(self.count / self.scans, FEWEST_FALSE_ALARMS)

    def covering(self, box: Floats) -> Clutter:
        return replace(self, scatter=self.scatter.covering(box))

    def adding(self, points: Floats, scans: float) -> Clutter:
        """After these false alarms in so many scans' time."""
        most = int(min(max(CLUTTER_SCANS * self.rate, FEWEST_POINTS), MOST_POINTS))
        # Rare false alarms need a longer memory, to be counted at all.
        kept = math.exp(-scans / max(CLUTTER_SCANS, 20 / self.rate))
        count, scans = kept * self.count + len(points), kept * self.scans + scans
        return Clutter(self.scatter.adding(points, most), count, scans)

    def at(self, points: Floats) -> Floats:
        """False alarms a scan, per unit of what the sensor measures."""
        return self.rate * self.scatter.at(points)
