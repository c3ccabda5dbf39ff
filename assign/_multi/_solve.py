"""Take a table from its clusters to an answer: which step runs when, and on which thread."""

import operator
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from assign._multi._clusters import Clusters, Table, split
from assign._multi._first_pass import CLOSED, SIMPLEX_ITEMS, Answer, pivot_clusters
from assign._multi._packing import NONE
from assign._multi._pairs import match
from assign._multi._search import Search
from assign._multi._table import as_table, cell_prices, item_prices
from assign._types import Flags, Floats

Result = TypeVar("Result")

BATCH = 10_000  # tuples that a thread takes at a time


def blank_answer(table: Table, clusters: Clusters, price: Floats) -> Answer:
    """Only the loose tuples are taken. They have the last row of the bounds."""
    count = len(clusters.first) - 1
    taken, bounds = np.zeros(len(table.costs), np.bool_), np.zeros((count + 1, 2))
    if len(clusters.loose):
        taken[clusters.loose], bounds[count] = True, table.costs[clusters.loose].sum()
    return Answer(taken, price, bounds, np.zeros(count, np.int64))


def solve_pairs(table: Table, answer: Answer) -> Floats:
    """Two dimensions need no relaxation. Returns the history."""
    row, col = np.where(table.tuples < 0, NONE, table.tuples + table.offset[:2]).T.copy()
    answer.taken[:], answer.price[:] = match(row, col, table.costs, len(answer.price))
    answer.bounds[-1] = table.costs[answer.taken].sum()
    return answer.bounds[-1:].copy()


def solve(
    table: Table,
    clusters: Clusters,
    answer: Answer,
    gap: float,
    halt: Flags,
    work: float,
    known: Flags | None,
) -> Floats:
    """Fill in the answer, and return the history.

    Open clusters are searched until their rounds have grown to `work`, or `halt` is raised. Without
    that, the result depends on neither the clock nor the number of threads. `known` marks the
    rows of an answer that the search has to beat.
    """
    changes = _first_pass(table, clusters, answer, gap, halt)
    skipped = clusters.first[1:] - clusters.first[:-1] > SIMPLEX_ITEMS
    searches = [
        Search(table, clusters, cluster, gap, answer)
        for cluster in (answer.stage != CLOSED).nonzero()[0].tolist()
        if not halt[0] or skipped[cluster]
    ]
    if not searches:
        return _sum_up(changes) + answer.bounds[-1]

    if known is not None:
        for search in searches:
            search.offer(known[search.rows])
    before = answer.bounds.copy()
    run_all(
        [partial(s.begin, work > 0, halt) for s in searches], halt, len(clusters.row) >= 2 * BATCH
    )
    while not halt[0] and (unfinished := [s for s in searches if s.work < work and not s.closed]):
        _round(unfinished, halt)
    later = []
    for search in searches:
        search.store()
        trail = np.array([*search.trail, search.best.bounds])
        later.append(np.diff(trail, axis=0, prepend=before[None, search.cluster]))
    first = _sum_up(changes) + answer.bounds[-1]
    second = first[-1] + _sum_up(later)
    # A cluster that was too large for the first pass had no bounds at the time.
    return second if skipped.any() else np.concatenate([first, second])


def _first_pass(
    table: Table, clusters: Clusters, answer: Answer, gap: float, halt: Flags
) -> list[Floats]:
    edges = [0, len(answer.stage)]
    if len(clusters.row) >= 2 * BATCH:
        batch = clusters.family[clusters.first[:-1]] // BATCH
        edges[1:1] = (np.flatnonzero(np.diff(batch)) + 1).tolist()
    jobs = [
        partial(pivot_clusters, table, clusters, *span, gap, halt, answer)
        for span in pairwise(edges)
    ]
    return run_all(jobs, halt, threaded=len(jobs) > 1)


def _round(searches: list[Search], halt: Flags) -> None:
    """Spend twice as much as last time, on every open cluster."""
    for search in searches:
        search.work *= 2
    # A walk keeps only its best whole answer, which a large cluster never has all at once.
    walkers = [search for search in searches if not search.large]
    jobs: list[Callable[[], Any]] = [partial(search.walk, search.work, halt) for search in walkers]
    jobs += [partial(search.deepen, halt) for search in searches]
    for search, taken in zip(walkers, run_all(jobs, halt, threaded=True), strict=False):
        search.offer(taken)


def run_all(jobs: Sequence[Callable[[], Result]], halt: Flags, threaded: bool) -> list[Result]:
    if not threaded:
        return [job() for job in jobs]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            return list(pool.map(operator.call, jobs))
        except BaseException:
            halt[0] = True  # so that Ctrl-C need not wait for the kernels
            raise


def _sum_up(changes: list[Floats]) -> Floats:
    total = np.zeros((max(1, *map(len, changes)), 2))
    for change in changes:
        total[: len(change)] += change
    return total.cumsum(axis=0)


@contextmanager
def deadline(time_limit: float | None) -> Iterator[Flags]:
    """A flag that is raised when the time is up. Compilation comes first, and is not counted."""
    halt = np.zeros(1, np.bool_)
    if time_limit is None:
        yield halt
        return
    _compile()
    halt[0] = time_limit == 0
    timer = threading.Timer(min(time_limit, threading.TIMEOUT_MAX), halt.fill, [True])
    timer.start()
    try:
        yield halt
    finally:
        timer.cancel()
        timer.join()


@cache
def _compile() -> None:
    """Run every step on three tuples that clash in pairs, which no prices can settle."""
    table = as_table(np.array([[0, 0, -1], [0, -1, 0], [-1, 0, 0]]), np.full(3, -0.5))
    clusters, halt = split(table), np.zeros(1, np.bool_)
    answer = blank_answer(table, clusters, np.zeros(table.offset[-1]))
    _first_pass(table, clusters, answer, 0.0, halt)
    cell_prices(table, item_prices(table, np.empty((0, 0)), clusters.place))
    search = Search(table, clusters, 0, 0.0, answer)
    search.relax(1, halt)
    search.sift(halt)
    search.repair(1, halt)
    search.begin(False, halt)
    search.walk(1, halt)
    solve_pairs(table._replace(tuples=table.tuples[:, :2]), answer)
