"""Time `assign.linear` beside scipy, lap and lapjv, and check that all find the same optimum.

    python bench/linear.py [--sizes 1000 4000] [--repeats 9] [--only dense sparse small]

A time is the least CPU time of the repeats. A ratio is the fastest peer's time over ours.
A peer that is stopped, as some would run for many minutes, counts with the time it was given.
"""

import argparse
import multiprocessing
import signal
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing.connection import Connection
from statistics import geometric_mean
from typing import Any

import lap
import lapjv
import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import assign

Solver = Callable[[Any], np.ndarray]  # from a matrix to each row's column
LIMIT = 10.0  # seconds


def dense_families(n: int) -> Iterator[tuple[str, np.ndarray]]:
    rng = np.random.default_rng(n)
    points = rng.random((n, 2))
    yield "uniform reals", rng.random((n, n))
    yield "integers below 100", rng.integers(0, 100, (n, n)).astype(float)
    yield "two point clouds", cdist(points, rng.random((n, 2)))
    # The noise equals the distance between neighbours, so that many pairs are in doubt.
    noisy = rng.permutation(points + rng.normal(0, 0.5 / np.sqrt(n), (n, 2)))
    yield "tracking-like", cdist(points, noisy)
    if n <= 1000:
        yield "c = i·j", np.outer(np.arange(1.0, n + 1), np.arange(1.0, n + 1))
    yield "1:4 rectangular", rng.random((n, 4 * n))


def sparse_families(n: int, degree: int = 10) -> Iterator[tuple[str, sparse.csr_array]]:
    rng = np.random.default_rng(n)
    rows = np.repeat(np.arange(n), degree)

    def matrix(cols: np.ndarray, width: int, costs: Callable[..., np.ndarray]) -> sparse.csr_array:
        cols[:, 0] = np.arange(n)  # makes the problem feasible
        i, j = np.divmod(np.unique(rows * width + cols.ravel()), width)
        index = i.astype(np.int32), rng.permutation(width).astype(np.int32)[j]
        return sparse.csr_array((costs(i, j), index), (n, width))

    def uniform(i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return rng.random(len(i))

    def integers(i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return rng.integers(1, 100, len(i)).astype(float)

    def distances(i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points[i] - noisy[j], axis=1)

    points = rng.random((n, 2))
    noisy = points + rng.normal(0, 0.5 / np.sqrt(n), (n, 2))
    yield "uniform reals", matrix(rng.integers(0, n, (n, degree)), n, uniform)
    yield "integers below 100", matrix(rng.integers(0, n, (n, degree)), n, integers)
    yield "tracking-like", matrix(KDTree(noisy).query(points, degree)[1], n, distances)
    yield "1:4 rectangular", matrix(rng.integers(0, 4 * n, (n, degree)), 4 * n, uniform)


def dense_peers(cost: np.ndarray) -> dict[str, Solver]:
    peers: dict[str, Solver] = {"scipy": lambda c: linear_sum_assignment(c)[1]}
    # Both of the others pad a rectangle to a square, or refuse it.
    if cost.shape[0] == cost.shape[1]:
        peers["lap"] = lambda c: lap.lapjv(c)[1]
        peers["lapjv"] = lambda c: lapjv.lapjv(c, force_doubles=True)[0]
    elif cost.shape[1] <= 4000:
        peers["lap"] = lambda c: lap.lapjv(c, extend_cost=True)[1]
    return peers


def measure(solver: Solver, cost: Any, repeats: int) -> tuple[float, float]:
    """Seconds and total cost. Slow runs are repeated less."""
    # The thread's clock: the process's grows coarse while a limit on it is set.
    least, begun = np.inf, time.thread_time()
    for _ in range(repeats):
        start = time.thread_time()
        cols = solver(cost)
        least = min(least, time.thread_time() - start)
        if time.thread_time() - begun > LIMIT / 4:
            break
    return least, cost[np.arange(len(cols)), cols].sum()


def measure_within(limit: float, solver: Solver, cost: Any, repeats: int) -> tuple[float, float]:
    """As `measure`, in a process that is stopped after `limit` seconds. Then the cost is NaN."""

    def child(results: Connection) -> None:
        signal.setitimer(signal.ITIMER_PROF, limit)
        results.send(measure(solver, cost, repeats))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child, args=[sender])
    process.start()
    process.join()
    if process.exitcode == -signal.SIGPROF:
        return limit, np.nan
    if process.exitcode:
        raise SystemExit(f"a peer failed with exit code {process.exitcode}")
    return receiver.recv()


def compare(name: str, cost: Any, peers: dict[str, Solver], repeats: int) -> float:
    assign.linear(cost)  # compiles
    ours, optimum = measure(lambda c: assign.linear(c).cols, cost, repeats)
    line, fastest = f"  {name:20} assign {ours * 1e3:8.2f} ms", np.inf
    for peer, solver in peers.items():
        seconds, total = measure_within(LIMIT, solver, cost, repeats)
        if not np.isnan(total) and not np.isclose(total, optimum, rtol=1e-9):
            raise SystemExit(f"{name}: {peer} finds {total}, and assign {optimum}")
        line += f"  {peer} {'>' if np.isnan(total) else ' '}{seconds * 1e3:8.2f}"
        fastest = min(fastest, seconds)
    print(f"{line:92} ratio {fastest / ours:6.1f}", flush=True)
    return fastest / ours


def summarise(ratios: list[float]) -> None:
    print(f"  geometric mean {geometric_mean(ratios):.1f}, least {min(ratios):.1f}")


def small_calls() -> None:
    cost = np.random.default_rng(10).random((10, 10))
    ours, theirs = (
        min(timeit.repeat(partial(solver, cost), timer=time.thread_time, number=1000, repeat=30))
        for solver in (assign.linear_sum_assignment, linear_sum_assignment)
    )
    print("linear_sum_assignment, n = 10")
    print(f"  assign {ours * 1e3:.1f} µs, scipy {theirs * 1e3:.1f} µs: {ours / theirs:.1f} times")


def main() -> None:
    parts = ["dense", "sparse", "small"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 4000])
    parser.add_argument("--sparse-sizes", type=int, nargs="+", default=[1000, 4000, 20000])
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    run = partial(compare, repeats=options.repeats)
    for n in options.sizes if "dense" in options.only else []:
        print(f"dense, n = {n}")
        summarise([run(name, cost, dense_peers(cost)) for name, cost in dense_families(n)])
    for n in options.sparse_sizes if "sparse" in options.only else []:
        print(f"sparse, n = {n}, 10 pairs a row")
        peer = {"scipy": lambda c: min_weight_full_bipartite_matching(c)[1]}
        summarise([run(name, cost, peer) for name, cost in sparse_families(n)])
    if "small" in options.only:
        small_calls()


if __name__ == "__main__":
    main()
