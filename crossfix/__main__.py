"""The entry point: runs a command, and turns bad input into a message and exit status 2."""

import atexit
import gc
import io
import os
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
    if isinstance(sys.stdout, io.TextIOWrapper):  # names may hold more than the terminal can show
        sys.stdout.reconfigure(errors="backslashreplace")


if __name__ == "__main__":
    main()
