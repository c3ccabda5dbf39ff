"""Which reports could belong to which hypothesis, found through a grid over the reports."""

import math
from typing import NamedTuple

import numpy as np

from tracker._association.grid import Grid, binned, cell_range, in_box, spans
from tracker._compiler import empty, in_parts, inline, kernel, zeros
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Batch, Scan
from tracker._data.quantities import BEARING, CIRCULAR, MOST_QUANTITIES, RANGE
from tracker._filters.imm import Mixtures
from tracker._filters.kalman import (
    Workspace,
    bend_range,
    density_at,
    factorise,
    innovate,
    innovation_covariance,
    is_curved,
    linearise,
    measured,
    whiten,
)
from tracker._models.measurement import wrap
from tracker._models.sensors import Sensors
from tracker._settings.tuning import Gating


class Pairings(NamedTuple):
    """Gated pairs. Those of each state lie together, but there may be room between states."""

    begin: Ints  # (states,)
    end: Ints
    report: Ints
    density: Floats  # of the report, given the state


class _View(NamedTuple):
    """The middle of a frame's times and origins, and how far its reports stray from that."""

    sensor: int
    time: float
    lag: float
    lag_spread: float
    origin: Floats
    origin_spread: float
    sigma: float  # the largest that a report states
    gate: float
    outlying: bool  # whether that is widened for outliers
    most_pairings: int


class _Gate(NamedTuple):
    """Where one state expects a report."""

    box: Floats  # (2, 2): the limits of the first two quantities, over all its modes
    centre: Floats  # (M, m)
    root: Floats  # (M, m, m): of the innovation covariance
    distance2: Floats  # (M,): of the report in hand


class Gatekeeper(NamedTuple):
    """One frame's reports, ready to be paired with states."""

    batch: Batch
    grid: Grid
    view: _View

    @staticmethod
    @kernel
    def of(sensors: Sensors, scan: Scan, tuning: Gating) -> "Gatekeeper":
        batch, size = scan.batch, gate_size(sensors, scan.sensor, tuning)
        origin = batch.origin[0] if len(batch.time) else scan.origin
        first, last, stray, sigma = math.inf, -math.inf, 0.0, 0.0
        for row, time in enumerate(batch.time):
            first, last, sigma = min(first, time), max(last, time), max(sigma, batch.sigma[row])
            for axis in range(len(origin)):
                stray = max(stray, abs(batch.origin[row, axis] - origin[axis]))
        view = _View(
            scan.sensor,
            scan.time,
            lag=scan.time - (first + last) / 2,
            lag_spread=(last - first) / 2,
            origin=origin,
            origin_spread=stray * math.sqrt(3),
            sigma=sigma,
            gate=size,
            outlying=size > tuning.gate,
            most_pairings=min(tuning.most_pairings, len(batch.time)),
        )
        return Gatekeeper(batch, binned(sensors, scan.sensor, batch), view)

    @kernel
    def pairings(
        self, states: Mixtures, rows: Ints, least: Floats, sensors: Sensors, work: Workspace
    ) -> Pairings:
        """Of some predicted states, counted as in `rows`.

        A report of less density than a state's `least` is of no use to it, which narrows its gate.
        """
        count, room = len(rows), len(rows) * self.view.most_pairings
        found = Pairings(
            zeros(count, np.int64), zeros(count, np.int64), empty(room, np.int64), empty(room)
        )
        _pair(count if room else 0, self, states, rows, least, sensors, work, found)
        return found


@inline
def gate_size(sensors: Sensors, sensor: int, tuning: Gating) -> float:
    """The largest squared Mahalanobis distance of a pairing."""
    return tuning.outlier_gate if sensors.outliers[sensor] > tuning.outlying else tuning.gate


@inline
def _expect(
    states: Mixtures,
    row: int,
    least: float,
    sensors: Sensors,
    view: _View,
    work: Workspace,
    gate: _Gate,
) -> bool:
    """Fill in a state's gate. Returns whether its centres and roots serve for every report."""
    sensor, dims, box = view.sensor, len(view.origin), gate.box
    shared = not (view.lag_spread or view.origin_spread or view.sigma)
    for mode, weight in enumerate(states.weight[row]):
        if not weight:
            continue
        mean, covariance = states.mean[mode, row], states.covariance[mode, row]
        linearise(sensors, sensor, view.origin, view.lag, view.sigma, mean, covariance, mean, work)
        shared &= not is_curved(
            sensors.column[sensor, BEARING], view.origin, mean, covariance, work
        )
        if sensors.column[sensor, RANGE] == 0:
            bend_range(covariance, work)
        for i in range(measured(sensors, sensor)):
            gate.centre[mode, i] = work.expected[i]
        factorise(measured(sensors, sensor), work, gate.root[mode])
        size = _useful_gate(weight, least, gate.root[mode], sensors, view, work)
        for i in range(min(sensors.size[sensor], 2) if size or mode == 0 else 0):
            unstated = sensors.variance[sensor, i] if view.sigma else 0.0
            centre = work.expected[i]
            reach = math.sqrt(size * (innovation_covariance(work, i, i) + unstated))
            if view.lag_spread or view.origin_spread:
                rate = slope2 = 0.0
                for axis in range(dims):
                    rate += work.jacobian[i, axis] * mean[dims + axis]
                    slope2 += work.jacobian[i, axis] ** 2
                reach += abs(rate) * view.lag_spread + math.sqrt(slope2) * view.origin_spread
            if mode == 0:
                box[i, 0] = box[i, 1] = centre
            elif CIRCULAR[sensors.quantity[sensor, i]]:
                middle = (box[i, 0] + box[i, 1]) / 2
                centre = middle + wrap(centre - middle)
            box[i, 0], box[i, 1] = min(box[i, 0], centre - reach), max(box[i, 1], centre + reach)
    return shared


