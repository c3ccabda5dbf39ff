"""Compiling the solvers on a second core, while a first run compiles kernels of its own.

Numba compiles one function at a time in a process. So another process does this part, and hands it
over through the cache. Should that process fail, the caller compiles as it would have anyway.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

from assign._cache import can_share, expected
from assign._linear import linear
from assign._multi._first_pass import first_pass
from assign._multi._solve import solve
from assign._threads import cores


@contextmanager
def compiling_aside(
    then: Callable[[], object] | None = None, its_kernels: Sequence[object] = ()
) -> Iterator[None]:
    """If the cache lacks the kernels that every tracking run needs, have them made meanwhile.

    That process `then` calls a function of a module, which compiles some of the caller's kernels.
    """
    process = _start(then) if cores() > 1 and can_share(first_pass) else None
    if process is None:
        yield
        return
    with process, ExitStack() as awaited:
        for kernel in first_pass, *filter(can_share, its_kernels):
            awaited.enter_context(expected(kernel, lambda: process.poll() is None))
        try:
            yield
        except BaseException:
            process.kill()
            raise


def _start(then: Callable[[], object] | None) -> subprocess.Popen[bytes] | None:
    if not Path(sys.executable or "").name.lower().startswith("python"):  # embedded, or frozen
        return None
    named = [f"{then.__module__}:{then.__name__}"] if then else []
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _use; _use()", *named],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
    except OSError:
        return None


def _use() -> None:
    from scipy.sparse import csr_array

    gc.disable()  # it is over before that would pay
    solve(np.zeros((1, 3), np.int32), -np.ones(1))
    linear(csr_array(-np.ones((2, 1))), miss_row=0.0)
    for name in sys.argv[1:]:
        resolve_name(name)()
    os._exit(0)  # tidying away the compiler's objects would take a second
