"""Opening reports that have no setup: what their columns are taken for, and the fitting."""

import json
import re
import threading
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gui._model.jobs import Jobs
from gui._model.loading import Progress, fitted, read_reports_table
from gui._model.placing import likely_places
from gui._model.signal import Signal
from gui._model.source import Source
from gui._model.video import looks_like_video
from tracker import InputError
from tracker._data import Floats
from tracker._fitting import Survey, likely_columns, survey
from tracker._io import Table, to_places, without_options

PREVIEW_ROWS = 40
IGNORED = ""

_LENGTHS = ("x", "y", "range", "sensor_x", "sensor_y", "width", "height", "sigma")


class Cancelled(InputError):
    """Raised within a job, to end it."""


@dataclass(frozen=True)
class Answers:
    keys: dict[int, str] = field(default_factory=dict)
    """For a column, what the user takes it for."""
    units: dict[str, str] = field(default_factory=dict)
    places: dict[str, tuple[float, float]] = field(default_factory=dict)
    """For a sensor, x and y, or else its latitude and longitude."""
    in_degrees: bool = False
    """Whether the user would rather give places so, though the reports are in the plane."""
    zone: str = ""
    min_speed: float = 0.0


class _FirstLook(NamedTuple):
    table: Table
    preview: list[list[str]]
    likely: dict[str, str]
    """For a heading, its key."""
    is_video: bool


def _first_look(path: Path, format: str | None, progress: Progress) -> _FirstLook:
    table = read_reports_table(path, format, progress)
    top = table.select(np.arange(len(table)) < PREVIEW_ROWS)
    preview = [top.text(column).tolist() for column in range(len(table.columns))]
    likely = {heading: key for key, heading in likely_columns(table).items()}
    return _FirstLook(table, preview, likely, looks_like_video(table))


