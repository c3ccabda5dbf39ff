"""The entry point: runs a command, and turns bad input into a message and exit status 2."""

import io
import sys
from collections.abc import Sequence

from crossfix._app import app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # names may hold more than the terminal can show
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="crossfix")
    except ValueError as error:
        from tracker._errors import InputError

        if not isinstance(error, InputError):
            raise
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
