"""Tables that are named tuples of columns."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

Table = TypeVar("Table", bound=tuple)


def joined(parts: Sequence[Table]) -> Table:
    """The rows of all, in order. One table is returned as it is."""
    if len(parts) == 1:
        return parts[0]
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))
