"""Users' files: a module for each format, columns, units, times, and run folders."""

from tracker._io.advice import without_options
from tracker._io.columns import heading_test
from tracker._io.convert import converted
from tracker._io.cost_table import CostTable
from tracker._io.csv_output import columns_csv, tracks_csv
from tracker._io.exports import EXPORTS, export, export_run
from tracker._io.formats import read_table
from tracker._io.numbers import is_number, parse_numbers, proven_decimal_mark
from tracker._io.output import write_whole
from tracker._io.problems import Problem, Tuples, read_problem
from tracker._io.reports import Reading, read, read_reports, reports_from
from tracker._io.run_folder import CORRECTIONS, FILES, check_run_folder
from tracker._io.run_writer import RunWriter, write_run
from tracker._io.skipped import Skipped
from tracker._io.staging import locked
from tracker._io.table import Table, guard_text
from tracker._io.trajectories import read_tracks_and_truth, read_trajectories
from tracker._io.units import own_units, unit_names, unit_settings
from tracker._models.geodesy import Places, to_places, to_plane
from tracker._settings.setup import COLUMN_KEYS

__all__ = [
    "COLUMN_KEYS",
    "CORRECTIONS",
    "EXPORTS",
    "FILES",
    "CostTable",
    "Places",
    "Problem",
    "Reading",
    "RunWriter",
    "Skipped",
    "Table",
    "Tuples",
    "check_run_folder",
    "columns_csv",
    "converted",
    "export",
    "export_run",
    "guard_text",
    "heading_test",
    "is_number",
    "locked",
    "own_units",
    "parse_numbers",
    "proven_decimal_mark",
    "read",
    "read_problem",
    "read_reports",
    "read_table",
    "read_tracks_and_truth",
    "read_trajectories",
    "reports_from",
    "to_places",
    "to_plane",
    "tracks_csv",
    "unit_names",
    "unit_settings",
    "without_options",
    "write_run",
    "write_whole",
]
