"""Joining the ends of tracks to the starts of others, by one assignment (Jaqaman's gap closing).

A join is worth the likelihood ratio of one target, unseen for a while, against one that ended and
another that began.
"""

import math

import numpy as np

import assign
from tracker._compiler import kernel, zeros
from tracker._data.arrays import Bools, Floats, Ints
from tracker._engine.hindsight.paths import Paths, Record
from tracker._engine.learned import Learned
from tracker._models.motion import ROUGH, STEADY, STILL
from tracker._models.sensors import SPELLS

# ln of the odds that two pieces with one name, within reach of each other, are one target.
NAMESAKES = 50.0


def joins(record: Record, paths: Paths, names: Ints, cut: dict[int, int]) -> dict[int, int]:
    """For each later piece of a broken track, the id of its first.

    `names` are by id. `cut` gives the piece before, for those that the live tracker had linked.
    """
    from scipy.sparse import coo_array

    starts, ends = paths.ends
    model, name = record.learned.model, names[starts.track]
    linked = np.searchsorted(starts.track, [list(cut.values()), list(cut)])
    before, after = _candidates(record, starts, ends, name, linked)
    end, start = ends.take(before), starts.take(after)
    worth = _log_odds(record.learned, end, start) + _log_likeness(record, paths, before, after)
    loyal = np.isin(before * len(name) + after, linked[0] * len(name) + linked[1])
    worth += model.tuning.mending.loyalty * loyal

    dims, gap = model.dimensions, start.time - end.time
    distance = np.linalg.norm((start.mean - end.mean)[:, :dims], axis=1)
    blur = np.sqrt(np.einsum("kii->k", (start.covariance + end.covariance)[:, :dims, :dims]))
    speed = np.maximum(np.linalg.norm(end.mean[:, dims:], axis=1), model.settings.max_speed)
    both = (name[before] > 0) & (name[after] > 0)
    worth[both] = np.where(name[before] == name[after], NAMESAKES - np.log1p(gap), -1.0)[both]
    good = (worth > 0) & (distance < speed * gap + 2 * model.tuning.confirmation.leap * blur)
    if not good.any():
        return {}
    # Each end has a column of its own too, for staying an end.
    count, alone = len(name), np.arange(len(name))
    places = np.append(before[good], alone), np.append(after[good], count + alone)
    costs = coo_array((np.append(-worth[good], np.zeros(count)), places), (count, 2 * count))
    found = assign.linear(costs)
    pairs = [
        (end, start) for end, start in zip(found.rows, found.cols, strict=True) if start < count
    ]

    first, called = list(range(count)), name.tolist()
    for earlier, later in sorted(pairs, key=lambda pair: starts.time[pair[1]]):
        head = first[earlier]
        if not (called[head] and called[later] and called[head] != called[later]):
            first[later], called[head] = head, called[head] or called[later]
    ids = starts.track.tolist()
    return {ids[piece]: ids[head] for piece, head in enumerate(first) if piece != head}


def _candidates(
    record: Record, starts: Paths, ends: Paths, name: Ints, linked: Ints
) -> tuple[Ints, Ints]:
    """Pairs of an end and a later start: those near in space and time, of one name, or `linked`."""
    from scipy.spatial import KDTree

    model, count = record.learned.model, len(name)
    if count < 2:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    dims = model.dimensions
    pace = np.linalg.norm(ends.mean[:, dims:], axis=1).mean()
    points = [np.column_stack([p.mean[:, :dims], pace * p.time]) for p in (starts, ends)]
    nearest = min(model.tuning.mending.neighbours, count)
    after = KDTree(points[0]).query(points[1], nearest)[1].ravel()
    order = np.lexsort((starts.time, name))
    namesakes = (name[order[1:]] == name[order[:-1]]) & (name[order[1:]] > 0)
    before = np.concatenate([np.arange(count).repeat(nearest), order[:-1][namesakes], linked[0]])
    after = np.concatenate([after, order[1:][namesakes], linked[1]])
    before, after = np.divmod(np.unique(before * count + after), count)
    later = starts.time[after] > ends.time[before]
    return before[later], after[later]


