"""A folder's new files, written aside and then swapped for the old ones: all or none."""

import contextlib
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

_PREFIX = ".unfinished-run-"


class Staging:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._made = [path for path in (folder, *folder.parents) if not path.exists()]
        self._digests: dict[str, Any] = {}
        self._is_mid_swap = False
        folder.mkdir(parents=True, exist_ok=True)
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=folder))
        self._lock = contextlib.ExitStack()
        self._lock.enter_context(locked(self.path))

    def __contains__(self, name: str) -> bool:
        return name in self._digests

    def append(self, name: str, pieces: Iterable[str]) -> None:
        digest = self._digests.setdefault(name, hashlib.sha256())
        with (self.path / name).open("ab") as file:
            for piece in pieces:
                file.write(data := piece.encode())
                digest.update(data)

    def discard(self, name: str) -> None:
        (self.path / name).unlink()
        del self._digests[name]

    def digest(self, name: str) -> str:
        return self._digests[name].hexdigest()

    def swap(self, names: Sequence[str]) -> None:
        """Move the old files of these names out and the new in; if that is cut short, all back."""
        folder, staging = self._folder, self.path
        moves = [(folder / name, staging / f"earlier-{name}") for name in reversed(names)]
        moves += [(staging / name, folder / name) for name in names]
        moves = [(source, target) for source, target in moves if source.exists()]
        begun, self._is_mid_swap = [], True
        try:
            for source, target in moves:
                begun.append((source, target))
                source.replace(target)
        except BaseException:
            for source, target in reversed(begun):
                if not source.exists():
                    target.replace(source)
            self._is_mid_swap = False
            raise
        self._is_mid_swap = False
        for other in folder.glob(f"{_PREFIX}*"):
            _remove_if_abandoned(other, names)

    def close(self) -> None:
        if not self._is_mid_swap:  # or it may hold the only copy of the earlier files
            shutil.rmtree(self.path, ignore_errors=True)
        self._lock.close()
        with contextlib.suppress(OSError):
            for path in self._made:
                path.rmdir()  # only if nothing came of the run


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Gives whether the system has locks, and raises `BlockingIOError` if another holds this one.

    A lock ends with its process, so a kill leaves none behind.
    """
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    handle, is_held = os.open(folder, os.O_RDONLY), True
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:  # some network file systems have none
            is_held = False
        yield is_held
    finally:
        os.close(handle)


def _remove_if_abandoned(path: Path, names: Sequence[str]) -> None:
    """What a killed run left, unless that holds files of the run before it."""
    with contextlib.suppress(OSError):
        held = {file.name for file in path.iterdir()}
        if held and held <= set(names):
            with locked(path) as is_abandoned:
                if is_abandoned:
                    shutil.rmtree(path)
