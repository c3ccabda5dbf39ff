"""The command `init`."""

import json
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossfix._console import announce_compilation, progress_bar
from crossfix._options import FormatName, Headings, Overrides, Places, Positions, ReportsFile, Units

if TYPE_CHECKING:
    from tracker import Setup
    from tracker._fitting import Survey


def init(
    reports: ReportsFile,
    out: Annotated[Path, typer.Option(metavar="SETUP", help="The setup file to write.")],
    format: FormatName = None,
    units: Units = None,
    columns: Headings = None,
    positions: Positions = None,
    places: Places = None,
    overrides: Overrides = None,
) -> None:
    """Estimate a setup from a file of reports."""
    from tracker._fitting import check_draft_path, write_draft

    settings = as_settings(columns, positions, places, overrides)
    check_draft_path(out)
    found, _ = fitted(reports, format, units or (), settings)
    write_draft(out, found.draft)
    print(found.account)
    command = ["crossfix", "track", str(reports), "--config", str(out), "--out", "run"]
    command += ["--format", format] if format else []
    print(f"Wrote {out}. Next: {shlex.join(command)}")


def fitted(
    path: Path | str, format: str | None, units: Sequence[str], settings: Sequence[str]
) -> tuple["Survey", "Setup"]:
    from tracker._fitting import survey

    with progress_bar("Reading", quiet=True) as advance:
        found = survey(path, units, settings, format, advance)
    announce_compilation()
    with progress_bar("Fitting") as advance:
        return found, found.fit(advance)


def as_settings(
    columns: list[str] | None,
    positions: list[str] | None,
    places: list[str] | None,
    overrides: list[str] | None,
) -> list[str]:
    """The options as `--set` would spell them."""
    settings = []
    for option in columns or ():
        key, heading = _split("--column", option)
        settings.append(f"columns.{key}.name={json.dumps(heading, ensure_ascii=False)}")
    for option in positions or ():
        sensor, numbers = _coordinates("--position", option, 3)
        settings.append(f"sensor.{sensor}.position={numbers}")
    for option in places or ():
        sensor, (latitude, longitude) = _coordinates("--lat-lon", option, 2)
        settings += [
            f"sensor.{sensor}.latitude={latitude}",
            f"sensor.{sensor}.longitude={longitude}",
        ]
    return settings + (overrides or [])


def _split(flag: str, option: str) -> tuple[str, str]:
    name, _, value = option.partition("=")
    if not name.strip() or not value.strip():
        raise typer.BadParameter(f"{option!r} needs a name, '=' and a value", param_hint=flag)
    return name.strip(), value.strip()


def _coordinates(flag: str, option: str, most: int) -> tuple[str, list[float]]:
    sensor, text = _split(flag, option)
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if not 2 <= len(numbers) <= most:
        count = "two" if most == 2 else "two or three"
        raise typer.BadParameter(
            f"{text!r} is not {count} numbers with commas between", param_hint=flag
        )
    return sensor, numbers
