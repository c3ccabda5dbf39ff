"""The measurement update: Kalman's for positions, the extended form for ranges and angles.

A report may be older than the state by a short `lag`. It is then a measurement of the position
less lag × velocity, so that all the reports of a frame update states of one time.
"""

import math
from typing import NamedTuple

from tracker._compiler import empty, inline, leaf, zeros
from tracker._compiler.vectors import dimensions, load, store, times
from tracker._data.arrays import Floats
from tracker._data.batch import Batch
from tracker._data.quantities import BEARING, CIRCULAR, MOST_QUANTITIES, RANGE, Z
from tracker._filters.imm import Mixtures
from tracker._models.measurement import apart2, observe, wrap
from tracker._models.sensors import Sensors, corrected
from tracker._settings.tuning import Filtering

# An update leaves at least this share of each variance, more than rounding can take away.
ROUNDING = 1e-12


class Workspace(NamedTuple):
    """One linearised measurement of m quantities of a state of n."""

    point: Floats  # (n,) where it is linearised
    expected: Floats  # (m,) ẑ
    jacobian: Floats  # (m, n) H
    noise: Floats  # (m, m) R
    cross: Floats  # (m, n) H P
    spread: Floats  # (m, m) H P Hᵀ
    root: Floats  # (m, m) L, where L Lᵀ = S = H P Hᵀ + R
    residual: Floats  # (m,) L⁻¹ (z − ẑ)
    gain: Floats  # (m, n) W = L⁻¹ H P, so that K = Wᵀ L⁻¹
    anchor: Floats  # (reports, n) where to linearise each; or no rows, to find that out
    process_noise: float
    tuning: Filtering

    def another(self) -> "Workspace":
        """For another thread."""
        return workspace(len(self.point) // 2, self.process_noise, self.tuning)


@leaf
def workspace(dimensions: int, process_noise: float, tuning: Filtering) -> Workspace:
    m, n = MOST_QUANTITIES, 2 * dimensions
    return Workspace(
        point=zeros(n),
        expected=zeros(m),
        jacobian=zeros((m, n)),
        noise=zeros((m, m)),
        cross=zeros((m, n)),
        spread=zeros((m, m)),
        root=zeros((m, m)),
        residual=zeros(m),
        gain=zeros((m, n)),
        anchor=empty((0, n)),
        process_noise=process_noise,
        tuning=tuning,
    )


@inline
def measured(sensors: Sensors, sensor: int) -> int:
    """How many quantities a sensor measures. The bound lets the compiler unroll loops over them."""
    return min(sensors.size[sensor], MOST_QUANTITIES)


@inline
def _position_variance(covariance: Floats) -> float:
    total = 0.0
    for axis in range(dimensions(covariance)):
        total += covariance[axis, axis]
    return total


@inline
def linearise(
    sensors: Sensors,
    sensor: int,
    origin: Floats,
    lag: float,
    sigma: float,
    mean: Floats,
    covariance: Floats,
    point: Floats,
    work: Workspace,
) -> None:
    """ẑ = h(point) + H (x − point),  H P,  H P Hᵀ  and R. `sigma` is the report's own, or 0."""
    size, dims, jacobian = measured(sensors, sensor), dimensions(mean), work.jacobian
    # An uncertain time smears the report along the path; a lag adds the drift since.
    drift = work.process_noise * abs(lag) ** 3 / 3 + (sigma * sensors.sigma_factor[sensor]) ** 2
    drift, smear = drift + sensors.size_variance, sensors.time_variance[sensor]
    for i in range(size):
        value, gradient = observe(sensors.quantity[sensor, i], point, lag, origin)
        for axis in range(dims):
            jacobian[i, axis] = gradient[axis]
            jacobian[i, dims + axis] = gradient[3 + axis] - lag * gradient[axis]
        for a in range(2 * dims):
            value += jacobian[i, a] * (mean[a] - point[a])
        work.expected[i] = value
        store(work.cross[i], times(jacobian[i], covariance))
        for j in range(i + 1):
            spread = rate_i = rate_j = overlap = 0.0
            for a in range(2 * dims):
                spread += work.cross[i, a] * jacobian[j, a]
            for axis in range(dims if drift or smear else 0):
                rate_i += jacobian[i, axis] * mean[dims + axis]
                rate_j += jacobian[j, axis] * mean[dims + axis]
                overlap += jacobian[i, axis] * jacobian[j, axis]
            work.spread[i, j], work.noise[i, j] = spread, smear * rate_i * rate_j + drift * overlap
        if sigma == 0.0 or sensors.quantity[sensor, i] > Z:
            work.noise[i, i] += sensors.variance[sensor, i]


@inline
def innovation_covariance(work: Workspace, i: int, j: int) -> float:
    """One entry of S = H P Hᵀ + R, where j ≤ i."""
    return work.spread[i, j] + work.noise[i, j]


@inline
def bend_range(covariance: Floats, work: Workspace) -> None:
    """The second-order term: error across the line of sight lengthens the expected range."""
    sag = max(_position_variance(covariance) - work.spread[0, 0], 0.0) / (2 * work.expected[0])
    work.expected[0] += sag
    work.noise[0, 0] += 2 * sag * sag


@inline
def factorise(size: int, work: Workspace, root: Floats) -> None:
    """L, by Cholesky's method."""
    for i in range(size):
        for j in range(i + 1):
            total = innovation_covariance(work, i, j)
            for k in range(j):
                total -= root[i, k] * root[j, k]
            root[i, j] = (
                total / root[j, j] if j < i else math.sqrt(max(total, 1e-6 * work.noise[i, i]))
            )


@inline
def whiten(
    sensors: Sensors, batch: Batch, report: int, expected: Floats, root: Floats, work: Workspace
) -> float:
    """L⁻¹ (z − ẑ). Returns its square, the squared Mahalanobis distance."""
    sensor, distance2 = batch.sensor[report], 0.0
    for i in range(measured(sensors, sensor)):
        residual = corrected(sensors, batch, report, i) - expected[i]
        if CIRCULAR[sensors.quantity[sensor, i]]:
            residual = wrap(residual)
        for j in range(i):
            residual -= root[i, j] * work.residual[j]
        work.residual[i] = residual / root[i, i]
        distance2 += work.residual[i] ** 2
    return distance2


@inline
def density_at(
    distance2: float, sensors: Sensors, sensor: int, root: Floats, tuning: Filtering
) -> tuple[float, float]:
    """Of a report at that distance, and the part of it which is an outlier's."""
    share, volume, wide = sensors.outliers[sensor], 1.0, 1.0
    for i in range(measured(sensors, sensor)):
        volume, wide = volume * math.sqrt(math.tau) * root[i, i], wide * tuning.outlier_sigmas
    outlier = share * math.exp(-0.5 * distance2 / tuning.outlier_sigmas**2) / wide if share else 0.0
    return ((1 - share) * math.exp(-0.5 * distance2) + outlier) / volume, outlier / volume


@inline
def _shift(size: int, mean: Floats, pull: float, work: Workspace, out: Floats) -> None:
    """W, and out = x + K (z − ẑ), with so much of the full gain."""
    shifted = load(mean)
    for i in range(size):
        gain = load(work.cross[i])
        for j in range(i):
            gain = gain - work.root[i, j] * load(work.gain[j])
        gain = 1 / work.root[i, i] * gain
        store(work.gain[i], gain)
        shifted = shifted + pull * work.residual[i] * gain
    store(out, shifted)


@inline
def _range2(state: Floats, origin: Floats) -> float:
    return apart2(state, origin, dimensions(state)) + 1e-12


@inline
def is_curved(row: int, origin: Floats, mean: Floats, covariance: Floats, work: Workspace) -> bool:
    """Whether one linearisation will not do, for the bearing in this row, if there is one."""
    if row < 0:
        return False
    bend = work.spread[row, row] * _position_variance(covariance)
    return bend > work.tuning.curved * work.noise[row, row] * _range2(mean, origin)


@inline
def innovate(
    sensors: Sensors,
    batch: Batch,
    report: int,
    time: float,
    mean: Floats,
    covariance: Floats,
    work: Workspace,
) -> tuple[float, float, float]:
    """A report's squared Mahalanobis distance from a Gaussian state, its density, and the part of
    that which is an outlier's.
    """
    sensor, origin, lag = batch.sensor[report], batch.origin[report], time - batch.time[report]
    size, column = measured(sensors, sensor), sensors.column[sensor]
    anchored, distance2, east, north = len(work.anchor) > 0, 0.0, mean[0], mean[1]
    for done in range(1 + work.tuning.relinearisations):
        if done:
            _shift(size, mean, 1.0, work, work.point)
            step2 = (work.point[0] - east) ** 2 + (work.point[1] - north) ** 2
            east, north, range2 = work.point[0], work.point[1], _range2(work.point, origin)
            if step2 < work.tuning.converged**2 * range2:
                break
            # Every line passes through the sensor, so the iteration must not be drawn there.
            if range2 < work.tuning.nearest**2 * _range2(mean, origin):
                break
        point = work.anchor[report] if anchored else work.point if done else mean
        linearise(sensors, sensor, origin, lag, batch.sigma[report], mean, covariance, point, work)
        curved = not anchored and (
            done > 0 or is_curved(column[BEARING], origin, mean, covariance, work)
        )
        if column[RANGE] == 0 and not (curved or anchored):
            bend_range(covariance, work)
        factorise(size, work, work.root)
        distance2 = whiten(sensors, batch, report, work.expected, work.root, work)
        if not curved:
            break
    density, outlier = density_at(distance2, sensors, sensor, work.root, work.tuning)
    return distance2, density, outlier


@inline
def _correct(size: int, pull: float, mean: Floats, covariance: Floats, work: Workspace) -> None:
    """Finish the update that `innovate` began, as if S were S / pull:  P ← P − pull WᵀW."""
    _shift(size, mean, pull, work, mean)
    for a in range(2 * dimensions(mean)):
        row, floor = load(covariance[a]), ROUNDING * covariance[a, a]
        for i in range(size):
            row = row - pull * work.gain[i, a] * load(work.gain[i])
        store(covariance[a], row)
        covariance[a, a] += floor


@leaf
def update(
    sensors: Sensors,
    batch: Batch,
    report: int,
    time: float,
    states: Mixtures,
    row: int,
    work: Workspace,
) -> float:
    """Update every mode of a state in place, and weigh them anew. Returns the report's density."""
    weights, size, total = states.weight[row], measured(sensors, batch.sensor[report]), 0.0
    for mode in range(len(weights)):
        if not weights[mode]:
            continue
        mean, covariance = states.mean[mode, row], states.covariance[mode, row]
        _, density, outlier = innovate(sensors, batch, report, time, mean, covariance, work)
        # The likelier a report is an outlier, the less it pulls.
        doubt = outlier / density if outlier > 1e-3 * density else 0.0
        _correct(size, 1 - doubt + doubt / work.tuning.outlier_sigmas**2, mean, covariance, work)
        weights[mode] = max(weights[mode] * max(density, 1e-100), 1e-200)
        total += weights[mode]
    for mode in range(len(weights)):
        weights[mode] *= 1 / total
    return total
