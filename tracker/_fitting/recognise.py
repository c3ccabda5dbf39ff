"""Recognising a file's columns, and which kinds of sensor filled them."""

from collections.abc import Sequence
from typing import Any
from unicodedata import category

import numpy as np

from tracker._data.arrays import Bools
from tracker._data.errors import InputError
from tracker._data.limits import MAX_SENSORS
from tracker._data.quantities import QUANTITIES
from tracker._fitting.draft import Draft
from tracker._io.clocks import disguised_unit
from tracker._io.columns import Columns, usual_columns
from tracker._io.skipped import Skipped
from tracker._io.table import Table
from tracker._io.times import read_times, timeless
from tracker._io.units import find_unit, plain, quantity_of, split_heading, unit_names
from tracker._settings.setup import COLUMN_KEYS, OPTIONAL_KEYS, PLACE_KEYS, Column, Sensor

_POINTED = {quantity.name for quantity in QUANTITIES if "position" not in quantity.kinds}
# A sensor measures these only if its setup says so, by giving their noise.
OPTIONAL_QUANTITIES = tuple(
    quantity for quantity in QUANTITIES if Sensor.model_fields[quantity.sigma_key].default is None
)
_SPEED_WORDS = ("speed", "sog", "velocity")
_BOX = ("width", "height")
_SLIPS = 0.1  # the most rows that spell a sensor another way, for each that spells it as usual
_NAMING = "callsign call_sign mmsi icao24 icao hex_ident address tag collar name label id"


def recognise(table: Table, draft: Draft, units: Sequence[str], overrides: Sequence[str]) -> None:
    """Fill in `[columns]`, and a `[[sensor]]` with a name and a kind for each in the file."""
    columns: dict[str, dict[str, Any]] = draft.data["columns"]
    told = set(columns)
    match_headings(table, columns)
    for key in ("time", *columns):
        if "name" not in columns.get(key, {}):
            raise _unrecognised(table, key, f"--column {key}=HEADING")
    _settle_whose_place(table, draft, told)
    _drop_flat_height(table, draft, told)
    _apply_units(table, columns, units)
    _choose_time(table, columns, told)
    _name_time_unit(table, draft)
    spelled = _merge_spellings(_sensor_rows(table, columns), table, draft, overrides)
    sensors = [_describe(name, rows, table, columns) for name, rows in spelled.items()]
    _drop_unused(table, draft, sensors, told)
    if table.sensors is None:  # otherwise the format has fixed the units
        _check_units(table, draft)
    _suggest_identity(table, draft)
    draft.data["sensor"] = sensors
    draft.data["columns"] = {key: columns[key] for key in COLUMN_KEYS if key in columns}
    draft.guessed.insert(
        0,
        "columns: "
        + ", ".join(f"{key} is {columns[key]['name']!r}" for key in COLUMN_KEYS if key in columns),
    )


def _finder(table: Table, columns: dict[str, dict[str, Any]]) -> Columns:
    return Columns(table, {key: Column(**column) for key, column in columns.items()})


def _filled(table: Table, columns: dict[str, dict[str, Any]], key: str) -> Bools:
    if key not in columns:
        return np.zeros(len(table), dtype=bool)
    return table.known(table.header.index(columns[key]["name"]))


def match_headings(table: Table, columns: dict[str, dict[str, Any]]) -> None:
    for key, column in columns.items():
        if "name" in column:
            column["name"] = table.header[_finder(table, columns).require(key).index]
    # Beside a width, "height" is a box's and no altitude.
    boxed = all(key in columns or usual_columns(table, key) for key in _BOX)
    for key in (*_BOX * boxed, *(key for key in COLUMN_KEYS if key not in _BOX)):
        if "name" in columns.get(key, {}):
            continue
        taken = {column.get("name") for column in columns.values()}
        for index in usual_columns(table, key):
            if table.header[index] not in taken and _suits(table, index, key):
                columns.setdefault(key, {}).setdefault("name", table.header[index])
                break
    if "time" not in columns and "date" in columns:
        columns["time"] = columns.pop("date")


