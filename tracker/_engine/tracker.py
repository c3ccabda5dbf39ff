"""The tracker, fed one scan at a time."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tracker._compiler import kernel
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Batch, Scan
from tracker._data.columns import joined
from tracker._data.errors import InputError, LateScanError
from tracker._data.limits import MAX_LENGTH, MAX_SCAN_REPORTS, MAX_TIME
from tracker._data.picture import Assignments, Picture
from tracker._data.tables import Reports
from tracker._engine.framing import frames
from tracker._engine.state import State
from tracker._engine.step import advance
from tracker._models.model import Model
from tracker._settings.setup import Sensor, Setup


class _Past(NamedTuple):
    """A step that can still be taken back."""

    before: State
    scan: Scan
    rows: Batch  # what it was framed from
    assigned: Ints


class Tracker:
    """Turns scans into tracks.

    With `explain=False` the pictures hold no gates and hypotheses, which saves time and memory.
    """

    def __init__(self, setup: Setup, *, explain: bool = True) -> None:
        self._model, self._explain = Model(setup), explain
        self._index = {sensor.name: index for index, sensor in enumerate(setup.sensor)}
        self._state = State.at_start(self._model)
        self._past: list[_Past] = []
        self._final_until = -math.inf
        self._reports = 0
        self._picture: Picture

    def update(
        self,
        time: float,
        sensor: str,
        measurements: ArrayLike,
        *,
        position: ArrayLike | None = None,
        heading: float | None = None,
        score: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        identity: Sequence[str | None] | None = None,
        size: ArrayLike | None = None,
    ) -> Picture:
        """Fold in what a sensor reported at a time, and return the picture at the latest time.

        `measurements` is (n, d), with columns as in reports.csv; n may be 0. Reports are numbered
        from 1 as they come. `position` says where the sensor was, in place of the setup, and
        `heading` where it looked. `score`, `sigma`, `identity` and `size` (a width and a height)
        have an entry for each report.

        A scan that is late, but within the window, counts as if it had come in order. An older
        one raises `LateScanError`. After any error the tracker is as it was.
        """
        reports = self._checked(time, sensor, measurements, position)
        count = 0 if math.isnan(reports.values[0, 0]) else len(reports)
        told = self._model.setup.sensor[self._index[sensor]]
        reports = _with_attributes(reports, count, told, heading, score, sigma, identity, size)
        if reports.time[0] < self._final_until:
            raise LateScanError(
                f"the scan of {sensor!r} at {time} s is too late: "
                f"the window has moved on, and all before {self._final_until} s is final"
            )
        picture = self._fold_in(self._model.batch(reports, self._reports + 1))
        self._reports += count
        return picture

    def _fold_in(self, new: Batch) -> Picture:
        """Frame the reports again from where new ones belong, and retake the steps that differ."""
        model, latest = self._model, max(self._state.time, float(new.time[0]))
        # The frames at the latest time may have been cut short. Frames end on microseconds.
        since = min(float(new.time[0]), self._state.time if model.timed else math.inf) - 1e-6
        first = bisect_left(self._past, since, key=lambda step: step.scan.time)
        past, undone = self._past[:first], self._past[first:]
        batch = joined([*(step.rows for step in undone), new])
        state = undone[0].before if undone else self._state
        after = state.latest

        def idle() -> bool:
            return state.is_idle

        decisions: list[Assignments] = []
        for scan, rows, _ in frames(model, batch, idle, after, until=latest):
            if not decisions and undone and _same(scan, undone[0].scan):
                past.append(undone.pop(0)._replace(rows=batch.take(rows)))
                state = undone[0].before if undone else self._state
                continue
            if not decisions:
                decisions += [Assignments(step.assigned, 0 * step.assigned) for step in undone]
            explained = self._explain and scan.time >= latest - 1e-6
            before, (state, picture) = state, advance(model, state, scan, explained)
            own = batch if len(rows) == len(batch.time) else batch.take(rows)
            past.append(_Past(before, scan, own, picture.assignments.reports))
            decisions.append(picture.assignments)
        if len(decisions) > 1:
            picture = replace(picture, assignments=_latest(decisions))
        if decisions:
            self._picture = picture
        self._state, self._past = state, self._forget_final(past)
        return self._picture

    def _forget_final(self, past: list[_Past]) -> list[_Past]:
        """The steps that may still change. Those of one time stay or go together."""
        model = self._model
        # A witness's frames take no place in the window, which so reaches back over more steps.
        kept = model.window * model.frames_a_round // self._state.frames_a_round(model)
        kept = max(kept, len(self._index))
        if len(past) <= kept:
            return past
        self._final_until = max(self._final_until, past[-kept - 1].scan.time)
        return past[bisect_left(past, self._final_until, key=lambda step: step.scan.time) :]

    def _checked(
        self, time: float, sensor: str, measurements: ArrayLike, position: ArrayLike | None
    ) -> Reports:
        if sensor not in self._index:
            known = ", ".join(map(repr, self._index))
            raise InputError(f"there is no sensor {sensor!r}; the setup has {known}")
        model, index = self._model, self._index[sensor]
        columns = model.geometries[index].columns
        when = _finite(time, "time", MAX_TIME)
        values = _finite(measurements, f"{sensor!r}'s measurements")
        if when.ndim:
            raise InputError(f"time must be one number, not an array of shape {when.shape}")
        if values.size == 0 or (values.ndim == 1 and len(columns) == 1):
            values = values.reshape(-1, len(columns))
        if values.ndim != 2 or values.shape[1] != len(columns):
            raise InputError(
                f"{sensor!r} measures {', '.join(columns)}: "
                f"expected an array of shape (n, {len(columns)}), not {values.shape}"
            )
        if len(values) > MAX_SCAN_REPORTS:
            raise InputError(
                f"{len(values):,} reports in a scan; the limit is {MAX_SCAN_REPORTS:,}"
            )
        origin = None if position is None else _finite(position, "position")
        if origin is not None and origin.shape != (model.dimensions,):
            raise InputError(f"position must be {model.dimensions} numbers, not {position!r}")
        count = max(len(values), 1)
        values = values if len(values) else np.full((1, len(columns)), np.nan)
        origins = None if origin is None else np.tile(origin, (count, 1))
        return Reports(when.repeat(count), np.array(index).repeat(count), values, origins)


def _with_attributes(
    reports: Reports,
    count: int,
    sensor: Sensor,
    heading: float | None,
    score: ArrayLike | None,
    sigma: ArrayLike | None,
    identity: Sequence[str | None] | None,
    size: ArrayLike | None,
) -> Reports:
    said = {}
    if heading is not None:
        if (turned := _finite(heading, "heading")).ndim:
            raise InputError(f"heading must be one number, not an array of shape {turned.shape}")
        said["heading"] = np.full(len(reports), turned % 360)
    if sensor.relative_bearings and count and sensor.kind != "position":
        if heading is None:
            raise InputError(f"{sensor.name!r} has relative_bearings, so it needs a heading")
        column = sensor.measures(2).index("bearing")
        reports.values[:, column] = (reports.values[:, column] + heading) % 360
    columns = {"score": score, "sigma": sigma, "size": size}
    given = {key: _finite(value, key) for key, value in columns.items() if value is not None}
    if identity is not None:
        names = np.array(identity, object).reshape(-1)
        given["identity"] = np.array(["" if each is None else str(each) for each in names])
    for key, values in given.items() if count else ():
        shape = (count, 2) if key == "size" else (count,)
        if values.shape != shape:
            raise InputError(f"{key} must have the shape {shape}, not {values.shape}")
        if key in ("sigma", "size") and (values <= 0).any():
            raise InputError(f"{key} must be greater than 0")
        said[key] = values
    return replace(reports, **said) if said else reports


def _same(one: Scan, other: Scan) -> bool:
    return (
        (one.time, one.sensor) == (other.time, other.sensor)
        and np.array_equal(one.batch.number, other.batch.number)
        and np.array_equal(one.heading, other.heading, equal_nan=True)
        and np.array_equal(one.origin, other.origin, equal_nan=True)
    )


def _finite(values: ArrayLike, what: str, limit: float = MAX_LENGTH) -> Floats:
    try:
        array = np.array(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers: {error}") from None
    # By a kernel, since NumPy takes as long to start on a small array as a step has to spare.
    if not (largest := _largest(array.ravel())) < math.inf:
        raise InputError(f"{what} must be finite, but there is a NaN or an infinity")
    if largest > limit:
        raise InputError(f"{what}: {largest:g} is too large; the limit is {limit:g}")
    return array


@kernel
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = math.inf if math.isnan(value) else max(largest, abs(value))
    return largest


def _latest(decisions: list[Assignments]) -> Assignments:
    """The last word on each report."""
    reports = np.concatenate([each.reports for each in decisions])[::-1]
    tracks = np.concatenate([each.tracks for each in decisions])[::-1]
    reports, last = np.unique(reports, return_index=True)
    return Assignments(reports, tracks[last])
