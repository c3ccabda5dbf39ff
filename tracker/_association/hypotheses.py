"""The hypotheses of the window, held as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tracker._association.traits import TRAITS
from tracker._compiler import in_parts, kernel, take
from tracker._data.arrays import Bools, Floats, Indices, Ints
from tracker._filters.imm import Mixtures, mix, move
from tracker._models.motion import Motion, Transitions, set_transitions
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
    reports: Indices  # (K, frames): one of each frame, numbered through the window, or −1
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
            Mixtures(
                np.empty((0, modes)), np.empty((modes, 0, size)), np.empty((modes, 0, size, size))
            ),
        )

    def predicted(self, motion: Motion, dt: float, tuning: Filtering) -> Hypotheses:
        """dt seconds on. The less probable one is, the fewer of its modes are worked out."""
        if dt == 0.0:
            return self
        states = self.states.room(len(self.score))
        _predict(len(self.score), self, motion, dt, tuning, states)
        return self._replace(states=states)

    @kernel
    def shrunk(self, rows: Ints, frames: int, reports: int) -> Hypotheses:
        """Only these rising rows, without the oldest so many frames, which hold so many reports.

        The states are moved up in place, which spoils the whole.
        """
        numbers = take(self.reports[:, frames:], rows)
        for row in range(len(rows) if reports else 0):
            for frame in range(numbers.shape[1]):
                numbers[row, frame] = max(numbers[row, frame] - reports, -1)
        return Hypotheses(
            tree=take(self.tree, rows),
            track=take(self.track, rows),
            score=take(self.score, rows),
            existence=take(self.existence, rows),
            grace=take(self.grace, rows),
            leading=take(self.leading, rows),
            probability=take(self.probability, rows),
            reports=numbers,
            gaps=take(self.gaps[:, frames:], rows),
            records=take(self.records, rows),
            traits=take(self.traits, rows),
            states=self.states.shrunk(rows),
        )


@in_parts(300)
def _predict(
    first: int,
    last: int,
    old: Hypotheses,
    motion: Motion,
    dt: float,
    tuning: Filtering,
    out: Mixtures,
) -> None:
    step = Transitions.blank(motion, out.mean.shape[2])
    set_transitions(motion, dt, step)
    for row in range(first, last):
        faint = tuning.dormant / (old.probability[row] + tuning.dormant / tuning.dormant_young)
        faint = tuning.dormant_young if old.score[row] < 0 else faint
        mix(old.states, row, motion, dt, step, faint, out, row)
        move(out, row, motion, dt, step, row)
