"""Arguments and options that several modules share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

ReportsFile = Annotated[Path, typer.Argument(metavar="REPORTS", help="A file of reports.")]
Seed = Annotated[int, typer.Option(metavar="N", min=0, help="Which random draw to make.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a setting, such as tracker.association=2d or sensor.radar.false_alarms=5.",
    ),
]
OutFolder = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


class Objective(StrEnum):
    sum = "sum"
    max = "max"
    bottleneck = "bottleneck"
    lexicographic_bottleneck = "lexicographic_bottleneck"
    balanced = "balanced"
    product = "product"
    planar = "planar"


class Labels(StrEnum):
    none = "none"
    rows = "rows"
    columns = "columns"
    both = "both"
