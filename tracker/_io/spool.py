"""A queue on disk, so that a backlog or a long run's results take no memory."""

import pickle
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Spool(Generic[Item]):
    """Any thread may use it. Its file has no name, so only this process can ever read it."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._first = self._end = self._count = 0
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Item]:
        """The items, oldest first. They stay."""
        place = self._first
        while place < self._end:
            with self._lock:
                item, place = self._load(place)
            yield item

    def put(self, item: Item) -> int:
        """Returns the item's place, which holds until the spool is drained."""
        data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        with self._lock:
            self._file.seek(self._end)
            self._end += self._file.write(data)
            self._count += 1
            return self._end - len(data)

    def at(self, place: int) -> Item:
        with self._lock:
            return self._load(place)[0]

    def drain(self) -> Iterator[Item]:
        """Take the items out, oldest first, until there are none."""
        while self._count:
            with self._lock:
                item, self._first = self._load(self._first)
                self._count -= 1
                if not self._count:
                    self._file.truncate(0)
                    self._first = self._end = 0
            yield item

    def close(self) -> None:
        with suppress(OSError):  # on a full disk; nobody wants what could not be flushed
            self._file.close()

    def _load(self, place: int) -> tuple[Item, int]:
        self._file.seek(place)
        return pickle.load(self._file), self._file.tell()
