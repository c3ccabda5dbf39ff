"""A study's tables as plain text cells, which the terminal and the page each lay out."""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

from sim._study._columns import TITLES
from sim._study._folder import Folder, Record
from sim._study._plan import Plan
from sim._study._statistics import Statistics


class Cell(NamedTuple):
    text: str
    style: str = "label"
    """label, number, clear (a number whose interval excludes zero), or command."""


class Table(NamedTuple):
    title: str
    header: list[Cell]
    rows: list[list[Cell]]


def means_table(plan: Plan, statistics: Statistics, figures: Sequence[str]) -> Table:
    rows = [
        [
            *map(Cell, [mean.scenario, *mean.values.values()]),
            Cell(str(mean.figures["gospa"].runs), "number"),
            *(Cell(str(mean.figures[name]), "number") for name in figures),
        ]
        for mean in statistics.means
    ]
    header = _header(["scenario", *plan.sweeps], ["runs", *(TITLES[name] for name in figures)])
    return Table("Means, with 95% intervals", header, rows)


def difference_tables(plan: Plan, statistics: Statistics, figures: Sequence[str]) -> list[Table]:
    """One for each swept key that has more than one value."""
    tables = {
        key: Table(
            f"Paired differences from {key} = {values[0]}, seed by seed",
            _header(["scenario", *plan.sweeps], [TITLES[name] for name in figures]),
            [],
        )
        for key, values in plan.sweeps.items()
        if len(values) > 1
    }
    for difference in statistics.differences:
        row = list(map(Cell, [difference.scenario, *difference.values.values()]))
        for estimate in (difference.figures[name] for name in figures):
            row.append(Cell(f"{estimate:+}", "clear" if estimate.excludes_zero else "number"))
        tables[difference.key].rows.append(row)
    return list(tables.values())


def worst_table(folder: Folder, statistics: Statistics) -> Table:
    figures = ("gospa", "idf1")
    header = _header(["scenario", *folder.plan.sweeps], ["seed", *map(TITLES.__getitem__, figures)])
    rows = [
        [
            *_which_run(folder.plan, record),
            *(Cell(str(record.figures.get(name)), "number") for name in figures),
            Cell(_window_command(folder, record), "command"),
        ]
        for record in statistics.worst
    ]
    return Table("The worst runs", [*header, Cell("open it in the window")], rows)


def failures_table(plan: Plan, statistics: Statistics) -> Table:
    rows = [[*_which_run(plan, record), Cell(record.error or "")] for record in statistics.failures]
    title = f"{statistics.failed:,} of {plan.runs:,} runs failed"
    if statistics.failed > len(rows):
        title += f"; these are the first {len(rows)}, and results.csv has them all"
    return Table(title, [*_header(["scenario", *plan.sweeps], ["seed"]), Cell("cause")], rows)


def _header(labels: list[str], numbers: list[str]) -> list[Cell]:
    return [*map(Cell, labels), *(Cell(title, "number") for title in numbers)]


def _which_run(plan: Plan, record: Record) -> list[Cell]:
    scenario, values = plan.settings[record.setting]
    return [*map(Cell, [scenario, *values.values()]), Cell(str(record.seed), "number")]


def _window_command(folder: Folder, record: Record) -> str:
    path = folder.setting_file(record.setting).absolute()
    return shlex.join(["crossfix", "gui", str(path), "--seed", str(record.seed)])
