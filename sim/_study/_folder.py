"""A study's folder.

study.json says which study it is. runs.jsonl gains a line as each run ends, and a later line
replaces an earlier one of the same run. Everything else is made from these two.
"""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Literal

import numpy as np
from pydantic import BaseModel, Field, JsonValue, NonNegativeInt, ValidationError

from sim._study._plan import Plan, Run
from sim._study._trial import TIME_BINS, VERSION, Result
from tracker import InputError
from tracker._io import locked
from tracker._settings import to_toml

DEFINITION, JOURNAL, RESULTS = "study.json", "runs.jsonl", "results.csv"
REPORT, SETTINGS = "report.html", "settings"


class _Definition(BaseModel):
    format: Literal[1]
    version: str
    seeds: int
    sweeps: dict[str, list[str]]
    scenarios: dict[str, dict[str, JsonValue]]


class Record(BaseModel):
    """A line of runs.jsonl."""

    setting: NonNegativeInt
    seed: NonNegativeInt
    version: str | None = None
    """Of crossfix, if the study was begun with another."""
    error: str | None = None
    figures: dict[str, int | float | None] = {}
    duration: float = 0.0
    gospa_over_time: list[float | None] = Field(
        [None] * TIME_BINS, min_length=TIME_BINS, max_length=TIME_BINS
    )


class Folder:
    """A study on disk. Of each run, only its place in the journal is held in memory."""

    def __init__(self, path: Path) -> None:
        definition = _read_definition(path)
        self.path, self.version = path, definition.version
        self.plan = Plan(definition.scenarios, definition.sweeps, definition.seeds)
        self.plan.check_size()
        shape = len(self.plan.settings), self.plan.seeds
        self._offsets = np.full(shape, -1)
        self._succeeded = np.zeros(shape, dtype=bool)
        self._versions: Counter[str] = Counter()
        with self._journal() as journal:
            offset = 0
            for line in journal:
                with suppress(ValidationError, IndexError):  # a line cut short is a run to do
                    self._note(Record.model_validate_json(line), offset)
                offset += len(line)

    @property
    def finished(self) -> int:
        return int(self._succeeded.sum())

    @property
    def versions(self) -> list[str]:
        """Of crossfix, that the finished runs come from."""
        return list(self._versions) or [self.version]

    @property
    def warning(self) -> str | None:
        """If the runs are from several trackers, or will be once the rest are done."""
        counts = self._versions + Counter({VERSION: self.plan.runs - self.finished})
        if len(counts) < 2:
            return None
        shares = " and ".join(f"{count:,} with {version}" for version, count in counts.items())
        return (
            "This study mixes releases of crossfix, which track differently: of its runs, "
            f"{shares}. For the figures of one release, run it into another folder."
        )

    def to_do(self) -> Iterator[Run]:
        """Seed by seed, so that a study stopped early is still a fair comparison."""
        for seed in range(self.plan.seeds):
            for setting in np.flatnonzero(~self._succeeded[:, seed]):
                yield Run(int(setting), seed)

    def add(self, run: Run, result: Result) -> Record:
        """Save a run, through to the disk."""
        record = Record(setting=run.setting, seed=run.seed, **result)
        if self.version != VERSION:
            record.version = VERSION
        with (self.path / JOURNAL).open("a+b") as journal:
            if journal.tell():
                journal.seek(-1, os.SEEK_END)
                if journal.read(1) != b"\n":
                    journal.write(b"\n")
            offset = journal.tell()
            journal.write(record.model_dump_json(exclude_unset=True).encode() + b"\n")
            journal.flush()
            os.fsync(journal.fileno())
        self._note(record, offset)
        return record

    def records(self, order: Literal["setting", "seed"]) -> Iterator[Record]:
        """The runs that have ended, well or badly, sorted first by `order`."""
        with self._journal() as journal:
            for offset in (self._offsets if order == "setting" else self._offsets.T).flat:
                if offset >= 0:
                    journal.seek(offset)
                    yield Record.model_validate_json(journal.readline())

    def setting_file(self, setting: int) -> Path:
        """A scenario file with a setting's swept values in place."""
        name = re.sub(r"[^A-Za-z0-9]+", "-", self.plan.settings[setting].scenario)[-40:].strip("-")
        return self.path / SETTINGS / f"{name or 'scenario'}-{setting + 1}.toml"

    def _journal(self) -> IO[bytes]:
        path = self.path / JOURNAL
        return (path if path.exists() else Path(os.devnull)).open("rb")

    def _note(self, record: Record, offset: int) -> None:
        self._offsets[record.setting, record.seed] = offset
        self._succeeded[record.setting, record.seed] = record.error is None
        if record.error is None:
            self._versions[record.version or self.version] += 1


def check_folder(path: Path, plan: Plan) -> None:
    """Refuse a folder that holds a different study, or files that a study would overwrite."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file, and a study needs a folder")
    if not (path / DEFINITION).exists():
        for name in (JOURNAL, RESULTS, REPORT, SETTINGS):
            if os.path.lexists(path / name):
                raise InputError(f"{path / name} is not part of a study: choose another folder")
    elif difference := _difference(_read_definition(path), plan):
        raise InputError(f"{path} holds a different study: {difference}. Choose another folder")


@contextmanager
def claim_folder(path: Path, plan: Plan) -> Iterator[Folder]:
    """Start the study in a folder or go on with it, and keep others out meanwhile."""
    with _disk_errors(path), _locked(path):
        check_folder(path, plan)
        definition = _Definition(
            format=1,
            version=_read_definition(path).version if (path / DEFINITION).exists() else VERSION,
            seeds=plan.seeds,
            sweeps=plan.sweeps,
            scenarios=plan.scenarios,
        )
        with replacing(path / DEFINITION) as file:
            print(definition.model_dump_json(indent=1), file=file)
        folder = Folder(path)
        (path / SETTINGS).mkdir(exist_ok=True)
        for setting in range(len(plan.settings)):
            if not folder.setting_file(setting).exists():
                with replacing(folder.setting_file(setting)) as file:
                    file.write(to_toml(plan.scenario(setting)))
        yield folder


@contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[IO[str]]:
    """Write a file that is either whole, or as it was before."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("w", encoding=encoding, newline="") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _disk_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror or error}") from error


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    path.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(path))
        except BlockingIOError:
            raise InputError(f"a study is already running in {path}") from None
        yield


def _read_definition(folder: Path) -> _Definition:
    path = folder / DEFINITION
    try:
        data = json.loads(path.read_bytes())
        if isinstance(data, dict) and data.get("format", 1) != 1:
            raise InputError(f"{path} has format {data['format']!r}, which needs a newer crossfix")
        return _Definition.model_validate(data)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (json.JSONDecodeError, UnicodeDecodeError, ValidationError):
        raise InputError(f"{path} is damaged, or is not a crossfix study") from None


def _difference(held: _Definition, plan: Plan) -> str | None:
    """More seeds extend a study. Any other change makes it another."""
    if list(held.scenarios) != list(plan.scenarios):
        return f"its scenarios are {', '.join(held.scenarios)}"
    for name, tables in held.scenarios.items():
        if tables != plan.scenarios[name]:
            return f"the scenario {name} has changed since"
    if list(held.sweeps.items()) != list(plan.sweeps.items()):
        sweeps = [f"{key}={','.join(values)}" for key, values in held.sweeps.items()]
        return f"it sweeps {' and '.join(sweeps) or 'nothing'}"
    if held.seeds > plan.seeds:
        return f"it has {held.seeds} seeds"
    return None
