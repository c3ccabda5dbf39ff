"""The one reader of delimited text: finds the delimiter and the header, and splits the cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate, islice, takewhile
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Ints
from tracker._data.errors import InputError
from tracker._data.text import decode_text
from tracker._io import packed
from tracker._io.content import Content
from tracker._io.numbers import Cells, is_number
from tracker._io.skipped import Skipped
from tracker._io.table import NOT_AVAILABLE, TEXT, Table, spelled
from tracker._io.units import is_unit, split_heading

_DELIMITERS = "\t;,| "
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 200_000
_CHUNK_CELLS, _CHUNK_CHARACTERS = 20_000, 500_000
# Packing pays in a file that is long, and not wide.
_PACKED_CHARACTERS, _PACKED_COLUMNS = 1_000_000, 100
_LINES_IN_A_CELL = 12
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,| ])"(?:[^"]|"")*$')
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\t;, ]*\n', re.IGNORECASE)
_SPACED_DELIMITER = re.compile(r" [\t;,|]|[\t;,|] ")

Columns = Cells | list[packed.Packed]
"""(columns, rows) of text, or each column packed."""


class _Layout(NamedTuple):
    delimiter: str
    header: tuple[str, ...]
    width: int
    skip: int
    """Lines above the data."""
    merit: tuple[int, int]
    """The known headings and the numbers that splitting this way brings out."""
    repeats: tuple[tuple[str, ...], ...] = ()
    """The header's rows as written, which files joined end to end have again."""


def read(content: Content) -> Table:
    """Read a table, whatever its encoding, delimiter and quoting, and whatever stands above it.

    The header is the row with the most cells that `is_heading` knows. Failing that, it is the
    row of words just above the numbers, if there is one. Empty rows, comments and repeats of
    the header are not data.
    """
    return read_text(_decoded(content), content)


def _decoded(content: Content) -> str:
    """A power cut leaves a log padded with zero bytes, or with a hole of them."""
    try:
        return decode_text(content.data, content.path)
    except InputError:
        sound, _, rest = content.data.partition(b"\0")
        if b"\n" not in sound:
            raise
    text = decode_text(sound, content.path)
    if rest.strip(b"\0"):
        line = text.count("\n") + 1
        raise InputError(f"{content.path}, line {line}: a zero byte; this is damaged, or not text")
    return text


def read_text(text: str, content: Content) -> Table:
    """As `read`, from the content's text."""
    path, skipped = content.path, Skipped()
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    layout = _find_layout(text, content.is_heading)
    last = text.rfind("\n") + 1
    if content.is_heading and _is_cut(text[last:], layout) and text.count("\n") > layout.skip:
        skipped.add("cut short at the end of the file", 1, f"line {text.count(chr(10)) + 1}")
        text = text[:last]
    blocks = []
    for columns, lines, share in _blocks(text, layout, path):
        blocks.append(_data_rows(columns, lines, layout))
        content.progress(share)
    return _table(blocks, layout, path, skipped)


def _blocks(text: str, layout: _Layout, path: str) -> Iterator[tuple[Columns, Ints, float]]:
    """The records' columns and lines, some thousands at a time, and the share that is read."""
    start, done = 0, layout.skip
    for _ in range(layout.skip):
        start = text.find("\n", start) + 1 or len(text)
    may_pack = layout.delimiter != " " and layout.width <= _PACKED_COLUMNS
    while may_pack and len(text) > _PACKED_CHARACTERS and start < len(text):
        end = text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(text)
        piece = text[start:end].rstrip("\n") + "\n" if end == len(text) else text[start:end]
        if (columns := packed.split(piece, layout.delimiter, layout.width)) is None:
            break
        yield columns, done + 1 + np.arange(len(columns[0])), end / len(text)
        start, done = end, done + len(columns[0])

    total, cells_left = done + text.count("\n", start) + 1, 10 * len(text) + _CHUNK_CELLS
    for rows, lines in _chunks(_lines(text, start), layout._replace(skip=done), path):
        cells_left -= len(rows) * layout.width
        if cells_left < 0:
            raise InputError(f"{path}: most rows are far shorter than {layout.width} cells")
        yield _cells(rows, lines, layout, path).T, lines, int(lines[-1]) / total


