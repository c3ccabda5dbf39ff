"""The command `replay`, and what `track` does with a feed."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossfix._console import announce_compilation, conclude, progress_bar, remark
from crossfix._facts import Facts, with_facts
from crossfix._options import ReportsFile
from crossfix._signals import stopping_on_signals

if TYPE_CHECKING:
    from tracker import Setup


@with_facts(places=False)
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
    *,
    facts: Facts,
) -> None:
    """Play a file of reports to a socket, as a live feed."""
    from tracker import _live
    from tracker._io import unit_settings

    settings = facts.settings + unit_settings(facts.units)
    with progress_bar("Playing", quiet=True) as advance:
        _live.replay(reports, to, speed, remark, facts.format, settings, advance)
    remark(f"Played {reports} to {to}")


def track_feed(
    source: str, folder: Path, setup: "Setup | None", facts: Facts, reconnect: float
) -> None:
    from crossfix._pictures import Printer
    from tracker._live import LiveRun

    printer = Printer()
    told = setup, facts.format, facts.units, facts.settings
    live = LiveRun(source, folder, printer, *told, explain=False, reconnect=reconnect)
    printer.on_closed = live.stop
    with stopping_on_signals(live.stop):
        announce_compilation()
        summary = live.run()
    remark(f"{summary['reports']:,} reports, {summary['tracks']:,} tracks")
    conclude(folder, summary)
