"""Take a table from its clusters to an answer: which step runs when, and on which thread."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from assign._multi._answer import CLOSED, UNTOUCHED, Answer, reduced_costs
from assign._multi._clusters import Clusters, Table
from assign._multi._first_pass import first_pass, pivot_clusters
from assign._multi._lagrangian import relax_clusters
from assign._multi._packing import NONE
from assign._multi._pairs import match
from assign._multi._search import Search
from assign._threads import cores, run_all, share_rows
from assign._types import Flags, Floats, Indices

Method = Literal["auto", "lagrangian"]

BATCH = 10_000  # tuples that a thread takes at a time
FEW_PAIRS = 300  # so few tuples in two dimensions are pivoted on like any others
COLD = np.empty((0, 0))  # no warm start


class Solution(NamedTuple):
    """As `Selection`, with the prices by item, and each tuple's cost with its prices added."""

    chosen: Indices
    cost: float
    lower_bound: float
    reduced: Floats
    clusters: int
    history: Floats
    price: Floats  # index j of dimension s has price[offset[s] + j]
    offset: Indices


def solve(
    tuples: NDArray[np.int32],
    costs: Floats,
    method: Method = "auto",
    gap: float = 0.0,
    halt: Flags | None = None,
    work: float = 0,
    cell_price: Floats = COLD,
    known: Flags | None = None,
) -> Solution:
    """`multidimensional` without its checks, which the tracker cannot afford in every frame.

    The arrays are writable and in C order; indices are small, and costs are not NaN or −inf.
    Open clusters are searched until their rounds have grown to `work`, or `halt` is raised. Without
    that, the result depends on neither the clock nor the number of threads. `known` marks the
    rows of an answer that the search has to beat.
    """
    if not len(costs):
        none, offset = np.empty(0, np.int64), np.arange(1, tuples.shape[1] + 2)
        return Solution(none, 0.0, 0.0, costs, 0, np.zeros((1, 2)), np.zeros(offset[-1]), offset)
    halt = np.zeros(1, np.bool_) if halt is None else halt
    pairs = tuples.shape[1] == 2
    pivots = method == "auto" and len(costs) < (FEW_PAIRS if pairs else 2 * BATCH)
    rest, taken, history, reduced, price, offset, count = first_pass(
        tuples, costs, cell_price, gap, halt, pivots
    )
    if rest:
        table, clusters, answer = rest
        if pairs:
            history = _solve_pairs(table, answer)
        elif method == "lagrangian":
            history = history[-1] + _in_batches(relax_clusters, table, clusters, answer, gap, halt)
        else:
            if not pivots:
                change = _in_batches(pivot_clusters, table, clusters, answer, gap, halt)
                history = history[-1] + change
            history = _search(table, clusters, answer, history, gap, halt, work, known)
        history[-1], reduced = answer.bounds.sum(axis=0), _reduced(table, answer.price)
        taken, price = answer.taken, answer.price
    lower, cost = history[-1].tolist()
    return Solution(taken.nonzero()[0], cost, lower, reduced, count, history, price, offset)


def _reduced(table: Table, price: Floats) -> Floats:
    reduced = np.empty(len(table.costs))

    def fill(begin: int, end: int) -> None:
        part = Table(table.tuples[begin:end], table.costs[begin:end], table.offset)
        reduced[begin:end] = reduced_costs(part, price)

    share_rows(fill, *table.tuples.shape)
    return reduced


def _solve_pairs(table: Table, answer: Answer) -> Floats:
    """Two dimensions need no relaxation. Returns the history."""
    row, col = np.where(table.tuples < 0, NONE, table.tuples + table.offset[:2]).T.copy()
    answer.taken[:], answer.price[:] = match(row, col, table.costs, len(answer.price))
    answer.bounds[:-1], answer.bounds[-1] = 0.0, table.costs[answer.taken].sum()
    return answer.bounds[-1:].copy()


