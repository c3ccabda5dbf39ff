"""The sector of a sensor that was told none: where it has reported, once that proves to be all.

Bearings are counted from the sensor's heading, if it has one. An arc without reports may only be
empty, so it counts as blind once sure tracks have gone unseen there for long.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tracker._compiler import copy, inline
from tracker._data.arrays import Bools, Floats
from tracker._data.rows import nonzero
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
        view, heard, news = self, copy(self.heard), False
        for bearing in reports:
            news, heard[_cell(bearing)] = news or not heard[_cell(bearing)], True
        if news:
            edges, first, width = nonzero(heard), 0, -3
            for place, edge in enumerate(edges):
                gap = (edges[(place + 1) % len(edges)] - edge - 1) % CELLS - 2
                first, width = (edge + 2, gap) if gap > width else (first, width)
            width *= width * _CELL >= math.radians(tuning.narrowest)
            # Targets that only spread out would be missed now and then, just ahead of the reports.
            view = FieldOfView(heard, first, width, self.unseen * (width >= self.width - 1))
        blind = 0
        for bearing in tracks:
            blind += (_cell(bearing) - view.first) % CELLS < view.width < CELLS
        return view._replace(unseen=view.unseen + scans * blind)

    def sector(self, tuning: Viewing) -> tuple[float, float]:
        """In radians, clockwise; infinite until there is one."""
        if not self.width or self.unseen < tuning.unseen:
            return -math.inf, math.inf
        return (self.first + self.width - CELLS) * _CELL, self.first * _CELL


@inline
def _cell(bearing: float) -> int:
    return math.floor(bearing / _CELL) % CELLS