def _suits(table: Table, index: int, key: str) -> bool:
    """An optional column that cannot be read, or says the same of all, is some other column."""
    if key not in OPTIONAL_KEYS or key == "identity":
        return bool(table.known(index).any())
    try:
        values = _finder(table, {key: {"name": table.header[index]}}).require(key)
        numbers = values.as_written(table, np.nan)
    except InputError:
        return False
    return len(np.unique(numbers[~np.isnan(numbers)])) > (key == "score")


def _drop_flat_height(table: Table, draft: Draft, told: set[str]) -> None:
    columns = draft.data["columns"]
    if "z" in columns and "z" not in told and "elevation" not in columns:
        heights = _finder(table, columns).require("z").as_written(table, np.nan)
        if np.nanmin(heights) == np.nanmax(heights):
            heading = columns.pop("z")["name"]
            draft.guessed.append(f"tracking in the plane, since {heading!r} never changes")


def _suggest_identity(table: Table, draft: Draft) -> None:
    """Only suggested: such a column is often the answer that the user wants to test against."""
    taken = {column["name"] for column in draft.data["columns"].values()}
    free = {split_heading(heading)[0]: heading for heading in table.header if heading not in taken}
    heading = next((free[name] for name in _NAMING.split() if name in free), None)
    if heading and table.sensors is None and "identity" not in draft.data["columns"]:
        draft.guessed.append(
            f"{heading!r} is not used; if it names the targets, add --column identity={heading}"
        )


def _unrecognised(table: Table, what: str, option: str) -> InputError:
    if not table.header:
        return InputError(
            f"{table.path}: the file has no header row; name its columns by number, "
            "as in --column time=1 --column x=2 --column y=3, or name its --format"
        )
    headings = ", ".join(table.header)[:300]
    return InputError(f"{table.path}: nothing in {headings!r} looks like {what}; use {option}")


def _settle_whose_place(table: Table, draft: Draft, told: set[str]) -> None:
    """A place and a bearing in one row: the observer's place, or a target's place and course?"""
    columns = draft.data["columns"]
    key = "x" if "x" in columns else "latitude"
    both = _filled(table, columns, key) & _filled(table, columns, "bearing")
    if not both.any():
        return
    if {"sensor_x", "sensor_latitude"} & set(columns):
        observed = False
    elif told & {key, "bearing"}:
        observed = key not in told
    else:
        observed = _observer_is_placed(table.select(both), columns, key)
    if observed:
        for name in set(PLACE_KEYS) & set(columns):
            columns[f"sensor_{name}"] = columns.pop(name)
    else:
        for name in _POINTED & set(columns) - told:
            del columns[name]
    if not told & {key, "bearing"}:
        heading = columns[f"sensor_{key}" if observed else key]["name"]
        whose, other = ("sensor", "target") if observed else ("target", "sensor")
        option = f"--column {key if observed else 'sensor_' + key}={heading}"
        draft.unknown.append(
            f"whose place {heading!r} is: taken as the {whose}'s. For the {other}'s, add {option}"
        )


def _observer_is_placed(table: Table, columns: dict[str, dict[str, Any]], key: str) -> bool:
    def codes(name: str) -> list[int]:
        if name not in columns:
            return [0] * len(table)
        return table.labels(table.header.index(columns[name]["name"]))[1].tolist()

    scans = list(zip(codes("time"), codes("sensor"), strict=True))
    if len(set(scans)) < 0.9 * len(scans):  # an observer is in one place at a time
        return len(set(zip(scans, codes(key), strict=True))) == len(set(scans))
    has_speed = any(word in plain(heading) for heading in table.header for word in _SPEED_WORDS)
    return "range" not in columns and not has_speed


def _apply_units(table: Table, columns: dict[str, dict[str, Any]], units: Sequence[str]) -> None:
    for option in units:
        name, _, unit = (part.strip() for part in option.rpartition("="))
        keys = [
            key
            for key, column in columns.items()
            if quantity_of(key) and plain(name) in (key, plain(column["name"]))
        ]
        if not keys:
            raise InputError(
                f"--unit {option}: expected COLUMN=UNIT, with one of "
                f"{', '.join(filter(quantity_of, columns))}"
            )
        if not find_unit(unit, keys[0]):
            raise InputError(f"--unit {option}: the unit must be one of {unit_names(keys[0])}")
        columns[keys[0]]["unit"] = unit
    for prefix in ("", "sensor_"):  # east and north are surely in one unit
        pair = [columns.get(prefix + axis, {}) for axis in "xy"]
        if shared := pair[0].get("unit") or pair[1].get("unit"):
            for column in pair + [columns.get(key, {}) for key in ("sigma", *_BOX) if not prefix]:
                if split_heading(column.get("name", ""))[1] is None:
                    column.setdefault("unit", shared)


