"""The command `replay`, and what `track` does with a feed."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossfix._console import announce_compilation, conclude, progress_bar, remark
from crossfix._init import as_settings
from crossfix._options import FormatName, Headings, Overrides, ReportsFile, Units, unit_settings
from crossfix._signals import stopping_on_signals

if TYPE_CHECKING:
    from tracker import Setup


def replay(
    reports: ReportsFile,
    to: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS",
            help="udp://HOST:PORT to send there, or tcp://HOST:PORT to wait there for a client.",
        ),
    ],
    speed: Annotated[
        float, typer.Option(metavar="X", min=0, help="Times real speed; 0 or inf for flat out.")
    ] = 1.0,
    format: FormatName = None,
    units: Units = None,
    columns: Headings = None,
    overrides: Overrides = None,
) -> None:
    """Play a file of reports to a socket, as a live feed."""
    from tracker import _live

    settings = as_settings(columns, None, None, overrides) + unit_settings(units)
    with progress_bar("Playing", quiet=True) as advance:
        _live.replay(reports, to, speed, remark, format, settings, advance)
    remark(f"Played {reports} to {to}")


def track_feed(
    source: str,
    folder: Path,
    setup: "Setup | None",
    format: str | None,
    units: Sequence[str],
    settings: Sequence[str],
    reconnect: float,
) -> None:
    from crossfix._pictures import Printer
    from tracker._live import LiveRun

    printer = Printer()
    live = LiveRun(source, folder, printer, setup, format, units, settings, False, reconnect)
    printer.on_closed = live.stop
    with stopping_on_signals(live.stop):
        announce_compilation()
        summary = live.run()
    remark(f"{summary['reports']:,} reports, {summary['tracks']:,} tracks")
    conclude(folder, summary)
