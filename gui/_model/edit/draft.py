"""Settings under the user's hand: they may be invalid, and every change can be undone."""

import copy
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gui._model.edit.rewriting import rewritten
from sim._flaws import Extra, Flaw
from sim._library import build_scenario
from sim._scenario import ClutterPatch, Scenario, Target, Traffic
from tracker import InputError, Setup
from tracker._io import write_whole
from tracker._settings import (
    ScoreSettings,
    Sensor,
    Settings,
    TrackerSettings,
    validate,
)

Place = tuple[()] | tuple[str] | tuple[str, int]
"""Where a table is: the top, ("tracker",), or ("sensor", 2)."""

MODELS: dict[str, type[Settings]] = {
    "tracker": TrackerSettings,
    "sensor": Sensor,
    "target": Target,
    "traffic": Traffic,
    "clutter_patch": ClutterPatch,
    "flaw": Flaw,
    "extra": Extra,
    "score": ScoreSettings,
}


@dataclass(frozen=True)
class Problem:
    place: Place
    key: str | None
    cause: str


class Draft:
    """The tables of a scenario or setup file, as plain data."""

    def __init__(self, settings: Setup, text: str = "") -> None:
        self.text = text
        """The file as it was opened or last saved. Saving keeps its comments."""
        self.model = type(settings)
        self.data: dict[str, Any] = settings.model_dump(
            mode="json", exclude_unset=True, exclude_none=True
        )
        self._saved = self.data
        self._past: list[dict[str, Any]] = []
        self._future: list[dict[str, Any]] = []
        self.settings: Setup | None = settings
        """None while there are problems."""
        self.problems: list[Problem] = []

    @property
    def is_scenario(self) -> bool:
        return self.model is Scenario

    @property
    def is_unsaved(self) -> bool:
        return self.data != self._saved

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def places(self) -> list[Place]:
        """Every table that there is to edit."""
        found: list[Place] = [("tracker",)]
        for key in ("sensor", "target", "clutter_patch", "flaw", "extra"):
            found += [(key, index) for index in range(len(self.data.get(key, ())))]
        return found + ([("traffic",), ()] if self.is_scenario else []) + [("score",)]

    def model_at(self, place: Place) -> type[Settings]:
        return MODELS[place[0]] if place else self.model

    def table(self, place: Place) -> dict[str, Any]:
        """To read only; to change it, use `changing`."""
        table: Any = self.data.get(place[0], {}) if place else self.data
        return table[place[1]] if len(place) == 2 else table

    def name_of(self, place: Place) -> str:
        kind = place[0].replace("_", " ").capitalize() if place else "World"
        return f"{kind}: {self.table(place).get('name', place[1] + 1)}" if len(place) == 2 else kind

    @contextmanager
    def changing(self, place: Place = (), amend: bool = False) -> Iterator[dict[str, Any]]:
        """Gives a table to change, as one step of undo, or to `amend` the last step."""
        data = copy.deepcopy(self.data)
        table: Any = data.setdefault(place[0], {}) if place else data
        yield table[place[1]] if len(place) == 2 else table
        if len(place) == 1 and not table and not self.data.get(place[0]):
            data = self.data
        elif len(place) == 1 and not table:
            del data[place[0]]
        if data != self.data:
            self._past += [] if amend else [self.data]
            self._future.clear()
            self._become(data)

    def undo(self) -> None:
        if self._past:
            self._future.append(self.data)
            self._become(self._past.pop())

    def redo(self) -> None:
        if self._future:
            self._past.append(self.data)
            self._become(self._future.pop())

    def save(self, path: Path) -> None:
        if self.settings is None:
            raise InputError("Mend the marked values before saving.")
        text = rewritten(self.text, {"format": 1} | self.data)
        write_whole(path, [text])
        self._saved, self.text = self.data, text

    def _become(self, data: dict[str, Any]) -> None:
        self.data, self.settings = data, None
        self.problems = [
            problem for place in self.places() if place for problem in self._problems_in(place)
        ]
        try:
            self.settings = (
                build_scenario(data, (), "") if self.is_scenario else validate(Setup, data, "")
            )
        except InputError as error:
            self.problems = self.problems or self._blame((), error)

    def _problems_in(self, place: Place) -> list[Problem]:
        try:
            validate(self.model_at(place), self.table(place), "")
        except InputError as error:
            return self._blame(place, error)
        return []

    def _blame(self, place: Place, error: InputError) -> list[Problem]:
        """Puts each line of a message beside the first key that it names."""
        keys = "|".join(
            key for key in self.model_at(place).model_fields if place or key not in MODELS
        )
        problems = []
        for line in str(error).splitlines():
            cause = line.removeprefix(": ")
            named = re.search(rf"\b({keys})\b", cause)
            if named and named.start() == 0 and " = " in cause:
                cause = cause.rpartition(": ")[2]
            problems.append(Problem(place, named[1] if named else None, cause))
        return problems


def parse(text: str) -> Any:
    """What was typed, as a value: TOML, a bare list such as "0, 500", or else the text itself."""
    for attempt in (text, f"[{text}]"):
        try:
            value = tomllib.loads(f"value = {attempt}")["value"]
        except (ValueError, RecursionError):
            continue
        return value if isinstance(value, int | float | list | dict) else text
    return text
