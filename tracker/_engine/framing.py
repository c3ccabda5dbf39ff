"""Cutting reports into frames: the one framer for files, the window and `Tracker.update`."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, groupby, pairwise
from typing import NamedTuple

import numpy as np

from tracker._compiler import (
    copy,
    empty,
    full,
    in_parts,
    kernel,
    take,
    zeros,
)
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Batch, Scan
from tracker._data.rows import arange, differ, lexsort, nonzero
from tracker._data.tables import Reports
from tracker._models.model import Model

_NONE = np.empty(0, np.int64)
_NO_REPORTS = Reports(np.empty(0), _NONE, np.empty((0, 1)))
_SPAN_ROWS = 10_000


class Framed(NamedTuple):
    scan: Scan
    rows: Ints
    """Of the reports, those of empty scans too."""
    output: bool
    """Whether tracks are written after it."""


def frames(
    model: Model,
    reports: Reports | Batch,
    idle: Callable[[], bool],
    after: float | None = None,
    until: float = math.inf,
) -> Iterator[Framed]:
    """Each frame in order, going on from those up to the time `after`.

    Sweeps and feeds get an empty frame at each output time that has none, so that their silence
    counts. While the tracker is `idle` those are left out, and a long pause costs nothing.
    Frames that would end later than `until` are still open, and end there for now.
    """
    scans = _scans(model, reports) if isinstance(reports, Batch) else _scans_by_span(model, reports)
    if model.timed:
        return _with_silences(model, scans, idle, after, until)
    return _of_snapshots(scans, until)


def _of_snapshots(scans: Iterator[Framed], until: float) -> Iterator[Framed]:
    """Tracks are written after the last frame of each time."""
    for each, following in pairwise(chain(scans, [None])):
        assert each is not None
        last = following is None or following.scan.time != each.scan.time
        yield Framed(each.scan, each.rows, last and each.scan.time <= until)


def _with_silences(
    model: Model,
    scans: Iterator[Framed],
    idle: Callable[[], bool],
    after: float | None,
    until: float,
) -> Iterator[Framed]:
    none, nowhere = model.batch(_NO_REPORTS), np.full(model.dimensions, np.nan)
    timed = model.timed_sensors.nonzero()[0].tolist()
    nothing = [Framed(Scan(0.0, i, none, nowhere, math.nan), _NONE, False) for i in timed]

    def output_time(time: float) -> float:
        return next_multiple(time, model.output_period)

    def output_after(time: float | None) -> float:
        if time is None:
            return math.inf
        due = output_time(time)
        return output_time(due + model.output_period / 2) if due == time else due

    def moment(time: float, found: list[Framed]) -> Iterator[Framed]:
        output = time <= until and output_time(time) == time
        if output:
            heard = {each.scan.sensor for each in found}
            found += [each for each in nothing if each.scan.sensor not in heard]
            found.sort(key=lambda each: each.scan.sensor)
        for place, (scan, rows, _) in enumerate(found, 1):
            if scan.time != min(time, until):
                scan = scan._replace(time=min(time, until))
            yield Framed(scan, rows, output and place == len(found))

    due, time = output_after(after), None
    for time, group in groupby(scans, key=lambda each: each.scan.time):
        while due < time and not idle():
            yield from moment(due, [])
            due = output_after(due)
        yield from moment(time, list(group))
        due = output_after(time)
    if time is not None and output_time(time) != time:
        yield from moment(due, [])


def originals(model: Model, reports: Reports) -> Ints:
    """For each row, the one that stands for it: itself, unless it repeats another exactly."""
    original = np.empty(len(reports), np.int64)
    for rows, batch in _spans(model, reports):
        order, _, fresh = _sorted(model, batch)[1:]
        original[rows[order]] = rows[order[fresh][fresh.cumsum() - 1]]
    return original


def frame_ends(model: Model, reports: Reports | Batch) -> Floats:
    """The time of each row's frame."""
    if not model.timed:
        return reports.time
    return _frame_ends(
        model, np.ascontiguousarray(reports.time, float), np.ascontiguousarray(reports.sensor, int)
    )


@kernel
def _frame_ends(model: Model, times: Floats, sensors: Ints) -> Floats:
    ends = copy(times)
    for row, sensor in enumerate(sensors):
        if model.timed_sensors[sensor]:
            ends[row] = next_multiple(times[row], model.frame_periods[sensor])
    return ends


@kernel
def next_multiple(time: float, period: float) -> float:
    """The first multiple of a period at or after a time, both taken to the microsecond."""
    index = np.floor(time / period)
    index += np.rint(index * period * 1e6) < np.rint(time * 1e6)
    return np.rint(index * period * 1e6) / 1e6


