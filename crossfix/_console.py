"""What commands show: results on stdout, progress and remarks on stderr."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Any

_LOG_SECONDS = 5.0


def remark(text: str) -> None:
    """Tell the user something that is not a result."""
    print(text, file=sys.stderr, flush=True)


def print_figures(figures: Mapping[str, object]) -> None:
    """Print a line for each name and value, aligned."""
    width = max(map(len, figures), default=0)
    for name, value in figures.items():
        text = "-" if value is None else f"{value:.5g}" if isinstance(value, float) else value
        print(f"{name:<{width}}  {text}")


def conclude(folder: Path, summary: Mapping[str, Any]) -> None:
    """The last words of a run."""
    for text in summary["remarks"]:
        remark(text)
    if "note" in summary:
        remark(summary["note"])
    remark(f"Wrote {folder}. To watch it: crossfix gui {folder}")


def announce_compilation() -> None:
    """Say so if the tracker is about to be compiled."""
    from tracker._engine import is_compiled

    if not is_compiled():
        remark("Compiling the tracker. This takes half a minute, and happens only once.")


@contextmanager
def progress_bar(label: str, quiet: bool = False) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share of the work that is done, from 0 to 1.

    A `quiet` bar shows only once the work has taken a second. A log gets a line now and then.
    """
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    progress = Progress(console=console, refresh_per_second=4, redirect_stdout=False)
    task, started = progress.add_task(label, total=1.0), monotonic()
    logged = started

    def advance(share: float) -> None:
        nonlocal logged
        progress.update(task, completed=share)
        if not progress.live.is_started and monotonic() > started + 1:
            progress.start()
        if not console.is_terminal and monotonic() > logged + _LOG_SECONDS:
            logged = monotonic()
            remark(f"{label} {share:.0%}")

    try:
        if not quiet:
            progress.start()
        yield advance
        progress.update(task, completed=1.0)
    finally:
        if progress.live.is_started:
            progress.stop()
