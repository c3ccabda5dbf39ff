"""Sharing large frames among the cores. The results do not depend on how many there are."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from assign._threads import cores, together

Item = TypeVar("Item")
Result = TypeVar("Result")

# Rows, which take a few times as long as a thread takes to wake.
PART = 2_000


def side_by_side(job: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The job's result for each item, in order."""
    results, waiting = dict[int, Result](), iter(list(enumerate(items)))

    def work() -> None:
        for place, item in waiting:
            results[place] = job(item)

    together(work, min(cores(), len(items)))
    return [results[place] for place in range(len(items))]


def in_parts(job: Callable[[int, int], Result], rows: int) -> list[Result]:
    """The results of `job(first, last)` for spans that cover so many rows."""
    if rows < 2 * PART:
        return [job(0, rows)]
    size = max(PART, rows // 32)
    return side_by_side(lambda first: job(first, min(first + size, rows)), range(0, rows, size))
