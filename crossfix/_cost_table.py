"""Reads a cost matrix from a table, and tells its labels from its costs.

A matrix differs from other tables: a row without numbers may be a row that is all forbidden, and a
row of numbers may be labels. Where the cells leave that open, the reading that makes the matrix
square is taken, and the user is told.
"""

import csv
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from crossfix._solve import Labels
from tracker._errors import InputError
from tracker._files import Table, is_number, read_table

_FORBIDDEN = re.compile(r"(?:[-+−]?(?:inf|infinity|∞))?", re.IGNORECASE)
_NOT_A_LABEL = re.compile(r"nan|#?n/?a|null", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class CostTable:
    costs: np.ndarray
    """inf where the cell is empty."""
    row_labels: list[str] | None
    col_labels: list[str] | None
    remarks: list[str]
    """What was guessed or left out."""


def read_cost_table(path: Path, text: str, labels: Labels | None) -> CostTable:
    """`text` is the file's. `labels` says which sides have them; None leaves that to the cells."""
    table, doubtful = _whole_grid(_split_at_commas(read_table(path)), text)
    remarks: list[str] = []
    sure = _without_margins(table.select(~doubtful))
    if labels is None:
        across, down = _find_labels(sure, remarks)
    else:
        across, down = labels in (Labels.columns, Labels.both), labels in (Labels.rows, Labels.both)

    rows, cols = len(sure) - across, sure.cells.shape[1] - down
    doubtful &= (table.lines > sure.lines[0]) | (not across)
    if doubtful.any() and rows + doubtful.sum() == cols:
        sure = _without_margins(table.select(doubtful | np.isin(table.lines, sure.lines)))
    elif doubtful.any():
        remarks.append(f"line {table.lines[doubtful][0]} has no costs, and is not counted as a row")

    body = sure.select(np.arange(len(sure)) >= across)
    body = replace(body, header=tuple(sure.cells[0].tolist()) if across else ())
    columns = []
    for column in range(down, body.cells.shape[1]):
        if column > down and len(body) > 1 and _only_words(body.cells[:, column].tolist()):
            remarks.append(f"column {column + 1} has only text, and is left out")
        else:
            columns.append(column)
    if not len(body) or not columns:
        raise InputError(f"{path}: there are no costs in it")
    return CostTable(
        np.column_stack([_costs(body, column) for column in columns]),
        body.cells[:, 0].tolist() if down else None,
        [body.header[column] for column in columns] if across else None,
        remarks,
    )


def rounded_integers(cells: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Which cells are written as integers that their float does not equal."""
    rounded = np.isfinite(numbers) & (np.abs(numbers) >= 2.0**53)
    for at in np.flatnonzero(rounded):
        digits = cells[at].lstrip("+-0")
        rounded[at] = digits.isdecimal() and int(digits) != int(abs(numbers[at]))
    return rounded


def _costs(table: Table, column: int) -> np.ndarray:
    costs = table.numbers(column, blank=np.inf, infinite=True)
    rounded = rounded_integers(table.cells[:, column], costs)
    table.refuse(rounded, column, "is too large to be held exactly; an empty cell forbids a pair")
    return costs


def _split_at_commas(table: Table) -> Table:
    """`1,` above `2,` is two columns with empty cells, not one with decimal commas."""
    if table.cells.shape[1] > 1 or not len(table):
        return table
    rows = [cell.split(",") for cell in table.cells[:, 0].tolist()]
    if {len(row) for row in rows} != {2}:
        return table
    cells: np.ndarray = np.array(rows, table.cells.dtype)
    return replace(table, cells=cells, delimiter=",")


def _whole_grid(table: Table, text: str) -> tuple[Table, np.ndarray]:
    """The table with its header as a row, and the rows without numbers that were passed over.

    Flags those that may be no rows at all: empty ones, and titles padded with empty cells.
    """
    width, taken = table.cells.shape[1], set(table.lines.tolist())
    passed: dict[int, list[str]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if number not in taken and line.strip(" ") and not line.lower().startswith("sep="):
            cells = _split(line, table.delimiter)
            is_comment = line.lstrip().startswith("#") and not any(map(is_number, cells))
            if len(cells) == width and (not is_comment or tuple(cells) == table.header):
                passed[number] = cells
    first = min(taken, default=max(passed, default=0) + 1)
    headers = [at for at, cells in passed.items() if at < first and any(map(_is_word, cells[1:]))]
    top = max(headers, default=0)
    passed = {
        at: cells
        for at, cells in passed.items()
        if at == top or (at > top and not any(map(_is_word, cells[1:])))
    }
    doubtful = [
        not any(cells) or (not top and width > 1 and not any(cells[1:]) and _is_word(cells[0]))
        for cells in passed.values()
    ]
    if len(table) + doubtful.count(False) == 0:
        raise InputError(f"{table.path}: there are no costs in it")
    more = np.array(list(passed.values()), table.cells.dtype).reshape(-1, width)
    lines = np.append(table.lines, np.array(list(passed), np.int64))
    order = np.argsort(lines)
    every: np.ndarray = np.concatenate((table.cells, more))
    grid = replace(table, cells=every[order], lines=lines[order])
    return grid, np.append(np.zeros(len(table), bool), np.array(doubtful, bool))[order]


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _without_margins(table: Table) -> Table:
    """Drops empty columns at either side, which spreadsheets write, unless they make it square."""
    used = np.flatnonzero((table.cells != "").any(axis=0))
    rows, cols = table.cells.shape
    has_words = any(map(_is_word, [*table.cells[0].tolist(), *table.cells[:, 0].tolist()]))
    if rows == cols and not has_words:
        return table
    return replace(table, cells=table.cells[:, used[0] : used[-1] + 1])


def _find_labels(table: Table, remarks: list[str]) -> tuple[bool, bool]:
    """Whether the first row holds labels, and whether the first column does."""
    top, left = table.cells[0].tolist(), table.cells[:, 0].tolist()
    rows, cols = table.cells.shape
    across = _only_words(top[1:] or top)
    down = _mostly_words(left[across:])
    if not top[0] and across != down:  # a corner left empty beside one set of labels
        return across or all(top[1:]), down or all(left[1:])
    if across and down:
        return True, True
    if not across and not down and rows > 2 and _counts(top[1:]) and _counts(left[1:]):
        if not top[0] and (table.cells.diagonal()[1:] != "").any():
            remarks.append("the first row and column are taken for labels; see --labels")
            return True, True
        if _is_word(top[0]):
            return True, True
    if not across and rows - 1 == cols - down and _counts(top[down:]):
        remarks.append("the first row is taken for labels; see --labels")
        return True, down
    if not down and rows - across == cols - 1 and across and _counts(left[1:]):
        remarks.append("the first column is taken for labels; see --labels")
        return True, True
    return across, down


def _is_word(cell: str) -> bool:
    return not (is_number(cell) or _FORBIDDEN.fullmatch(cell) or _NOT_A_LABEL.fullmatch(cell))


def _only_words(cells: list[str]) -> bool:
    return all(not cell or _is_word(cell) for cell in cells) and any(cells)


def _mostly_words(cells: list[str]) -> bool:
    return 2 * sum(map(_is_word, cells)) > sum(map(bool, cells))


def _counts(cells: list[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..., as programs label lines."""
    runs = ([str(start + k) for k in range(len(cells))] for start in (0, 1))
    return len(cells) > 1 and cells in runs