class Opening:
    """Each answer has the file surveyed again, in the background. `tick` takes in the results."""

    def __init__(self, path: Path, format: str | None = None) -> None:
        self.changed = Signal()
        self.path, self.answers = path, Answers()
        self.table: Table | None = None
        self.preview: list[list[str]] = []
        """The first cells of each column."""
        self.keys: dict[int, str] = {}
        self.units: dict[str, str] = {}
        self.unplaced: list[str] = []
        """The sensors whose place the file does not give."""
        self.suggested: dict[str, tuple[float, float]] = {}
        """For some of those, where their plots line up with the other sensors'."""
        self.doubts: list[str] = []
        self.is_geographic = False
        self.needs_zone = False
        self.problem = ""
        self.progress = 0.0
        self.source: Source | None = None
        self._found: Survey | None = None
        self._unitless: tuple[str, ...] = ()
        self._is_video = self._has_guessed = False
        self._jobs, self._stop = Jobs(), threading.Event()
        work = partial(_first_look, path, format, partial(self._advance, self._stop))
        self._jobs.start("Reading the file", work, self._on_table, "survey")

    @property
    def headings(self) -> list[str]:
        header = self.table.header if self.table is not None else ()
        return [*header] or [str(n + 1) for n in range(len(self.preview))]

    @property
    def activity(self) -> str:
        return next(iter(self._jobs.labels), "")

    @property
    def is_fitting(self) -> bool:
        return self._jobs.has("fitting")

    @property
    def can_fit(self) -> bool:
        return self._found is not None and not self.activity

    def take_for(self, column: int, key: str) -> None:
        """A column that was taken for the same is let go."""
        others = {n: IGNORED for n, taken in self.keys.items() if key and taken == key}
        self.keys |= others | {column: key}
        self._answer(keys=self.answers.keys | others | {column: key})

    def set_unit(self, key: str, unit: str) -> None:
        """Lengths that have no unit yet take the same."""
        units = {key: unit}
        if key in _LENGTHS and unit:
            units |= {other: unit for other in _LENGTHS if other in self._unitless}
        self._answer(units=self.answers.units | units)

    def set_place(self, sensor: str, place: tuple[float, float]) -> None:
        self._answer(places=self.answers.places | {sensor: place})

    @property
    def asks_in_degrees(self) -> bool:
        return self.is_geographic or self.answers.in_degrees

    def set_in_degrees(self, in_degrees: bool) -> None:
        self.suggested = {}
        self._answer(in_degrees=in_degrees, places={})

    def set_zone(self, zone: str) -> None:
        self._answer(zone=zone)

    def set_min_speed(self, speed: float) -> None:
        self._answer(min_speed=speed)

    def fit(self) -> None:
        assert self.table is not None
        table, answers, self._stop = self.table, self._in_force(), threading.Event()
        progress, is_geographic = partial(self._advance, self._stop), self.asks_in_degrees
        self.progress, self.problem = 0.0, ""

        def work() -> Source:
            return fitted(self.path, _survey(table, answers, is_geographic), progress)

        self._jobs.start("Fitting a setup", work, partial(setattr, self, "source"), "fitting")
        self.changed.emit()

    def cancel(self) -> None:
        self._stop.set()
        self._jobs.cancel("fitting")
        self.changed.emit()

    def tick(self) -> None:
        if endings := self._jobs.collect():
            problem = next(filter(None, endings), "")
            self.needs_zone |= "columns.time.zone" in problem
            self.problem = without_options(problem)
            if self.table is not None and problem and not any(self.keys.values()):
                self.problem = "Say what each column is taken for, in the row above its cells."
            self.changed.emit()

    def _advance(self, stop: threading.Event, share: float) -> None:
        if stop.is_set():
            raise Cancelled
        self.progress = share

    def place_of(self, sensor: str) -> tuple[float, float]:
        return self.answers.places.get(sensor) or self.suggested.get(sensor) or (0.0, 0.0)

    def _in_force(self) -> Answers:
        """A sensor stands where the dialog shows it, though never at 0° N, 0° E by default."""
        known = self.suggested | self.answers.places
        names = [name for name in self.unplaced if name in known or not self.asks_in_degrees]
        return replace(self.answers, places={name: self.place_of(name) for name in names})

    def _answer(self, **changes: Any) -> None:
        assert self.table is not None
        self.answers, self._found = replace(self.answers, **changes), None
        # Places play no part in recognising, and would hide which sensors need one.
        known = {key: unit for key, unit in self.answers.units.items() if key in self.keys.values()}
        self.answers = replace(self.answers, units=known)
        table, answers = self.table, replace(self.answers, places={})

        def work() -> tuple[Survey, dict[str, Floats]]:
            return (found := _survey(table, answers, False)), likely_places(found)

        self._jobs.start("Reading the columns", work, lambda both: self._on_survey(*both), "survey")
        self.changed.emit()

    def _on_table(self, look: _FirstLook) -> None:
        self.table, self.preview, likely, self._is_video = look
        self.keys = {n: likely.get(name, IGNORED) for n, name in enumerate(self.headings)}
        self._answer()

    def _on_survey(self, found: Survey, places: dict[str, Floats]) -> None:
        self._unitless = found.unitless
        if self._is_video and not self._has_guessed and {"time", "x", "y"} <= set(found.unitless):
            self._has_guessed = True
            pixels = {key: "px" for key in _LENGTHS if key in found.unitless}
            self._answer(units=self.answers.units | pixels | {"time": "frame"})
            return
        columns = found.draft.data["columns"]
        by_heading = {column["name"]: key for key, column in columns.items()}
        self.keys = {n: by_heading.get(name, IGNORED) for n, name in enumerate(self.headings)}
        self.units = {key: column.get("unit", "") for key, column in columns.items()}
        self.doubts = [without_options(line[0].upper() + line[1:]) for line in found.draft.unknown]
        self.is_geographic, self._found = found.setup.origin is not None, found
        self.unplaced = list(found.unplaced)
        places = {} if self.answers.in_degrees else places
        self.suggested = {name: _as_asked(at, found.setup.origin) for name, at in places.items()}
        told = {name: at for name, at in self.answers.places.items() if name in self.unplaced}
        self.answers = replace(self.answers, places=told)
        self.doubts += self._hints(found)

    def _hints(self, found: Survey) -> list[str]:
        hints = [
            f"If {named[1]} names the targets, take it for identity."
            for line in found.draft.guessed
            if (named := re.search("--column identity=(.*)", line))
        ]
        if self._has_guessed and self.answers.units.get("x") == "px":
            hints.append("These look like boxes in a video, so the units are pixels and frames.")
        if names := ", ".join(self.suggested):
            hints.append(f"Placed where its plots line up with the other sensors': {names}.")
        if len(found.setup.sensor) > 1 and set(self.unplaced) - set(self.suggested):
            hints.append("Sensors agree with each other only if each is in its true place.")
        return hints


def _as_asked(place: Floats, origin: tuple[float, float] | None) -> tuple[float, float]:
    if origin is None:
        return round(float(place[0]), 1), round(float(place[1]), 1)
    [latitude], [longitude], _ = to_places(place[None], origin)
    return round(float(latitude), 6), round(float(longitude), 6)


def _survey(table: Table, answers: Answers, is_geographic: bool) -> Survey:
    header = [
        f"unused {n + 1}" if answers.keys.get(n) == IGNORED else heading
        for n, heading in enumerate(table.header)
    ]
    overrides = [
        f"columns.{key}.name={json.dumps(header[n] if header else str(n + 1), ensure_ascii=False)}"
        for n, key in answers.keys.items()
        if key
    ]
    for sensor, (first, second) in answers.places.items():
        if is_geographic:
            overrides += [
                f"sensor.{sensor}.latitude={first}",
                f"sensor.{sensor}.longitude={second}",
            ]
        else:
            overrides.append(f"sensor.{sensor}.position={[first, second]}")
    if answers.zone:
        overrides.append(f"columns.time.zone={json.dumps(answers.zone)}")
    if answers.min_speed:
        overrides.append(f"tracker.min_speed={answers.min_speed}")
    units = [f"{key}={unit}" for key, unit in answers.units.items() if unit]
    return survey(replace(table, header=tuple(header)), units, overrides)
