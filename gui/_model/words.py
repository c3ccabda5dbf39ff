"""Numbers and names as the window writes them."""

import math
from datetime import UTC, datetime

# Times between 1973 and 2286 are taken for calendar times.
_EPOCH_SECONDS = (1e8, 1e10)


def is_calendar(time: float) -> bool:
    return _EPOCH_SECONDS[0] < time < _EPOCH_SECONDS[1]


def number(value: float, decimals: int = 1) -> str:
    """With thousands marked, a true minus sign, and never "−0"."""
    return f"{value:z,.{decimals}f}".replace("-", "−")


def short(value: float, decimals: int = 3) -> str:
    """Without trailing zeros."""
    return number(value, decimals).rstrip("0").rstrip(".")


def moment(time: float) -> str:
    """A time of the run: "24.5 s", or the UTC time of day for a calendar time."""
    if is_calendar(time):
        return datetime.fromtimestamp(time, UTC).strftime("%H:%M:%S")
    return f"{short(time, 2)} s"


def distance(metres: float) -> str:
    return f"{short(metres / 1000, 3)} km" if abs(metres) >= 1000 else f"{short(metres, 2)} m"


def percent(probability: float) -> str:
    if probability < 0.01:
        return "<1%"
    return ">99%" if probability > 0.99 else f"{probability:.0%}"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def initials(names: list[str]) -> dict[str, str]:
    """A sign for each name: its first letter, or else its last, or else its number."""
    for signs in ([name[0] for name in names], [name[-1] for name in names]):
        if len(set(signs)) == len(names):
            return dict(zip(names, signs, strict=True))
    return {name: str(n) for n, name in enumerate(names, start=1)}


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20, … (times any power of ten) that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def time_step(least: float, calendar: bool) -> float:
    """A spacing for the ticks of a time axis; for calendar times, one that suits a clock."""
    clock = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)
    return next((step for step in clock if calendar and step >= least), round_step(least))


def multiples(step: float, low: float, high: float) -> list[float]:
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