@inline
def _useful_gate(
    weight: float, least: float, root: Floats, sensors: Sensors, view: _View, work: Workspace
) -> float:
    """The squared distance within which a mode gives reports the least density, at most a gate."""
    if not least or view.sigma:
        return view.gate
    peak = weight / least
    for i in range(measured(sensors, view.sensor)):
        peak /= math.sqrt(math.tau) * root[i, i]
    width = work.tuning.outlier_sigmas**2 if view.outlying else 1.0
    return min(2 * width * math.log(peak), view.gate) if peak > 1 else 0.0


@inline
def _shared_density(
    weights: Floats,
    gate: _Gate,
    sensors: Sensors,
    batch: Batch,
    report: int,
    size: float,
    work: Workspace,
) -> float:
    """As `_gated_density`, without linearising again."""
    nearest, total, sensor = math.inf, 0.0, batch.sensor[report]
    for mode, weight in enumerate(weights):
        if weight:
            centre, root = gate.centre[mode], gate.root[mode]
            gate.distance2[mode] = whiten(sensors, batch, report, centre, root, work)
            nearest = min(nearest, gate.distance2[mode])
    for mode in range(len(weights) if nearest <= size else 0):
        if weights[mode]:
            distance2, root = gate.distance2[mode], gate.root[mode]
            total += weights[mode] * density_at(distance2, sensors, sensor, root, work.tuning)[0]
    return total


@inline
def _gated_density(
    states: Mixtures,
    row: int,
    sensors: Sensors,
    batch: Batch,
    report: int,
    view: _View,
    work: Workspace,
) -> float:
    """A report's density under a state, or 0 if it is in no mode's gate."""
    nearest, total = math.inf, 0.0
    for mode, weight in enumerate(states.weight[row]):
        if not weight:
            continue
        mean, covariance = states.mean[mode, row], states.covariance[mode, row]
        distance2, density, _ = innovate(sensors, batch, report, view.time, mean, covariance, work)
        nearest = min(nearest, distance2)
        total += weight * density
    return total if nearest <= view.gate else 0.0


@in_parts(150)
def _pair(
    first: int,
    last: int,
    gates: Gatekeeper,
    states: Mixtures,
    rows: Ints,
    least: Floats,
    sensors: Sensors,
    work: Workspace,
    found: Pairings,
) -> None:
    modes, size = states.weight.shape[1], MOST_QUANTITIES
    gate = _Gate(zeros((2, 2)), empty((modes, size)), empty((modes, size, size)), empty(modes))
    _search(first, last, gates, states, rows, least, sensors, gate, work.another(), found)


@inline
def _search(
    first: int,
    last: int,
    gates: Gatekeeper,
    states: Mixtures,
    rows: Ints,
    least: Floats,
    sensors: Sensors,
    gate: _Gate,
    work: Workspace,
    found: Pairings,
) -> None:
    batch, grid, view, box = gates.batch, gates.grid, gates.view, gate.box
    quantities, size = sensors.quantity[view.sensor], sensors.size[view.sensor]
    end, most, start = first * view.most_pairings, view.most_pairings, grid.reports.start
    for which in range(first, last):
        row, begin = rows[which], end
        shared = _expect(states, row, least[which], sensors, view, work, gate)
        across = cell_range(grid, box, 0, CIRCULAR[quantities[0]])
        along = cell_range(grid, box, 1, CIRCULAR[quantities[1]])
        for i in range(across[0], across[1]):
            line = (i if 0 <= i < grid.cells[0] else i % grid.cells[0]) * grid.cells[1]
            # The cells of a line are adjacent, unless it wraps round.
            for low, high in spans(along, grid.cells[1]):
                for slot in range(start[line + low], start[line + high]):
                    report = grid.reports.rows[slot]
                    if not in_box(grid.points[slot], quantities, size, box):
                        continue
                    density = (
                        _shared_density(
                            states.weight[row], gate, sensors, batch, report, view.gate, work
                        )
                        if shared
                        else _gated_density(states, row, sensors, batch, report, view, work)
                    )
                    if density > least[which]:
                        end = _keep_likeliest(found, begin, end, most, report, density)
        found.begin[which], found.end[which] = begin, end


@inline
def _keep_likeliest(
    found: Pairings, begin: int, end: int, most: int, report: int, density: float
) -> int:
    """Add a pairing to a state's, in place of the weakest if they are many. Returns their end."""
    slot = end
    if end - begin == most:
        slot = begin
        for other in range(begin, end):
            if found.density[other] < found.density[slot]:
                slot = other
        if found.density[slot] >= density:
            return end
    found.report[slot], found.density[slot] = report, density
    return max(end, slot + 1)
