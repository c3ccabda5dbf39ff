"""A table of typed columns, as every format yields it, and errors that point at a cell."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.errors import InputError
from tracker._io import packed
from tracker._io.numbers import Cells, holds, is_number, parse_numbers, proven_decimal_mark
from tracker._io.skipped import Skipped

TEXT = np.dtypes.StringDType()
NO_VALUE = "with a value that is missing or not available"
NOT_AVAILABLE = frozenset(
    spelling
    for word in ("NA", "N/A", "n.a.", "#N/A", "#NV", "<NA>", "NaN", "NaT", "NULL", "None", "\\N",
                 "-", "--", "–", "—", "?")
    for spelling in (word, word.lower(), word.upper(), word.title())
)  # fmt: skip
SENTINELS = (999, 999.9, 999.99, 9999, 99999)
"""With either sign, these say "not available" where they cannot be a value."""

_SAMPLE_CELLS = 2000
# How we, and spreadsheets, keep text from being taken for a formula.
_GUARDED = re.compile(r"'+[-=+@]")


class RowError(InputError):
    """Bad input that only some rows are to blame for."""

    lines: Ints


@dataclass(frozen=True, eq=False)
class Table:
    """The data rows of a file."""

    path: str
    header: tuple[str, ...]
    """Empty if the file has none."""
    columns: tuple[NDArray[Any], ...]
    """Each is numbers, with NaN for none; `datetime64`; or trimmed text, which may spell both.
    Text is `TEXT`, or `packed.Packed`."""
    lines: Ints
    """(rows,): where each row is in the file, from 1."""
    delimiter: str = ""
    counts: str = "line"
    """What `lines` counts."""
    skipped: Skipped = field(default_factory=Skipped)
    """What the format's reader passed over."""
    sensors: Mapping[str, Mapping[str, Any]] | None = None
    """From a format that fixes what its columns mean: what it says of each sensor, as settings."""
    partial: bool = False
    """Whether these are a few rows of a feed, too few to tell what is usual in it."""

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def cells(self) -> Cells:
        """(rows, columns): all as text."""
        return np.stack([self.text(column) for column in range(len(self.columns))], axis=1)

    def with_cells(self, cells: Cells) -> Table:
        """The table with other (rows, columns) of text."""
        return replace(self, columns=tuple(cells.T))

    def select(self, rows: Bools) -> Table:
        """The table of some of the rows."""
        if rows.all():
            return self
        columns = tuple(column[rows] for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])

    @staticmethod
    def join(parts: Sequence[Table]) -> Table:
        """Of one feed. The last part has the last word on its sensors."""
        columns = tuple(map(np.concatenate, zip(*(part.columns for part in parts), strict=True)))
        lines = np.concatenate([part.lines for part in parts])
        return replace(parts[-1], columns=columns, lines=lines)

    def numbered(self) -> Table:
        """With 1, 2, 3, ... for headings, if it has none."""
        numbers = tuple(str(number + 1) for number in range(len(self.columns)))
        return self if self.header else replace(self, header=numbers)

    def is_text(self, column: int) -> bool:
        return self.columns[column].dtype.kind in "TS"

    def filled(self, column: int) -> Bools:
        """Which of a column's cells hold something."""
        values = self.columns[column]
        return values != spelled("", values) if self.is_text(column) else ~np.isnan(values)

    def known(self, column: int) -> Bools:
        """Which of a column's cells hold something other than "not available"."""
        known, cells = self.filled(column), self.columns[column]
        if self.is_text(column):
            unlike_numbers = (cells < spelled("-.", cells)) | (cells >= spelled(":", cells))
            [words] = np.nonzero(known & unlike_numbers)
            known[words] = [cell not in NOT_AVAILABLE for cell in _as_text(cells[words]).tolist()]
        return known

    def text(self, column: int) -> Cells:
        """A column as text. Whole numbers have no decimals, so that they can serve as names."""
        return _as_text(self.columns[column])

    def error(self, row: int, column: int, cause: str) -> RowError:
        """An error that quotes a cell; the cause continues the sentence."""
        cell = _as_text(self.columns[column][row : row + 1])[0]
        heading = self.header[column] if self.header else ""
        where = f"column {_quote(heading)}" if heading else f"column {column + 1}"
        what = _quote(cell) if cell else "an empty cell"
        error = RowError(f"{self.path}, {self.counts} {self.lines[row]}, {where}: {what} {cause}")
        error.lines = self.lines[row : row + 1]
        return error

    def refuse(self, wrong: Bools, column: int, cause: str) -> None:
        """Raise for the first of the wrong rows, if there is one."""
        if wrong.any():
            error = self.error(int(wrong.argmax()), column, cause)
            error.lines = self.lines[wrong]
            raise error

    def refuse_many(self, wrong: Bools, column: int, cause: str) -> None:
        """Raise if so many rows are wrong that the fault lies with the file, and not with them."""
        if 2 * wrong.sum() >= len(self) and not self.partial:
            self.refuse(wrong, column, cause)

    def count(self, rows: Bools, cause: str, skipped: Skipped) -> None:
        if rows.any():
            skipped.add(cause, int(rows.sum()), f"{self.counts} {self.lines[rows.argmax()]}")

    def labels(self, column: int) -> tuple[list[str], Ints]:
        """A column's distinct texts in order of appearance, and each row's index into them."""
        index: dict[str, int] = {}
        cells, changes = self.columns[column], np.ones(len(self), np.bool_)
        changes[1:] = cells[1:] != cells[:-1]
        codes = [index.setdefault(cell, len(index)) for cell in _as_text(cells[changes]).tolist()]
        texts = [text[1:] if _GUARDED.match(text) else text for text in index]
        # An accent may be part of its letter, or follow it.
        same: dict[str, int] = {}
        merged = [same.setdefault(unicodedata.normalize("NFC", t), len(same)) for t in texts]
        return list(same), np.array(merged, np.int64)[codes][changes.cumsum() - 1]

    def numbers(
        self,
        column: int,
        *,
        blank: float | None = None,
        infinite: bool = False,
        decimal: str | None = None,
        remedy: str = "save the numbers with a decimal point and without grouping",
    ) -> Floats:
        """A column's values.

        An empty cell stands for `blank`, if that is given; if that is NaN, so does "not available".
        `remedy` tells the user what to do where the decimal mark is in doubt.
        """
        cells = self.columns[column]
        if self.is_text(column):
            values = _parse(cells, decimal or self._decimal_mark(column, remedy))
        elif cells.dtype.kind == "M":
            values = np.full(len(cells), np.nan)
        else:
            values = cells.astype(np.float64)
        wrong = np.isnan(values) if infinite else ~np.isfinite(values)
        if blank is not None and wrong.any():
            empty = ~(self.known(column) if np.isnan(blank) else self.filled(column))
            values[empty] = blank
            wrong &= ~empty
        self.refuse(wrong, column, "is not a number" if infinite else "is not a finite number")
        return values

    @cached_property
    def _top(self) -> list[str]:
        first = 1 + _SAMPLE_CELLS // len(self.columns)
        texts = [_as_text(each[:first]) for each in self.columns if each.dtype.kind in "TS"]
        return np.stack(texts, axis=1).ravel().tolist()

    def _decimal_mark(self, column: int, remedy: str) -> str:
        cells = self.columns[column]
        commas = _holds(cells, ",")
        marked = np.flatnonzero(commas | _holds(cells, "."))[:_SAMPLE_CELLS]
        sample = _as_text(cells[marked]).tolist()
        if mark := proven_decimal_mark(sample):
            return mark
        doubtful = next(
            (n for n, cell in zip(marked, sample, strict=True) if is_number(cell)), None
        )
        if doubtful is None:
            return "."
        # Every mark has three digits after it, so ask the other columns and the delimiter.
        elsewhere = proven_decimal_mark(self._top)
        if not commas.any():
            if elsewhere != ",":
                return "."
            if any(is_number(cell) and "." in cell and "," in cell for cell in self._top):
                return ","
        elif (elsewhere, self.delimiter) == (".", ","):
            return "."
        elif elsewhere == "," or (elsewhere, self.delimiter) == (None, ";"):
            return ","
        raise self.error(int(doubtful), column, f"may have decimals or thousands; {remedy}")


