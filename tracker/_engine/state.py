"""All that the tracker knows between two frames. It is never changed, so it can be gone back to."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tracker._association.hypotheses import Hypotheses
from tracker._association.scoring import Recent
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Scan
from tracker._data.picture import Frame
from tracker._learning.birth_model import BirthModel
from tracker._learning.calibration import Calibration
from tracker._learning.counts import SensorCounts
from tracker._learning.parameters import fitted_motion
from tracker._management.confirmation import Roster
from tracker._management.ids import Ledger
from tracker._models.model import Model
from tracker._models.motion import Motion
from tracker._models.sensors import Sensors


class WindowFrame(NamedTuple):
    """A frame in the window."""

    scan: Scan
    frame: Frame  # as pictures show it
    points: Floats  # its reports, as the clutter map takes them
    scans: float  # how much of a scan it is
    working: float  # the probability that its sensor was
    widened: bool  # whether it may show more of the world than earlier ones


# When a sensor was at work:
(
    LOOKED,  # the time of its last frame
    HEARD,  # of its last report
    WORKED,  # at which it last seemed to be working
    LONGEST_PAUSE,  # that it has come back from
    BUSY,  # its usual number of reports a scan
) = range(5)
_UNWATCHED = -math.inf, -math.inf, -math.inf, 0.0, 0.0


class State(NamedTuple):
    time: float
    admitted: float
    """The time of the latest frame that entered the window."""
    frames: int
    """How many have done so."""
    window: tuple[WindowFrame, ...]
    starts: Ints
    """Where each of its frames begins, as the reports are numbered through it; and their end."""
    scanned: Ints
    """The sensor of each."""
    hypotheses: Hypotheses
    ledger: Ledger
    roster: Roster

    sensors: Sensors
    """Where each is, and what has been learned of it."""
    motion: Motion
    """As it has been learned."""
    watch: Floats
    """(sensors, 5): when each was at work."""
    recent: Recent

    counts: tuple[SensorCounts, ...]
    birth_model: BirthModel
    calibration: Calibration

    lines_cross: bool = True
    """Whether lines of bearing can place targets by themselves, and so make ghosts."""
    evidence: float = 0.0
    """ln of the likelihood of all the reports so far. Setups can be compared by it."""
    price: Floats = np.empty(0)
    """Of each report in the window, as last found."""
    fit: Callable[[], Calibration] | None = None
    """One that is due. It is slow, and the frame's picture need not wait for it."""

    @property
    def latest(self) -> float | None:
        """The time of the last frame, if there has been one."""
        return self.time if self.time > -math.inf else None

    @property
    def is_idle(self) -> bool:
        """Whether there is no hypothesis, so that silence would change nothing."""
        return not len(self.hypotheses.score)

    @property
    def scans(self) -> list[Scan]:
        return [column.scan for column in self.window]

    def frames_a_round(self, model: Model) -> int:
        """Of those that enter the window."""
        return model.frames_a_round if self.lines_cross else model.placing_frames

    def with_counts(self, sensor: int, counts: SensorCounts, **others: Any) -> State:
        """Kernels take and return one sensor's counts, for they cannot look into the tuple."""
        return self._replace(
            counts=(*self.counts[:sensor], counts, *self.counts[sensor + 1 :]), **others
        )

    def calibrated(self, model: Model, calibration: Calibration) -> State:
        """With the sensors and the motion that a calibration has found."""
        sensors = calibration.parameters.sensors(model, self.sensors, calibration.values)
        motion = fitted_motion(model, calibration.values)
        return self._replace(calibration=calibration, sensors=sensors, motion=motion)

    def digested(self, model: Model) -> State:
        """With the fit that was due."""
        return self.calibrated(model, self.fit())._replace(fit=None) if self.fit else self

    def afresh(self) -> State:
        """With all that has been learned, but no frames and no hypotheses."""
        hypotheses, sensors = self.hypotheses, len(self.counts)
        return self._replace(
            time=-math.inf,
            admitted=-math.inf,
            frames=0,
            window=(),
            starts=np.zeros(1, np.int64),
            scanned=np.empty(0, np.int64),
            hypotheses=Hypotheses.empty(sensors, *hypotheses.states.mean.shape[::2]),
            ledger=Ledger.empty(self.sensors.origin.shape[1]),
            roster=Roster.empty(self.sensors.origin.shape[1]),
            watch=np.tile(_UNWATCHED, (sensors, 1)),
            recent=_NO_LOOKS,
            price=np.empty(0),
        )

    @classmethod
    def at_start(cls, model: Model) -> State:
        count, calibration = len(model.geometries), Calibration.prior(model)
        hiding = np.tile(model.hiding, (count, 1))
        return cls(
            time=-math.inf,
            admitted=-math.inf,
            frames=0,
            window=(),
            starts=np.zeros(1, np.int64),
            scanned=np.empty(0, np.int64),
            hypotheses=Hypotheses.empty(count, len(model.motion.share), 2 * model.dimensions),
            ledger=Ledger.empty(model.dimensions),
            roster=Roster.empty(model.dimensions),
            sensors=model.sensors._replace(hiding=hiding),
            motion=model.motion,
            watch=np.tile(_UNWATCHED, (count, 1)),
            recent=_NO_LOOKS,
            counts=tuple(SensorCounts.prior(model, sensor) for sensor in range(count)),
            birth_model=BirthModel.prior(model),
            calibration=calibration,
            lines_cross=bool(model.gives_lines.any()),
        ).calibrated(model, calibration)


_NO_LOOKS = Recent(np.empty(0, np.int64), np.empty(0), np.empty(0))
