"""Giving tracks the reports that they passed over: at either end, or in a sharp turn."""

import numpy as np

from tracker._compiler import (
    copy,
    empty,
    full,
    kernel,
)
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Batch
from tracker._data.columns import joined
from tracker._data.groups import Groups
from tracker._data.quantities import BEARING
from tracker._data.threads import side_by_side
from tracker._engine.hindsight.clashes import clashes, closest_reports, of_one_scan
from tracker._engine.hindsight.joining import log_student
from tracker._engine.hindsight.paths import Paths, Record, parts
from tracker._filters.initiation import Initiations, initiate
from tracker._models.motion import ROUGH, STEADY
from tracker._models.sensors import FREE, SNAPSHOT

# The reports, nearest in space and time, that a state is compared with.
NEIGHBOURS = 5


class Adoption:
    """The `orphans` of a run, ready to be offered to its tracks. `names` are by id."""

    def __init__(self, record: Record, orphans: Bools, names: Ints, speed: float) -> None:
        self._record, self._orphans, self._names, self._placed = record, orphans, names, []
        for sensor, geometry in enumerate(record.learned.model.geometries):
            rows = (orphans & (record.batch.sensor == sensor)).nonzero()[0]
            if len(rows) and geometry.quantities[0] != BEARING:
                self._placed.append(_Placed(record, rows, sensor, speed))

    def offer(self, paths: Paths, owners: Ints) -> Ints:
        """The owners, with those orphans that are likelier of one of these tracks than false."""
        record, names, none = self._record, self._names, np.empty(0, np.int64)
        offers = [(none, none, np.empty(0))]
        if names.any():
            offers.append(_by_name(record, paths, self._orphans & (owners == 0), names))
        for placed in self._placed:
            offers += placed.offers(paths, owners)
        return _accepted(
            record, paths, owners, names, *map(np.concatenate, zip(*offers, strict=True))
        )


def _accepted(
    record: Record,
    paths: Paths,
    owners: Ints,
    names: Ints,
    reports: Ints,
    tracks: Ints,
    odds: Floats,
) -> Ints:
    """The owners, with the best offers that leave no track two reports of one scan."""
    identity = record.batch.identity[reports]
    good = (odds > 0) & ((identity == 0) | (names[tracks] == 0) | (identity == names[tracks]))

    best = good.nonzero()[0][np.argsort(-odds[good], kind="stable")]
    closest = closest_reports(record.learned.sensors)
    start = Groups.find(paths.track).start
    pieces = paths.track[start[:-1]].searchsorted(tracks[best])
    return _granted(
        record.batch, closest, owners, paths.report, start, reports[best], tracks[best], pieces
    )


@kernel
def _granted(
    batch: Batch,
    closest: Floats,
    owners: Ints,
    held: Ints,
    start: Ints,
    reports: Ints,
    tracks: Ints,
    pieces: Ints,
) -> Ints:
    """In the order of the offers. Each track has a piece of the reports that are `held`."""
    owners, latest, earlier = copy(owners), full(len(start), -1), empty(len(reports), np.int64)
    for offer, report in enumerate(reports):
        piece = pieces[offer]
        own, granted = held[start[piece] : start[piece + 1]], latest[piece]
        free = not (owners[report] or clashes(batch, closest, report, own))
        while free and granted >= 0:
            free = not of_one_scan(batch, closest, report, reports[granted])
            granted = earlier[granted]
        if free:
            owners[report], earlier[offer], latest[piece] = tracks[offer], latest[piece], offer
    return owners


def _by_name(
    record: Record, paths: Paths, orphans: Bools, names: Ints
) -> tuple[Ints, Ints, Floats]:
    """Each named report is offered to the track of that name that is nearest in time.

    A report that gives a place must be within the target's reach.
    """
    batch, model = record.batch, record.learned.model
    rows, name = (orphans & (batch.identity > 0)).nonzero()[0], names[paths.track]
    codes, rank = np.unique(
        np.append(name, batch.identity[rows].astype(np.int64)), return_inverse=True
    )
    since = np.append(paths.time, batch.time[rows]) - batch.time.min()
    keys = rank + since / (2 * since.max() + 1)
    order = np.argsort(keys[: len(name)])
    following = np.searchsorted(keys[order], keys[len(name) :])
    sides = order[np.clip([following - 1, following], 0, len(order) - 1)]
    state = sides[np.abs(keys[sides] - keys[len(name) :]).argmin(axis=0), np.arange(len(rows))]
    distance = np.linalg.norm(record.place[rows] - paths.mean[state, : model.dimensions], axis=1)
    reach = model.settings.max_speed * np.abs(batch.time[rows] - paths.time[state])
    reach += 2 * model.tuning.confirmation.leap * record.sigma[rows]
    line = record.learned.sensors.quantity[batch.sensor[rows], 0] == BEARING
    fits = (name[state] == codes[rank[len(name) :]]) & (line | (distance < reach))
    return rows[fits], paths.track[state[fits]], np.ones(np.count_nonzero(fits))


