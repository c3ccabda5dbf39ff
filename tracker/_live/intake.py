"""The thread that decodes a feed and puts it on disk, however busy the tracker is."""

import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from tracker._data.tables import Reports
from tracker._io.skipped import Skipped
from tracker._io.spool import Spool
from tracker._io.table import Table
from tracker._live.decoding import FeedDecoder
from tracker._live.first_fit import Sample
from tracker._live.journal import Journal
from tracker._live.normalising import Normaliser
from tracker._live.sources import Source
from tracker._settings.setup import Setup

_POLL_SECONDS = 0.05
# A hundred rows are read in hardly more time than one, so datagrams are left to gather a little.
_GATHER_SECONDS = 0.01
# An origin is the middle of so much of a feed, for its very first report may be a stray.
_ORIGIN_SECONDS = 0.5
_CATCH_UP_ROWS = 5_000


class Arrival(NamedTuple):
    reports: Reports
    at: float
    """By `time.monotonic`."""


class Intake:
    def __init__(
        self,
        source: Source,
        decoder: FeedDecoder,
        folder: Path,
        given: Setup | Sample,
        skipped: Skipped,
        remark: Callable[[str], None],
    ) -> None:
        self.journal = Journal(folder)
        self.arrivals: Spool[Arrival] = Spool(folder)
        self.rows = 0
        """How many reports have been put among the arrivals."""
        self.news = threading.Event()
        """Set by each arrival, and at the end."""
        self.has_all = False
        """Whether the feed has ended. Rows may still wait for a setup."""
        self.is_done = False
        self.failure: BaseException | None = None
        self._source, self._decoder, self._skipped, self._remark = source, decoder, skipped, remark
        self._unread: Spool[tuple[Table, float]] = Spool(folder)
        self._sample = given if isinstance(given, Sample) else None
        self._normaliser: Normaliser | None = None
        self._decided, self._interrupted = threading.Event(), False
        self._held_until = 0.0
        self._thread = threading.Thread(target=self._run, name="intake", daemon=True)
        if isinstance(given, Setup):
            self.use(given)

    @property
    def setup(self) -> Setup | None:
        """Describes the arrivals, once there are any."""
        return self._normaliser.setup if self._normaliser else None

    def start(self) -> None:
        self._source.start()
        self._thread.start()

    def use(self, setup: Setup) -> None:
        """Read all rows, past and to come, by this setup."""
        self._normaliser = Normaliser(setup, self._skipped, self._remark)
        self._decided.set()

    def interrupt(self) -> None:
        self._interrupted = True
        self._source.close()

    def close(self) -> None:
        """Returns once all that has arrived is in the journal."""
        self.interrupt()
        self._decided.set()
        self._thread.join()
        self._unread.close()

    def _run(self) -> None:
        try:
            while (chunks := self._source.take(_POLL_SECONDS)) is not None:
                began = time.monotonic()
                age = max(time.time() - chunks[-1].arrived, 0) if chunks else 0
                self._accept(self._decoder.decode(chunks) if chunks else None, began - age)
                time.sleep(max(began + _GATHER_SECONDS - time.monotonic(), 0) * bool(chunks))
            last = self._decoder.finish(self._source.hung_up or not self._interrupted)
            self._accept(last, time.monotonic())
            self._skipped.add("in datagrams that came too fast to keep", self._source.lost)
            self.has_all = True
            self.news.set()
            self._decided.wait()
            while self._normaliser and len(self._unread):
                self._accept(None, time.monotonic())
            if self._normaliser:
                self._hand_over(self._normaliser.finish(), time.monotonic())
                self.journal.publish()
        except BaseException as failure:
            self.failure = failure
        finally:
            self.has_all = self.is_done = True
            self.news.set()

    def _accept(self, table: Table | None, now: float) -> None:
        """`now` is when its last row arrived."""
        normaliser = self._normaliser
        if table is not None and normaliser and not len(self._unread):
            if normaliser.would_set_origin(table):
                self._held_until = now + _ORIGIN_SECONDS
            else:
                self._hand_over(normaliser.reports(table, now), now)
                table = None
        if table is not None:
            self.journal.add_rows(table)
            self._unread.put((table, now))
            if self._sample is not None:
                self._sample.add(table)
        if normaliser and (self.has_all or time.monotonic() >= self._held_until):
            # New rows must not wait for all the old ones.
            for earlier, arrived in self._some_unread(time.monotonic() + 10 * _POLL_SECONDS):
                self._hand_over(normaliser.reports(earlier, arrived), arrived)
            if not len(self._unread):
                self.journal.publish()

    def _some_unread(self, deadline: float) -> Iterator[tuple[Table, float]]:
        while len(self._unread) and time.monotonic() < deadline:
            tables, rows = [], 0
            for table, arrived in self._unread.drain():  # noqa: B007
                tables.append(table)
                if (rows := rows + len(table)) >= _CATCH_UP_ROWS:
                    break
            yield Table.join(tables), arrived

    def _hand_over(self, reports: Reports | None, arrived: float) -> None:
        if reports is not None and self.setup is not None:
            self.journal.add_reports(reports, self.setup)
            self.rows += len(reports)
            self.arrivals.put(Arrival(reports, arrived))
            self.news.set()