def _table(
    blocks: list[tuple[Columns, Ints]], layout: _Layout, path: str, skipped: Skipped
) -> Table:
    lines = np.concatenate([np.empty(0, np.int64), *(lines for _, lines in blocks)])
    parts = [columns for columns, _ in blocks] or [np.empty((layout.width, 0), TEXT)]
    if any(isinstance(columns, np.ndarray) for columns in parts):
        cells = np.concatenate(
            [np.asarray(columns).astype(TEXT, copy=False).T for columns in parts]
        )
        columns = tuple(cells.T)
    else:
        columns = tuple(map(np.concatenate, zip(*parts, strict=True)))
    return Table(path, layout.header, columns, lines, layout.delimiter, skipped=skipped)


def _lines(text: str, start: int) -> Iterator[str]:
    """A piece at a time, since a `StringIO` takes four bytes for each character."""
    while start < len(text):
        end = text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _is_cut(last_line: str, layout: _Layout) -> bool:
    """Whether a line that has no end was still being written."""
    cells = _split_line(last_line, layout.delimiter)
    return any(cells) and not _is_comment(cells) and len(cells) < layout.width


def records(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each line's index and text; lines that one quoted cell runs over are given as one."""
    number = 0
    while number < len(lines):
        text, count = lines[number], 1
        if text.count('"') % 2 and _OPEN_QUOTE.search(text[-2000:]):
            quotes = accumulate(
                line.count('"') for line in lines[number : number + _LINES_IN_A_CELL]
            )
            count = next((n for n, total in enumerate(quotes, 1) if total % 2 == 0), 1)
            text = "\n".join(lines[number : number + count])
        yield number, text
        number += count


def _find_layout(text: str, is_heading: Callable[[str], bool] | None) -> _Layout:
    end = text.find("\n", _SAMPLE_CHARACTERS)
    lines = (text if end < 0 else text[:end]).split("\n")
    filled = ((number, line) for number, line in records(lines) if line.strip())
    sample = dict(islice(filled, _SAMPLE_LINES))
    delimiters = _DELIMITERS
    if hint := _EXCEL_HINT.match(text):
        delimiters = hint[1] if hint[1] in _DELIMITERS else delimiters
        del sample[0]
    punctuated = sum(bool(_SPACED_DELIMITER.search(line)) for line in sample.values())
    if 2 * punctuated > len(sample):  # then spaces are padding
        delimiters = delimiters.replace(" ", "") or " "
    layouts = [_layout_with(delimiter, sample, is_heading) for delimiter in delimiters]
    return max(layouts, key=lambda layout: layout.merit)


def _layout_with(
    delimiter: str, sample: dict[int, str], is_heading: Callable[[str], bool] | None
) -> _Layout:
    split = {number: _split_line(line, delimiter) for number, line in sample.items()}
    rows = {number: row for number, row in split.items() if any(row)}
    numbers = {number: sum(map(is_number, row)) for number, row in rows.items()}
    known = {number: sum(map(is_heading, row)) for number, row in rows.items() if is_heading}
    top = max(known, key=lambda number: (known[number], -numbers[number]), default=None)
    if top is not None and known[top]:
        below = (number for number in rows if number > top)
        block = [top, *takewhile(lambda number: _is_subheading(rows[number]), below)]
        header = _with_units(rows[top], [rows[number] for number in block[1:]])
        merit, repeats = (known[top], sum(numbers.values())), [tuple(rows[n]) for n in block]
        layout = _Layout(delimiter, header, len(header), block[-1] + 1, merit, tuple(repeats))
    else:
        layout = _layout_by_shape(delimiter, rows, numbers)
    breaks = sample.get(layout.skip - 1, "").count("\n") if layout.header else 0
    return layout._replace(skip=layout.skip + breaks)


def _is_subheading(row: list[str]) -> bool:
    """Every report has a time, so a row with no digit in it is none."""
    if not "".join(row).strip("-–— "):  # a rule, or units of which there are none
        return True
    return not re.search(r"\d", "".join(row)) and not set(row) <= {"", *NOT_AVAILABLE}


def _with_units(header: list[str], below: list[list[str]]) -> tuple[str, ...]:
    """The headings on one line each, and with the units that a row beneath them gives."""
    header = [" ".join(heading.split()) if "\n" in heading else heading for heading in header]
    for row in below:
        units = ["" if cell in NOT_AVAILABLE else cell.strip("()[] ") for cell in row]
        if 2 * sum(map(is_unit, units)) >= sum(map(bool, units)) or "(" in "".join(row):
            for index, unit in enumerate(units[: len(header)]):
                if unit and split_heading(header[index])[1] is None:
                    header[index] += f" ({unit})"
    return tuple(header)


def _layout_by_shape(
    delimiter: str, rows: dict[int, list[str]], numbers: dict[int, int]
) -> _Layout:
    merit = (0, sum(numbers.values()))
    data = [number for number, row in rows.items() if numbers[number] and row[0][:1] != "#"]
    if not data:
        top, header = next(iter(rows.items()), (0, [""]))
        return _Layout(delimiter, tuple(header), len(header), top + 1, merit)
    widths = Counter(len(rows[number]) for number in data)
    width = max(widths, key=lambda width: (widths[width], width))
    above = [number for number in rows if number < data[0]]
    if above and len(rows[above[-1]]) == width and rows[above[-1]].count("") <= width // 3 + 1:
        return _Layout(delimiter, tuple(rows[above[-1]]), width, above[-1] + 1, merit)
    return _Layout(delimiter, (), width, data[0], merit)


def _split_line(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    if delimiter == " " and cells[:1] == ["#"] and not any(map(is_number, cells)):
        del cells[0]  # the header as numpy.savetxt writes it
    return [cell.strip() for cell in cells]


def _chunks(
    source: Iterator[str], layout: _Layout, path: str
) -> Iterator[tuple[list[list[str]], Ints]]:
    """The records below the header, some thousands at a time, with the line where each starts."""
    if layout.delimiter == " ":
        source = (line.lstrip() for line in source)
    reader = csv.reader(source, delimiter=layout.delimiter, skipinitialspace=True)
    while True:
        done = reader.line_num
        try:
            rows = list(islice(reader, 1 + _CHUNK_CELLS // layout.width))
        except csv.Error as error:
            raise InputError(
                f"{path}, line {layout.skip + reader.line_num}: a cell has no end; "
                "look for an unclosed quotation mark above"
            ) from error
        if not rows:
            return
        lines = layout.skip + done + 1 + np.arange(len(rows))
        if reader.line_num - done > len(rows):
            breaks = np.array(["".join(row).count("\n") for row in rows])
            lines += breaks.cumsum() - breaks
            _refuse_swallowed_rows(rows, lines, layout, path)
        yield rows, lines


def _refuse_swallowed_rows(rows: list[list[str]], lines: Ints, layout: _Layout, path: str) -> None:
    """A quoted note may run over several lines, but not over lines that look like data."""
    for row, line in zip(rows, lines, strict=True):
        for inner in (inner for cell in row for inner in cell.split("\n")[1:]):
            cells = _split_line(inner, layout.delimiter)
            if len(cells) >= layout.width and any(map(is_number, cells)):
                raise InputError(f"{path}, line {line}: a quotation mark is never closed")


def _cells(rows: list[list[str]], lines: Ints, layout: _Layout, path: str) -> Cells:
    width = layout.width
    for index in np.flatnonzero(np.fromiter(map(len, rows), np.int64) != width):
        row = rows[index]
        if _is_comment(row) or not "".join(row).strip():
            row = []
        elif "".join(row[width:]).strip() or (len(row) < width and not layout.header):
            raise InputError(f"{path}, line {lines[index]}: {_wrong_width(row, layout)}")
        rows[index] = row[:width] + [""] * (width - len(row))
    return np.strings.strip(np.array(rows, TEXT))


def _data_rows(columns: Columns, lines: Ints, layout: _Layout) -> tuple[Columns, Ints]:
    """Without empty rows, comments and repeats of the header."""
    first, repeats = columns[0], layout.repeats or ((layout.header,) if layout.header else ())
    suspects = np.strings.startswith(first, spelled("#", first))
    for opening in {"", "```", *(row[0] for row in repeats)}:
        suspects |= first == spelled(opening, first)
    if not suspects.any():
        return columns, lines
    [rows], data = suspects.nonzero(), ~suspects
    cells = np.transpose([column[rows].astype(TEXT) for column in columns]).tolist()
    data[rows] = [any(row) and not _is_comment(row) and tuple(row) not in repeats for row in cells]
    kept = columns[:, data] if isinstance(columns, np.ndarray) else [each[data] for each in columns]
    return kept, lines[data]


def _is_comment(row: list[str]) -> bool:
    """Also the fence around a table that was copied from a page."""
    marked = bool(row) and row[0].startswith(("#", "```"))
    return marked and not any(is_number(cell.strip()) for cell in row)


def _wrong_width(row: list[str], layout: _Layout) -> str:
    expected = "the header has" if layout.header else "other rows have"
    cause = f"{len(row)} cells, where {expected} {layout.width}"
    if layout.delimiter == "," and len(row) > layout.width:
        cause += "; if the numbers have decimal commas, separate the cells with ';'"
    return cause
