"""From the live tracker's decisions to the best ones in hindsight."""

import numpy as np

from tracker._data import columns
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.groups import Groups, find
from tracker._engine.hindsight.adoption import Adoption
from tracker._engine.hindsight.cutting import after_divisions, after_long_gaps, cut
from tracker._engine.hindsight.doubles import doubles
from tracker._engine.hindsight.history import by_groups
from tracker._engine.hindsight.joining import joins
from tracker._engine.hindsight.paths import Paths, Record


def mend(record: Record, owners: Ints, real: Bools, issued: int) -> tuple[Ints, dict[int, int]]:
    """Each report's track, and for each later piece of a broken track the id of its first.

    Only the rows that are `real` are reports. Ids up to `issued` have been used.
    """
    model, batch = record.learned.model, record.batch
    owners = _with_unheard_names(record, owners, real, issued)
    if not owners.any():
        return owners, {}
    paths, issued = _smoothed(record, owners), max(issued, owners.max())
    joined = doubles(record, paths, names_by_id(batch.identity, owners))
    paths = paths.renamed(joined)
    rows = after_long_gaps(record, paths)
    paths, broken = cut(paths, rows, issued)
    owners = paths.owners(len(owners))
    if broken:
        pieces = np.isin(paths.track, [*broken, *broken.values()])
        again = _smoothed(record, owners * np.isin(owners, paths.track[pieces]))
        paths.mean[pieces], paths.covariance[pieces] = again.mean, again.covariance
    found = joins(record, paths, names_by_id(batch.identity, owners), broken)
    joined = {later: found.get(first, first) for later, first in joined.items()}
    joined |= {later: first for later, first in found.items() if later not in broken}
    paths = paths.renamed(found)
    owners = paths.owners(len(owners))
    if model.settings.min_speed:
        fixed = _never_moved(record, paths)
        owners = np.where(np.isin(owners, fixed), 0, owners)
        paths = paths.take(~np.isin(paths.track, fixed))

    if len(rows := after_divisions(record, paths)):
        return cut(paths, rows, issued + len(broken))[0].owners(len(owners)), joined

    return _adopted(record, paths, owners, real), joined


def _adopted(record: Record, paths: Paths, owners: Ints, real: Bools) -> Ints:
    """A track that has taken up some reports may then reach others."""
    if not len(paths.track):
        return owners
    model, names = record.learned.model, names_by_id(record.batch.identity, owners)
    speed = np.linalg.norm(paths.mean[:, model.dimensions :], axis=1).mean()
    adoption = Adoption(record, real & (owners == 0), names, float(speed))
    for left in reversed(range(model.tuning.mending.adoptions)):
        before, owners = owners, adoption.offer(paths, owners)
        if not (left and len(grown := owners[owners != before])):
            break
        paths = _smoothed(record, owners * np.isin(owners, grown))
    return owners


def _smoothed(record: Record, owners: Ints) -> Paths:
    return columns.joined(list(by_groups(record, owners, np.empty(0))))


def names_by_id(identities: Floats, owners: Ints) -> Ints:
    """For each id from 0, the code that most of its named reports give, or 0."""
    names, named = np.zeros(owners.max(initial=0) + 1, np.int64), (identities > 0) & (owners > 0)
    pairs = np.column_stack([owners[named], identities[named].astype(np.int64)])
    pairs, votes = np.unique(pairs, axis=0, return_counts=True)
    order = np.argsort(votes, kind="stable")
    names[pairs[order, 0]] = pairs[order, 1]
    return names


def _with_unheard_names(record: Record, owners: Ints, real: Bools, issued: int) -> Ints:
    """The owners, with a new track for each identity that is often given, but that no track has."""
    codes = record.batch.identity.astype(np.int64)
    rows = (real & (codes > 0) & (find(codes[owners > 0], codes) < 0)).nonzero()[0]
    # In order of time, so that the new ids do not depend on the order of the rows.
    rows = rows[np.lexsort((codes[rows], record.batch.time[rows]))]
    first = find(codes[rows], codes[rows])
    often = np.bincount(first)[first] >= record.learned.model.tuning.mending.namings
    owners = owners.copy()
    owners[rows[often]] = issued + 1 + np.unique(first[often], return_inverse=True)[1]
    return owners


def _never_moved(record: Record, paths: Paths) -> Ints:
    """The tracks that seemed to move for a moment, but stayed within their reports' scatter."""
    model, tracks = record.learned.model, Groups.find(paths.track)
    first, dims = tracks.start[:-1], model.dimensions
    spans = [np.maximum.reduceat(side * paths.mean[:, :dims], first) for side in (1, -1)]
    sigma = tracks.sum(np.nan_to_num(record.sigma[paths.report])) / np.diff(tracks.start)
    travelled = np.linalg.norm(spans[0] + spans[1], axis=1) * np.sqrt(dims) / sigma
    fastest = np.maximum.reduceat(np.linalg.norm(paths.mean[:, dims:], axis=1), first)
    moved = (fastest > model.settings.min_speed) & (travelled > model.tuning.movement.travelled)
    return paths.track[first[~moved]]
