"""How a sensor misses targets, learned from the gaps between the reports of sure tracks.

The length of a gap is a mixture of geometric distributions: one of chance, by the detection
probability, and one for each spell in hiding. It is fitted by expectation–maximisation.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Floats, Indices, Ints
from tracker._models.sensors import SPELLS
from tracker._settings.tuning import MissPrior

LONGEST = 400
# They end once the share of spells changes by no more than this.
ITERATIONS, SETTLED = 20, 0.02
_ENDINGS = 1 / (1 + np.array(SPELLS))


class Pending(NamedTuple):
    """The gaps of the sure tracks that are not final yet. Without them, long spells count late."""

    closed: Indices
    unclosed: Ints
    """The misses so far, of those that have yet to end."""
    departure: float
    """That a target leaves for good between two looks, which makes a gap that never ends."""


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

    def adding(self, gaps: Indices, tuning: MissPrior) -> Misses:
        counts = self.counts * math.exp(-len(gaps) / tuning.remembered) + _histogram(gaps)
        return self._replace(counts=counts, fresh=self.fresh + len(gaps))

    @property
    def is_due(self) -> bool:
        return bool(self.fresh >= max(self.counts.sum() / 5, 4))

    def fitted(self, pending: Pending, surest: float, tuning: MissPrior) -> Misses:
        closed, unclosed = self.counts + _histogram(pending.closed), _histogram(pending.unclosed)
        # Chance explains the shortest, and the longest are mostly of targets out of sight for good.
        unclosed[:2] = unclosed[tuning.awaited :] = 0
        lengths = (closed + unclosed).nonzero()[0][:, None]
        shares, endings = np.append(1 - self.hiding.sum(), self.hiding), np.append(0.0, _ENDINGS)
        # A share that has all but vanished would take too many iterations to grow back.
        shares, endings[0] = np.maximum(shares, self.assumed / self.assumed.sum()), self.detection
        for _ in range(ITERATIONS):
            lasting = shares * (1 - endings) ** lengths
            parts = lasting * endings
            parts *= closed[lengths] / parts.sum(axis=1, keepdims=True)
            lasting *= unclosed[lengths] / (lasting.sum(axis=1, keepdims=True) + pending.departure)
            totals = parts.sum(axis=0) + lasting.sum(axis=0) + self.assumed
            looks = parts[:, 0] @ (lengths[:, 0] + 1) + tuning.detections / self.told
            found = parts[:, 0].sum() + tuning.detections
            before, shares, endings[0] = shares, totals / totals.sum(), min(found / looks, surest)
            if abs(shares[0] - before[0]) < SETTLED * (1 - shares[0]):
                break
        return self._replace(detection=float(endings[0]), hiding=shares[1:], fresh=0)


def _histogram(gaps: Indices | Ints) -> Ints:
    return np.bincount(np.minimum(gaps, LONGEST), minlength=LONGEST + 1)
