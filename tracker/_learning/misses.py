"""How a sensor misses targets, learned from the gaps between the reports of sure tracks.

The length of a gap is a mixture of geometric distributions: one of chance, by the detection
probability, and one for each spell in hiding. It is fitted by expectation–maximisation.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Floats, Indices
from tracker._models.sensors import SPELLS
from tracker._settings.tuning import MissPrior

LONGEST = 400
ITERATIONS = 20
_ENDINGS = 1 / (1 + np.array(SPELLS))


class Misses(NamedTuple):
    detection: float
    hiding: Floats
    told: float
    """The setup's detection probability."""
    assumed: Floats
    """The prior, as counts of gaps: those of chance, and the spells of each length."""
    counts: Floats
    """Of the gaps of each length."""
    fresh: int = 0

    @classmethod
    def prior(cls, detection: float, hiding: Floats, reports: float) -> Misses:
        """The `hiding` weighs as much as so many reports."""
        assumed = reports * np.append(1 - hiding.sum(), hiding)
        return cls(detection, hiding, detection, assumed, np.zeros(LONGEST + 1))

    @property
    def overall(self) -> float:
        """The share of all looks at a target that find it."""
        plain = 1 - self.hiding.sum()
        return float(1 / (plain / self.detection + self.hiding @ (1 / _ENDINGS)))

    def adding(self, gaps: Indices, surest: float, tuning: MissPrior) -> Misses:
        counts = self.counts * math.exp(-len(gaps) / tuning.remembered)
        counts += np.bincount(np.minimum(gaps, LONGEST), minlength=LONGEST + 1)
        if (fresh := self.fresh + len(gaps)) < max(counts.sum() / 5, 4):
            return self._replace(counts=counts, fresh=fresh)

        lengths = counts.nonzero()[0][:, None]
        shares, endings = np.append(1 - self.hiding.sum(), self.hiding), np.append(0.0, _ENDINGS)
        endings[0] = self.detection
        for _ in range(ITERATIONS):
            parts = shares * endings * (1 - endings) ** lengths
            parts *= counts[lengths] / parts.sum(axis=1, keepdims=True)
            totals = parts.sum(axis=0) + self.assumed
            looks = parts[:, 0] @ (lengths[:, 0] + 1) + tuning.detections / self.told
            found = parts[:, 0].sum() + tuning.detections
            shares, endings[0] = totals / totals.sum(), min(found / looks, surest)
        return Misses(float(endings[0]), shares[1:], self.told, self.assumed, counts)
