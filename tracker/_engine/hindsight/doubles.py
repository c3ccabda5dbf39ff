"""Merging tracks that took turns at one target's reports.

Two targets would often be reported in the same scan. Two tracks that keep together, and never
are, have shared out the reports of one.
"""

import numpy as np

from assign._threads import cores
from tracker._data.arrays import Ints
from tracker._engine.hindsight.adoption import beside_gaps
from tracker._engine.hindsight.clashes import any_clashes, closest_reports
from tracker._engine.hindsight.paths import Paths, Record
from tracker._models.sensors import FREE


def doubles(record: Record, paths: Paths, names: Ints) -> dict[int, int]:
    """For each track that is another's double, the earlier id. `names` are by id."""
    sensors, tuning = record.learned.sensors, record.learned.model.tuning.mending
    closest, first = closest_reports(sensors), dict[int, int]()
    turns = np.concatenate([_turns(record, paths, s) for s in range(len(sensors.size))])
    codes, votes = np.unique(np.sort(turns, axis=1) @ [len(names), 1], return_counts=True)
    members = dict[int, list[int]]()

    def reports_of(track: int) -> Ints:
        return paths.report[slice(*paths.track.searchsorted((track, track + 1)))]

    for one, other in (divmod(code, len(names)) for code in codes[votes >= tuning.turns].tolist()):
        head = first.get(one, one)
        if other in first or other in members or (names[head] != names[other]):
            continue
        group = [reports_of(each) for each in (head, *members.get(head, []))]
        if not any(any_clashes(record.batch, closest, each, reports_of(other)) for each in group):
            first[other] = head
            members.setdefault(head, []).append(other)
    return first


def _turns(record: Record, paths: Paths, sensor: int) -> Ints:
    """(n, 2): two tracks, each time that one has a report just where the other had the last."""
    from scipy.spatial import KDTree

    sensors, model = record.learned.sensors, record.learned.model
    rows, dims = beside_gaps(record, paths, sensor), model.dimensions
    rows = rows[record.batch.sensor[paths.report[rows]] == sensor]
    if sensors.timing[sensor] == FREE or model.geometries[sensor].sensor.kind == "bearing":
        rows = rows[:0]
    near, period = paths.take(rows), sensors.period[sensor]
    reach = model.tuning.mending.together * record.sigma[near.report]
    if not np.isfinite(reach).any():
        return np.empty((0, 2), np.int64)
    pace = 2 * np.nanmedian(reach) / period
    tree = KDTree(np.column_stack([near.mean[:, :dims], pace * near.time]), balanced_tree=False)
    ahead = near.mean[:, :dims] + period * near.mean[:, dims:]
    distance, heir = tree.query(
        np.column_stack([ahead, pace * (near.time + period)]), workers=cores()
    )
    turn = (distance < np.minimum(reach, pace * period / 2)) & (near.track[heir] != near.track)
    return np.column_stack([near.track, near.track[heir]])[turn]
