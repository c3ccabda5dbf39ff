"""The commands `gui` and `demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossfix._console import announce_compilation, print_figures, progress_bar, remark
from crossfix._facts import Facts, with_facts
from crossfix._options import Seed, option

if TYPE_CHECKING:
    from gui._model.live.feed import Feed
    from gui._model.request import Request
    from gui._model.source import Source

_DEMO_PICTURE = Path("crossfix-demo.png")


def demo() -> None:
    """Watch the tracker at work. With no display, print its scores and save a picture."""
    from gui._model.request import Request
    from gui._platform import has_display

    if has_display():
        _show(Request("demo"))
    else:
        remark("There is no display, so the demo runs without a window.")
        _record(Request("demo"), _DEMO_PICTURE, None)


@with_facts()
def gui(
    source: Annotated[
        str,
        typer.Argument(
            metavar="[SOURCE]",
            help="A bundled name, a scenario, a run folder, a reports file or a feed's address.",
        ),
    ] = "demo",
    config: Annotated[
        Path | None, option("SETUP", "The setup of the reports. With none, one is fitted.")
    ] = None,
    seed: Seed = 0,
    screenshot: Annotated[
        Path | None, option("F.png", "Save a picture of the window, and exit.")
    ] = None,
    at: Annotated[
        float | None, option("SECONDS", "The time to show or to film from, as in tracks.csv.")
    ] = None,
    movie: Annotated[
        Path | None, option("F.mp4", "Film the map, as .mp4 or .gif, and exit.")
    ] = None,
    until: Annotated[float | None, option("SECONDS", "The time at which the movie ends.")] = None,
    speed: Annotated[float | None, option("X", "How many times as fast as life to film.")] = None,
    background: Annotated[
        Path | None, option("PICTURE", "A site plan or a video frame, to put behind the map.")
    ] = None,
    out: Annotated[
        Path | None, option("DIR", "Where to record a feed. By default, feed-DATE-TIME.")
    ] = None,
    *,
    facts: Facts,
) -> None:
    """Open the window: see, measure and correct the tracks, and why each was made."""
    from gui._model import loading
    from gui._model.request import Request
    from gui._platform import has_display
    from tracker import InputError
    from tracker._live import is_live

    if movie is None and (until is not None or speed is not None):
        raise InputError("--until and --speed are for a movie; add --movie F.mp4")
    if is_live(source) and (screenshot or movie or at is not None):
        raise InputError(
            "--screenshot, --movie and --at need a finished run; "
            f"record one first: crossfix track {source} --out DIR"
        )
    if out is not None and not is_live(source):
        raise InputError("--out is for a live feed; the File menu saves any other run")
    told = loading.Facts(facts.format, facts.units, facts.settings)
    request = Request(source, config, seed, told, at, until, speed, background, out)
    if screenshot is not None or movie is not None:
        _record(request, screenshot, movie)
    elif has_display():
        _show(request)
    else:
        raise InputError("there is no display; --screenshot F.png saves a picture without one")


def _show(request: "Request") -> None:
    from gui._platform import check_libraries
    from tracker._live import is_live

    source: Source | Feed | None = None
    if is_live(request.name):
        source = request.feed()
    elif not request.is_for_the_dialog:
        with progress_bar("Opening") as advance:
            source = request.open(advance)
    check_libraries(on_screen=True)
    announce_compilation()
    from gui._app import show

    show(source, request)


def _record(request: "Request", picture: Path | None, movie: Path | None) -> None:
    from gui._model.movie import check_movie
    from gui._platform import check_libraries
    from tracker import InputError

    if picture is not None and not picture.absolute().parent.is_dir():
        raise InputError(f"{picture}: there is no such folder to save the picture in")
    if movie is not None:
        check_movie(movie)
    check_libraries(on_screen=False)
    announce_compilation()
    with progress_bar("Opening") as advance:
        source = request.open(advance)
    if source.remark:
        remark(source.remark)
    from gui._app import studio

    with studio(source, request) as window:
        if scores := window.run.scores:
            print_figures(scores.summary())
        if picture is not None:
            window.photograph(picture)
            remark(f"Saved a picture of the window as {picture}")
        if movie is not None:
            with progress_bar("Filming") as advance:
                window.film(movie, advance)
            remark(f"Saved a movie of the map as {movie}")
