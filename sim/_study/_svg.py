"""Line charts with intervals, as SVG text."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from sim._study._statistics import Estimate

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c6d31")
WIDTH, LEFT, RIGHT, TOP, BOTTOM = 480, 56, 456, 34, 250
KEY_TOP, KEY_ROW = BOTTOM + 58, 17
LETTER = 6.6  # the width of an average character


class Line(NamedTuple):
    label: str
    x: Sequence[float]
    y: Sequence[Estimate]


class Axis(NamedTuple):
    title: str
    low: float
    high: float
    ticks: dict[float, str]

    def place(self, value: float, start: float, end: float) -> float:
        return round(start + (end - start) * (value - self.low) / (self.high - self.low), 1)


def number_axis(title: str, low: float, high: float) -> Axis:
    """An axis that holds 0 ≤ low ≤ high, with ticks at round numbers."""
    if high - low <= 1e-9 * abs(high):
        low, high = 0, high or 1
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(power * times for times in (1, 2, 5, 10) if (high - low) / (power * times) <= 6.001)
    marks = [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
    return Axis(title, marks[0], marks[-1], {mark: f"{mark:.10g}" for mark in marks})


def value_axis(title: str, lines: Sequence[Line]) -> Axis:
    """An axis that holds the lines' intervals. No figure is negative, so it stops at zero."""
    ends = [end for line in lines for y in line.y if y.runs for end in _interval(y)] or [0]
    return number_axis(title, max(min(ends), 0), max(ends))


def chart(x: Axis, y: Axis, lines: Sequence[Line], style: str) -> str:
    """`style` is "bars" (marks with error bars), "dots" (the same, not joined) or "band"."""
    parts = [*_frame(x, y)]
    for index, line in enumerate(lines):
        # Dots side by side would hide each other's bars.
        shift = 7 * (index - (len(lines) - 1) / 2) if style == "dots" else 0
        parts.append(_line(line, x, y, COLOURS[index], style, shift))
    key, height = _key([line.label for line in lines])
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" role="img" '
        f'width="{WIDTH}" font-family="system-ui, sans-serif" font-size="12" fill="#222">'
        f"<title>{escape(y.title)} against {escape(x.title)}</title>"
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}{key}</svg>'
    )


def _interval(estimate: Estimate) -> tuple[float, float]:
    margin = estimate.margin if estimate.runs > 1 else 0.0
    return estimate.mean - margin, estimate.mean + margin


def _text(x: float, y: float, text: str, anchor: str, extra: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {extra}>{escape(text)}</text>'


def _frame(x: Axis, y: Axis) -> list[str]:
    parts = [
        _text(8, 18, y.title, "start", 'font-weight="600" font-size="13"'),
        _text((LEFT + RIGHT) / 2, BOTTOM + 36, x.title, "middle"),
    ]
    for value, label in y.ticks.items():
        level = y.place(value, BOTTOM, TOP)
        parts.append(f'<path d="M{LEFT} {level}H{RIGHT}" stroke="#e4e4e4"/>')
        parts.append(_text(LEFT - 7, level + 4, label, "end"))
    free_from = -math.inf
    for value, label in sorted(x.ticks.items()):
        across, half = x.place(value, LEFT, RIGHT), len(label) * LETTER / 2
        parts.append(f'<path d="M{across} {BOTTOM}v4" stroke="#888"/>')
        if across - half >= free_from:
            parts.append(_text(across, BOTTOM + 18, label, "middle"))
            free_from = across + half + 4
    return [*parts, f'<path d="M{LEFT} {BOTTOM}H{RIGHT}" stroke="#888"/>']


def _line(line: Line, x: Axis, y: Axis, colour: str, style: str, shift: float) -> str:
    middle, lower, upper, marks = [], [], [], []
    for value, estimate in sorted(zip(line.x, line.y, strict=True)):
        if not estimate.runs:
            continue
        across = x.place(value, LEFT, RIGHT) + shift
        level = y.place(estimate.mean, BOTTOM, TOP)
        low, high = (min(y.place(end, BOTTOM, TOP), BOTTOM) for end in _interval(estimate))
        middle.append(f"{across},{level}")
        lower.append(f"{across},{low}")
        upper.append(f"{across},{high}")
        marks.append(
            f'<path d="M{across} {low}V{high}m-3 0h6M{across - 3} {low}h6"/>'
            f'<circle cx="{across}" cy="{level}" r="3"><title>{estimate}</title></circle>'
        )
    if style == "band":
        outline = " ".join(lower + upper[::-1])
        marks = [f'<polygon points="{outline}" stroke="none" opacity="0.15"/>']
    if style != "dots":
        marks.append(f'<polyline points="{" ".join(middle)}" fill="none" stroke-width="1.8"/>')
    return f'<g stroke="{colour}" fill="{colour}">{"".join(marks)}</g>'


def _key(labels: list[str]) -> tuple[str, int]:
    """The legend, in as many rows as it takes, and the height of the chart with it."""
    parts, across, level = [], float(LEFT), KEY_TOP
    for label, colour in zip(labels, COLOURS, strict=False):
        if not label:
            continue
        width = 36 + len(label) * LETTER
        if across > LEFT and across + width > WIDTH:
            across, level = LEFT, level + KEY_ROW
        parts.append(f'<path d="M{across:.0f} {level - 4}h16" stroke="{colour}" stroke-width="3"/>')
        parts.append(_text(round(across + 21), level, label, "start"))
        across += width
    return "".join(parts), level + 10 if parts else KEY_TOP - 12
