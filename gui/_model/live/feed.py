"""Listening to a feed: it is recorded in a run folder, and shown meanwhile."""

import logging
import threading
import time
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from gui._model import words
from gui._model.live.run import FeedRun
from gui._model.runs.kernels import warm_up
from gui._model.source import Source
from tracker import InputError, Setup
from tracker._data import Reports
from tracker._engine import Step
from tracker._live import Listener, LiveRun, is_live

_RATE_SECONDS = 5.0


def new_folder_name() -> str:
    return time.strftime("feed-%Y%m%d-%H%M%S")


class Feed(Listener):
    """Its address is opened at once. Tracking starts with `start`, on a thread of its own."""

    def __init__(
        self,
        address: str,
        folder: Path,
        setup: Setup | None = None,
        format: str | None = None,
        units: Sequence[str] = (),
        overrides: Sequence[str] = (),
    ) -> None:
        if not is_live(address):
            raise InputError(
                f"{address!r} is not a feed. Write udp://HOST:PORT or tcp://HOST:PORT."
            )
        self.address, self.folder = address, folder
        self.shown: tuple[Source, FeedRun] | None = None
        """None until the first reports have come."""
        self.news, self.error, self.is_stopping = f"Opening {address}.", "", False
        self.lag = 0.0
        """Seconds from the coming of the newest reports to the picture that has them."""
        self._setup: Setup | None = None
        self._counts: deque[tuple[float, int]] = deque(maxlen=10_000)
        self._arrivals: deque[tuple[int, float]] = deque()
        """For the batches that no picture has yet: the number of the first report, and when."""
        self._rows = 0
        self._live = LiveRun(address, folder, self, setup, format, units, overrides)
        self._thread = threading.Thread(target=self._work, name="feed")

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """A second time, without tracking what is still queued."""
        self.is_stopping = True
        self._live.stop()

    def wait(self) -> None:
        self._thread.join()

    @property
    def is_over(self) -> bool:
        return not self._thread.is_alive()

    @property
    def reading(self) -> str:
        """The rate and the lag."""
        counts, now = list(self._counts), time.monotonic()
        recent = [each for each in counts if each[0] > now - _RATE_SECONDS]
        if counts and not recent:
            return f"No report for {now - counts[-1][0]:.0f} s"
        if len(counts) < 2:
            return ""
        # Between arrivals, so that a scan every few seconds reads steadily.
        since, before = counts[max(len(counts) - len(recent) - 1, 0)]
        rate = (counts[-1][1] - before) / max(counts[-1][0] - since, 1.0)
        return f"{words.figure(rate)} reports/s · lag {words.number(self.lag, 2)} s"

    def on_setup(self, setup: Setup) -> None:
        self._setup = setup

    def on_reports(self, reports: Reports) -> None:
        assert self._setup is not None
        self._arrivals.append((self._rows + 1, self._live.arrived))
        self._rows += len(reports)
        self._counts.append((time.monotonic(), self._rows))
        if self.shown is not None:
            self.shown[1].add_reports(reports)
        elif len(reports):
            source = Source(self.address, self._setup, self._setup, reports, is_live=True)
            self.shown = source, FeedRun(source)

    def on_step(self, number: int, step: Step) -> None:
        newest = step.picture.frame.reports.max(initial=0)
        while self._arrivals and self._arrivals[0][0] <= newest:
            self.lag = time.monotonic() - self._arrivals.popleft()[1]
        if self.shown is not None:
            self.shown[1].add_step(step)

    def on_remark(self, text: str) -> None:
        is_account = "\n" in text  # of a fit, which the run folder's setup tells
        self.news = "A setup has been fitted." if is_account else text

    def _work(self) -> None:
        try:
            warm_up()
            self._live.run()
        except Exception as error:
            if not isinstance(error, InputError | OSError):
                logging.getLogger(__name__).exception("the feed failed")
            self.error = str(error) or type(error).__name__