def _choose_time(table: Table, columns: dict[str, dict[str, Any]], told: set[str]) -> None:
    """Of several columns of times, the first of the finest that can be read."""
    candidates = [table.header[index] for index in usual_columns(table, "time")]
    candidates = [heading for heading in candidates if "frame" not in plain(heading)]
    if "time" in told or "unit" in columns["time"] or len(candidates) < 2:
        return

    def distinct_times(heading: str) -> int:
        finder = _finder(table, columns | {"time": {"name": heading}})
        try:
            return len(np.unique(read_times(table, finder)))
        except InputError:
            return 0

    columns["time"]["name"] = max(candidates, key=distinct_times)


def _name_time_unit(table: Table, draft: Draft) -> None:
    """Numbers that are a clock's or a spreadsheet's: the setup says so, for all later files."""
    field = _finder(table, draft.data["columns"]).require("time")
    try:
        times = field.as_written(table, np.nan)
    except InputError:
        return
    if field.unit is None and (unit := disguised_unit(times[~np.isnan(times)])):
        draft.data["columns"]["time"]["unit"] = unit
        meaning = "a spreadsheet's day numbers" if unit == "excel" else "clock times, hhmmss"
        draft.unknown.append(f"the unit of time: taken as {meaning}. Otherwise add --unit time=s")


def _sensor_rows(table: Table, columns: dict[str, dict[str, Any]]) -> dict[str, Bools]:
    if "sensor" not in columns:
        return {"sensor": np.ones(len(table), dtype=bool)}
    index = table.header.index(columns["sensor"]["name"])
    labels, codes = table.labels(index)
    if len(labels) > MAX_SENSORS:
        raise InputError(
            f"{table.path}: column {table.header[index]!r} names {len(labels):,} sensors; "
            f"the limit is {MAX_SENSORS:,}"
        )
    if len(labels) > 1:
        table.refuse(~table.filled(index), index, "names no sensor")
    garbled = [any(category(letter) == "Cc" for letter in label) for label in labels]
    table.refuse(np.array(garbled)[codes], index, "is no name for a sensor: it is not printable")
    return {label: codes == code for code, label in enumerate(labels)}


def _merge_spellings(
    sensors: dict[str, Bools], table: Table, draft: Draft, overrides: Sequence[str]
) -> dict[str, Bools]:
    """NORTH among rows of north is that sensor. A setup with one spelling reads all the others."""
    spellings: dict[str, list[str]] = {}
    for name in sorted(sensors, key=lambda name: -np.count_nonzero(sensors[name])):
        spellings.setdefault(plain(name), []).append(name)
    merged, columns = dict(sensors), draft.data["columns"]
    for usual, *others in (names for names in spellings.values() if len(names) > 1):
        listed = ", ".join(map(repr, others))
        if any(text.startswith(f"sensor.{other}.") for text in overrides for other in others):
            continue  # the user takes it for a sensor of its own
        if any(_are_two(sensors[usual], sensors[other], table, columns) for other in others):
            draft.unknown.append(
                f"whether {usual!r} is also spelled {listed}: taken as different sensors. "
                "If they are one, keep only one of them in the setup"
            )
        else:
            merged[usual] = np.any([merged[usual], *map(merged.pop, others)], axis=0)
            draft.guessed.append(f"sensor {usual!r} is also spelled {listed}")
    return merged


def _are_two(usual: Bools, other: Bools, table: Table, columns: dict[str, dict[str, Any]]) -> bool:
    """Whether two sets of rows measure different things, or are both common over the same time."""
    for key in (*PLACE_KEYS, *_POINTED):
        filled = _filled(table, columns, key)
        if filled[other].any() and not filled[usual].any():
            return True
    finder = _finder(table, columns)
    timed = ~timeless(table, finder, Skipped())
    times = read_times(table.select(timed), finder)
    ours, theirs = times[usual[timed]], times[other[timed]]
    meanwhile = (ours.min(initial=np.inf) <= theirs) & (theirs <= ours.max(initial=-np.inf))
    return bool(np.count_nonzero(meanwhile) > max(_SLIPS * len(ours), 2))


