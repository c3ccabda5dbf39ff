"""Cutting tracks where one target ended and another began."""

import math

import numpy as np

from assign._threads import cores
from tracker._data.arrays import Floats, Ints
from tracker._engine.hindsight.paths import Paths, Record
from tracker._models.sensors import FREE

# About so many leaps tell whether targets divide.
SAMPLE = 40_000


def after_long_gaps(record: Record, paths: Paths) -> Ints:
    """The rows at which a lost track took up a report again.

    Its gate had grown wide by then, and one report had to decide. With the whole of both pieces,
    joining can tell better whether they are one target.
    """
    sensors, tuning = record.learned.sensors, record.learned.model.tuning.mending
    # To a feed, and to a sensor that looks about, a long gap is nothing strange.
    patient = (sensors.timing == FREE) | ~np.isnan(sensors.heading)
    if patient.any() or record.learned.model.has_ghosts:
        return np.empty(0, np.int64)
    long = np.diff(paths.time) > tuning.lost * sensors.period.max()
    return (long & (np.diff(paths.track) == 0)).nonzero()[0] + 1


def after_divisions(record: Record, paths: Paths) -> Ints:
    """Where targets divide, as cells do: the rows at which a track went on with a new one.

    A division shows as a leap, with a new track at its mirror image. In a crowd, tracks start
    beside any leap; and targets that pass behind each other seem to fuse as often as to divide.
    """
    model, tuning = record.learned.model, record.learned.model.tuning.mending
    none = np.empty(0, np.int64)
    if record.batch.identity.any() or model.has_ghosts or model.timed or len(model.geometries) > 1:
        return none
    stride = 1 + len(paths.track) // SAMPLE
    mirrored, aside = _leaps(record, paths.track, paths.report, stride)[2]
    if not _outnumber(mirrored, aside, tuning.dividing):
        return none
    fusing = _leaps(record, paths.track[::-1], paths.report[::-1], stride)[2][0]
    if not _outnumber(mirrored, fusing, tuning.dividing):
        return none
    rows, leap, (mirrored, _) = _leaps(record, paths.track, paths.report, 1)
    # With so many starts and ends about, a long leap or a gap is likelier another target's too.
    gaps = paths.time[rows] - paths.time[rows - 1] > 1.5 * model.shortest_period
    return rows[(mirrored < tuning.mirrored) | (leap > tuning.longest_leap) | gaps]


def _outnumber(distances: Floats, others: Floats, factor: float) -> bool:
    """Whether those within a leap are more by this factor, and by three sigmas."""
    count, chance = np.count_nonzero(distances < 1), np.count_nonzero(others < 1)
    return bool(count > max(factor * chance, chance + 3 * math.sqrt(count + chance)))


def _leaps(record: Record, track: Ints, report: Ints, stride: int) -> tuple[Ints, Floats, Floats]:
    """One in so many of the rows that go on with a track, and each one's leap against the median.

    For the longer leaps, also how far the nearest track starts, in leaps: from the mirror image,
    and from a place as far to the side.
    """
    from scipy.spatial import KDTree

    follows = np.append(False, np.diff(track) == 0)
    rows, place = follows.nonzero()[0][::stride], record.place
    if not len(rows):
        return rows, np.empty(0), np.empty((2, 0))
    step = place[report[rows]] - place[report[rows - 1]]
    # A target that goes somewhere leaps by its change of step, and one that wanders by the step.
    before = place[report[rows - 1]] - place[report[rows - 2]]
    change = np.where(follows[rows - 1, None], step - before, step)
    leaps = min(step, change, key=lambda each: np.median(np.linalg.norm(each, axis=1)))
    length = np.linalg.norm(leaps, axis=1)
    usual, mirrored = np.median(length) + 1e-300, np.full((2, len(rows)), np.inf)
    long, starts = length > usual, report[~follows]
    # Scans are set so far apart that only the same one is searched.
    scan = 8 * length.max() * (record.batch.time - record.batch.time.min())
    scan /= record.learned.model.shortest_period
    siblings = KDTree(np.column_stack([place[starts], scan[starts]]), balanced_tree=False)
    leapt = report[rows[long]]
    leaps, turned = leaps[long], leaps[long]
    turned[:, 0], turned[:, 1] = -leaps[:, 1], leaps[:, 0]
    for distances, away in zip(mirrored, (-leaps, turned), strict=True):
        images = np.column_stack([place[leapt] - leaps + away, scan[leapt]])
        found = siblings.query(images, distance_upper_bound=2 * length.max(), workers=cores())
        distances[long] = found[0] / length[long]
    return rows, length / usual, mirrored


def cut(paths: Paths, rows: Ints, issued: int) -> tuple[Paths, dict[int, int]]:
    """The paths, with a new id from each of these rows on; and the piece before each new one."""
    if not len(rows):
        return paths, {}
    opens, ids = np.append(True, np.diff(paths.track) != 0), paths.track.copy()
    opens[rows], ids[rows] = True, issued + 1 + np.arange(len(rows))
    ids = ids[opens][opens.cumsum() - 1]
    before = dict(zip(ids[rows].tolist(), ids[rows - 1].tolist(), strict=True))
    return paths._replace(track=ids).take(np.argsort(ids, kind="stable")), before
