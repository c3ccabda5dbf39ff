"""A run's tracks for other programs: MOT results, GeoJSON with times, KML and Parquet."""

import re
from collections.abc import Callable, Iterable, Iterator
from html import escape
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Floats, Ints
from tracker._data.errors import InputError
from tracker._data.tables import Reports, Trajectories
from tracker._data.text import StrPath
from tracker._io.columns import is_usual_heading
from tracker._io.csv_output import track_columns
from tracker._io.extras import require
from tracker._io.formats import read_table
from tracker._io.geojson import by_track, identity_of, iso_times, timed_geojson
from tracker._io.output import write_whole
from tracker._io.run_folder import FILES, read_run
from tracker._io.trajectories import read_trajectories
from tracker._io.units import own_units
from tracker._models.geodesy import Origin, to_places
from tracker._settings.setup import Setup

EXPORTS = {"mot": ".txt", "geojson": ".geojson", "kml": ".kml", "parquet": ".parquet"}
"""Each kind, and the usual end of its file's name."""

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Run(NamedTuple):
    setup: Setup
    history: Trajectories
    reports: Reports
    assignments: Ints


def export(
    kind: str,
    out: StrPath,
    setup: Setup,
    history: Trajectories,
    reports: Reports,
    assignments: Ints,
    sources: Iterable[StrPath] = (),
) -> None:
    """Write the tracks in hindsight. The reports give the sizes of boxes."""
    if kind not in _WRITERS:
        raise InputError(f"cannot export to {kind!r}; use one of {', '.join(EXPORTS)}")
    write_whole(out, _WRITERS[kind](_Run(setup, history, reports, assignments)), sources)


def export_run(folder: StrPath, kind: str, out: StrPath) -> None:
    """As `export`, from a run folder."""
    folder = Path(folder)
    setup, reports, _ = read_run(folder)
    history = read_trajectories(folder / "history.csv", dimensions=setup.dimensions)
    table = read_table(
        folder / "assignments.csv", lambda cell: cell == "report" or is_usual_heading(cell)
    )
    if table.header != ("report", "track") or len(table) != len(reports):
        raise InputError(f"{table.path}: expected report,track for each row of reports.csv")
    assignments = table.numbers(1, blank=0).astype(np.int64)
    export(kind, out, setup, history, reports, assignments, [folder / name for name in FILES])


def _mot(run: _Run) -> Iterator[str]:
    """A box around each position. A track with no size is a point: a box of 0 by 0."""
    history = run.history
    frames = history.time
    if own_units(run.setup)[1] != "frame" and (frames != np.rint(frames)).any():
        times = np.unique(np.append(frames, run.reports.time))
        frames = (times.searchsorted(frames) + 1).astype(np.float64)
    size = _sizes(run)
    existence = np.ones(len(history)) if history.existence is None else history.existence
    corner = history.position[:, :2] - size / 2
    for row in zip(
        frames.tolist(), history.name.tolist(), *corner.T, *size.T, existence, strict=True
    ):
        yield "{:.0f},{},{:.3f},{:.3f},{:.3f},{:.3f},{:.4g},-1,-1,-1\n".format(*row)


def _sizes(run: _Run) -> Floats:
    """Each track's, between those of its reports."""
    history, reports = run.history, run.reports
    size = np.zeros((len(history), 2))
    if reports.size is None:
        return size
    [sized] = np.nonzero(~np.isnan(reports.size).any(axis=1))
    sized = sized[np.lexsort((reports.time[sized], run.assignments[sized]))]
    owners = run.assignments[sized]
    for name, rows in by_track(history):
        own = sized[owners.searchsorted(name) : owners.searchsorted(name, "right")]
        for axis in range(2 * bool(len(own))):
            size[rows, axis] = np.interp(
                history.time[rows], reports.time[own], reports.size[own, axis]
            )
    return size


def _geojson(run: _Run) -> Iterator[str]:
    return timed_geojson(run.history, _origin(run.setup, "GeoJSON"))


def _kml(run: _Run) -> Iterator[str]:
    history, places = run.history, to_places(run.history.position, _origin(run.setup, "KML"))
    in_space = history.position.shape[1] == 3
    points = np.column_stack([places.longitude, places.latitude, places.altitude * in_space])
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">\n'
    yield "<Document>\n"
    for name, rows in by_track(history):
        label = _NOT_IN_XML.sub("\ufffd", f"{name} {identity_of(history, rows)}".strip())
        yield f"<Placemark><name>{escape(label, quote=False)}</name><gx:Track>\n"
        yield f"<altitudeMode>{'absolute' if in_space else 'clampToGround'}</altitudeMode>\n"
        yield "".join(f"<when>{time}</when>\n" for time in iso_times(history.time[rows]))
        yield "".join(
            "<gx:coord>{:.7f} {:.7f} {:.2f}</gx:coord>\n".format(*p) for p in points[rows]
        )
        yield "</gx:Track></Placemark>\n"
    yield "</Document>\n</kml>\n"


def _parquet(run: _Run) -> Iterator[bytes]:
    arrow, parquet = (require(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
    sink = arrow.BufferOutputStream()
    parquet.write_table(arrow.table(track_columns(run.history, run.setup.origin)), sink)
    yield sink.getvalue().to_pybytes()


def _origin(setup: Setup, kind: str) -> Origin:
    if setup.origin is None:
        raise InputError(
            f"{kind} needs latitude and longitude, and this run is in x and y only; "
            "track it with --set origin=[LATITUDE,LONGITUDE] to say where x = y = 0"
        )
    return setup.origin


_WRITERS: dict[str, Callable[[_Run], Iterable[str | bytes]]] = {
    "mot": _mot,
    "geojson": _geojson,
    "kml": _kml,
    "parquet": _parquet,
}
