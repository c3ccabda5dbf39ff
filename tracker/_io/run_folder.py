"""The run folder: what it holds, and that a run never replaces a file that is not ours."""

from __future__ import annotations

import hashlib
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tracker._data.errors import InputError
from tracker._data.outcome import Outcome
from tracker._data.tables import Reports, Trajectories
from tracker._data.text import StrPath
from tracker._io.clocks import disguised_unit
from tracker._io.optional import optional_columns
from tracker._io.reports import read_reports
from tracker._io.skipped import Skipped
from tracker._io.trajectories import read_trajectories
from tracker._io.units import own_units
from tracker._settings.setup import Column, Setup
from tracker._settings.toml import to_toml
from tracker._settings.validation import load_setup

SUMMARY, CORRECTIONS = "summary.json", "corrections.json"
FILES = (
    *("setup.toml", "reports.csv", "truth.csv"),
    *("tracks.csv", "history.csv", "assignments.csv", "tracks.geojson", CORRECTIONS, SUMMARY),
)


def read_run(folder: StrPath) -> tuple[Setup, Reports, Trajectories | None]:
    """What a run was given: its setup, its reports, and the truth where that is known."""
    folder = Path(folder)
    if not (folder / "setup.toml").exists():
        raise InputError(f"{folder}: not a run folder, for it has no setup.toml")
    reports, setup = read_reports(folder / "reports.csv", load_setup(folder / "setup.toml"))
    if not (folder / "truth.csv").exists():
        return setup, reports, None
    return setup, reports, read_trajectories(folder / "truth.csv", setup.origin, setup.dimensions)


def check_run_folder(folder: StrPath, correcting: bool = False) -> None:
    """Raise if a run cannot be written there. Call it before the work, to fail early.

    Only a writer that is `correcting` may replace corrections.
    """
    folder = Path(folder)
    try:
        nearest = next(
            path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)
        )
        if not nearest.is_dir():
            raise InputError(f"{nearest}: this is a file, and a run needs a folder")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{nearest}: no permission to write here")
        if not correcting and os.path.lexists(folder / CORRECTIONS):
            raise InputError(
                f"{folder} holds corrections made in the window, so it is kept; "
                f"choose another folder, or remove {CORRECTIONS}"
            )
        recorded = _recorded_digests(folder)
        for name in FILES:
            path = folder / name
            if not os.path.lexists(path) or (name == SUMMARY and recorded):
                continue
            if not path.is_file() or recorded.get(name) != _digest(path):
                cause = "has been changed since" if name in recorded else "is not a file that"
                raise InputError(
                    f"{path} {cause} crossfix wrote{' it' * (name in recorded)}, so it is kept; "
                    "choose another folder, or move the file"
                )
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from error


def clear_run(folder: Path) -> None:
    """Remove an earlier run, to make room for one that is written as it goes."""
    check_run_folder(folder)
    for name in FILES:
        (folder / name).unlink(missing_ok=True)


def setup_toml(setup: Setup, reports: Reports, growing: bool = False) -> str:
    """The setup that reads our own reports.csv, even if that is still `growing`."""
    columns: dict[str, str | Column] = {}
    # Some times might be taken for a clock's, or for a new day, unless their unit is stated.
    times = reports.time
    if growing or (times[1:] < times[:-1] - 3600).any() or disguised_unit(times):
        columns["time"] = Column(unit="s")
    columns |= setup.columns
    if any(sensor.sigma_range_rate for sensor in setup.sensor):
        columns["range_rate"] = "range_rate"
    columns |= {key: key for key in optional_columns(reports)}
    return to_toml(setup.model_copy(update={"columns": columns}))


def summary_of(
    outcome: Outcome,
    skipped: Skipped,
    seed: int | None = None,
    metrics: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Its counts of reports and tracks are for the writer to fill in."""
    summary: dict[str, Any] = {
        "format": 1,
        "seed": seed,
        "metrics": dict(metrics or {}),
        "tracking_seconds": outcome.tracking_seconds,
        "slowest_scan_seconds": outcome.slowest_scan_seconds,
        "reports": None,
        "tracks": None,
        "mean_gap": outcome.mean_gap,
        "max_gap": outcome.max_gap,
        "overloaded_scans": outcome.overloaded_scans,
        "joined": {str(later): int(first) for later, first in outcome.joined.items()},
        "learned": outcome.learned,
        "units": dict(zip(("length", "time"), own_units(outcome.setup), strict=True)),
        "skipped": skipped.total,
        "remarks": [*skipped.remarks, *outcome.remarks],
    }
    if outcome.overloaded_scans:
        summary["note"] = (
            f"Overload: in {outcome.overloaded_scans} scans there were too many candidates, so "
            "they were pruned harder than usual. Tracks there may be less accurate."
        )
    if outcome.setup.tracker.estimate_bias:
        summary["bearing_bias"] = outcome.bearing_bias
    return finite(summary)


def finite(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return finite(value.tolist())
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _recorded_digests(folder: Path) -> dict[str, str]:
    """What the summary of an earlier run says that it wrote."""
    try:
        digests = json.loads((folder / SUMMARY).read_bytes())["sha256"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return {}
    return digests if isinstance(digests, dict) and "tracks.csv" in digests else {}


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
