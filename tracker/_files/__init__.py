"""Everything between users' files and the tracker."""

from tracker._files._delimited import read_table
from tracker._files._guess import check_draft_path, guess_setup, write_draft
from tracker._files._numbers import is_number
from tracker._files._overrides import apply_overrides
from tracker._files._reports import read_reports
from tracker._files._run_folder import check_run_folder, read_run, write_run
from tracker._files._table import Table, guard_text
from tracker._files._text import StrPath, read_text
from tracker._files._toml import read_toml, to_toml
from tracker._files._trajectories import read_tracks_and_truth, read_trajectories
from tracker._files._validation import load_setup, validate

__all__ = [
    "StrPath",
    "Table",
    "apply_overrides",
    "check_draft_path",
    "check_run_folder",
    "guard_text",
    "guess_setup",
    "is_number",
    "load_setup",
    "read_reports",
    "read_run",
    "read_table",
    "read_text",
    "read_toml",
    "read_tracks_and_truth",
    "read_trajectories",
    "to_toml",
    "validate",
    "write_draft",
    "write_run",
]
