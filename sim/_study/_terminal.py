"""A study's tables in the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from sim._study._columns import HEADLINE
from sim._study._study import Study
from sim._study._tables import Cell, Table, difference_tables, failures_table, means_table

UNLIMITED_WIDTH = 1000
OPTIONAL_COLUMNS = 2  # the last of the headline figures


def print_study(study: Study) -> None:
    """Means and paired differences go to stdout, and failures to stderr."""
    plan, statistics = study._folder.plan, study._statistics
    differences = difference_tables(plan, statistics, HEADLINE)
    for table in (means_table(plan, statistics, HEADLINE), *differences):
        _print(table, Console(), OPTIONAL_COLUMNS)
    if differences:
        print("* the 95% interval excludes zero\n")
    if statistics.failed:
        _print(failures_table(plan, statistics), Console(stderr=True), 0)


def _print(table: Table, screen: Console, optional: int) -> None:
    """A figure that is cut short misleads, so a narrow terminal loses whole columns instead."""
    console = Console(file=screen.file, width=UNLIMITED_WIDTH)
    for left_out in range(optional + 1):
        grid = _grid(table, len(table.header) - left_out)
        if not screen.is_terminal or console.measure(grid).maximum <= screen.width:
            break
    console.print(Text(table.title, "bold"), grid, Text())


def _grid(table: Table, columns: int) -> RichTable:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for cell in table.header[:columns]:
        heading = ".\n".join(cell.text.rsplit(".", 1))  # a swept key takes two lines
        grid.add_column(Text(heading), justify="right" if cell.style == "number" else "left")
    for row in table.rows:
        grid.add_row(*map(_text, row[:columns]))
    return grid


def _text(cell: Cell) -> Text:
    text = "".join(letter if letter.isprintable() else "?" for letter in cell.text)
    return Text(f"* {text}", "bold") if cell.style == "clear" else Text(text)
