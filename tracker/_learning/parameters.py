"""The figures that are fitted to tracks, as one vector: what each changes, and its prior.

Each is 0 where the setup is right. All but the offsets are logarithms of factors.
"""

from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.quantities import QUANTITIES, Y
from tracker._models.model import Model
from tracker._models.motion import LEFT, ROUGH, STILL, Motion
from tracker._models.sensors import FREE, SNAPSHOT, Sensors

(
    PROCESS_NOISE,
    NORTHWARD_NOISE,
    VERTICAL_NOISE,
    ROUGH_NOISE,
    ROUGH_SHARE,
    TURNING_SHARE,
    DIFFUSION,
    STILL_SHARE,
    STILL_DWELL,
    STILL_FIRST,
    DWELL,
) = range(OF_MOTION := 11)
# No figure strays farther than by this.
FARTHEST = 9.0


class Parameters(NamedTuple):
    """The layout of the vector. Its last entry stays 0, for whatever is not learned."""

    noise: Ints  # (sensors, m): the entry for each quantity's sigma
    stretch: Ints  # (sensors,): of its sigma along y, against that along x
    outliers: Ints  # (sensors,)
    offset: Ints  # (sensors, m): in sigmas of the setup
    sensor: Ints  # (P,): whose figure each is, or −1
    prior_sigma: Floats  # (P,): 0 for one that is fixed
    heavy: Bools  # (P,): whether its prior is Cauchy's, and not Gauss's
    lowest: Floats
    highest: Floats

    @classmethod
    def of(cls, model: Model) -> "Parameters":
        tuning, sensors = model.tuning.calibration, model.sensors
        rows = [(-1, tuning.motion_sigma, False, tuning.calmest, FARTHEST)] * OF_MOTION
        rows[PROCESS_NOISE] = -1, tuning.process_sigma, False, tuning.calmest, FARTHEST
        rows[DIFFUSION] = -1, 2 * tuning.motion_sigma, False, -FARTHEST, FARTHEST
        rows[NORTHWARD_NOISE] = -1, tuning.usual_anisotropy, True, tuning.calmest, FARTHEST
        # Only a picture has a perspective. Elsewhere a few targets on one course would mislead.
        pictures = (sensors.column[:, Y] >= 0) & (sensors.timing == SNAPSHOT)
        fixed = {
            NORTHWARD_NOISE: not pictures.all(),
            VERTICAL_NOISE: model.dimensions == 2,
            TURNING_SHARE: len(model.motion.share) <= LEFT,
            ROUGH_NOISE: model.wary,
            # What stands reports seldom, so the first tracks to teach are all moving.
            STILL_FIRST: (sensors.timing == FREE).any(),
        }
        rows = [(-1, 0.0, False, 0.0, 0.0) if fixed.get(i) else row for i, row in enumerate(rows)]

        def entry(*row: float) -> int:
            rows.append(row)  # type: ignore[arg-type]
            return len(rows) - 1

        noise, offset = np.full((2, *sensors.quantity.shape), -1)
        stretch, outliers = np.full((2, len(sensors.size)), -1)
        for sensor, size in enumerate(sensors.size if model.settings.learn else ()):
            finest = tuning.finest if len(sensors.size) == 1 else tuning.finest_together
            finest = tuning.finest_feed if sensors.timing[sensor] == FREE else finest
            keys = np.array(
                [QUANTITIES[each].sigma_key for each in sensors.quantity[sensor, :size]]
            )
            for key in dict.fromkeys(keys):
                place = entry(sensor, tuning.usual_misjudgement, True, finest, FARTHEST)
                noise[sensor, :size][keys == key] = place
            if pictures[sensor]:
                stretch[sensor] = entry(sensor, tuning.usual_misjudgement, True, finest, -finest)
            most = np.log(0.2 / tuning.outliers)
            if not model.wary:
                outliers[sensor] = entry(sensor, tuning.motion_sigma, False, tuning.calmest, most)
        for sensor, column in np.argwhere(model.unknown_offsets):
            offset[sensor, column] = entry(sensor, tuning.usual_offset, True, -np.inf, np.inf)
        entry(-1, 0.0, False, 0.0, 0.0)
        return cls(noise, stretch, outliers, offset, *map(np.array, zip(*rows, strict=True)))

    def cost(self, values: Floats) -> float:
        """−ln of the prior."""
        squares = (values / np.maximum(self.prior_sigma, 1e-9)) ** 2
        return float(np.where(self.heavy, np.log1p(squares), squares / 2).sum())

    def pull(self, values: Floats) -> Floats:
        """The precision of the Gaussian prior that pulls as hard just here."""
        variance = np.maximum(self.prior_sigma, 1e-9) ** 2
        return np.where(self.heavy, 2 / (variance + values**2), 1 / variance)

    def sensors(self, model: Model, sensors: Sensors, values: Floats) -> Sensors:
        """The sensors, with the noise and the offsets that these values mean."""
        told, factor = model.sensors.variance, np.exp(values[self.noise])
        outliers = model.tuning.calibration.outliers * model.settings.learn
        variance = told * factor**2
        variance[:, :2] *= np.exp(values[self.stretch, None] * [-1, 1])
        return sensors._replace(
            variance=variance,
            sigma_factor=factor[:, 0].copy(),
            outliers=outliers * np.exp(values[self.outliers]),
            offset=values[self.offset] * np.sqrt(told),
        )


def fitted_motion(model: Model, values: Floats) -> Motion:
    told, factor = model.motion, np.exp(values[:OF_MOTION])
    noise, share, dwell, first = (
        a.copy() for a in (told.noise, told.share, told.dwell, told.first)
    )
    noise[ROUGH] *= factor[ROUGH_NOISE]
    for shares in (share, first):
        shares[ROUGH] *= factor[ROUGH_SHARE]
        shares[LEFT:] *= factor[TURNING_SHARE]
    share[STILL] *= factor[STILL_SHARE]
    first[STILL] *= factor[STILL_FIRST]
    dwell *= np.where(told.moving, factor[DWELL], factor[STILL_DWELL])
    level = float(factor[PROCESS_NOISE] * model.settings.process_noise)
    leaning = float(factor[NORTHWARD_NOISE]) ** 0.5
    return told._replace(
        noise=noise,
        diffusion=told.diffusion * factor[DIFFUSION],
        dwell=dwell,
        share=share / share.sum(),
        first=first / first.sum(),
        process_noise=(level / leaning, level * leaning, level * float(factor[VERTICAL_NOISE])),
    )