def guard_text(text: str) -> str:
    """The text as a cell that no spreadsheet runs as a formula. `Table.labels` undoes it."""
    return f"'{text}" if _GUARDED.match(f"'{text}") and not is_number(text) else text


def spelled(text: str, cells: NDArray[Any]) -> Any:
    """The text as these cells would hold it, to compare with them."""
    return text.encode() if cells.dtype.kind == "S" else text


def _holds(cells: NDArray[Any], character: str) -> Bools:
    if cells.dtype.kind == "T":
        return holds(cells, character)
    found = np.zeros(len(cells), np.bool_)
    found[np.flatnonzero(packed.characters(cells) == ord(character)) // cells.itemsize] = True
    return found


def _parse(cells: NDArray[Any], mark: str) -> Floats:
    if cells.dtype.kind == "T" or mark != ".":
        return parse_numbers(_as_text(cells), mark)
    values = packed.plain_numbers(cells)
    [others] = np.nonzero(np.isnan(values))
    values[others] = parse_numbers(_as_text(cells[others]), mark)
    return values


def _as_text(values: NDArray[Any]) -> Cells:
    if values.dtype.kind in "TS":
        return values if values.dtype.kind == "T" else values.astype(TEXT)
    cells = (np.datetime_as_string(values) if values.dtype.kind == "M" else values).astype(TEXT)
    if values.dtype.kind == "f":
        whole = (values == np.rint(values)) & (np.abs(values) < 2**53)
        cells[whole] = values[whole].astype(np.int64).astype(TEXT)
    cells[np.isnan(values)] = ""
    return cells


def _quote(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")
