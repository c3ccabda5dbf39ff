"""Tracks filtered along their final reports, then smoothed."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Batch
from tracker._data.columns import picked
from tracker._data.groups import Groups
from tracker._data.quantities import BEARING
from tracker._data.threads import side_by_side
from tracker._engine.learned import Learned
from tracker._filters.initiation import initiate
from tracker._filters.smoother import Follower, Trails, smooth
from tracker._models.extent import reach

# Tracks are smoothed about so many rows at a time, to bound the memory.
CHUNK = 10_000
_PART = 10_000


def parts(rows: Ints) -> list[Ints]:
    """For work that takes hundreds of bytes a row."""
    return [rows[first : first + _PART] for first in range(0, len(rows), _PART)]


class Record(NamedTuple):
    """A whole run's reports, and roughly where the target of each was."""

    learned: Learned
    batch: Batch
    place: Floats  # (N, dimensions): NaN for a line that no track took
    sigma: Floats  # (N,)

    @classmethod
    def of(cls, learned: Learned, batch: Batch, place: Floats, sigma: Floats) -> Record:
        """From what the live tracks made of lines. Any other report gives its own place."""
        place, sigma, model = place.copy(), sigma.copy(), learned.model
        for sensor, geometry in enumerate(model.geometries):
            if geometry.quantities[0] == BEARING:
                continue
            wanted = (batch.sensor == sensor) & ~np.isnan(batch.values[:, 0]) & np.isnan(sigma)
            for rows in parts(wanted.nonzero()[0]):
                values = batch.values[rows, : len(geometry.columns)]
                place[rows] = geometry.locate(values, batch.origin[rows])
                sigma[rows] = np.sqrt(np.einsum("kii->k", cls.covariance(learned, batch, rows)))
        return cls(learned, batch, place, sigma)

    @staticmethod
    def covariance(learned: Learned, batch: Batch, rows: np.ndarray) -> Floats:
        """Of the places of some reports of one sensor that measures them."""
        reports = batch.take(rows.nonzero()[0] if rows.dtype == np.bool_ else rows)
        born = initiate(
            learned.sensors, reports.sensor[0], reports, 1.0, learned.model.tuning.initiation
        )
        return born.covariance[np.searchsorted(born.report, np.arange(len(reports.time)))]


class Paths(NamedTuple):
    """Smoothed states, by track and then by time."""

    track: Ints
    report: Ints  # its row, or −1
    asked: Bools  # whether it is the state at a time that was asked for
    time: Floats
    mean: Floats
    covariance: Floats

    def take(self, rows: np.ndarray) -> Paths:
        return Paths._make(picked(column, rows) for column in self)

    def renamed(self, ids: dict[int, int]) -> Paths:
        """With other ids for some tracks, which may so become one."""
        if not ids:
            return self
        heads = np.arange(self.track.max() + 1)
        heads[list(ids)] = list(ids.values())
        track = heads[self.track]
        return self._replace(track=track).take(np.lexsort((self.time, track)))

    def owners(self, reports: int) -> Ints:
        """For each of so many reports, its track or 0."""
        owners = np.zeros(reports, np.int64)
        owners[self.report] = self.track
        return owners

    @property
    def ends(self) -> tuple[Paths, Paths]:
        """Each track's first row, and its last."""
        start = Groups.find(self.track).start
        return self.take(start[:-1]), self.take(start[1:] - 1)


