"""The command `init`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossfix._console import announce_compilation, progress_bar
from crossfix._facts import Facts, with_facts
from crossfix._options import ReportsFile

if TYPE_CHECKING:
    from tracker import Setup
    from tracker._fitting import Survey


@with_facts()
def init(
    reports: ReportsFile,
    out: Annotated[Path, typer.Option(metavar="SETUP", help="The setup file to write.")],
    facts: Facts,
) -> None:
    """Estimate a setup from a file of reports."""
    from tracker._fitting import check_draft_path, write_draft

    check_draft_path(out)
    found, _ = fitted(reports, facts)
    write_draft(out, found.draft)
    print(found.account)
    command = ["crossfix", "track", str(reports), "--config", str(out), "--out", "run"]
    command += ["--format", facts.format] if facts.format else []
    print(f"Wrote {out}. Next: {shlex.join(command)}")


def fitted(path: Path | str, facts: Facts) -> tuple["Survey", "Setup"]:
    from tracker._fitting import survey

    with progress_bar("Reading", quiet=True) as advance:
        found = survey(path, facts.units, facts.settings, facts.format, advance)
    announce_compilation()
    with progress_bar("Fitting") as advance:
        return found, found.fit(advance)
