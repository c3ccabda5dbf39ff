"""The command `score`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from crossfix._console import print_figures
from crossfix._options import AsJson


def score(
    tracks: Annotated[Path, typer.Argument(metavar="TRACKS", help="Such as a run's tracks.csv.")],
    truth: Annotated[Path, typer.Argument(metavar="TRUTH", help="The true positions.")],
    cutoff: Annotated[
        float,
        typer.Option(metavar="METRES", help="A track farther than this is not its target's."),
    ],
    as_json: AsJson = False,
) -> None:
    """Score tracks against the truth: GOSPA and IDF1."""
    import sim
    from tracker._files import read_tracks_and_truth, validate
    from tracker._setup import ScoreSettings

    validate(ScoreSettings, {"cutoff": cutoff}, "--cutoff")
    summary = sim.score(*read_tracks_and_truth(tracks, truth), cutoff).summary()
    if as_json:
        print(json.dumps(summary))
    else:
        print_figures(summary)
