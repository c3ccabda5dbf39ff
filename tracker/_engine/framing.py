"""Cutting reports into frames: the one framer for files, the window and `Tracker.update`."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Batch, Scan
from tracker._data.compile import kernel
from tracker._data.tables import Reports
from tracker._models.model import Model, next_multiple

_NONE = np.empty(0, np.int64)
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
    timed = [i for i, sensor in enumerate(model.setup.sensor) if sensor.timing != "snapshot"]
    if isinstance(reports, Batch):
        scans, none = _scans(model, reports), reports.span(0, 0)
    else:
        scans, none = _scans_by_span(model, reports), model.batch(reports.take(_NONE))
    nothing = [Framed(Scan(0.0, i, none, None, math.nan), _NONE, False) for i in timed]

    def output_time(time: float) -> float:
        return float(next_multiple(np.array(time), model.output_period))

    def output_after(time: float | None) -> float:
        if time is None or not timed:
            return math.inf
        due = output_time(time)
        return output_time(due + model.output_period / 2) if due == time else due

    def moment(time: float, found: list[Framed]) -> Iterator[Framed]:
        output = time <= until and (not timed or output_time(time) == time)
        if output and timed:
            heard = {each.scan.sensor for each in found}
            found += [each for each in nothing if each.scan.sensor not in heard]
            found.sort(key=lambda each: each.scan.sensor)
        for place, (scan, rows, _) in enumerate(found, 1):
            if scan.time != min(time, until):
                scan = replace(scan, time=min(time, until))
            yield Framed(scan, rows, output and place == len(found))

    due, time = output_after(after), None
    for time, group in groupby(scans, key=lambda each: each.scan.time):
        while due < time and not idle():
            yield from moment(due, [])
            due = output_after(due)
        yield from moment(time, list(group))
        due = output_after(time)
    if timed and time is not None and output_time(time) != time:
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
    ends = reports.time
    for index, sensor in enumerate(model.setup.sensor):
        if sensor.timing != "snapshot":
            ends = np.where(reports.sensor == index, model.frame_ends(index, reports.time), ends)
    return ends


def _spans(model: Model, reports: Reports) -> Iterator[tuple[Ints, Batch]]:
    """A long table's rows a few whole frames at a time, for a batch is thrice their size."""
    ends, order = frame_ends(model, reports), None
    if (ends[1:] < ends[:-1]).any():
        ends = ends[order := np.argsort(ends, kind="stable")]
    first = 0
    while first < len(ends):
        last = ends.searchsorted(ends[min(first + _SPAN_ROWS, len(ends)) - 1], "right")
        rows = np.arange(first, last) if order is None else order[first:last]
        yield rows, model.batch(reports.take(rows))._replace(number=rows + 1)
        first = int(last)


def _scans_by_span(model: Model, reports: Reports) -> Iterator[Framed]:
    for rows, batch in _spans(model, reports):
        for each in _scans(model, batch):
            yield each._replace(rows=rows[each.rows])


def _scans(model: Model, batch: Batch) -> Iterator[Framed]:
    """The frames that have rows, without exact repeats."""
    ends, order, opens, fresh = _sorted(model, batch)
    order, edges = order[fresh], [*opens[fresh].nonzero()[0].tolist(), np.count_nonzero(fresh)]
    for first, last in pairwise(edges):
        rows = order[first:last]
        count, placed, turned = _survey(batch, rows)
        real = rows if count == len(rows) else rows[~np.isnan(batch.values[rows, 0])]
        origin = batch.origin[placed] if placed >= 0 else None
        heading = float(batch.heading[turned]) if turned >= 0 else math.nan
        time, sensor = float(ends[rows[0]]), int(batch.sensor[rows[0]])
        yield Framed(Scan(time, sensor, batch.take(real), origin, heading), rows, False)


@kernel
def _survey(batch: Batch, rows: Ints) -> tuple[int, int, int]:
    """How many of the rows are reports; the last with an origin, and with a heading, or −1."""
    count, placed, turned = 0, -1, -1
    for row in rows:
        count += not math.isnan(batch.values[row, 0])
        placed = placed if math.isnan(batch.origin[row, 0]) else row
        turned = turned if math.isnan(batch.heading[row]) else row
    return count, placed, turned


def _sorted(model: Model, batch: Batch) -> tuple[Floats, Ints, Bools, Bools]:
    """Each row's frame time, and an order that does not depend on how the rows came.

    In that order, also which rows open a frame, and which differ from the row before.
    """
    ends, looks = frame_ends(model, batch), np.column_stack([batch.origin, batch.heading])
    for index, sensor in enumerate(model.setup.sensor):
        if sensor.timing != "snapshot":
            # Of snapshots, looks from different places are different scans, even at one time.
            looks[batch.sensor == index] = 0.0
    keys = [ends, batch.sensor.astype(float), *looks.T]
    said = batch.time, *batch.values.T, *batch.origin.T, batch.identity, batch.score, batch.sigma
    count = len(ends)
    rows, opens, fresh = np.arange(count), np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    keys, rest = (
        [column for column in columns if _mark_changes(column, rows, fresh)]
        for columns in (keys, (*said, *batch.size.T))
    )
    order = _order([*keys, *rest]) if keys or rest else rows
    opens[:1] = True
    for column in keys:
        _mark_changes(column, order, opens)
    fresh[:] = opens
    for column in rest:
        _mark_changes(column, order, fresh)
    return ends, order, opens, fresh


def _order(keys: list[Floats]) -> Ints:
    """By the first key, then the second, and so on. In a large frame the first nearly decides."""
    if len(keys[0]) < _SPAN_ROWS:
        return np.lexsort(keys[::-1])
    order = np.argsort(keys[0])
    tied = np.zeros(len(order) + 1, np.bool_)
    tied[1:-1] = ~(np.diff(keys[0][order]) > 0)
    rows = np.sort(order[tied := tied[1:] | tied[:-1]])
    order[tied] = rows[np.lexsort([key[rows] for key in keys[::-1]])]
    return order


@kernel
def _mark_changes(column: Floats, order: Ints, changes: Bools) -> bool:
    """Mark the rows that, taken in this order, differ from the one before. Returns if any do."""
    found = False
    for place in range(1, len(order)):
        one, other = column[order[place - 1]], column[order[place]]
        if one != other and not (math.isnan(one) and math.isnan(other)):
            changes[place] = found = True
    return found