def _describe(
    name: str, rows: Bools, table: Table, columns: dict[str, dict[str, Any]]
) -> dict[str, Any]:
    def has(*keys: str) -> bool:
        return all(_filled(table, columns, key)[rows].any() for key in keys)

    sensor: dict[str, Any] = {"name": name, "kind": "position"}
    if has("bearing"):
        sensor["kind"] = "radar" if has("range") else "bearing"
    elif not ({"x", "y"} <= set(columns) or {"latitude", "longitude"} <= set(columns)):
        if "bearing" not in columns:
            what = "x and y, latitude and longitude, or a bearing"
            raise _unrecognised(table, what, "--column KEY=HEADING for each")
        sensor["kind"] = "bearing"  # all its scans are empty
    elif has("z") or has("altitude"):
        sensor["position"] = [0.0, 0.0, 0.0]
    for quantity in OPTIONAL_QUANTITIES:
        if sensor["kind"] in quantity.kinds and has(quantity.name):
            sensor[quantity.sigma_key] = 1.0  # a placeholder, so that the column is read
    return sensor


def _drop_unused(table: Table, draft: Draft, sensors: list[dict[str, Any]], told: set[str]) -> None:
    """Keep only the columns that will be read."""
    columns = draft.data["columns"]
    in_space = "z" in columns or any("sigma_elevation" in sensor for sensor in sensors)
    # Radars agree on where an aircraft is only once their slant ranges are brought to the ground.
    radars = sum(sensor["kind"] == "radar" for sensor in sensors)
    if table.sensors is not None and radars == len(sensors) > 1 and "altitude" in columns:
        told = told | {"altitude"}
    if "altitude" in columns and "altitude" not in told and not in_space:
        # Altitudes are often absent from some rows, or in feet, so we wait to be asked.
        heading = columns.pop("altitude")["name"]
        if radars < len(sensors):
            option = f"--column altitude={heading}"
            draft.guessed.append(f"tracking in the plane; for space, add {option}")
        for sensor in sensors:
            sensor.pop("position", None)
    used = {"time", "date", "sensor", "score", "identity"} | told
    for sensor in sensors:
        prefix = "" if sensor["kind"] == "position" else "sensor_"
        used |= {prefix + key for key in PLACE_KEYS}
        used |= {quantity.name for quantity in QUANTITIES if sensor["kind"] in quantity.kinds}
        # Beside a position, a heading is the target's own.
        used |= {"sensor_heading"} if prefix else {"sigma"}
        used |= set(_BOX) if set(_BOX) <= set(columns) else set()
    for key in set(columns) - used:
        del columns[key]


def unitless(columns: dict[str, dict[str, Any]]) -> list[str]:
    """The keys of the columns whose unit is given neither by the user nor by their heading."""
    return [
        key
        for key, column in columns.items()
        if quantity_of(key) and "unit" not in column and split_heading(column["name"])[1] is None
    ]


def _check_units(table: Table, draft: Draft) -> None:
    columns = draft.data["columns"]
    unstated = unitless(columns)
    if "bearing" in unstated:
        field = _finder(table, columns).require("bearing")
        bearings = np.abs(field.as_written(table, blank=0.0))
        if 1 < bearings.max() <= 2 * np.pi + 1e-3:
            for key in {"bearing", "elevation", "sensor_heading"} & set(unstated):
                columns[key]["unit"] = "rad"
            draft.unknown.append(
                "the unit of bearing: taken as radians, since none is above 2π. "
                "Otherwise add --unit bearing=deg"
            )
        else:
            draft.guessed.append("bearings are in degrees, clockwise from north")
    if lengths := [key for key in unstated if quantity_of(key) == "length"]:
        draft.unknown.append(
            f"the unit of {', '.join(lengths)}: taken as metres. Otherwise add, for example, "
            f"--unit {lengths[0]}=km ({unit_names(lengths[0])})"
        )
