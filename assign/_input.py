"""Checks what callers pass, and turns it into the arrays that the kernels take.

Nothing here writes to its argument. Dense matrices come out as read-only views, which also means
that each kernel is compiled for one kind of array only.
"""

from typing import Any

import numpy as np

from assign._compile import kernel
from assign._types import Costs, Floats, Graph

EXACT_INTEGERS = 2.0**53
LISTS = list | tuple


def as_floats(values: Any, name: str) -> Floats:
    """A C-ordered float64 array, which may share memory with `values`."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO" or _holds_text(array):
            raise TypeError(f"it holds {array.dtype.name}")
        floats = np.asarray(array, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be a regular array of real numbers: {error}") from None
    # NumPy has rounded already if a list mixes integers with floats.
    may_round = array.dtype.kind in "iuO" and array.dtype.itemsize == 8
    if (may_round or isinstance(values, LISTS)) and _past_exact_integers(floats.ravel()):
        _refuse_rounded(array if may_round else np.array(values, object), floats, name)
    return floats


def _holds_text(array: np.ndarray) -> bool:
    return array.dtype.kind == "O" and any(isinstance(item, str | bytes) for item in array.flat)


@kernel
def _past_exact_integers(floats: Floats) -> bool:
    count = 0
    for k in range(len(floats)):
        count += abs(floats[k]) >= EXACT_INTEGERS
    return count > 0


def _refuse_rounded(given: np.ndarray, floats: Floats, name: str) -> None:
    large = np.isfinite(floats) & (np.abs(floats) >= EXACT_INTEGERS)
    for value in set(given[large].tolist()):
        if isinstance(value, int | np.integer) and int(value) != int(float(value)):
            raise ValueError(
                f"{name} holds the integer {value}, which float64 cannot hold exactly: subtract "
                "a constant, convert to float to accept the rounding, or forbid a pair with inf"
            )


def read_only(array: Floats) -> Floats:
    view = np.ascontiguousarray(array).view()
    view.setflags(write=False)
    return view


def is_sparse(cost: Any) -> bool:
    return hasattr(cost, "tocsr")  # spares dense callers the import of scipy


def as_costs(cost: Any, maximize: bool = False, name: str = "cost matrix") -> Costs:
    """The costs to minimise. Their values are not checked: see `checked_costs`."""
    if is_sparse(cost):
        return _as_graph(cost, maximize, name)
    matrix = as_floats(cost, name)
    if matrix.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, not the shape {matrix.shape}")
    if maximize:
        matrix = -matrix
    if type(cost) is not np.ndarray and np.ma.is_masked(cost):
        matrix = np.where(cost.mask, np.inf, matrix)
    return read_only(matrix)


def _as_graph(matrix: Any, maximize: bool, name: str) -> Graph:
    if matrix.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, not the shape {matrix.shape}")
    matrix = matrix.tocsr()
    start, col = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    # scipy does not check these when given the arrays, and the kernels would read wild memory.
    beyond = len(col) and col.view(np.uint64).max() >= matrix.shape[1]
    if beyond or (start[1:] < start[:-1]).any():
        raise ValueError(f"{name} has sparse indices that do not fit its shape {matrix.shape}")
    cost = as_floats(matrix.data, name)
    if maximize or not cost.flags.writeable:  # a read-only array would be compiled for anew
        cost = cost * (-1.0 if maximize else 1.0)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
        return _as_graph(matrix, maximize, name)
    return Graph(start, col, cost, (int(matrix.shape[0]), int(matrix.shape[1])))


def is_valid(costs: Costs) -> bool:
    """False for NaN, and for the infinity that would be infinitely good."""
    return bool((costs.cost if isinstance(costs, Graph) else costs).min(initial=np.inf) > -np.inf)


def invalid_entry(costs: Costs, maximize: bool, name: str = "cost matrix") -> ValueError:
    """The error that names the first invalid entry, as the caller wrote it."""
    values = costs.cost if isinstance(costs, Graph) else costs.reshape(-1)
    at = int(np.argmin(values > -np.inf))
    if isinstance(costs, Graph):
        row, col = int(np.searchsorted(costs.start, at, "right")) - 1, int(costs.col[at])
    else:
        row, col = divmod(at, costs.shape[1])
    return ValueError(
        f"{name} contains invalid numeric entries: row {row}, column {col} is "
        f"{-values[at] if maximize else values[at]}; {_forbidding(maximize)} forbids a pair"
    )


def checked_costs(cost: Any, maximize: bool = False, name: str = "cost matrix") -> Costs:
    costs = as_costs(cost, maximize, name)
    if not is_valid(costs):
        raise invalid_entry(costs, maximize, name)
    return costs


def as_line(values: Any, length: int, maximize: bool, name: str) -> Floats:
    """A new vector of costs to minimise."""
    line = as_floats(values, name)
    if line.shape != (length,):
        raise ValueError(f"{name} must have the shape ({length},), not {line.shape}")
    line = line * (-1.0 if maximize else 1.0)
    if not line.min(initial=np.inf) > -np.inf:
        raise ValueError(f"{name} must hold numbers or {_forbidding(maximize)}")
    return line


def as_misses(values: Any, length: int, maximize: bool, name: str) -> Floats:
    misses = as_floats(0.0 if values is None else values, name)
    return as_line(misses if misses.ndim else np.full(length, misses), length, maximize, name)


def _forbidding(maximize: bool) -> str:
    return "-inf (when maximising)" if maximize else "inf"
