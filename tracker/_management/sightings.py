"""Where each id was last shown, so that it passes only to a track that can be the same target."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.columns import joined
from tracker._data.compile import kernel
from tracker._data.groups import find


class Sightings(NamedTuple):
    """A row for each id, or for each track that may be given one."""

    ids: Ints
    time: Floats
    position: Floats
    blur: Floats  # how far off that may be
    speed: Floats  # how fast it could go
    name: Ints  # the code of its identity, or 0

    @classmethod
    def empty(cls, dimensions: int) -> Sightings:
        ids, numbers = np.empty(0, np.int64), np.empty(0)
        return cls(ids, numbers, np.empty((0, dimensions)), numbers, numbers, ids)

    def take(self, rows: Ints) -> Sightings:
        return Sightings._make([column.take(rows, axis=0) for column in self])

    def could_be(self, now: Sightings) -> Bools:
        """For some tracks, whether the target that last had the id of each could be there now."""
        possible = np.empty(len(now.ids), np.bool_)
        _within_reach(self, find(self.ids, now.ids), now, possible)
        return possible

    def by_name(self, now: Sightings) -> Ints:
        """The ids of the shown tracks, traded so that each name keeps the id that it first had."""
        named, ids = self.name > 0, now.ids.copy()
        due = np.append(self.ids[named], 0)[find(self.name[named], now.name)]
        for row in ((due > 0) & (due != ids)).nonzero()[0]:
            holder = (ids == due[row]).nonzero()[0]
            if not (now.name[holder] == now.name[row]).any():
                ids[holder], ids[row] = ids[row], due[row]
        return ids

    def updated(self, shown: Sightings, oldest: float) -> Sightings:
        """With the tracks now shown, and without those last shown before `oldest`."""
        rows, name = find(self.ids, shown.ids), shown.name
        if np.count_nonzero(name) or np.count_nonzero(self.name):
            name = np.append(self.name, 0)[rows]
            unbound = ((name == 0) & (shown.name > 0)).nonzero()[0]
            codes, first = np.unique(shown.name[unbound], return_index=True)
            name[unbound[first]] = np.where(find(self.name, codes) >= 0, 0, codes)
        kept = self.time >= oldest
        kept[rows[rows >= 0]] = False
        return joined([self.take(kept.nonzero()[0]), shown._replace(name=name)])


@kernel
def _within_reach(seen: Sightings, rows: Ints, now: Sightings, out: Bools) -> None:
    for to, row in enumerate(rows):
        out[to] = row < 0
        if row >= 0:
            distance2 = 0.0
            for axis in range(now.position.shape[1]):
                distance2 += (seen.position[row, axis] - now.position[to, axis]) ** 2
            reach = seen.speed[row] * (now.time[to] - seen.time[row])
            out[to] = distance2 <= (reach + seen.blur[row] + now.blur[to]) ** 2
