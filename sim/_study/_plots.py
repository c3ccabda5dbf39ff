"""A study's plots: against each swept key, and over time."""

import math
from collections import defaultdict
from collections.abc import Iterator

from sim._study._columns import TITLES
from sim._study._plan import Plan
from sim._study._statistics import Statistics
from sim._study._svg import COLOURS, Axis, Line, chart, number_axis

LOG_SCALE_RATIO = 30


def sweep_plots(
    plan: Plan, statistics: Statistics, scenario: str, key: str, figure: str
) -> list[str]:
    """A figure against a key, with a line for each combination of the other keys' values."""
    axis, places, style = _sweep_axis(key, plan.sweeps[key])
    estimates = defaultdict(list)
    for mean in statistics.means:
        if mean.scenario == scenario:
            others = {other: value for other, value in mean.values.items() if other != key}
            estimates[_label(plan, others)].append(mean.figures[figure])
    lines = [Line(label, places, y) for label, y in estimates.items()]
    return [chart(axis, TITLES[figure], some, style) for some in _in_charts(lines)]


def time_plots(plan: Plan, statistics: Statistics, scenario: str) -> list[str]:
    """GOSPA over time, with a line for each setting."""
    lines = [
        Line(_label(plan, setting.values), course.times.tolist(), course.gospa)
        for setting, course in zip(plan.settings, statistics.courses, strict=True)
        if setting.scenario == scenario
    ]
    axis = number_axis("time (s)", 0, max(line.x[-1] for line in lines) or 1)
    return [chart(axis, TITLES["gospa"], some, "band") for some in _in_charts(lines)]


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
