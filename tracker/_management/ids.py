"""Track ids, and which track each report belongs to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tracker._compiler import (
    concatenate,
    copy,
    empty,
    full,
    in_parts,
    inline,
    kernel,
    take,
    zeros,
)
from tracker._data.arrays import Bools, Indices, Ints
from tracker._data.groups import Index, are_among, find
from tracker._data.picture import Assignments
from tracker._data.rows import above, argsort, nonzero
from tracker._management.sightings import Sightings


class Ledger(NamedTuple):
    """The ids given so far, and who holds the reports that still matter."""

    issued: int
    number: Ints
    """Of each report in the window."""
    holder: Ints
    """For each, the track that holds it now, or 0."""
    last_holder: Ints
    """The same, but remembering a track that has let the report go."""
    waiting_reports: Ints
    """Settled reports of trees that have no id yet."""
    waiting_trees: Ints
    sightings: Sightings

    @classmethod
    def empty(cls, dimensions: int) -> Ledger:
        none = np.empty(0, np.int64)
        return cls(0, none, none, none, none, none, Sightings.empty(dimensions))

    @kernel
    def admit(self, numbers: Ints) -> Ledger:
        """With a new frame's reports."""
        blank = zeros(len(numbers), np.int64)
        return self._replace(
            number=concatenate(self.number, numbers),
            holder=concatenate(self.holder, blank),
            last_holder=concatenate(self.last_holder, blank),
        )

    @kernel
    def name(
        self, now: Sightings, shown: Bools, reports: Indices, oldest: float, renaming: bool
    ) -> Ledger:
        """Mend the winners' ids in place, so that all those shown have distinct ones.

        Ids that were last shown before `oldest` are forgotten. Unless targets are thought to be
        `renaming` themselves, a track that comes to have a new name is another target's.
        """
        seen, rows = self.sightings, nonzero(shown)
        known = Index.of(seen.ids)
        _forbid_leaps(len(now.ids), seen, known, now)
        issued = self._name_the_nameless(now, rows, reports, known)
        seen.trade_by_name(now, rows)
        for row in rows[:0] if renaming else seen.usurpers(known, now, rows):
            now.ids[row] = issued = issued + 1
        holder, last = _holders(len(self.holder), reports, now.ids, shown), copy(self.last_holder)
        for report, id_ in enumerate(holder):
            last[report] = id_ or last[report]
        sightings = seen.updated(known, take(now, rows), oldest)
        return self._replace(issued=issued, holder=holder, last_holder=last, sightings=sightings)

    def _name_the_nameless(
        self, now: Sightings, shown: Ints, reports: Indices, known: Index
    ) -> int:
        """Returns the last id issued.

        A winner that takes over the reports of a track that is no longer shown takes its id too,
        if that target could have got there.
        """
        in_use, issued = Index.of(take(now.ids, shown)), self.issued
        places, newest, count = empty(len(shown), np.int64), full(len(shown), -1), 0
        for place, id_ in enumerate(in_use.names):
            if not id_ or in_use.row(id_) < place:
                for report in reports[shown[place]]:
                    newest[count] = max(newest[count], report)
                places[count], count = place, count + 1
        # In the order of their newest reports, which more of the same sweep cannot change.
        for which in argsort(newest[:count]):
            row, heir = shown[places[which]], 0
            for report in reports[row]:
                id_ = self.last_holder[report] if report >= 0 else 0
                if (
                    id_
                    and in_use.row(id_) < 0
                    and self.sightings.could_be(known.row(id_), now, row)
                ):
                    heir = id_
            issued += not heir
            now.ids[row], in_use.names[places[which]] = heir or issued, heir
            in_use.enter(places[which])
        return issued

    @kernel
    def release(self, trees: Index, ids: Ints, issued: int) -> tuple[Ledger, Assignments]:
        """Hand the waiting reports to those of these trees that now have an id, and say whose all
        the reports are.

        Only an id beyond `issued` gets them: an older one may have reports of its own in those
        frames.
        """
        given = trees.find(self.waiting_trees)
        due, waits = empty(len(given), np.bool_), empty(len(given), np.bool_)
        for place, row in enumerate(given):
            id_ = ids[row] if row >= 0 else 0
            due[place], waits[place], given[place] = id_ > 0, id_ == 0, id_ * (id_ > issued)
        released = take(Assignments(self.waiting_reports, given), nonzero(due))
        said = concatenate(released, Assignments(self.number, self.holder))
        return self._waiting(self.waiting_reports, self.waiting_trees, nonzero(waits)), said

    @kernel
    def retire(self, trees: Ints, alive: Ints) -> Ledger:
        """Drop the oldest frame, whose reports have gone to these trees, or to none for 0."""
        count, earlier = len(trees), len(self.waiting_trees)
        reports = concatenate(self.waiting_reports, self.number[:count])
        trees = concatenate(self.waiting_trees, trees)
        for place in range(count):
            trees[earlier + place] *= self.holder[place] == 0
        nameless = above(trees, 0)
        waits = take(nameless, nonzero(are_among(take(trees, nameless), alive)))
        return self._waiting(reports, trees, waits)._replace(
            number=self.number[count:],
            holder=self.holder[count:],
            last_holder=self.last_holder[count:],
        )

    def _waiting(self, reports: Ints, trees: Ints, rows: Ints) -> Ledger:
        return self._replace(waiting_reports=take(reports, rows), waiting_trees=take(trees, rows))


@in_parts(2_000)
def _forbid_leaps(first: int, last: int, seen: Sightings, known: Index, now: Sightings) -> None:
    for row in range(first, last):
        now.ids[row] *= seen.could_be(known.row(now.ids[row]), now, row)


@inline
def _holders(total: int, reports: Indices, ids: Ints, shown: Bools) -> Ints:
    """A faded track may share its id with its heir, and yields where both have a report."""
    holder, faded = zeros(total + 1, np.int64), copy(ids)
    for row in range(len(ids)):
        faded[row] *= not shown[row]
        for report in reports[row]:
            holder[report] = ids[row]
    faded = take(faded, above(faded, 0))
    same, takers = find(faded, ids), zeros((len(faded), reports.shape[1]), np.int32)
    for row in above(same, -1):
        for frame, report in enumerate(reports[row]):
            takers[same[row], frame] += report >= 0
    for row in above(same, -1):
        for frame, report in enumerate(reports[row]):
            if report >= 0 and not shown[row] and takers[same[row], frame] > 1:
                takers[same[row], frame] -= 1
                holder[report] = 0
    return holder[:total]
