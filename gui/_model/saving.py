"""A tracked run, with its corrections, as a run folder or as a file of tracks."""

from dataclasses import dataclass
from pathlib import Path

from gui._model.review.corrections import Correction, as_records, corrected
from gui._model.runs.run import Run
from gui._model.source import Source
from tracker import InputError
from tracker._data import Ints
from tracker._io import CORRECTIONS, EXPORTS, export, tracks_csv, write_run, write_whole

KINDS = {"csv": ".csv", **EXPORTS}
"""Each format for tracks, with its suffix."""


@dataclass(frozen=True, eq=False)
class Result:
    """As it stood when the user asked, whatever is corrected while it is written."""

    source: Source
    run: Run
    owners: Ints
    corrections: list[Correction]

    def save(self, folder: Path) -> None:
        source, run = self.source, self.run
        is_home = source.folder is not None and source.folder.resolve() == folder.resolve()
        if (folder / CORRECTIONS).exists() and not is_home:
            raise InputError(f"{folder} holds another run's corrections; choose another folder")
        write_run(
            *(folder, source.reports, corrected(run, self.owners), source.truth, source.seed),
            metrics=run.scores.summary() if run.scores else {},
            skipped=source.skipped,
            corrections=as_records(self.corrections),
        )

    def export(self, kind: str, path: Path) -> None:
        table, outcome = self.source.table, corrected(self.run, self.owners)
        inputs = [] if table is None else [table.path]
        if kind == "csv":
            write_whole(path, tracks_csv(outcome.history, outcome.setup.origin), inputs)
        else:
            given = self.run.reports, self.owners, inputs
            export(kind, path, outcome.setup, outcome.history, *given)
