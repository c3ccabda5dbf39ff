"""The fields that the form shows for a table of settings."""

import json
import re
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gui._model.edit.draft import MODELS, Draft, Place, parse
from tracker._settings import NOISE_KEYS

# For each key: its unit, and a hint. Keys that are missing here are shown without.
_HELP = {
    "association": ("", "multiframe keeps several scans open; 2d decides each scan at once."),
    "window": ("frames", "How long a decision stays open. By default it follows from the sensors."),
    "process_noise": ("m²/s³", "How freely targets are believed to accelerate."),
    "max_speed": ("m/s", "No new track is faster than this."),
    "max_turn_rate": ("°/s", "The sharpest turn that the tracker expects."),
    "new_targets": ("/s", "How often a target appears, over the whole coverage."),
    "output_period": ("s", "The time between the blocks of tracks.csv."),
    "estimate_bias": ("", "Whether to learn each sensor's bearing offset."),
    "min_speed": ("m/s", "What has never moved this fast is not shown."),
    "occlusion": ("", "How often a target that was just detected then hides for a spell."),
    "use_identity": ("", "Whether the names in the reports help to link them."),
    "learn": ("", "Whether noise and detection probability are learned, or believed as told."),
    "solver": ("", "lagrangian is Poore's relaxation; auto picks a method for each cluster."),
    "position": ("m", "[x, y], or [x, y, z]"),
    "waypoints": ("s, m", "[[time, x, y], …]"),
    "timing": ("", "snapshot: one time a scan; sweep: a turning antenna; free: at any time."),
    "period": ("s", "The time between scans."),
    "offset": ("s", "The time of the first scan."),
    "detection_probability": ("", "The chance that a target in coverage gives a report."),
    "false_alarms": ("/scan", "Clutter: the mean number of false reports."),
    "sigma": ("m", "Noise: the standard deviation in each axis."),
    "sigma_range": ("m", "Noise: the standard deviation of range."),
    "sigma_bearing": ("°", "Noise: the standard deviation of bearing."),
    "sigma_elevation": ("°", "Given, the sensor measures elevation."),
    "sigma_range_rate": ("m/s", "Given, the radar measures range rate."),
    "sigma_time": ("s", "The error of time stamps."),
    "bias_bearing": ("°", "Turns the simulated bearings. The tracker is not told."),
    "region": ("m", "{ x = [west, east], y = [south, north] }"),
    "elevation_limits": ("°", "[lowest, highest]"),
    "sector": ("°", "[first, last] bearing, clockwise"),
    "legs": ("", "[{ duration = 20, turn = 90 }, …]"),
    "origin": ("°", "[latitude, longitude]"),
    "cutoff": ("m", "A track farther than this from a target is not its track."),
    **dict.fromkeys(("max_range", "radius", "centre", "margin", "scatter", "towards"), ("m", "")),
    **dict.fromkeys(("start", "end", "duration", "corner_time", "arrival", "step"), ("s", "")),
    **dict.fromkeys(("late_start", "lifetime", "turn_time", "straight_time"), ("s", "")),
    **dict.fromkeys(("heading", "latitude", "longitude"), ("°", "")),
    **dict.fromkeys(("speed", "climb"), ("m/s", "")),
    "turn_rate": ("°/s", ""),
}
_DERIVED = ("window", "output_period", "origin")
# A table takes one of these, so the others are not offered while it has one.
_WAYS_TO_PLACE = (("position",), ("latitude", "longitude"), ("waypoints",))
_WORDS = ("name", "description", "sensor")


@dataclass(frozen=True)
class Field:
    key: str
    title: str
    hint: str
    text: str
    """Empty where the default is in force."""
    default: str
    choices: tuple[str, ...]
    problem: str


def fields(draft: Draft, place: Place, units: tuple[str, str] = ("m", "s")) -> list[Field]:
    """`units` are those of length and of time that the settings are in."""
    table = draft.table(place)
    hidden = _foreign_keys(table) if place[:1] == ("sensor",) else set()
    if any(key in table for way in _WAYS_TO_PLACE for key in way):
        hidden.update(*(way for way in _WAYS_TO_PLACE if table.keys().isdisjoint(way)))
    hidden |= set() if place else {"format", "columns", *MODELS}
    problems = {each.key: each.cause for each in reversed(draft.problems) if each.place == place}
    found = []
    for key, declared in draft.model_at(place).model_fields.items():
        if key not in hidden:
            unit, hint = _HELP.get(key, ("", ""))
            unit = re.sub(r"(?<![a-z])[ms](?![a-z])", lambda base: units[base[0] == "s"], unit)
            choices = (
                get_args(declared.annotation) if get_origin(declared.annotation) is Literal else ()
            )
            found.append(
                Field(
                    key=key,
                    title=key.replace("_", " ").capitalize() + (f", {unit}" if unit else ""),
                    hint=f"{key}: {hint}" if hint else key,
                    text=written(table.get(key)),
                    default=_default(key, declared),
                    choices=("false", "true") if declared.annotation is bool else choices,
                    problem=problems.get(key, ""),
                )
            )
    return found


def _default(key: str, declared: FieldInfo) -> str:
    if declared.is_required():
        return "required"
    return written(declared.default) or ("automatic" if key in _DERIVED else "none")


def enter(draft: Draft, place: Place, key: str, text: str) -> None:
    """Takes what was typed, valid or not. Nothing restores the default."""
    with draft.changing(place) as table:
        if text := text.strip():
            table[key] = text if key in _WORDS else parse(text)
        else:
            table.pop(key, None)
        if key == "kind":
            for foreign in _foreign_keys(table):
                table.pop(foreign, None)


def written(value: Any) -> str:
    """A value as the user would type it."""
    match value:
        case None | ():
            return ""
        case BaseModel():
            return written(value.model_dump(exclude_none=True))
        case bool():
            return str(value).lower()
        case float():
            return repr(value).removesuffix(".0")
        case list() | tuple():
            return f"[{', '.join(map(_nested, value))}]"
        case dict():
            return (
                "{ " + ", ".join(f"{key} = {_nested(each)}" for key, each in value.items()) + " }"
            )
    return str(value)


def _nested(value: Any) -> str:
    return (
        json.dumps(value, ensure_ascii=False) if isinstance(value, str) else written(value) or "[]"
    )


def _foreign_keys(sensor: dict[str, Any]) -> set[str]:
    """The noise keys of other kinds of sensor."""
    return set().union(*NOISE_KEYS.values()) - set(NOISE_KEYS[sensor.get("kind", "position")])
