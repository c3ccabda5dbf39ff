"""Writing reports, trajectories and assignments as CSV."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain, combinations_with_replacement, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracker._data.arrays import Floats, Ints
from tracker._data.quantities import QUANTITY_NAMES
from tracker._data.tables import Reports, Trajectories
from tracker._data.threads import a_few_at_once
from tracker._io.optional import optional_columns
from tracker._io.spelling import EXACT, FEW_CELLS, Column, Style, lines
from tracker._io.table import Table, guard_text
from tracker._models.geodesy import Origin, to_places
from tracker._settings.setup import AXES, Setup

_CHUNK_ROWS = 100_000


def reports_csv(reports: Reports, setup: Setup) -> Iterator[str]:
    """The text of reports.csv, in pieces."""
    for first in range(0, len(reports) or 1, _CHUNK_ROWS):
        rows = np.arange(first, min(first + _CHUNK_ROWS, len(reports)))
        yield from _csv(_report_columns(reports.take(rows), setup), with_header=first == 0)


def _report_columns(reports: Reports, setup: Setup) -> dict[str, Column]:
    measured: dict[str, Floats] = {}
    for index, sensor in enumerate(setup.sensor):
        rows = reports.sensor == index
        for column, key in enumerate(sensor.measures(setup.dimensions)):
            if key not in measured:
                measured[key] = np.full(len(reports), np.nan)
            measured[key][rows] = reports.values[rows, column]
    names = _text_cells([sensor.name for sensor in setup.sensor])
    columns = {
        "time": Column(reports.time),
        "sensor": Column(reports.sensor, texts=names),
    }
    columns |= {key: Column(measured[key]) for key in QUANTITY_NAMES if key in measured}
    if reports.origin is not None:
        columns |= _per_axis("sensor_", reports.origin)
    for key, values in optional_columns(reports).items():
        columns[key] = _names(values) if key == "identity" else Column(values)
    return columns


def truth_csv(truth: Trajectories) -> Iterator[str]:
    """The text of truth.csv, in pieces. Its numbers are exact, so that scores repeat."""
    columns = {"time": Column(truth.time), "target": _names(truth.name)}
    return _csv(columns | _per_axis("", truth.position))


class Precision(NamedTuple):
    """What the digits of a file's positions follow from."""

    farthest: float = 0.0
    least_variance: float = math.inf

    def including(self, tracks: Trajectories) -> "Precision":
        variances = 0.0 if tracks.covariance is None else tracks.covariance.diagonal(0, 1, 2)
        return Precision(
            float(np.abs(tracks.position).max(initial=self.farthest)),
            float(np.min(variances, initial=self.least_variance)),
        )

    @property
    def digits(self) -> int:
        """Enough for a hundredth of the finest error, however far the tracks are from zero."""
        ratio = np.nan_to_num(self.farthest / max(self.least_variance, 1e-30) ** 0.5)
        return int(np.clip(np.ceil(np.log10(max(ratio, 1))) + 2, 9, 15))


def tracks_csv(
    tracks: Trajectories, origin: Origin | None, digits: int | None = None
) -> Iterator[str]:
    """The text of tracks.csv or history.csv, in pieces. A part takes the whole's `digits`."""
    columns = _track_columns(tracks, origin, digits or Precision().including(tracks).digits)
    if tracks.identity is not None:
        columns["identity"] = _names(tracks.identity)
    return _csv(columns)


def track_columns(tracks: Trajectories, origin: Origin | None) -> dict[str, NDArray[Any]]:
    """The same columns, as arrays."""
    columns = {name: column.values for name, column in _track_columns(tracks, origin).items()}
    return columns | ({} if tracks.identity is None else {"identity": tracks.identity})


def _track_columns(
    tracks: Trajectories, origin: Origin | None, digits: int = 15
) -> dict[str, Column]:
    dimensions = tracks.position.shape[1]
    columns = {"time": Column(tracks.time), "track": Column(tracks.name)}
    columns |= _per_axis("", tracks.position, Style("g", digits))
    if tracks.velocity is not None:
        columns |= _per_axis("v", tracks.velocity, Style("g", 6))
    if tracks.covariance is not None:
        for i, j in combinations_with_replacement(range(dimensions), 2):
            columns[f"cov_{AXES[i]}{AXES[j]}"] = Column(tracks.covariance[:, i, j], Style("g", 7))
    if tracks.existence is not None:
        columns["existence"] = Column(tracks.existence, Style("g", 4))
    if origin is not None:
        places = to_places(tracks.position, origin)
        columns["latitude"] = Column(places.latitude, Style("f", 8))
        columns["longitude"] = Column(places.longitude, Style("f", 8))
        if dimensions == 3:
            columns["altitude"] = Column(places.altitude, Style("f", 3))
    return columns


def assignments_csv(assignments: Ints, first: int = 1) -> Iterator[str]:
    """The text of assignments.csv, in pieces, for the reports from number `first` on."""
    numbers = np.arange(first, first + len(assignments))
    tracks = np.where(assignments > 0, assignments, np.nan)
    return _csv({"report": Column(numbers), "track": Column(tracks)})


def assignment_columns(assignments: Ints) -> dict[str, NDArray[Any]]:
    """The same columns, as arrays. A report with no track is masked."""
    tracks = np.ma.array(assignments, mask=assignments <= 0, shrink=False)
    return {"report": np.arange(1, len(assignments) + 1), "track": tracks}


def columns_csv(columns: Mapping[str, NDArray[Any]]) -> Iterator[str]:
    """The text, in pieces, of any columns of numbers or text."""
    return _csv(
        {
            name: Column(values.astype(float)) if values.dtype.kind in "fiu" else _names(values)
            for name, values in columns.items()
        }
    )


def table_lines(table: Table) -> Iterator[str]:
    """The header and then each row, as written but each on one line, and with its end."""
    delimiter = table.delimiter.strip(" ") or ","
    for row in chain([table.header], zip(*map(table.text, range(len(table.columns))), strict=True)):
        line = delimiter.join(row)
        if '"' in line or "\n" in line or line.count(delimiter) >= len(row):
            cells = (cell.replace('"', '""').replace("\n", " ") for cell in row)
            line = delimiter.join(f'"{cell}"' for cell in cells)
        yield line + "\n"


def _per_axis(prefix: str, vectors: Floats, style: Style = EXACT) -> dict[str, Column]:
    return {prefix + AXES[axis]: Column(values, style) for axis, values in enumerate(vectors.T)}


def _names(values: NDArray[Any]) -> Column:
    names, codes = np.unique(values, return_inverse=True)
    return Column(codes, texts=_text_cells([str(name) for name in names]))


def _text_cells(texts: list[str]) -> list[str]:
    cells = [guard_text(text) for text in texts]
    return ['"{}"'.format(c.replace('"', '""')) if set(c) & set(',;"\n\r') else c for c in cells]


def _csv(columns: dict[str, Column], with_header: bool = True) -> Iterator[str]:
    """The header is a piece of its own. The rest is cut evenly, so no piece is too small to pay."""
    if with_header:
        yield ",".join(_text_cells(list(columns))) + "\n"
    count = len(next(iter(columns.values())).values)
    cuts = np.linspace(0, count, count * len(columns) // (2 * FEW_CELLS) + 2, dtype=np.int64)

    def piece(span: tuple[int, int]) -> str:
        return lines([each._replace(values=each.values[slice(*span)]) for each in columns.values()])

    yield from a_few_at_once(piece, list(pairwise(cuts)), 8)
