"""report.html: one file that needs no network and runs no script."""

from collections.abc import Iterator
from html import escape

from sim._study._columns import FIGURES, HEADLINE
from sim._study._folder import REPORT, Folder, replacing
from sim._study._plan import Plan
from sim._study._plots import sweep_plots, time_plots
from sim._study._statistics import Statistics
from sim._study._tables import (
    Cell,
    Table,
    difference_tables,
    failures_table,
    means_table,
    worst_table,
)

MAX_PLOTTED_SETTINGS = 500
STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 1020px; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: .3rem; overflow-wrap: anywhere }
h2 { font-size: 1.2rem; margin: 2.2rem 0 .5rem; border-bottom: 1px solid #ddd }
h3 { font-size: 1rem; margin: 1.3rem 0 .3rem }
.note, dd { color: #555 } dt { font-weight: 600 } dd { margin: 0 0 .4rem }
.scroll { overflow-x: auto } summary { cursor: pointer; color: #0072b2; margin: .4rem 0 }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .55rem; text-align: left; vertical-align: baseline }
th { border-bottom: 1px solid #888 } tbody tr:nth-child(even) { background: #f5f6f7 }
.number, .clear { text-align: right } td.number, .clear { white-space: nowrap }
.clear { font-weight: 700 }
.command { font: 12px ui-monospace, monospace; user-select: all; overflow-wrap: anywhere }
svg { max-width: 100%; height: auto; margin: .3rem .6rem .3rem 0; vertical-align: top }
svg, tr { break-inside: avoid }
"""
GLOSSARY = {
    "GOSPA": "The tracks' distance from the truth: position errors, plus a price for each missed "
    "target and each false track. In a run, its three parts' squares add up to its square. "
    "Lower is better.",
    "IDF1": "1 means one unbroken track for each target, and no other track. Higher is better.",
    "Switches and fragmentations": "How often a target's track changed, and how often a target "
    "was tracked again after a gap.",
    "NEES": "Position errors, measured by the tracks' own covariances. Honest ones give about 2 "
    "in the plane and 3 in space.",
    "Solver gap": "How far an assignment's cost may lie above the best possible.",
    "Intervals": "Student's t, over seeds. Settings share each seed's random draws, so a paired "
    "difference is sharper than two means side by side. One in twenty intervals misses by chance.",
}


def write_report(folder: Folder, statistics: Statistics) -> None:
    with replacing(folder.path / REPORT) as file:
        file.writelines(f"{part}\n" for part in _page(folder, statistics))


def _page(folder: Folder, statistics: Statistics) -> Iterator[str]:
    plan = folder.plan
    title = escape(f"Tracking study: {', '.join(plan.scenarios)}")
    yield '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{title}</title>\n<style>{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>"
    yield from _introduction(folder)
    if statistics.failed:
        yield _section(failures_table(plan, statistics))
    yield _section(means_table(plan, statistics, HEADLINE))
    yield _folded(means_table(plan, statistics, FIGURES))
    brief, full = (difference_tables(plan, statistics, names) for names in (HEADLINE, FIGURES))
    for table, whole in zip(brief, full, strict=True):
        yield _section(table) + _note("Bold where the 95% interval excludes zero.") + _folded(whole)
    yield from _plots(plan, statistics)
    yield _section(worst_table(folder, statistics))
    yield "<h2>What the figures mean</h2>\n<dl>"
    yield from (f"<dt>{term}</dt><dd>{meaning}</dd>" for term, meaning in GLOSSARY.items())
    yield "</dl>\n</body>\n</html>"


def _introduction(folder: Folder) -> Iterator[str]:
    plan = folder.plan
    yield _note(
        f"{folder.finished:,} of {plan.runs:,} runs finished, on seeds 0 to {plan.seeds - 1}, "
        f"with crossfix {' and '.join(folder.versions)}."
    )
    if len(folder.versions) > 1:
        yield f"<p><b>{escape(folder.warning or '')}</b></p>"
    yield "<ul>"
    for name, tables in plan.scenarios.items():
        description = str(tables.get("description") or "a scenario")
        yield f"<li><b>{escape(name)}</b>: {escape(description)}</li>"
    for key, values in plan.sweeps.items():
        yield f"<li><b>{escape(key)}</b> is swept over {escape(', '.join(values))}</li>"
    yield "</ul>"


def _plots(plan: Plan, statistics: Statistics) -> Iterator[str]:
    if len(plan.settings) > MAX_PLOTTED_SETTINGS:
        yield _note(f"More than {MAX_PLOTTED_SETTINGS} settings are too many to plot.")
        return
    for scenario in plan.scenarios:
        yield f"<h2>Plots of {escape(scenario)}</h2>"
        for key in (key for key, values in plan.sweeps.items() if len(values) > 1):
            yield f"<h3>Against {escape(key)}</h3>"
            for figure in HEADLINE:
                yield from sweep_plots(plan, statistics, scenario, key, figure)
        yield "<h3>Over time</h3>"
        yield from time_plots(plan, statistics, scenario)


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def _section(table: Table) -> str:
    return f"<h2>{escape(table.title)}</h2>\n{_table(table)}"


def _folded(table: Table) -> str:
    return f"<details><summary>All figures</summary>{_table(table)}</details>"


def _table(table: Table) -> str:
    body = "\n".join(_row(row, "td") for row in table.rows)
    head = _row(table.header, "th")
    return f'<div class="scroll"><table><thead>{head}</thead>\n<tbody>{body}</tbody></table></div>'


def _row(cells: list[Cell], tag: str) -> str:
    inside = "".join(f'<{tag} class="{style}">{escape(text)}</{tag}>' for text, style in cells)
    return f"<tr>{inside}</tr>"
