"""Writing one file whole, or not at all."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from tracker._data.errors import InputError
from tracker._data.text import StrPath


def write_whole(
    path: StrPath, pieces: Iterable[str | bytes], sources: Iterable[StrPath] = ()
) -> None:
    """Replace the file, unless it is one of the `sources` that it is made from."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file")
        if path.exists() and any(Path(s).exists() and path.samefile(s) for s in sources):
            raise InputError(f"{path}: this is part of the input, so it is kept; name another file")
        data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
        if path.exists() and not path.is_file():  # a pipe or a device, which must stay one
            with path.open("wb") as file:
                return file.writelines(data)
        target = Path(os.path.realpath(path))  # a link must stay one too
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=target.parent) as staging:
            with Path(staging, target.name).open("wb") as file:
                file.writelines(data)
            Path(staging, target.name).replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from error
