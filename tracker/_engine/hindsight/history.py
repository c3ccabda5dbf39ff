"""The rows of history.csv, for a few tracks at a time so that memory stays bounded."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tracker._data.arrays import Floats, Ints
from tracker._data.columns import picked
from tracker._data.groups import Groups
from tracker._data.tables import Trajectories
from tracker._data.threads import a_few_at_once
from tracker._engine.hindsight.paths import Paths, Record, smoothed

# Tracks are taken together up to about so many reports and output times.
GROUP_ROWS = 50_000


def history(record: Record, owners: Ints, times: Floats) -> Iterator[Trajectories]:
    """One table or more, each of whole tracks and in order of time, with ever higher ids."""
    dims = record.learned.model.dimensions
    for paths in by_groups(record, owners, times):
        rows = paths.asked.nonzero()[0]
        rows = rows[np.argsort(paths.time[rows], kind="stable")]
        mean, covariance = picked(paths.mean, rows), paths.covariance[rows, :dims, :dims]
        states = mean[:, :dims], mean[:, dims:], covariance
        yield Trajectories(paths.time[rows], paths.track[rows], *states, np.ones(len(rows)))


def by_groups(record: Record, owners: Ints, times: Floats) -> Iterator[Paths]:
    """As `smoothed`, in parts."""

    def group(rows: Ints) -> Paths:
        own = record._replace(
            batch=record.batch.take(rows),
            place=picked(record.place, rows),
            sigma=record.sigma[rows],
        )
        paths = smoothed(own, owners[rows], times)
        return paths._replace(report=np.append(rows, -1)[paths.report])

    return a_few_at_once(group, _groups(owners, record.batch.time, times), 2)


def _groups(owners: Ints, reported: Floats, times: Floats) -> list[Ints]:
    """The reports of each group of tracks."""
    rows = owners.nonzero()[0]
    if not len(rows):
        return [rows]
    rows = rows[np.argsort(owners[rows], kind="stable")]
    start = Groups.find(owners[rows]).start
    first, last = (end.reduceat(reported[rows], start[:-1]) for end in (np.minimum, np.maximum))
    size = np.diff(start) + times.searchsorted(last, "right") - times.searchsorted(first)
    cuts = start[Groups.find((size.cumsum() - size) // GROUP_ROWS).start]
    return [rows[begin:end] for begin, end in pairwise(cuts)]
