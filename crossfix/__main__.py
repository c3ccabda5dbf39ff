"""The entry point: runs a command, and turns bad input into a message and exit status 2."""

import atexit
import ctypes
import gc
import io
import os
import platform
import sys
from collections.abc import Sequence

from crossfix._app import app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit."""
    if arguments is None:
        _prepare_process()
    try:
        app(arguments, prog_name="crossfix")
    except ValueError as error:
        from tracker import InputError

        if not isinstance(error, InputError):
            raise
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def _prepare_process() -> None:
    # Loading Numba makes many lasting objects. Looking among them for garbage, on the way in and
    # again at exit, would take a quarter of a small run's time.
    gc.set_threshold(100_000)
    # Numba colours thousands of errors that it never shows, which would add seconds to a first run.
    os.environ.setdefault("NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING", "1")
    atexit.register(gc.freeze)
    _keep_freed_memory()
    if isinstance(sys.stdout, io.TextIOWrapper):  # names may hold more than the terminal can show
        sys.stdout.reconfigure(errors="backslashreplace")


def _keep_freed_memory() -> None:
    """glibc would hand back each large frame's arrays, and have them cleared anew for the next."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold, allocator = -1, -3, ctypes.CDLL(None)
        allocator.mallopt(trim_threshold, 128 << 20)
        allocator.mallopt(mmap_threshold, 32 << 20)


if __name__ == "__main__":
    main()