def _spans(model: Model, reports: Reports) -> Iterator[tuple[Ints, Batch]]:
    """A long table's rows a few whole frames at a time, for a batch is thrice their size."""
    ends, order = frame_ends(model, reports), None
    if (ends[1:] < ends[:-1]).any():
        ends = ends[order := np.argsort(ends, kind="stable")]
    first = 0
    while first < len(ends):
        last = ends.searchsorted(ends[min(first + _SPAN_ROWS, len(ends)) - 1], "right")
        rows = np.arange(first, last) if order is None else order[first:last]
        span = reports.take(slice(first, last) if order is None else rows)
        yield rows, model.batch(span)._replace(number=rows + 1)
        first = int(last)


def _scans_by_span(model: Model, reports: Reports) -> Iterator[Framed]:
    for rows, batch in _spans(model, reports):
        for each in _scans(model, batch):
            yield each._replace(rows=rows[each.rows])


def _scans(model: Model, batch: Batch) -> Iterator[Framed]:
    """The frames that have rows, without exact repeats."""
    ends, order, opens, fresh = _sorted(model, batch)
    for first, last in pairwise([*opens.nonzero()[0].tolist(), len(order)]):
        yield _framed(batch, ends, order, fresh, first, last)


@kernel
def _framed(batch: Batch, ends: Floats, order: Ints, fresh: Bools, first: int, last: int) -> Framed:
    rows = take(order[first:last], nonzero(fresh[first:last]))
    whole, real = batch.take(rows), empty(len(rows), np.bool_)
    origin, heading = full(batch.origin.shape[1], math.nan), math.nan
    for row in range(len(rows)):
        real[row] = not math.isnan(whole.values[row, 0])
        origin = origin if math.isnan(whole.origin[row, 0]) else whole.origin[row]
        heading = heading if math.isnan(whole.heading[row]) else whole.heading[row]
    said = nonzero(real)
    reports = whole if len(said) == len(rows) else whole.take(said)
    return Framed(Scan(ends[rows[0]], whole.sensor[0], reports, copy(origin), heading), rows, False)


@kernel
def _sorted(model: Model, batch: Batch) -> tuple[Floats, Ints, Bools, Bools]:
    """Each row's frame time, and an order that does not depend on how the rows came.

    In that order, also which rows open a frame, and which differ from the row before.
    """
    ends = _frame_ends(model, batch.time, batch.sensor)
    count, of_frame = len(ends), 3 + model.dimensions
    keys = empty((count, 2 * of_frame + 3 + batch.values.shape[1]))
    _write_keys(count, model, batch, ends, keys)
    same, first = zeros(count, np.int64), keys.shape[1] - 1
    # Most rows should differ in the first key, so that the others are seldom looked at.
    _compare(count, keys, arange(count), same)
    for agreeing in same[1:]:
        first = min(first, agreeing)
    leading = take(keys[:, first], arange(count))
    for row in range(count):
        leading[row] = math.inf if math.isnan(leading[row]) else leading[row]
    order, opens, fresh = lexsort(leading, keys), empty(count, np.bool_), empty(count, np.bool_)
    _compare(count, keys, order, same)
    for place, agreeing in enumerate(same):
        opens[place], fresh[place] = agreeing < of_frame, agreeing < keys.shape[1]
    return ends, order, opens, fresh


@in_parts(3_000)
def _write_keys(
    first: int, last: int, model: Model, batch: Batch, ends: Floats, keys: Floats
) -> None:
    """All that each row says. What tells its frame comes first, up to the heading."""
    dims, size = model.dimensions, batch.values.shape[1]
    for row in range(first, last):
        # Of snapshots, looks from different places are different scans, even at one time.
        key, timed = keys[row], model.timed_sensors[batch.sensor[row]]
        key[0], key[1] = ends[row], batch.sensor[row]
        for axis in range(dims):
            key[2 + axis] = 0.0 if timed else batch.origin[row, axis]
            key[4 + dims + size + axis] = batch.origin[row, axis]
        key[2 + dims], key[3 + dims] = 0.0 if timed else batch.heading[row], batch.time[row]
        for i in range(size):
            key[4 + dims + i] = batch.values[row, i]
        key[-5], key[-4], key[-3] = batch.identity[row], batch.score[row], batch.sigma[row]
        key[-2], key[-1] = batch.size[row, 0], batch.size[row, 1]


@in_parts(3_000)
def _compare(first: int, last: int, keys: Floats, order: Ints, same: Ints) -> None:
    """In how many of its first keys each row is the `same` as the one before, in some order."""
    for place in range(max(first, 1), last):
        one, other, column = keys[order[place - 1]], keys[order[place]], 0
        while column < len(one) and not differ(one[column], other[column]):
            column += 1
        same[place] = column
