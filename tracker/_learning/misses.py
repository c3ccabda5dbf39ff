"""How a sensor misses targets, learned from the gaps between the reports of sure tracks.

The length of a gap is a mixture of geometric distributions: one of chance, by the detection
probability, and one for each spell in hiding. It is fitted by expectation–maximisation.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tracker._compiler import (
    concatenate,
    copy,
    full,
    inline,
    kernel,
    leaf,
    zeros,
)
from tracker._data.arrays import Floats, Ints
from tracker._data.rows import total
from tracker._models.sensors import SPELLS
from tracker._settings.tuning import MissPrior

LONGEST = 400
# They end once the share of spells changes by no more than this.
ITERATIONS, SETTLED = 20, 0.02
_ENDINGS = 1 / (1 + np.array([math.inf, *SPELLS]))  # chance's is learned


class Pending(NamedTuple):
    """The gaps of the sure tracks that are not final yet. Without them, long spells count late."""

    closed: Ints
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
        return float(1 / (plain / self.detection + self.hiding @ (1 / _ENDINGS[1:])))

    @kernel
    def adding(self, gaps: Ints, tuning: MissPrior) -> Misses:
        counts, kept = _histogram(gaps), math.exp(-len(gaps) / tuning.remembered)
        for length in range(len(counts)):
            counts[length] += kept * self.counts[length]
        return self._replace(counts=counts, fresh=self.fresh + len(gaps))

    @property
    def is_due(self) -> bool:
        return self.fresh >= max(total(self.counts) / 5, 4)

    @kernel
    def fitted(self, pending: Pending, surest: float, tuning: MissPrior) -> Misses:
        closed, unclosed = _histogram(pending.closed), _histogram(pending.unclosed)
        for length in range(len(closed)):
            closed[length] += self.counts[length]
            # Chance explains the shortest, and the longest are mostly of targets gone for good.
            unclosed[length] *= 2 <= length < tuning.awaited
        shares, endings = concatenate(full(1, 1 - total(self.hiding)), self.hiding), copy(_ENDINGS)
        for kind in range(len(shares)):
            # A share that has all but vanished would take too many iterations to grow back.
            shares[kind] = max(shares[kind], self.assumed[kind] / total(self.assumed))
        endings[0] = self.detection
        for _ in range(ITERATIONS):
            before, totals = shares[0], copy(self.assumed)
            found, looks = _expect(closed, unclosed, pending.departure, shares, endings, totals)
            for kind in range(len(shares)):
                shares[kind] = totals[kind] / total(totals)
            looks += tuning.detections / self.told
            endings[0] = min((found + tuning.detections) / looks, surest)
            if abs(shares[0] - before) < SETTLED * (1 - shares[0]):
                break
        return self._replace(detection=endings[0], hiding=shares[1:], fresh=0)


@inline
def _expect(
    closed: Floats,
    unclosed: Floats,
    departure: float,
    shares: Floats,
    endings: Floats,
    totals: Floats,
) -> tuple[float, float]:
    """Add the gaps to the totals of their kinds. Returns those of chance, and the looks in them."""
    lasting, found, looks = copy(shares), 0.0, 0.0
    for length in range(len(closed)):
        if closed[length] + unclosed[length]:
            ending = 0.0
            for kind in range(len(shares)):
                lasting[kind] = shares[kind] * (1 - endings[kind]) ** length
                ending += lasting[kind] * endings[kind]
            ended, going = closed[length] / ending, unclosed[length] / (total(lasting) + departure)
            for kind in range(len(shares)):
                totals[kind] += lasting[kind] * (endings[kind] * ended + going)
            chance = lasting[0] * endings[0] * ended
            found, looks = found + chance, looks + chance * (length + 1)
    return found, looks


@leaf
def _histogram(gaps: Ints) -> Floats:
    counts = zeros(LONGEST + 1)
    for gap in gaps:
        counts[min(gap, LONGEST)] += 1
    return counts
