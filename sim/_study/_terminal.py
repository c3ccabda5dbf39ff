"""A study's tables in the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from sim._study._columns import HEADLINE
from sim._study._study import Study
from sim._study._tables import Cell, Table, difference_tables, failures_table, means_table

UNLIMITED_WIDTH = 1000


def print_study(study: Study) -> None:
    """Means and paired differences go to stdout, and failures to stderr."""
    plan, statistics = study._folder.plan, study._statistics
    # A figure that is cut short misleads, so a narrow terminal is left to wrap the lines.
    console = Console(width=UNLIMITED_WIDTH)
    _print(console, means_table(plan, statistics, HEADLINE))
    differences = difference_tables(plan, statistics, HEADLINE)
    for table in differences:
        _print(console, table)
    if differences:
        console.print(Text("* the 95% interval excludes zero\n"))
    if statistics.failed:
        _print(Console(stderr=True, width=UNLIMITED_WIDTH), failures_table(plan, statistics))


def _print(console: Console, table: Table) -> None:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for cell in table.header:
        heading = ".\n".join(cell.text.rsplit(".", 1))  # a swept key takes two lines
        grid.add_column(Text(heading), justify="right" if cell.style == "number" else "left")
    for row in table.rows:
        grid.add_row(*map(_text, row))
    console.print(Text(table.title, "bold"), grid, Text())


def _text(cell: Cell) -> Text:
    text = "".join(letter if letter.isprintable() else "?" for letter in cell.text)
    return Text(f"* {text}", "bold") if cell.style == "clear" else Text(text)
