"""What has been learned of the sensors, in the setup's keys and units."""

import math
from typing import Any, NamedTuple

import numpy as np

from tracker._data.arrays import Floats
from tracker._data.quantities import BEARING, CIRCULAR, QUANTITIES
from tracker._engine.state import State
from tracker._learning.birth_model import BirthModel
from tracker._learning.counts import SensorCounts
from tracker._models.model import Model
from tracker._models.motion import Motion
from tracker._models.sensors import FREE, Sensors

# A figure is far from the setup's if it differs by this factor.
FAR = 2.0


def bearing_bias(model: Model, sensors: Sensors) -> dict[str, float]:
    """What each sensor adds to its bearings, where that is estimated."""
    if not model.settings.estimate_bias:
        return {}
    return {
        model.setup.sensor[sensor].name: math.degrees(sensors.offset[sensor, column])
        for sensor, column in enumerate(sensors.column[:, BEARING])
        if column >= 0
    }


class Learned(NamedTuple):
    model: Model
    sensors: Sensors
    motion: Motion
    counts: tuple[SensorCounts, ...]
    birth_model: BirthModel
    evidence: float

    @classmethod
    def of(cls, model: Model, state: State) -> "Learned":
        learned = state.sensors, state.motion, state.counts, state.birth_model
        return cls(model, *learned, state.evidence)

    def figures(self) -> dict[str, dict[str, Any]]:
        """For each sensor by name."""
        return {each.name: self._figures(i) for i, each in enumerate(self.model.setup.sensor)}

    def _figures(self, sensor: int) -> dict[str, Any]:
        sensors, counts, figures, offsets = self.sensors, self.counts[sensor], {}, {}
        measured = [QUANTITIES[each] for each in sensors.quantity[sensor, : sensors.size[sensor]]]
        for column, quantity in enumerate(measured):
            name, scale, key = quantity.name, quantity.scale, quantity.sigma_key
            # A place's axes are learned apart, but the setup has one key for them.
            alike = [i for i, other in enumerate(measured) if other.sigma_key == key]
            figures[key] = sensors.variance[sensor, alike].mean() ** 0.5 / scale
            if self.model.unknown_offsets[sensor, column]:
                offsets[name] = _rounded(sensors.offset[sensor, column] / scale)
        counted = self.model.settings.learn and sensors.timing[sensor] != FREE
        figures |= {
            "detection_probability": counts.misses.overall if counted else counts.misses.told,
            "false_alarms": counts.clutter.alarms.rate,
            "outliers": sensors.outliers[sensor],
            "extra_plots": counts.extra_plots.rate,
        }
        found: dict[str, Any] = {key: _rounded(value) for key, value in figures.items()}
        if math.isfinite((sector := counts.view.sector(self.model.tuning.viewing))[0]):
            found["sector"] = [round(math.degrees(edge)) % 360 for edge in sector]
        return found | {"offsets": offsets}

    def warnings(self) -> list[str]:
        """Where a sensor's noise or detection probability is far from the setup's."""
        found = []
        for sensor, figures in zip(self.model.setup.sensor, self.figures().values(), strict=True):
            far = [
                f"{key} is about {value:.2g}, not {told:g}"
                for key, value in figures.items()
                if key.startswith(("sigma", "detection"))
                and not 1 / FAR < value / (told := getattr(sensor, key)) < FAR
            ]
            if far:
                found.append(f"Sensor {sensor.name!r} is far from the setup: {'; '.join(far)}.")
        return found

    def clutter(self, sensor: int, points: Floats, anywhere: bool = False) -> Floats:
        """False alarms a scan at (n, d) points in a sensor's columns, per unit of those.

        There are none outside what it covers, unless they are asked for `anywhere`.
        """
        clutter, scale = self.counts[sensor].clutter, self.model.geometries[sensor].scale
        box, points = clutter.intensity.box, points * scale
        if not np.isfinite(box).all():
            return np.zeros(len(points))
        turning = np.take(CIRCULAR, self.model.geometries[sensor].quantities)
        points = np.where(turning, (points - box[:, 0]) % math.tau + box[:, 0], points)
        inside = ((box[:, 0] <= points) & (points <= box[:, 1])).all(axis=1)
        return clutter.at(np.ascontiguousarray(points)) * scale.prod() * (inside | anywhere)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
