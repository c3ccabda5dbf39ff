"""The figures that a study keeps of each run, and their names in tables."""

TITLES = {
    "gospa": "GOSPA (m)",
    "gospa_position": "position part (m)",
    "gospa_missed": "missed part (m)",
    "gospa_false": "false part (m)",
    "missed": "missed share",
    "false": "false share",
    "idf1": "IDF1",
    "switches": "switches",
    "fragmentations": "fragmentations",
    "time_to_confirm": "time to confirm (s)",
    "position_rmse": "position RMSE (m)",
    "nees": "NEES",
    "mean_gap": "mean solver gap",
    "max_gap": "largest solver gap",
    "overloaded_scans": "overloaded scans",
    "tracking_seconds": "tracking time (s)",
    "slowest_scan_seconds": "slowest scan (s)",
    "run_seconds": "whole run (s)",
}
FIGURES = tuple(TITLES)
HEADLINE = ("gospa", "idf1", "tracking_seconds", "switches")
