"""A study's plots: against each swept key, and over time."""

import math
from collections import defaultdict
from collections.abc import Iterator

from sim._study._columns import TITLES
from sim._study._plan import Plan
from sim._study._statistics import Statistics
from sim._study._svg import COLOURS, Axis, Line, chart, number_axis, value_axis

LOG_SCALE_RATIO = 30


def sweep_plots(
    plan: Plan, statistics: Statistics, scenario: str, key: str, figure: str
) -> list[str]:
    """A figure against a key, with a line for each combination of the other keys' values."""
    axis, places, style = _sweep_axis(key, plan.sweeps[key])
    estimates = defaultdict(list)
    for mean in statistics.means:
        if mean.scenario == scenario:
            estimates[_label(plan, _without(mean.values, key))].append(mean.figures[figure])
    lines = [Line(label, places, y) for label, y in estimates.items()]
    scale = value_axis(TITLES[figure], lines)
    return [chart(axis, scale, some, style) for some in _in_charts(lines)]


def time_plots(plan: Plan, statistics: Statistics, scenario: str) -> list[str]:
    """GOSPA over time, on shared axes: the first swept key's values against each other."""
    compared = next((key for key, values in plan.sweeps.items() if len(values) > 1), None)
    panels = defaultdict(list)
    for (name, values), course in zip(plan.settings, statistics.courses, strict=True):
        if name == scenario:
            own = {key: value for key, value in values.items() if key == compared}
            line = Line(_label(plan, own), course.times.tolist(), course.gospa)
            panels[_label(plan, _without(values, compared))].append(line)
    every = [line for lines in panels.values() for line in lines]
    x = number_axis("time (s)", 0, max(line.x[-1] for line in every))
    y = value_axis(TITLES["gospa"], every)
    return [
        chart(x, y._replace(title=f"{y.title}, {label}" if label else y.title), some, "band")
        for label, lines in panels.items()
        for some in _in_charts(lines)
    ]


def _without(values: dict[str, str], left_out: str | None) -> dict[str, str]:
    return {key: value for key, value in values.items() if key != left_out}


def _label(plan: Plan, values: dict[str, str]) -> str:
    """Keys go by their last word, where that tells them apart."""
    words = [key.rsplit(".")[-1] for key in plan.sweeps]
    short = dict(zip(plan.sweeps, words, strict=True)) if len(set(words)) == len(words) else {}
    return ", ".join(
        f"{short.get(key, key)} = {value}"
        for key, value in values.items()
        if len(plan.sweeps[key]) > 1
    )


def _in_charts(lines: list[Line]) -> Iterator[list[Line]]:
    """Equal shares, none with more lines than there are colours."""
    share = math.ceil(len(lines) / math.ceil(len(lines) / len(COLOURS)))
    return (lines[first : first + share] for first in range(0, len(lines), share))


def _sweep_axis(key: str, values: list[str]) -> tuple[Axis, list[float], str]:
    """The axis, each value's place on it, and the style of chart that suits them."""
    try:
        places = [float(value) for value in values]
    except ValueError:
        places = []
    if len(set(places)) < len(values) or not all(map(math.isfinite, places)):
        places = [float(index) for index in range(len(values))]
        ticks = dict(zip(places, values, strict=True))
        return Axis(key, -0.5, len(values) - 0.5, ticks), places, "dots"
    if min(places) > 0 and max(places) > LOG_SCALE_RATIO * min(places):
        key, places = f"{key} (log scale)", [math.log(place) for place in places]
    room = (max(places) - min(places)) / 20
    ticks = dict(zip(places, values, strict=True))
    return Axis(key, min(places) - room, max(places) + room, ticks), places, "bars"