def _log_odds(learned: Learned, end: Paths, start: Paths) -> Floats:
    model, motion, births = learned.model, learned.motion, learned.birth_model
    dims, tuning, gap = model.dimensions, model.tuning.mending, start.time - end.time
    period = float(model.sensors.period.max())

    # ln p(start | end), as the target went on steadily, or roughly, or stood
    at, rate, stories = np.arange(dims), np.arange(dims, 2 * dims), []
    for mode in (STEADY, ROUGH, STILL):
        moving = motion.moving[mode]
        noise = motion.noise[mode] * np.array(motion.process_noise[:dims])
        transition = np.zeros((len(gap), 2 * dims, 2 * dims))
        transition[:, at, at], transition[:, rate, rate] = 1.0, moving
        transition[:, at, rate] = moving * gap[:, None]
        spread = transition @ end.covariance @ transition.mT + start.covariance
        t = gap[:, None]
        spread[:, at, at] += noise * t**3 / 3 + motion.diffusion[mode] * t
        spread[:, at, rate] += noise * t**2 / 2
        spread[:, rate, at] += noise * t**2 / 2
        spread[:, rate, rate] += noise * t + 1e-3 * births.speed_variance
        residual = start.mean - (transition @ end.mean[..., None])[..., 0]
        stories.append(log_student(residual, spread, tuning.freedoms) - math.log(3))

    # ln p(start), for a new target
    spread = start.covariance[:, dims:, dims:] + np.diag(births.speed_variance)
    new = log_student(start.mean[:, dims:], spread, tuning.freedoms)
    density = births.intensity.density.at(start.mean[:, :dims].copy()) / births.intensity.volume
    new += np.log(births.arrivals.rate * period * density)

    missed, spells = np.maximum(gap / period - 1, 0.0)[:, None], np.array(SPELLS)
    hidden = (spells / (1 + spells)) ** missed / (1 + spells) @ learned.sensors.hiding.max(axis=0)
    unseen = np.log(hidden + tuning.breaks / (1 + missed[:, 0]) ** 2)
    ending = math.log(-math.expm1(-births.departures.rate * period))
    # At the edge of the coverage, targets leave and enter as a matter of course.
    ahead = np.minimum(gap, tuning.edge * period)[:, None]
    ended = ending * _covered(learned, end.mean[:, :dims] + ahead * end.mean[:, dims:])
    new += tuning.entering * ~_covered(learned, start.mean[:, :dims] - ahead * start.mean[:, dims:])
    return np.logaddexp.reduce(stories) + unseen - births.departures.rate * gap - new - ended


def _covered(learned: Learned, points: Floats) -> Bools:
    sensors = zip(learned.model.geometries, learned.sensors.origin, strict=True)
    turning = ~np.isnan(learned.sensors.heading)
    covered = [sensor.covers(points, origin) for sensor, origin in sensors]
    return np.sum(covered, axis=0) + turning.sum() > 0


def _log_likeness(record: Record, paths: Paths, before: Ints, after: Ints) -> Floats | float:
    """What the boxes say, on either side of the gap."""
    sizes = record.batch.size[paths.report]
    if np.isnan(sizes).any():
        return 0.0
    start = np.searchsorted(paths.track, [*np.unique(paths.track), paths.track[-1] + 1])
    sums, few = np.cumsum([[0, 0], *sizes], axis=0), np.minimum(np.diff(start), 10)
    first = (sums[start[:-1] + few] - sums[start[:-1]]) / few[:, None]
    last = (sums[start[1:]] - sums[start[1:] - few]) / few[:, None]
    tuning = record.learned.model.tuning
    own, freedoms = 2 * tuning.attributes.size_sigma**2 * np.eye(2), tuning.mending.freedoms
    same = log_student(first[after] - last[before], own[None], freedoms)
    anyone = own + np.diag(sizes.var(axis=0))
    return same - log_student(first[after] - sizes.mean(axis=0), anyone[None], freedoms)


def log_student(residual: Floats, spread: Floats, freedoms: float) -> Floats:
    """ln of the density of Student's t, for (n, d) residuals with (n, d, d) scales."""
    size = residual.shape[1]
    spread = np.broadcast_to(spread, (len(residual), size, size))
    distance2, log_root = _whitened(np.array(residual, order="C"), np.array(spread, order="C"))
    constant = math.lgamma((freedoms + size) / 2) - math.lgamma(freedoms / 2)
    volume = log_root + size * math.log(freedoms * math.pi) / 2
    return constant - volume - (freedoms + size) / 2 * np.log1p(distance2 / freedoms)


@kernel
def _whitened(residual: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """rᵀ S⁻¹ r and ln √|S|, by Gaussian elimination, which spoils both."""
    (count, size), distance2, log_root = residual.shape, zeros(len(residual)), zeros(len(residual))
    for row in range(count):
        r, s = residual[row], spread[row]
        for k in range(size):
            s[k, k] += 1e-9 * s[k, k] + 1e-30
        for k in range(size):
            pivot = abs(s[k, k])
            distance2[row] += r[k] ** 2 / pivot
            log_root[row] += math.log(pivot) / 2
            for i in range(k + 1, size):
                r[i] -= s[i, k] / pivot * r[k]
                for j in range(k + 1, size):
                    s[i, j] -= s[i, k] / pivot * s[k, j]
    return distance2, log_root