def smoothed(record: Record, owners: Ints, times: Floats | None = None) -> Paths:
    """States at each owned report, and at those `times` between a track's first and last."""
    learned, model = record.learned, record.learned.model
    trails, reports, asked = _trails(record, owners, np.empty(0) if times is None else times)
    count, size = len(trails.track), 2 * model.dimensions
    mean, covariance = np.empty((count, size)), np.empty((count, size, size))
    start = Groups.find(trails.track).start
    cuts = np.unique(start[np.searchsorted(start, [*range(0, count, CHUNK), count])])
    speeds = np.full(model.dimensions, (model.settings.max_speed / 2) ** 2)
    # Nothing is fitted here, so modes may fall dormant as soon as in a live track.
    tuning = model.tuning.filtering._replace(dormant_on_trails=model.tuning.filtering.dormant)
    follower = Follower(learned.sensors, learned.motion, speeds, tuning)

    def smooth_chunk(span: tuple[int, int]) -> None:
        first, last = span
        chunk = trails.take(np.arange(first, last))
        # A filter that starts afresh on lines can go astray where the live track did not.
        anchor = np.hstack([chunk.guess, 0 * chunk.guess]) if model.has_ghosts else None
        for _ in range(model.tuning.mending.relinearisations if model.has_ghosts else 1):
            states, covariance[first:last] = smooth(
                chunk.track, follower.follow(chunk, True, -1, anchor)
            )
            anchor = states if anchor is None else _towards(anchor, states, chunk.batch.origin)
        mean[first:last] = states

    side_by_side(smooth_chunk, list(pairwise(cuts)))
    return Paths(trails.track, reports, asked, trails.batch.time, mean, covariance)


def _towards(anchor: Floats, states: Floats, origins: Floats) -> Floats:
    """A step of at most half the way to the sensor, where every line would fit."""
    dims = origins.shape[1]
    step = np.linalg.norm((states - anchor)[:, :dims], axis=1, keepdims=True)
    room = np.linalg.norm(anchor[:, :dims] - origins, axis=1, keepdims=True) / 2
    return anchor + (states - anchor) * np.minimum(room / (step + 1e-300), 1.0)


def _trails(record: Record, owners: Ints, times: Floats) -> tuple[Trails, Ints, Bools]:
    """Each track's reports, and a row at each time. Also each row's report, and if it is asked."""
    held, model = record.batch, record.learned.model
    rows = ((owners > 0) & ~np.isnan(held.values[:, 0])).nonzero()[0]
    rows = rows[np.lexsort((held.sensor[rows], held.time[rows], owners[rows]))]
    start = Groups.find(owners[rows]).start
    first = np.searchsorted(times, held.time[rows[start[:-1]]])
    counts = np.searchsorted(times, held.time[rows[start[1:] - 1]], side="right") - first
    marks = np.arange(counts.sum()) + np.repeat(first - counts.cumsum() + counts, counts)
    source = np.concatenate([rows, np.repeat(rows[start[:-1]], counts)])
    time = np.concatenate([held.time[rows], times[marks]])
    order = np.lexsort((time, owners[source]))
    source, time, real = source[order], time[order], order < len(rows)
    spare, asked = np.zeros(len(real) + 1, np.bool_), ~real
    spare[1:-1] = asked[1:] & real[:-1] & (np.diff(time) == 0) & (np.diff(owners[source]) == 0)
    rows = (~spare[:-1]).nonzero()[0]
    source, time, real, asked = source[rows], time[rows], real[rows], (asked | spare[1:])[rows]
    batch = held.take(source)
    batch = batch._replace(time=time, sensor=np.where(real, batch.sensor, -1))

    # A line with no place of its own borrows that of its track's next report, or else its last.
    track, placed = owners[source], (real & ~np.isnan(record.sigma[source])).nonzero()[0]
    lender = np.arange(len(source))
    if len(placed):
        following = np.searchsorted(placed, lender)
        before, after = placed[np.maximum(following - 1, 0)], placed[following % len(placed)]
        lender = np.where(
            track[after] == track, after, np.where(track[before] == track, before, lender)
        )
    guess, sigma = record.place[source[lender]], record.sigma[source[lender]]
    sigma = model.tuning.filtering.guess_widening * sigma
    sigma += np.abs(time[lender] - time) * model.settings.max_speed
    for row in np.isnan(sigma).nonzero()[0]:
        sensor = held.sensor[source[row]]
        sigma[row] = reach(model, record.learned.sensors, sensor, model.limits[sensor])
        along = model.geometries[sensor].directions(
            batch.values[[row], : model.sensors.size[sensor]]
        )
        guess[row] = batch.origin[row] + sigma[row] / 3 * along[0]
    return Trails(track, batch, guess, sigma), np.where(real, source, -1), asked
