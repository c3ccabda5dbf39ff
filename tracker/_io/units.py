"""Units that files use, and headings that name one: "range (km)", "Bearing_degrees"."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from tracker._data.quantities import QUANTITIES
from tracker._settings.setup import Column, Setup

# For each quantity: a unit's spellings, the usual one first, and its size in our own unit.
_UNITS: dict[str | None, dict[str, float]] = {
    "length": {
        "m metre metres meter meters": 1.0,
        "km kilometre kilometres kilometer kilometers": 1000.0,
        "cm": 0.01,
        "mm": 0.001,
        "NM nmi": 1852.0,
        "mi mile miles": 1609.344,
        "yd yard yards": 0.9144,
        "ft foot feet": 0.3048,
        "FL": 30.48,
        "px pixel pixels": 1.0,
        "µm um micron microns micrometre micrometres micrometer micrometers": 1.0,
    },
    "angle": {
        "deg degree degrees ° degrees_north degrees_east degree_north degree_east": 1.0,
        "rad radian radians": 180 / math.pi,
        "mrad": 0.18 / math.pi,
        "mil mils": 360 / 6400,
        "gon": 0.9,
    },
    "speed": {
        "m/s mps": 1.0,
        "km/h kmh kph": 1 / 3.6,
        "kt kn kts knot knots": 1852 / 3600,
        "mph": 0.44704,
        "ft/s": 0.3048,
    },
    "time": {
        "s sec secs second seconds": 1.0,
        "ms msec millis milliseconds": 1e-3,
        "us µs microseconds": 1e-6,
        "ns nanoseconds": 1e-9,
        "min minute minutes": 60.0,
        "h hour hours": 3600.0,
        "day days": 86400.0,
        "clock": 1.0,  # seconds since midnight, which start again each day
        "hhmmss": 1.0,
        "excel": 1.0,  # a spreadsheet's day numbers
        "frame frames": 1.0,
    },
}
# A picture has no size in metres, and cells are not tracked in them. These are not converted.
_KEPT = ("px", "µm", "frame")
_MEASURES = {next(iter(units)).split()[0]: quantity for quantity, units in _UNITS.items()}
# What is measured in a unit that is not listed above can be given in that unit alone.
_UNITS |= {each.name: {each.unit: 1.0} for each in QUANTITIES if each.unit not in _MEASURES}
_SPELLINGS = {
    quantity: {
        spelling.casefold(): (spellings.split()[0], size)
        for spellings, size in units.items()
        for spelling in spellings.split()
    }
    for quantity, units in _UNITS.items()
}
_QUANTITIES = {
    "time": "time",
    **dict.fromkeys(("altitude", "sigma", "width", "height"), "length"),
    **dict.fromkeys(("latitude", "longitude", "heading"), "angle"),
    **{each.name: _MEASURES.get(each.unit, each.name) for each in QUANTITIES},
}
_BRACKETED = re.compile(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)[ _/.-]((?:k?m|ft)/[sh]|[^ _/.-]+)")


def quantity_of(key: str) -> str | None:
    """What one of our columns measures; None for one that holds names or dates."""
    return _QUANTITIES.get(key.removeprefix("sensor_"))


def find_unit(spelling: str, key: str) -> tuple[str, float] | None:
    """A unit's usual name and its size, if it suits the column."""
    return _SPELLINGS.get(quantity_of(key), {}).get(spelling.strip().casefold())


def is_unit(spelling: str) -> bool:
    return any(spelling.casefold() in spellings for spellings in _SPELLINGS.values())


def kept_units(columns: Mapping[Any, str | Column]) -> dict[str, Column]:
    """Of `[columns]`, the units that outputs keep."""
    units = {
        key: find_unit(column.unit, key)
        for key, column in columns.items()
        if isinstance(column, Column) and column.unit
    }
    return {key: Column(unit=unit[0]) for key, unit in units.items() if unit and unit[0] in _KEPT}


def own_units(setup: Setup) -> tuple[str, str]:
    """The units of length and of time in a run: "m", "px" or "µm", and "s" or "frame"."""
    kept = {quantity_of(key): column.unit for key, column in kept_units(setup.columns).items()}
    return kept.get("length") or "m", kept.get("time") or "s"


def unit_settings(units: Iterable[str]) -> list[str]:
    """Each "KEY=UNIT" as an override of a setup."""
    return [f"columns.{unit.replace('=', '.unit=', 1)}" for unit in units]


def unit_names(key: str) -> str:
    """The units that suit a column, for a message."""
    return ", ".join(spellings.split()[0] for spellings in _UNITS.get(quantity_of(key), ()))


@lru_cache(maxsize=1024)
def plain(heading: str) -> str:
    """A heading without regard to case, width, spacing or a comment sign."""
    return " ".join(unicodedata.normalize("NFKC", heading).lstrip("#").casefold().split())


@lru_cache(maxsize=1024)
def split_heading(heading: str) -> tuple[str, str | None]:
    """The words of a heading, joined by "_", and the unit that follows them, if any."""
    name, unit = plain(heading)[:200], None
    suffixed = _SUFFIXED.fullmatch(name)
    if match := _BRACKETED.fullmatch(name) or (suffixed and is_unit(suffixed[2]) and suffixed):
        name, unit = match.groups()
    return re.sub(r"[ _.-]+", "_", name).strip("_"), unit
