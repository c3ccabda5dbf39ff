"""The `batch` command."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from crossfix._console import remark
from crossfix._options import OutFolder

Scenarios = Annotated[
    list[str], typer.Argument(metavar="SCENARIO...", help="Scenario files, or bundled names.")
]
Seeds = Annotated[int, typer.Option(metavar="N", min=1, help="Run seeds 0 to N-1.")]
Sweeps = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=A,B,C",
        help="Try each value of a setting, such as tracker.association=2d,multiframe. "
        "Several sweeps run in every combination.",
    ),
]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Processes to use. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]

SOME_RUNS_FAILED, INTERRUPTED = 1, 130


def batch(
    scenarios: Scenarios,
    seeds: Seeds,
    out: OutFolder,
    sweep: Sweeps = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare settings over many random draws.

    Writes results.csv and report.html. After a stop, the same command goes on from there.
    Exits with 1 if any run failed.
    """
    from sim import run_study
    from sim._study._folder import REPORT, RESULTS
    from sim._study._plan import parse_sweeps
    from sim._study._study import MixedStudyWarning
    from sim._study._terminal import print_study

    try:
        with _run_counter() as progress, warnings.catch_warnings():
            warnings.simplefilter("always", MixedStudyWarning)
            warnings.showwarning = lambda message, *_, **__: remark(f"warning: {message}")
            study = run_study(
                scenarios,
                seeds=seeds,
                out=out,
                sweeps=parse_sweeps(sweep or ()),
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        remark("Stopped. The finished runs are saved, and the same command goes on from there.")
        raise typer.Exit(INTERRUPTED) from None
    print_study(study)
    remark(f"Wrote {out / RESULTS} and {out / REPORT}")
    if study.failed:
        remark("The same command tries the failed runs again.")
        raise typer.Exit(SOME_RUNS_FAILED)


@contextmanager
def _run_counter() -> Iterator[Callable[[int, int, str], None]]:
    """A progress bar that appears when the study has passed its checks."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    bar = Progress(
        "{task.description}",
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True),
        refresh_per_second=2,
        speed_estimate_period=600,
    )

    def show(done: int, total: int, activity: str) -> None:
        if not bar.tasks:
            if done:
                remark(f"{done:,} of {total:,} runs were already finished.")
            bar.add_task("", total=total, completed=done)
            bar.start()
        task = bar.tasks[0]
        if activity != task.description and not bar.console.is_terminal:
            remark(activity)  # a log file shows no bar until the end
        bar.update(task.id, completed=done, description=activity)

    try:
        yield show
    finally:
        if bar.tasks:
            bar.stop()