def _in_batches(
    solver: Callable[..., Floats],
    table: Table,
    clusters: Clusters,
    answer: Answer,
    gap: float,
    halt: Flags,
) -> Floats:
    """Spread the clusters over threads. Returns what they add to the bounds, by iteration."""
    edges = [0, len(answer.stage)]
    if len(clusters.row) >= 2 * BATCH:
        batch = clusters.family[clusters.first[:-1]] // BATCH
        edges[1:1] = (np.flatnonzero(np.diff(batch)) + 1).tolist()
    jobs = [partial(solver, table, clusters, *span, gap, halt, answer) for span in pairwise(edges)]
    return _sum_up(run_all(jobs, cores(), halt))


def _search(
    table: Table,
    clusters: Clusters,
    answer: Answer,
    history: Floats,
    gap: float,
    halt: Flags,
    work: float,
    known: Flags | None,
) -> Floats:
    """Work on the clusters that pivots left open, and return the whole history."""
    skipped = answer.stage == UNTOUCHED
    searches = [
        Search(table, clusters, cluster, gap, answer)
        for cluster in (answer.stage != CLOSED).nonzero()[0].tolist()
        if not halt[0] or skipped[cluster]
    ]
    if not searches:
        return history

    if known is not None:
        for search in searches:
            search.offer(known[search.rows])
    before = answer.bounds.copy()
    threads = cores() if len(clusters.row) >= 2 * BATCH else 1
    run_all([partial(search.begin, work > 0, halt) for search in searches], threads, halt)
    while not halt[0] and (unfinished := [s for s in searches if s.work < work and not s.closed]):
        _round(unfinished, halt)
    changes = []
    for search in searches:
        search.store()
        trail = np.array([*search.trail, search.best.bounds])
        changes.append(np.diff(trail, axis=0, prepend=before[None, search.cluster]))
    later = history[-1] + _sum_up(changes)
    # A cluster that was too large for pivots had no bounds at the time.
    return later if skipped.any() else np.concatenate([history, later])


def _round(searches: list[Search], halt: Flags) -> None:
    """Spend twice as much as last time, on every open cluster."""
    for search in searches:
        search.work *= 2
    # A walk keeps only its best whole answer, which a large cluster never has all at once.
    walkers = [search for search in searches if not search.large]
    jobs: list[Callable[[], Any]] = [partial(search.walk, search.work, halt) for search in walkers]
    jobs += [partial(search.deepen, halt) for search in searches]
    for search, taken in zip(walkers, run_all(jobs, max(cores(), 2), halt), strict=False):
        search.offer(taken)


def _sum_up(changes: list[Floats]) -> Floats:
    total = np.zeros((max(1, *map(len, changes)), 2))
    for change in changes:
        total[: len(change)] += change
    return total.cumsum(axis=0)


@contextmanager
def deadline(time_limit: float | None, method: Method = "auto") -> Iterator[Flags]:
    """A flag that is raised when the time is up. Compilation comes first, and is not counted."""
    halt = np.zeros(1, np.bool_)
    if time_limit is None:
        yield halt
        return
    ready(method)
    halt[0] = time_limit == 0
    timer = threading.Timer(min(time_limit, threading.TIMEOUT_MAX), halt.fill, [True])
    timer.start()
    try:
        yield halt
    finally:
        timer.cancel()
        timer.join()


@cache
def ready(method: Method = "auto") -> None:
    """Compile or load all of a method's kernels. Otherwise each waits until a problem needs it.

    Every step is run on three tuples that clash in pairs, which no prices can settle.
    """
    tuples, halt = np.array([[0, 0, -1], [0, -1, 0], [-1, 0, 0]], np.int32), np.zeros(1, np.bool_)
    rest = first_pass(tuples, np.full(3, -0.5), COLD, 0.0, halt, False)[0]
    assert rest is not None
    table, clusters, answer = rest
    solver = pivot_clusters if method == "auto" else relax_clusters
    _in_batches(solver, table, clusters, answer, 0.0, halt)
    reduced_costs(table, answer.price)
    if method == "auto":
        search = Search(table, clusters, 0, 0.0, answer)
        search.relax(1, halt)
        search.sift(halt)
        search.repair(1, halt)
        search.begin(False, halt)
        search.walk(1, halt)
    _solve_pairs(table._replace(tuples=table.tuples[:, :2]), answer)
