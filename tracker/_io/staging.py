"""A folder's new files, written aside and then swapped for the old ones: all or none."""

import contextlib
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

_PREFIX = ".unfinished-run-"


class Staging:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._made = [path for path in (folder, *folder.parents) if not path.exists()]
        self._digests: dict[str, Any] = {}
        folder.mkdir(parents=True, exist_ok=True)
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=folder))
        self._claim = _claim(self.path)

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
        begun = []
        try:
            for source, target in moves:
                begun.append((source, target))
                source.replace(target)
        except BaseException:
            for source, target in reversed(begun):
                if not source.exists():
                    target.replace(source)
            raise
        for other in folder.glob(f"{_PREFIX}*"):
            _remove_if_abandoned(other, names)

    def close(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        if self._claim is not None:
            os.close(self._claim)
        with contextlib.suppress(OSError):
            for path in self._made:
                path.rmdir()  # only if nothing came of the run


def _claim(path: Path) -> int | None:
    """A lock that ends with the process, however that ends. None if it is not to be had."""
    if sys.platform == "win32":
        return None
    import fcntl

    handle = None
    try:
        handle = os.open(path, os.O_RDONLY)
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        if handle is not None:
            os.close(handle)
        return None
    return handle


def _remove_if_abandoned(path: Path, names: Sequence[str]) -> None:
    """What a killed run left, unless that holds files of the run before it."""
    with contextlib.suppress(OSError):
        held = {file.name for file in path.iterdir()}
        if held and held <= set(names) and (claim := _claim(path)) is not None:
            shutil.rmtree(path, ignore_errors=True)
            os.close(claim)
