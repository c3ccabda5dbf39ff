"""The sector of a sensor that was told none: where it has reported, once that proves to be all.

Bearings are counted from the sensor's heading, if it has one. An arc without reports may only be
empty, so it counts as blind once sure tracks have gone unseen there for long.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Bools, Floats, Ints
from tracker._settings.tuning import Viewing

CELLS = 120
_CELL = math.tau / CELLS


class FieldOfView(NamedTuple):
    heard: Bools
    """The cells with a report."""
    first: int = 0
    """Of the longest run of the others, less a cell at either end."""
    width: int = 0
    unseen: float = 0.0
    """The looks at sure tracks in that run."""

    @classmethod
    def prior(cls, unknown: bool) -> FieldOfView:
        return cls(np.zeros(CELLS, np.bool_), width=CELLS * unknown)

    def adding(self, reports: Floats, tracks: Floats, scans: float, tuning: Viewing) -> FieldOfView:
        """After a frame, with the bearings of its reports and of the sure tracks."""
        view, cells = self, _cells(reports)
        if np.count_nonzero(self.heard[cells]) < len(cells):
            heard = self.heard.copy()
            heard[cells] = True
            edges = heard.nonzero()[0]
            gaps = np.diff(edges, append=edges[0] + CELLS)
            first, width = int(edges[gaps.argmax()]) + 2, int(gaps.max()) - 3
            width *= width * _CELL >= math.radians(tuning.narrowest)
            # Targets that only spread out would be missed now and then, just ahead of the reports.
            view = FieldOfView(heard, first, width, self.unseen * (width >= self.width - 1))
        if not len(tracks) or view.width == CELLS:
            return view
        blind = int(np.count_nonzero((_cells(tracks) - view.first) % CELLS < view.width))
        return view._replace(unseen=view.unseen + scans * blind) if blind else view

    def sector(self, tuning: Viewing) -> tuple[float, float]:
        """In radians, clockwise; infinite until there is one."""
        if not self.width or self.unseen < tuning.unseen:
            return -math.inf, math.inf
        return (self.first + self.width - CELLS) * _CELL, self.first * _CELL


def _cells(bearings: Floats) -> Ints:
    return np.floor(bearings / _CELL).astype(np.int64) % CELLS
