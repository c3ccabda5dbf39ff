"""The hypotheses of the window, held as arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tracker._association.traits import TRAITS
from tracker._data.arrays import Bools, Floats, Indices, Ints
from tracker._data.threads import PART, side_by_side
from tracker._filters.imm import Mixtures, predict
from tracker._models.motion import Motion
from tracker._settings.tuning import Filtering


class Hypotheses(NamedTuple):
    """K hypotheses. Those of one tree, which exclude each other, are adjacent."""

    tree: Ints  # the number of the tree's first report
    track: Ints  # the tree's id once confirmed, else 0
    score: Floats  # ln of the likelihood ratio against "all false"
    existence: Floats  # that the target is still there, if this hypothesis is the true one
    grace: Floats  # how much lower than others it may score and be kept, for an unlikely start
    leading: Bools  # whether the solver chose it last
    probability: Floats  # at that time, that it was the true one of its tree
    reports: Indices  # (K, frames): a row of each frame in the window, or −1
    gaps: Indices  # (K, frames): its sensor's misses just before each of those reports, or −1
    records: Floats  # (K, sensors, 3): its record at each sensor, as `detection` has it
    traits: Floats  # (K, TRAITS)
    states: Mixtures

    @classmethod
    def empty(cls, sensors: int, modes: int, size: int) -> Hypotheses:
        names, numbers, rows = np.empty(0, np.int64), np.empty(0), np.empty((0, 0), np.int32)
        return cls(
            *(names, names, numbers, numbers, numbers, names > 0, numbers, rows, rows),
            np.empty((0, sensors, 3)),
            np.empty((0, TRAITS)),
            Mixtures.empty(0, modes, size),
        )

    def predicted(self, motion: Motion, dt: float, tuning: Filtering) -> Hypotheses:
        """dt seconds on. The less probable one is, the fewer of its modes are worked out."""
        faint = tuning.dormant / (self.probability + tuning.dormant / tuning.dormant_young)
        faint[self.score < 0] = tuning.dormant_young
        return self._replace(states=predict(self.states, motion, dt, faint))

    def shrunk(self, rows: Ints) -> Hypotheses:
        """Only these rising rows. The states are moved up in place, which spoils the whole."""

        def shrink(column: Any) -> Any:
            return column.shrunk(rows) if column is self.states else column.take(rows, axis=0)

        shared = len(rows) > 2 * PART
        return Hypotheses._make(side_by_side(shrink, self) if shared else map(shrink, self))
