"""Tracks as GeoJSON (RFC 7946), for QGIS and web maps."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from tracker._data.arrays import Floats, Ints
from tracker._data.tables import Trajectories
from tracker._models.geodesy import Origin, to_places

OPENING, CLOSING = '{"type": "FeatureCollection", "features": [', "\n]}\n"


def timed_geojson(tracks: Trajectories, origin: Origin) -> Iterator[str]:
    """The text, in pieces, of a collection with a feature for each track."""
    return chain([OPENING], listed(features(tracks, origin, timed=True)), [CLOSING])


def listed(lines: Iterable[str], follows: bool = False) -> Iterator[str]:
    """Features as items of a collection, which may hold some already."""
    for index, line in enumerate(lines):
        yield ("," if index or follows else "") + "\n" + line


def features(tracks: Trajectories, origin: Origin, timed: bool = False) -> Iterator[str]:
    """If `timed`, each has `times` in seconds and `coordTimes` in ISO 8601, shaped as its line."""
    places = to_places(tracks.position, origin)
    points = np.column_stack([places.longitude, places.latitude, places.altitude.round(2)])
    points = np.column_stack([points[:, : tracks.position.shape[1]].round(7), tracks.time])
    for name, rows in by_track(tracks):
        times = tracks.time[rows].tolist()
        properties = {"track": name, "start": times[0], "end": times[-1]}
        if identity := identity_of(tracks, rows):
            properties["identity"] = identity
        # A lone point is a line too: GIS programs want one kind of geometry in a layer.
        lines = (
            [points[rows.repeat(2)].tolist()] if len(rows) == 1 else _cut_at_date_line(points[rows])
        )
        seconds = [[point.pop() for point in line] for line in lines]
        part = 0 if len(lines) == 1 else slice(None)
        if timed:
            properties["times"] = seconds[part]
            properties["coordTimes"] = [iso_times(np.array(line)) for line in seconds][part]
        kind = "LineString" if len(lines) == 1 else "MultiLineString"
        geometry = {"type": kind, "coordinates": lines[part]}
        yield json.dumps(
            {"type": "Feature", "id": name, "properties": properties, "geometry": geometry}
        )


def by_track(tracks: Trajectories) -> Iterator[tuple[Any, Ints]]:
    """Each track's name and rows."""
    order = np.argsort(tracks.name, kind="stable")
    names, starts = np.unique(tracks.name[order], return_index=True)
    return zip(names.tolist(), np.split(order, starts[1:]), strict=False)


def identity_of(tracks: Trajectories, rows: Ints) -> str:
    """The last that these rows give."""
    given = () if tracks.identity is None else tracks.identity[rows][::-1].tolist()
    return next(filter(None, given), "")


def iso_times(seconds: Floats) -> list[str]:
    """Times that have no date count from 1970."""
    moments = np.rint(seconds * 1000).astype("datetime64[ms]")
    return np.datetime_as_string(moments, timezone="UTC").tolist()


def _cut_at_date_line(points: Floats) -> list[list[list[float]]]:
    """Uncut, a line across 180° is drawn the long way round the world."""
    cuts = np.flatnonzero(np.abs(np.diff(points[:, 0])) > 180) + 1
    lines = [part.tolist() for part in np.split(points, cuts)]
    for index, cut in enumerate(cuts):
        before, after = points[cut - 1], points[cut]
        edge = float(np.copysign(180, before[0]))
        share = (edge - before[0]) / (after[0] + 2 * edge - before[0] or 1)
        crossing = (before + share * (after - before))[1:].round(7).tolist()
        lines[index].append([edge, *crossing])
        lines[index + 1].insert(0, [-edge, *crossing])
    return lines
