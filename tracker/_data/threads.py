"""Sharing jobs among the cores. The results do not depend on how many there are."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from assign._threads import cores, together

Item = TypeVar("Item")
Result = TypeVar("Result")


def side_by_side(job: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The job's result for each item, in order."""
    results, waiting = dict[int, Result](), iter(list(enumerate(items)))

    def work() -> None:
        for place, item in waiting:
            results[place] = job(item)

    together(work, min(cores(), len(items)))
    return [results[place] for place in range(len(items))]


def a_few_at_once(
    job: Callable[[Item], Result], items: Sequence[Item], few: int
) -> Iterator[Result]:
    """The same, for results that are too large to be held all together."""
    for first in range(0, len(items), few):
        yield from side_by_side(job, items[first : first + few])
