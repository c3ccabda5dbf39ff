"""Where each id was last shown, so that it passes only to a track that can be the same target."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tracker._compiler import (
    concatenate,
    copy,
    empty,
    take,
    zeros,
)
from tracker._data.arrays import Floats, Ints
from tracker._data.groups import Index
from tracker._data.rows import above, nonzero
from tracker._models.measurement import apart2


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

    def could_be(self, row: int, now: Sightings, track: int) -> bool:
        """Whether the target of a row, if there is one, could be where a track now is."""
        if row < 0:
            return True
        reach = (
            self.speed[row] * (now.time[track] - self.time[row]) + self.blur[row] + now.blur[track]
        )
        return apart2(self.position[row], now.position[track], now.position.shape[1]) <= reach**2

    def trade_by_name(self, now: Sightings, shown: Ints) -> None:
        """Trade the ids of the shown tracks, so that each name keeps the id that it first had."""
        ids, first = now.ids, copy(now.ids)
        known = Index.of(self.name if len(above(now.name, 0)) else self.name[:0])
        for row in shown:
            seen = known.row(now.name[row]) if now.name[row] else -1
            if seen < 0 or self.ids[seen] == first[row]:
                continue
            holder = row
            for other in shown:
                holder = other if ids[other] == self.ids[seen] else holder
            if holder == row or now.name[holder] != now.name[row]:
                ids[holder], ids[row] = ids[row], self.ids[seen]

    def usurpers(self, known: Index, now: Sightings, shown: Ints) -> Ints:
        """The shown tracks with a name that has no id yet, and the id of another name."""
        bound, found = Index.of(self.name), empty(len(shown), np.bool_)
        for place, row in enumerate(shown):
            seen = known.row(now.ids[row])
            new = now.name[row] > 0 and bound.row(now.name[row]) < 0
            found[place] = new and seen >= 0 and self.name[seen] > 0
        return take(shown, nonzero(found))

    def updated(self, known: Index, shown: Sightings, oldest: float) -> Sightings:
        """With the tracks now shown, and without those last shown before `oldest`.

        The ids are `known` by an index. Each keeps its first name, and each name its first id.
        """
        kept, names = empty(len(self.ids), np.bool_), zeros(len(shown.ids), np.int64)
        for row in range(len(kept)):
            kept[row] = self.time[row] >= oldest
        for to, row in enumerate(known.find(shown.ids)):
            if row >= 0:
                kept[row], names[to] = False, self.name[row]
        offers = above(shown.name, 0)
        bound = Index.of(concatenate(self.name, take(names, offers)) if len(offers) else offers)
        for place, to in enumerate(offers, len(kept)):
            if not names[to] and bound.row(shown.name[to]) < 0:
                bound.names[place] = names[to] = shown.name[to]
                bound.enter(place)
        return concatenate(take(self, nonzero(kept)), shown._replace(name=names))
