"""Spreadsheets' workbooks: xlsx, xls and ods. A sheet is read as if saved as text."""

import csv
import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from tracker._data.errors import InputError
from tracker._data.limits import MAX_FILE_BYTES
from tracker._io.content import Content
from tracker._io.extras import require
from tracker._io.formats import delimited
from tracker._io.table import Table

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 50_000_000
_HEADER_ROWS = 30
_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"')


def recognises(start: bytes) -> bool:
    return start.startswith((_ZIP, _COMPOUND))


def read(content: Content) -> Table:
    return replace(delimited.read_text(as_text(content), content), counts="row")


def as_text(content: Content) -> str:
    """The first sheet with the most headings that we know, with tabs between its cells."""
    sheets = [rows for rows in _sheets(content) if rows]
    if not sheets:
        raise InputError(f"{content.path}: the workbook is empty")
    rows = max(sheets, key=lambda rows: _known_headings(rows, content.is_heading))
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _sheets(content: Content) -> list[list[list[Any]]]:
    calamine = require("python_calamine", content.path)
    try:
        if content.data.startswith(_ZIP):
            _check_size(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content.data))
        return [book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        raise InputError(f"{content.path}: this is no workbook, or a damaged one") from error


def _check_size(content: Content) -> None:
    """One cell in a far corner would have the whole rectangle held in memory."""
    with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"{content.path}: larger than {MAX_FILE_BYTES / 1e6:,g} MB unpacked")
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            rows, letters = 0, set()
            for cell in _CELL.finditer(archive.read(name)):
                rows = max(rows, int(cell[2]))
                letters.add(cell[1])
            if rows * max(map(_column_number, letters), default=0) > _MOST_CELLS:
                raise InputError(f"{content.path}: a sheet spans too many cells; save it as CSV")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _known_headings(rows: list[list[Any]], is_heading: Callable[[str], bool] | None) -> int:
    if is_heading is None:
        return 0
    return max(sum(is_heading(str(cell)) for cell in row) for row in rows[:_HEADER_ROWS])


def _cell(value: Any) -> str:
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return str(value).replace("\r", "").replace("\0", "")
