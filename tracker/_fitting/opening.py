"""Opening reports that have no setup: what they hold, and then a setup that fits them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tracker._data.errors import InputError
from tracker._data.tables import Reports
from tracker._data.text import StrPath
from tracker._fitting.draft import Draft
from tracker._fitting.guess import fit_draft
from tracker._fitting.recognise import OPTIONAL_QUANTITIES, match_headings, recognise, unitless
from tracker._io.columns import heading_test
from tracker._io.formats import read_table
from tracker._io.reports import reports_from
from tracker._io.table import Table
from tracker._settings.overrides import apply_overrides
from tracker._settings.setup import Column, Sensor, Setup
from tracker._settings.validation import validate

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Survey:
    """A table whose columns and sensors are recognised, with nothing estimated yet."""

    table: Table
    draft: Draft
    reports: Reports
    setup: Setup
    """Describes `reports`, with defaults for all that is still to be estimated."""
    unitless: tuple[str, ...]
    """The keys of the columns that are taken to be in our units, for nothing says."""

    @property
    def unplaced(self) -> tuple[str, ...]:
        """The radars and bearing sensors whose place nothing gives."""
        origin, sensor = self.reports.origin, self.reports.sensor
        placed = () if origin is None else sensor[~np.isnan(origin[:, 0])]
        return tuple(
            each.name
            for index, each in enumerate(self.setup.sensor)
            if each.kind != "position" and not each.has_place and index not in placed
        )

    @property
    def account(self) -> str:
        """What was guessed, and what could not be known."""
        parts = (("Guessed:", self.draft.guessed), ("Could not know:", self.draft.unknown))
        return "\n".join("\n  ".join([title, *lines]) for title, lines in parts if lines)

    def fit(self, progress: Progress | None = None) -> Setup:
        """Complete the draft, and return it as the table's setup. This may take half a minute."""
        draft = self.draft
        fit_draft(draft, self.reports, self.setup, progress)
        draft.data["columns"] = {
            key: column["name"] if set(column) == {"name"} else column
            for key, column in draft.data["columns"].items()
        }
        setup = validate(Setup, draft.data, f"the setup for {self.table.path}")
        draft.data["sensor"] = [
            {key: sensor[key] for key in Sensor.model_fields if key in sensor}
            for sensor in draft.data["sensor"]
        ]
        return setup


def survey(
    source: StrPath | Table,
    units: Sequence[str] = (),
    overrides: Sequence[str] = (),
    format: str | None = None,
    progress: Progress | None = None,
) -> Survey:
    """`units` are "COLUMN=UNIT". A key in `overrides`, "KEY=VALUE", is never guessed."""
    table, draft = _open(source, units, overrides, format, progress)
    others = [text for text in overrides if not text.startswith("columns.")]
    if len(draft.data["sensor"]) == 1:  # "sensor" stands for the only one, whatever its name
        others = [re.sub(r"^sensor\.sensor\.", "sensor.1.", text) for text in others]
    draft.data = apply_overrides(draft.data, others)
    _take_the_formats_word(table, draft)
    name = f"{table.path} with the options" if overrides else table.path
    reports, setup = reports_from(table, validate(Setup, draft.data, name), placed=False)
    # These sigmas stood there only so that their columns would be read.
    for sensor in draft.data["sensor"]:
        for quantity in OPTIONAL_QUANTITIES:
            sensor.pop(quantity.sigma_key, None)
    draft.data = apply_overrides(draft.data, others)
    if not setup.tracker.use_identity:  # then they play no part in the fit either
        reports = replace(reports, identity=None)
    if setup.origin is not None:
        draft.propose(("origin",), list(setup.origin), "where x = y = 0: the middle of the reports")
    doubtful = () if table.sensors is not None else tuple(unitless(draft.data["columns"]))
    return Survey(table, draft, reports, setup, doubtful)


def recognised(
    source: StrPath | Table,
    units: Sequence[str] = (),
    overrides: Sequence[str] = (),
    format: str | None = None,
    progress: Progress | None = None,
) -> tuple[Table, dict[str, Column]]:
    """The table, and all of its columns that are ours, whether or not tracking would use them."""
    table, draft = _open(source, units, overrides, format, progress)
    columns = {key: Column(**column) for key, column in draft.data["columns"].items()}
    altitude = likely_columns(table).get("altitude")
    if altitude and altitude not in [column.name for column in columns.values()]:
        columns["altitude"] = Column(name=altitude)
    return table, columns


def _open(
    source: StrPath | Table,
    units: Sequence[str],
    overrides: Sequence[str],
    format: str | None,
    progress: Progress | None,
) -> tuple[Table, Draft]:
    given = told_columns(overrides)
    if not isinstance(source, Table):
        source = read_table(source, heading_test(given), format, progress)
    table = source.numbered() if given else source
    if not len(table):
        raise InputError(f"{table.path}: there are no reports to estimate a setup from")
    columns: dict[str, Any] = {
        key: (Column(name=c) if isinstance(c, str) else c).model_dump(exclude_none=True)
        for key, c in given.items()
    }
    draft = Draft({"format": 1, "columns": columns, "sensor": [], "tracker": {}})
    recognise(table, draft, units, overrides)
    return table, draft


def told_columns(overrides: Sequence[str]) -> dict[str, str | Column]:
    """The `[columns]` that overrides give."""
    about_columns = [text for text in overrides if text.startswith("columns.")]
    told = apply_overrides({"sensor": [{}], "columns": {}}, about_columns)
    return validate(Setup, told, "the options").columns


def likely_columns(table: Table) -> dict[str, str]:
    """Each key's heading, by names alone: a start where `survey` cannot make out the table."""
    columns: dict[str, dict[str, Any]] = {}
    match_headings(table, columns)
    return {key: column["name"] for key, column in columns.items()}


def _take_the_formats_word(table: Table, draft: Draft) -> None:
    for index, sensor in enumerate(draft.data["sensor"]):
        placed = {"position", "latitude", "waypoints"} & set(sensor)
        for key, value in (table.sensors or {}).get(sensor["name"], {}).items():
            if not (placed and key in ("latitude", "longitude")):
                draft.propose(("sensor", index, key), value, "as the file says")


def guess_setup(path: StrPath, units: Sequence[str] = (), overrides: Sequence[str] = ()) -> Draft:
    """Both steps at once."""
    found = survey(path, units, overrides)
    found.fit()
    return found.draft
