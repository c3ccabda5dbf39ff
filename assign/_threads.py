"""Running kernels side by side. They release the GIL, so threads will do."""

import operator
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from assign._types import Flags

Result = TypeVar("Result")

BLOCK = 250_000  # entries of a matrix, scanned in about the time that a thread takes to wake


def cores() -> int:
    """Those that this process may use, or fewer if NUMBA_NUM_THREADS says so."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    wanted = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(min(allowed or 1, int(wanted) if wanted.isdecimal() else 1024), 1)


def run_all(
    jobs: Sequence[Callable[[], Result]], threads: int, halt: Flags | None = None
) -> list[Result]:
    """The jobs' results, in order. `halt` is raised on an error, or on Ctrl-C."""
    if min(threads, len(jobs)) <= 1:
        return [job() for job in jobs]
    with ThreadPoolExecutor(threads) as pool:
        try:
            return list(pool.map(operator.call, jobs))
        except BaseException:
            if halt is not None:
                halt[0] = True
            raise


def start(job: Callable[[], object], threads: int) -> list[Future[object]]:
    """Have some other threads run a job, once they are free."""
    return [_helpers(os.getpid()).submit(job) for _ in range(threads)]


def together(job: Callable[[], object], threads: int) -> None:
    """Run one job on several threads, this among them, which starts without waiting for the rest.

    The job must share out its work as it goes, since a helper may come late or not at all.
    """
    helpers = start(job, threads - 1)
    job()
    for helper in helpers:
        if not helper.cancel():
            helper.result()


def share_rows(scan: Callable[[int, int], object], rows: int, cols: int) -> None:
    """Call `scan(begin, end)` on blocks that cover the rows, side by side if there are several."""
    height = BLOCK // max(cols, 1) + 1
    if rows <= 2 * height:
        scan(0, rows)
        return
    begins = iter(range(0, rows, height))

    def take_blocks() -> None:
        for begin in begins:
            scan(begin, min(begin + height, rows))

    together(take_blocks, min(cores(), rows // height))


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """Kept, as starting a thread takes as long as a small batch. A forked child needs its own."""
    return ThreadPoolExecutor(os.cpu_count(), "assign")
