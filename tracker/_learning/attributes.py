"""What a report's score, identity and box say, learned from which reports the tracks took."""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tracker._association.hypotheses import Hypotheses
from tracker._association.traits import NAME, TRUST, Attributes
from tracker._compiler import inline
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Batch
from tracker._data.groups import find
from tracker._settings.tuning import AttributePrior

# Scores are compared by their rank among all, in bins that narrow towards the top, where the
# targets are if false alarms are many. A target's rank is assumed to have the density 2 × rank.
_EDGES = np.array([0, 0.05, 0.15, 0.3, 0.45, 0.6, 0.72, 0.82, 0.9, 0.95, 0.98, 0.993, 1])
_MIDDLES = (_EDGES[1:] + _EDGES[:-1]) / 2
_ASSUMED = np.diff([_EDGES, _EDGES**2])


class AttributeModel(NamedTuple):
    """Of one sensor. Counts have a row for false alarms, and one for targets' reports."""

    scores: Floats  # the latest
    ranks: Floats  # (2, bins)
    named: Floats  # (2, 2): without an identity, and with one
    names: Floats  # the latest distinct codes
    sizes: Floats  # (n, 2): the latest
    changes: Floats  # (n, 2): how the latest differed from their targets'
    tuning: AttributePrior
    new_names: int = 0  # the last so many were first heard in the latest frame with any

    @classmethod
    def prior(cls, tuning: AttributePrior) -> AttributeModel:
        none, pairs = np.empty(0), np.empty((0, 2))
        return cls(none, 0 * _ASSUMED, np.zeros((2, 2)), none, pairs, pairs, tuning)

    @property
    def is_blank(self) -> bool:
        """Whether the sensor has given none of them."""
        return not (len(self.scores) or len(self.names) or len(self.sizes))

    def hearing(self, batch: Batch) -> AttributeModel:
        """With a new frame's reports, whatever they may be."""
        most, changed = self.tuning.remembered, dict[str, Any]()
        if len(scores := batch.score[~np.isnan(batch.score)]):
            scores = scores[:: 1 + 4 * len(scores) // most]
            changed["scores"] = np.append(self.scores, scores)[-most:]
        if len(names := batch.identity[batch.identity > 0]):
            new = find(self.names.astype(np.int64), names.astype(np.int64)) < 0
            changed["new_names"] = len(names := np.unique(names[new]))
            changed["names"] = np.append(self.names, names)[-most:]
        if len(sizes := batch.size[~np.isnan(batch.size[:, 0])]):
            changed["sizes"] = np.concatenate([self.sizes, sizes])[-most:]
        return self._replace(**changed) if changed else self

    def settling(self, batch: Batch, true: Bools) -> AttributeModel:
        """With a frame's reports, once it is known which are targets'."""
        if not (len(self.scores) or len(self.names)):
            return self
        kind, scored = true.astype(np.int64), ~np.isnan(batch.score)
        ranks, named = np.zeros_like(self.ranks), np.zeros_like(self.named)
        bins = np.searchsorted(_EDGES[1:-1], self._rank(batch.score[scored]))
        np.add.at(ranks, (kind[scored], bins), 1)
        np.add.at(named, (kind, (batch.identity > 0).astype(np.int64)), 1)
        kept = np.exp(-named.sum(axis=1, keepdims=True) / self.tuning.remembered)
        return self._replace(ranks=kept * self.ranks + ranks, named=kept * self.named + named)

    def resizing(self, changes: Floats) -> AttributeModel:
        """With some boxes' differences from their targets'."""
        changes = np.concatenate([self.changes, changes[~np.isnan(changes[:, 0])]])
        return self._replace(changes=changes[-self.tuning.remembered :])

    def _rank(self, scores: Floats) -> Floats:
        ordered = np.sort(self.scores)
        below, up_to = np.searchsorted(ordered, scores), np.searchsorted(ordered, scores, "right")
        return (below + up_to + 1) / (2 * len(ordered) + 2)

    def target_odds(self, batch: Batch) -> Floats:
        """How much likelier each report's score, and its having a name, is for a target."""
        odds = np.ones(len(batch.time))
        if len(self.scores):
            false, true = _shares(self.ranks + self.tuning.reports * _ASSUMED)
            log_odds = np.interp(self._rank(batch.score), _MIDDLES, np.log(true / false))
            odds = np.where(np.isnan(batch.score), 1.0, np.exp(log_odds))
        if len(self.names):
            false, true = _shares(self.named + 1)
            odds = odds * (true / false)[(batch.identity > 0).astype(np.int64)]
        return odds

    def worth(self, batch: Batch, hypotheses: Hypotheses) -> Attributes:
        """What the kernels need to weigh a frame's reports."""
        if self.is_blank:
            return _worthless(self.tuning)
        count, tuning = len(batch.time), self.tuning
        claimant, vacancy, wrong = np.zeros(count, np.int64), np.zeros(count) + 1, tuning.wrong_name
        if len(self.names):
            # Where every report is named, one with a wrong name is better lost than believed.
            nameless = self.named[1, 0] + np.count_nonzero(batch.identity == 0)
            wrong = wrong * min(2 * nameless / (self.named[1].sum() + count + 1), 1.0) + 1e-12
            claimant, claim = _claims(batch.identity, hypotheses)
            vacancy = 1 - claim * (1 - tuning.wrong_name)
        variance, usual = np.zeros(2), vacancy  # not read without boxes
        if len(self.sizes):
            assumed = tuning.reports * tuning.size_sigma
            # For Student's t with four degrees of freedom, the mean deviation is the scale.
            deviation = np.abs(self.changes).sum(axis=0) + assumed
            variance = (deviation / (len(self.changes) + tuning.reports)) ** 2
            spread = self.sizes.var(axis=0) / 2 + variance
            distance2 = ((batch.size - self.sizes.mean(axis=0)) ** 2 / spread).sum(axis=1)
            usual = (1 + distance2 / 4) ** -3 / (math.tau * math.sqrt(spread.prod()))
        names = max(float(len(self.names)), tuning.fewest_names)
        births = vacancy
        if len(self.names):
            # A name that was heard before, and that no track has, is of a target that has none.
            known = self.names[: max(len(self.names) - self.new_names, 0)].astype(np.int64)
            births = vacancy * (
                1 + (find(known, batch.identity.astype(np.int64)) >= 0) * vacancy**2 * names
            )
        sizes = variance, tuning.size_gain, usual
        return Attributes(
            names, float(wrong), claimant, vacancy, *sizes, self.target_odds(batch), births
        )


@cache
def _worthless(tuning: AttributePrior) -> Attributes:
    none, trees = np.empty(0), np.empty(0, np.int64)
    return Attributes(1.0, tuning.wrong_name, trees, none, np.zeros(2), 0.0, none, none, none)


@inline
def says_more(batch: Batch) -> bool:
    """Whether some report has a score, an identity or a box."""
    for row, score in enumerate(batch.score):
        if batch.identity[row] or not (math.isnan(score) and math.isnan(batch.size[row, 0])):
            return True
    return False


def _shares(counts: Floats) -> Floats:
    return counts / counts.sum(axis=1, keepdims=True)


def _claims(names: Floats, hypotheses: Hypotheses) -> tuple[Ints, Floats]:
    """For each name, the leading tree with the best claim to it, and that claim's probability."""
    rows = (hypotheses.leading & (hypotheses.traits[:, NAME] > 0)).nonzero()[0]
    claim = hypotheses.existence[rows] * hypotheses.traits[rows, TRUST]
    order = np.argsort(-claim, kind="stable")
    held, first = np.unique(hypotheses.traits[rows[order], NAME], return_index=True)
    best = np.append(order[first], -1)[find(held.astype(np.int64), names.astype(np.int64))]
    return np.append(hypotheses.tree[rows], 0)[best], np.append(claim, 0.0)[best]