def beside_gaps(record: Record, paths: Paths, sensor: int) -> Ints:
    """The states that do not lie within an unbroken run of a sensor's reports."""
    own, sensors = record.batch.sensor[paths.report] == sensor, record.learned.sensors
    longest = (0.0 if sensors.timing[sensor] == FREE else 1.5) * sensors.period[sensor]
    unbroken = np.zeros(len(own) + 1, np.bool_)
    unbroken[1:-1] = (
        own[1:] & own[:-1] & (np.diff(paths.track) == 0) & (np.diff(paths.time) < longest)
    )
    return (~(unbroken[1:] & unbroken[:-1])).nonzero()[0]


class _Placed:
    """One sensor's orphans, by place and time."""

    def __init__(self, record: Record, rows: Ints, sensor: int, speed: float) -> None:
        from scipy.spatial import KDTree

        sensors, batch, births = record.learned.sensors, record.batch, []
        for part in parts(rows):
            born = initiate(
                sensors, sensor, batch.take(part), 1.0, record.learned.model.tuning.initiation
            )
            births.append(born._replace(report=part[born.report]))
        self._record, self._sensor, self._born = record, sensor, joined(births)
        self._pace = speed + record.sigma[rows].mean() / sensors.period[sensor]
        points = np.column_stack([self._born.position, self._pace * batch.time[self._born.report]])
        self._tree = KDTree(points, balanced_tree=False, compact_nodes=False)

    def offers(self, paths: Paths, owners: Ints) -> list[tuple[Ints, Ints, Floats]]:
        """Reports, the tracks near them, and ln of the odds that each is that track's."""
        record, sensor, pace, tree = self._record, self._sensor, self._pace, self._tree
        dims = record.learned.model.dimensions
        reach = 10 * pace * record.learned.sensors.period[sensor]
        ends, free = paths.ends, np.append(owners[self._born.report] == 0, False)

        def part(state: Ints) -> tuple[Ints, Ints, Floats]:
            points = np.column_stack([paths.mean[state, :dims], pace * paths.time[state]])
            which = tree.query(points, NEIGHBOURS, distance_upper_bound=reach)[1]
            near = paths.take(state[free[which].nonzero()[0]])
            found = Initiations._make(column[which[free[which]]] for column in self._born)
            odds = _log_odds(record, sensor, found, near, *ends)
            return found.report[odds > 0], near.track[odds > 0], odds[odds > 0]

        return side_by_side(part, parts(beside_gaps(record, paths, sensor)))


def _log_odds(
    record: Record, sensor: int, born: Initiations, near: Paths, starts: Paths, ends: Paths
) -> Floats:
    """That each report is the track's of the state beside it, and not false."""
    learned, model = record.learned, record.learned.model
    batch, dims, motion = record.batch.take(born.report), model.dimensions, learned.motion
    period, detection = learned.sensors.period[sensor], learned.sensors.detection[sensor]
    piece, time = np.searchsorted(starts.track, near.track), batch.time
    dt = (time - near.time)[:, None, None]
    transition = np.eye(dims, 2 * dims) + dt * np.eye(dims, 2 * dims, dims)
    spread = transition @ near.covariance @ transition.mT + born.covariance
    residual = born.position - (transition @ near.mean[..., None])[..., 0]
    noise = motion.process_noise[0] * (
        motion.share[[STEADY, ROUGH]] @ motion.noise[[STEADY, ROUGH]]
    )
    drift = noise * np.abs(dt) ** 3 / 3 + motion.share @ motion.diffusion * np.abs(dt)
    smear = near.mean[:, dims:, None] * near.mean[:, None, dims:]
    spread += drift * np.eye(dims) + learned.sensors.time_variance[sensor] * smear
    density = log_student(residual, spread, model.tuning.mending.freedoms) + np.log(born.volume)

    counts = learned.counts[sensor]
    size = learned.sensors.size[sensor]
    clutter = (
        learned.clutter(sensor, batch.values[:, :size], anywhere=True)
        / model.geometries[sensor].scale.prod()
    )
    box = counts.clutter.intensity.box
    unplaced = np.prod(np.diff(box[dims:])) if len(box) > dims else 1.0
    odds = density - np.log(unplaced * clutter / counts.attributes.target_odds(batch))
    # Within its life a track that takes a report is spared a miss; beyond it, it pays for some.
    beyond = np.maximum(starts.time[piece] - time, time - ends.time[piece]) / period
    misses = np.where(beyond > 0, np.maximum(beyond - 1, 0.0), -1.0)
    if learned.sensors.timing[sensor] != SNAPSHOT:
        misses = misses.clip(0.0)
    return odds + np.log(detection) + misses * np.log(max(1 - detection, 0.1))
