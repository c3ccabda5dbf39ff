"""The commands `convert` and `export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from crossfix._console import progress_bar, remark
from crossfix._facts import Facts, with_facts
from crossfix._options import ReportsFile

OutFile = Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")]


class Export(StrEnum):
    mot = "mot"
    geojson = "geojson"
    kml = "kml"
    parquet = "parquet"


@with_facts(places=False)
def convert(reports: ReportsFile, out: OutFile, facts: Facts) -> None:
    """Write reports of any format as CSV, with our column names and units."""
    from tracker._fitting import recognised
    from tracker._io import Skipped, columns_csv, converted, write_whole

    with progress_bar("Reading", quiet=True) as advance:
        table, named = recognised(reports, facts.units, facts.settings, facts.format, advance)
    skipped = Skipped()
    result = converted(table, named, skipped)
    write_whole(out, columns_csv(result), [reports])
    for text in skipped.remarks:
        remark(text)
    remark(f"Wrote {len(next(iter(result.values()))):,} rows to {out}: {', '.join(result)}")


def export(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")],
    to: Annotated[Export, typer.Option(help="The format to write.")],
    out: OutFile,
) -> None:
    """Write a run's tracks for other programs."""
    from tracker._io import export_run

    export_run(run, to.value, out)
    remark(f"Wrote {out}")
