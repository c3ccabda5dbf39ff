"""A sensor's false alarms, learned from the reports that no track took."""

from __future__ import annotations

from typing import NamedTuple

from tracker._compiler import kernel
from tracker._data.arrays import Floats
from tracker._learning.intensity import Rate, SpatialIntensity
from tracker._settings.tuning import ClutterPrior, Tuning


class Clutter(NamedTuple):
    """How many false alarms a scan has, and where in the space of what the sensor measures."""

    alarms: Rate
    intensity: SpatialIntensity
    tuning: ClutterPrior

    @classmethod
    def prior(cls, false_alarms: float, axes: int, tuning: Tuning) -> Clutter:
        prior = tuning.clutter
        scans = min(prior.alarms / max(false_alarms, prior.fewest), prior.scans)
        alarms = Rate(false_alarms * scans, scans, prior.fewest)
        return cls(alarms, SpatialIntensity.empty(axes, tuning.density), prior)

    def adding(self, points: Floats, scans: float) -> Clutter:
        """After these false alarms in so many scans' time."""
        tuning = self.tuning
        remembered = max(tuning.remembered_scans * self.alarms.rate, tuning.remembered_alarms)
        alarms = self.alarms.adding(len(points), scans, remembered)
        return Clutter(alarms, self.intensity.adding(points, remembered), tuning)

    @kernel
    def at(self, points: Floats) -> Floats:
        """False alarms a scan, per unit of what the sensor measures."""
        density = self.intensity.density.at(points)
        uniform = self.alarms.rate / self.intensity.volume
        for row in range(len(density)):
            density[row] *= uniform
        return density
