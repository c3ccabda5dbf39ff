"""From a name to a source: a scenario, a run folder, or reports with or without a setup."""

import json
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from gui._model.review.corrections import read_saved
from gui._model.source import Source
from sim._library import BUNDLED, build_scenario, find_scenario, load_scenario
from sim._scenario import Scenario
from sim._world import simulate
from tracker import InputError, Setup, load_setup
from tracker._data import read_text
from tracker._fitting import Survey, survey
from tracker._io import (
    FILES,
    Table,
    heading_test,
    read,
    read_table,
    read_trajectories,
    unit_settings,
)
from tracker._settings import read_toml

Progress = Callable[[float], None]

_NEW_SCENARIO = """\
format = 1
description = "A new scenario. Add targets and sensors on the map, then run it again"
duration = 120

[[sensor]]
name = "radar"
kind = "radar"
position = [0, 0]
period = 2
max_range = 6000
false_alarms = 3
"""


@dataclass(frozen=True)
class Facts:
    """What the user knows of a reports file, as for `crossfix init`."""

    format: str | None = None
    units: Sequence[str] = ()
    overrides: Sequence[str] = ()

    def setup(self, config: Path) -> Setup:
        return load_setup(config, [*self.overrides, *unit_settings(self.units)])


def lacks_setup(path: Path) -> bool:
    """Whether this is a reports file with no setup.toml beside it."""
    return _is_reports_file(path) and not path.with_name("setup.toml").exists()


def is_bare_setup(path: Path) -> bool:
    """Whether this describes sensors, with no world and no reports for them."""
    if path.suffix.lower() != ".toml" or not path.is_file():
        return False
    try:
        data = read_toml(path)
    except InputError:
        return False
    return set(data) <= set(Setup.model_fields) and "sensor" in data and not _is_in_run_folder(path)


def open_source(
    name: str | Path,
    config: Path | None = None,
    seed: int = 0,
    facts: Facts | None = None,
    progress: Progress | None = None,
) -> Source:
    """Reports that have no setup get one fitted, which may take half a minute."""
    path, facts = find_scenario(name), facts or Facts()
    if path.is_dir():
        return _run_folder(path, config, facts)
    if _is_in_run_folder(path):
        source = _run_folder(path.parent, config, facts)
        if path.name not in ("reports.csv", "setup.toml"):
            source.remark = f"{path.name} is a result, not reports, so its run folder was opened."
        return source
    if config is None and lacks_setup(path):
        table = read_reports_table(path, facts.format, progress)
        return fitted(path, survey(table, facts.units, facts.overrides), progress)
    if _is_reports_file(path):
        return _recorded(path, config or path.with_name("setup.toml"), facts)
    if is_bare_setup(path):
        raise InputError(
            f"{path} is a setup: it describes sensors, but has no reports, and no duration to "
            f"simulate. Open a reports file with it: crossfix gui REPORTS --config {path}"
        )
    if config is not None:
        raise InputError(f"{name}: a scenario has its own settings, so leave out --config")
    scenario, file = load_scenario(path, facts.overrides), None if path.parent == BUNDLED else path
    return simulated(path.stem, scenario, seed, file, read_text(path))


def new_scenario() -> Source:
    scenario = build_scenario(tomllib.loads(_NEW_SCENARIO), (), "")
    return simulated("untitled", scenario, 0, None, _NEW_SCENARIO)


def with_settings(source: Source, settings: Setup, seed: int) -> Source:
    """The same scenario simulated again, or the same table read again."""
    file, text = source.settings_file, source.settings_text
    if isinstance(settings, Scenario):
        return simulated(source.title, settings, seed, file, text)
    assert source.table is not None
    return _read(Path(source.table.path), source.table, settings, file, text)


def read_reports_table(
    path: Path, format: str | None, progress: Progress | None, settings: Setup | None = None
) -> Table:
    """Refuses the files that crossfix itself writes of tracks."""
    table = read_table(path, heading_test(settings.columns if settings else {}), format, progress)
    headings = set(table.header)
    if {"track", "vx", "cov_xx"} <= headings or headings == {"report", "track"}:
        raise InputError(
            f"{path} holds tracks that crossfix wrote, not reports. Open their run folder, "
            "or the reports that they were made from."
        )
    return table


def fitted(path: Path, found: Survey, progress: Progress | None) -> Source:
    settings = found.fit(progress)
    return _read(path, found.table, settings, None, found.draft.text().partition("\n")[2])


def _is_reports_file(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() != ".toml"


def _is_in_run_folder(path: Path) -> bool:
    """Whether this is one of the files of a run."""
    if not all(path.with_name(name).is_file() for name in ("setup.toml", "reports.csv")):
        return False
    if path.name == "setup.toml":
        return "duration" not in read_toml(path)
    return path.name in FILES


def simulated(title: str, scenario: Scenario, seed: int, file: Path | None, text: str) -> Source:
    world = simulate(scenario, seed)
    return Source(title, scenario, scenario.setup, world.reports, world.truth, seed, file, text)


def _run_folder(folder: Path, config: Path | None, facts: Facts) -> Source:
    if not (config or folder / "setup.toml").exists():
        raise InputError(f"{folder}: not a run folder, for it has no setup.toml")
    source = _recorded(folder / "reports.csv", config or folder / "setup.toml", facts)
    # Under other settings it is another run, of which the corrections say nothing.
    is_own = config is None or config.resolve() == (folder / "setup.toml").resolve()
    if is_own and not (facts.overrides or facts.units) and (folder / "summary.json").exists():
        source.folder, source.corrections = folder, read_saved(folder, len(source.reports))
    return source


def _recorded(file: Path, config: Path, facts: Facts) -> Source:
    settings = facts.setup(config)
    table = read_reports_table(file, facts.format, None, settings)
    return _read(file, table, settings, config, read_text(config))


def _read(file: Path, table: Table, settings: Setup, config: Path | None, text: str) -> Source:
    reading = read(table, settings)
    setup, remarks = reading.setup, list(reading.remarks)
    title, truth, seed = file.name, None, None
    if file.name == "reports.csv":
        title, seed = file.absolute().parent.name, _seed_in(file.with_name("summary.json"))
        if (truth_file := file.with_name("truth.csv")).exists():
            try:
                truth = read_trajectories(truth_file, setup.origin, setup.dimensions)
            except InputError as error:
                remarks.append(f"There are no scores: {error}")
    return Source(
        *(title, settings, setup, reading.reports, truth, seed, config, text, table),
        skipped=reading.skipped,
        remark=" ".join(remarks),
    )


def _seed_in(summary: Path) -> int | None:
    try:
        return int(json.loads(summary.read_bytes())["seed"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
