"""Compiled kernels on disk, keyed by the content of the sources that they depend on.

Numba stamps a kernel by its own file alone, though it builds in constants and kernels from others,
and it unpickles an index before it looks at the stamp. Here Numba still chooses the folder and
serialises the code. But each file has the sources' digest in its name, and opens with a checksum
that must hold before anything is unpickled.
"""

import hashlib
import itertools
import pickle
import re
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from assign._sources import source_digest

_COMPILER = f"{numba.__version__} {llvmlite.__version__}".encode()
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Also matches Numba's own names, which have a line number in the digest's place.
_FILE_NAME = re.compile(r"(?P<module>\w+)\.[\w.]+-(?P<digest>\w+)\..+\.nb[ic](?:\.tmp\.\w+)?")


def enable_cache(kernel: Any, function: Any) -> None:
    """With no source to read or no folder to write in, each process compiles for itself."""
    if hasattr(kernel, "py_func"):  # under NUMBA_DISABLE_JIT, it is a plain function
        with suppress(RuntimeError, OSError):
            kernel._cache = _KernelCache(function)


def is_cached(kernel: Any) -> bool:
    """Whether sound code for this kernel, from today's sources and for this CPU, is on disk."""
    kept = getattr(kernel, "_cache", None)
    return isinstance(kept, _KernelCache) and kept.holds(kernel.targetctx.codegen())


def can_share(kernel: Any) -> bool:
    """Whether this kernel is yet to be compiled, and another process could do that for us."""
    has_folder = isinstance(getattr(kernel, "_cache", None), _KernelCache)
    return has_folder and not kernel.signatures and not is_cached(kernel)


@contextmanager
def expected(kernel: Any, on_its_way: Callable[[], bool]) -> Iterator[None]:
    """Have a call of this kernel wait for its code to reach the cache, while there is hope."""
    kernel._cache.on_its_way = on_its_way
    try:
        yield
    finally:
        kernel._cache.on_its_way = None


class _KernelCache(FunctionCache):
    on_its_way: Callable[[], bool] | None = None

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Files(Path(self.cache_path), function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        while self.on_its_way and self.on_its_way() and not self.holds(context.codegen()):
            time.sleep(0.05)
        # Numba would first import all that it can compile, which takes longer than many a run.
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def holds(self, codegen: Any) -> bool:
        keys = [key for key in self._cache_file.index() if key[1] == codegen.magic_tuple()]
        return bool(keys) and all(self._cache_file.load(key) is not None for key in keys)

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        # A caller may pass a NamedTuple from a module that the kernel's does not import.
        fields = _fields(getattr(signature, "args", signature))
        return *super()._index_key(signature, codegen), fields


def _fields(types: Iterable[Any]) -> tuple[Any, ...]:
    tuples = (each for each in types if isinstance(each, numba.types.BaseTuple))
    return tuple((getattr(each, "fields", ()), _fields(each.types)) for each in tuples)


class _Files:
    """One kernel's index (.nbi), which numbers its signatures, and the code for each (.nbc)."""

    def __init__(self, folder: Path, function: Any) -> None:
        file = function.__code__.co_filename
        self._folder, self._source = folder, Path(file)
        self._digest = source_digest(function.__module__, file)
        name = re.sub("[<>]", "", function.__qualname__)
        self._stem = f"{self._source.stem}.{name}-{self._digest}.{sys.implementation.cache_tag}"

    def index(self) -> dict[Any, int]:
        return self._read("nbi") or {}

    def load(self, key: Any) -> Any:
        number = self.index().get(key)
        entry = self._read(f"{number}.nbc") if number else None
        # Two processes that save at once may give one number to different signatures.
        return entry[1] if entry and entry[0] == key else None

    def save(self, key: Any, code: Any) -> None:
        index = self.index()
        free = next(number for number in itertools.count(1) if number not in index.values())
        number = index.setdefault(key, free)
        with suppress(OSError):  # a full disk must not stop the run
            self._write(f"{number}.nbc", (key, code))
            self._write("nbi", index)
            _remove_stale(self._folder, self._source, self._digest)

    def flush(self) -> None:
        self._write("nbi", {})

    def _read(self, suffix: str) -> Any:
        """None if the file is missing, damaged, or of no use any more."""
        try:
            content = (self._folder / f"{self._stem}.{suffix}").read_bytes()
            checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            return pickle.loads(pickled) if checksum == self._checksum(pickled) else None
        except Exception:  # even a sound file may name a caller's class that has since moved
            return None

    def _write(self, suffix: str, value: Any) -> None:
        path, pickled = self._folder / f"{self._stem}.{suffix}", dumps(value)
        draft = path.with_name(f"{path.name}.tmp.{uuid.uuid4().hex[:8]}")
        try:
            draft.write_bytes(self._checksum(pickled) + pickled)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _checksum(self, pickled: bytes) -> bytes:
        return hashlib.sha256(_COMPILER + self._digest.encode() + pickled).digest()


@cache
def _remove_stale(folder: Path, source: Path, digest: str) -> None:
    """Deletes what was compiled from other versions of `source`, or from siblings now gone."""
    for path in list(folder.iterdir()):
        if match := _FILE_NAME.fullmatch(path.name):
            is_outdated = match["module"] == source.stem and match["digest"] != digest
            if is_outdated or not source.with_stem(match["module"]).exists():
                path.unlink(missing_ok=True)
