"""The commands `scenarios`, `run` and `track`."""

import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossfix._console import announce_compilation, conclude, print_figures, progress_bar, remark
from crossfix._facts import Facts, with_facts
from crossfix._init import fitted
from crossfix._live import track_feed
from crossfix._options import OutFolder, Overrides, Seed
from crossfix._scores import metrics
from crossfix._signals import unwinding_on_signals

if TYPE_CHECKING:
    from tracker import Setup
    from tracker._data import Reports, Trajectories
    from tracker._io import Reading, Skipped


def scenarios() -> None:
    """List the bundled scenarios."""
    from sim import bundled_scenarios

    print_figures(bundled_scenarios())


def run(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help="A file or a bundled name.")],
    out: OutFolder,
    seed: Seed = 0,
    overrides: Overrides = None,
) -> None:
    """Simulate a scenario, track it and score the tracks."""
    from sim import load_scenario, simulate
    from tracker._io import check_run_folder

    loaded = load_scenario(scenario, overrides or ())
    check_run_folder(out)
    world = simulate(loaded, seed)
    _track_into(out, loaded.setup, world.reports, world.truth, seed)


@with_facts()
def track(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A file, or a feed: udp://HOST:PORT, tcp://HOST:PORT, or - for standard input.",
        ),
    ],
    out: OutFolder,
    config: Annotated[
        Path | None,
        typer.Option(metavar="SETUP", help="The sensors' setup. By default, one is fitted."),
    ] = None,
    *,
    facts: Facts,
    truth: Annotated[
        Path | None, typer.Option(metavar="FILE", help="True positions to score against.")
    ] = None,
    reconnect: Annotated[
        float,
        typer.Option(
            metavar="SECONDS",
            min=0,
            help="How long to try again after a TCP server closes; inf for ever.",
        ),
    ] = 10.0,
) -> None:
    """Track a file of reports, or a live feed."""
    from tracker import InputError, load_setup
    from tracker._io import check_run_folder, read_trajectories, unit_settings
    from tracker._live import is_live

    settings = facts.settings + unit_settings(facts.units)
    setup = None if config is None else load_setup(config, settings)
    if is_live(source):
        if truth is not None:
            raise InputError("--truth needs a file; score a live run afterwards: crossfix score")
        return track_feed(source, out, setup, facts, reconnect)
    check_run_folder(out)
    rows, setup, skipped = _read(source, setup, facts)
    known = read_trajectories(truth, setup.origin, setup.dimensions, skipped) if truth else None
    _track_into(out, setup, rows, known, None, skipped)


def _read(path: str, setup: "Setup | None", facts: Facts) -> "Reading":
    """With no setup, one is fitted. The file's cells are not kept."""
    from tracker._io import heading_test, read, read_table

    if setup is not None:
        with progress_bar("Reading", quiet=True) as advance:
            table = read_table(path, heading_test(setup.columns), facts.format, advance)
        return read(table, setup)
    found, setup = fitted(path, facts)
    remark(found.account)
    return read(found.table, setup)


def _track_into(
    folder: Path,
    setup: "Setup",
    reports: "Reports",
    truth: "Trajectories | None",
    seed: int | None,
    skipped: "Skipped | None" = None,
) -> None:
    from tracker._engine import Recorder, steps, warm_up
    from tracker._io import RunWriter

    announce_compilation()
    with unwinding_on_signals(), RunWriter(folder, setup.origin) as writer:
        recorder = Recorder(setup, reports, sink=writer)
        with progress_bar("Tracking") as advance:
            warm_up()
            gc.freeze()  # or the collector stalls a frame to go over the compiler's objects
            for step in steps(setup, reports, explain=False):
                recorder.add(step)
                advance(step.progress)
            outcome = recorder.finish()
        scores = {} if truth is None else metrics(writer.tracks(), truth, setup.score.cutoff)
        summary = writer.finish(reports, outcome, truth, seed, scores, skipped)
    figures = {name: summary[name] for name in ("reports", "tracks", "tracking_seconds")}
    biases = {
        f"bearing_bias {name}": bias for name, bias in summary.get("bearing_bias", {}).items()
    }
    print_figures(figures | scores | biases)
    conclude(folder, summary)
