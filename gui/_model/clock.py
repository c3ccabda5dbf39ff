"""Times as the window writes and reads them: a count, a time of day, or a date and a time."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from gui._model import words
from tracker import InputError
from tracker._data import Floats
from tracker._io import is_number, parse_numbers, proven_decimal_mark

Style = Literal["count", "day", "calendar"]

_HOUR, _DAY = 3600, 86400
_EPOCH_SECONDS = (1e8, 1e10)  # 1973 to 2286
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, _HOUR, 7200, 21600, 43200)
_TIME_OF_DAY = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?")


@dataclass
class Clock:
    style: Style = "count"
    unit: str = "s"
    decimals: int = 2
    """Enough to tell two frames apart."""
    zone: tzinfo = UTC
    spans_days: bool = False
    as_count: bool = False
    """Whether the user would rather see the numbers of tracks.csv."""

    @staticmethod
    def of(times: Floats, period: float, unit: str = "s", zone: str | None = None) -> "Clock":
        """For a recording. One that starts well into a day, and is short, is timed by the day."""
        times = np.unique(times) if len(times) else np.zeros(1)
        first, last = float(times[0]), float(times[-1])
        style: Style = "count"
        if unit == "s" and _EPOCH_SECONDS[0] < first and last < _EPOCH_SECONDS[1]:
            style = "calendar"
        elif unit == "s" and _HOUR <= first < _DAY and last - first < _DAY:
            style = "day"
        # Frames are no closer than the reports, and never far closer than the sensors' scans.
        gap = max(float(np.diff(times).min(initial=period)), min(period / 100, 1e-3))
        decimals = min(max(math.ceil(-math.log10(gap) - 0.01), 0), 6)
        return Clock(style, unit, decimals, ZoneInfo(zone) if zone else UTC, last - first > _DAY)

    @property
    def is_count(self) -> bool:
        return self.as_count or self.style == "count"

    def reading(self, time: float) -> str:
        """For a running clock, whose width should not change."""
        if self.is_count:
            return self.moment(time)
        text = self._local(round(time, self.decimals)).strftime("%H:%M:%S.%f")
        return text[: 9 + self.decimals].rstrip(".")

    def date(self, time: float) -> str:
        is_dated = self.style == "calendar" and not self.as_count
        return self._local(time).strftime("%a %d %b %Y, %Z") if is_dated else ""

    def moment(self, time: float) -> str:
        """As short as it can be: "24.5 s", "frame 12", "11:46:12.45"."""
        if self.is_count:
            count = words.short(time, max(self.decimals, 2))
            return f"frame {count}" if self.unit == "frame" else f"{count} {self.unit}"
        text = self.reading(time)
        text = text.rstrip("0").rstrip(".") if self.decimals else text
        return f"{self._local(time):%d %b} {text}" if self.spans_days else text

    def duration(self, length: float) -> str:
        if self.unit == "frame":
            return f"{words.short(length, 1)} frame{'s' * (length != 1)}"
        for name, size in (("d", _DAY), ("h", _HOUR), ("min", 60)):
            if self.unit == "s" and length >= 3 * size:
                return f"{words.short(length / size, 1)} {name}"
        return f"{words.figure(length)} {self.unit}"

    def ticks(self, least: float, first: float, last: float) -> list[float]:
        """Round times that are at least so far apart."""
        step = words.round_step(least)
        if not self.is_count and least >= 1:
            days = _DAY * words.round_step(max(least / _DAY, 1))
            step = next((step for step in _CLOCK_STEPS if step >= least), days)
        return words.multiples(step, first, last)

    def parse(self, text: str, span: tuple[float, float]) -> float:
        """A number as in tracks.csv, a time of day, or an ISO date and time, within a span."""
        time = self._parsed(text.strip().replace("−", "-"), span)
        if time is None:
            raise InputError(f"{text!r} is not a time. Write one like {self.reading(span[0])}.")
        if not span[0] - 1 <= time <= span[1] + 1:
            first, last = map(self.moment, span)
            raise InputError(f"{text.strip()} is outside the run, from {first} to {last}.")
        return time

    def _parsed(self, text: str, span: tuple[float, float]) -> float | None:
        if clock := _TIME_OF_DAY.fullmatch(text):
            hours, minutes, seconds = map(float, clock.groups("0"))
            start = self._local(span[0] - 1)
            ahead = (hours - start.hour) * _HOUR + (minutes - start.minute) * 60 + seconds
            return math.floor(span[0] - 1) + (ahead - start.second) % _DAY
        count = text.removeprefix("frame").removesuffix("s").strip()
        if is_number(count):  # commas group thousands where they can, as the window writes them
            mark = proven_decimal_mark([count]) or "."
            return float(parse_numbers(np.array([count], "T"), mark)[0])
        try:
            stamp = datetime.fromisoformat(text)
        except ValueError:
            return None
        return stamp.replace(tzinfo=stamp.tzinfo or self.zone).timestamp()

    def _local(self, time: float) -> datetime:
        if self.style == "calendar" and 0 < time < 10 * _EPOCH_SECONDS[1]:
            return datetime.fromtimestamp(time, self.zone)
        return datetime.fromtimestamp(time % _DAY, UTC)
