"""Times as files write them: seconds, epoch times, clock times and calendar dates."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.limits import MAX_TIME
from tracker._io import clocks
from tracker._io.columns import Columns, Field
from tracker._io.numbers import is_number
from tracker._io.skipped import Skipped
from tracker._io.table import Table

_HOUR, _DAY = clocks.HOUR, clocks.DAY
_MICRO = 10**6

_CLOCK = re.compile(
    r"(?:(?P<date>.{6,40}?)(?:,? +|T|_))?"
    r"(?P<hour>\d{1,3}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d|60)(?:[.,](?P<fraction>\d+))?)?"
    r"\s*(?:(?P<half>[AP])\.?M\b\.?)?\s*(?P<zone>[A-Z]{1,5})?\s*"
    r"(?:(?P<sign>[-+])(?P<east>\d\d?):?(?P<east_minutes>[0-5]\d)?"
    r"(?: ?[A-Z]{1,5}| [-+]\d+| ?[(\[][\w /+-]+[)\]])?)?",  # the offset's name adds nothing
    re.IGNORECASE,
)
_COMPACT = re.compile(r"((?:19|20)\d{6})T?(\d\d)(\d\d)(\d\d)(\D.*|)")
_DATE_FORMATS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y"),
    *(f"%{a}{s}%{b}{s}%{y}" for y in "Yy" for s in "/-" for a, b in ("dm", "md")),
    *("%y-%m-%d", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%a, %d %b %Y"),
    *("%b %d, %Y", "%B %d, %Y", "%b %d %Y"),
)
# Epoch times from 1980 to 2128 differ by a factor below 1000, so their size gives their unit.
_EPOCH_SECONDS = (3e8, 5e9)


class _Stamp(NamedTuple):
    date: str
    """As written, or empty."""
    microseconds: int
    """From the date's midnight in UTC."""
    zoned: bool
    zone_name: str = ""
    """One that we do not know."""


def timeless(table: Table, columns: Columns, skipped: Skipped) -> Bools:
    """The rows whose time is not available, which are counted."""
    index = columns.require("time").index
    rows = ~table.known(index)
    if table.is_text(index):  # an empty cell might also mean "as above"
        rows &= table.filled(index)
    table.refuse_many(rows, index, "is not a time")
    table.count(rows, "with no time", skipped)
    return rows


def read_times(table: Table, columns: Columns) -> Floats:
    """Each row's time in seconds: since 1970 for a date, since the first midnight for a clock."""
    field = columns.require("time")
    if not len(table):
        return np.empty(0)
    table.refuse(~table.filled(field.index), field.index, "is not a time")
    first = table.columns[field.index][0]
    if isinstance(first, np.datetime64):
        local = table.columns[field.index].astype("datetime64[us]").astype(np.int64)
        table.refuse(np.abs(local) > MAX_TIME * _MICRO, field.index, "is too large for a time")
        return _from_local(local, table, field)
    if not table.is_text(field.index):
        first = f"{first:.0f}"
    elif isinstance(first, bytes):
        first = first.decode()
    if is_number(first) and (field.unit or not _COMPACT.fullmatch(first)):
        return _from_numbers(table, field)
    return _from_stamps(table, field, columns)


def _from_numbers(table: Table, field: Field) -> Floats:
    values = field.as_written(table)
    unit = field.unit or (None if table.partial else clocks.disguised_unit(values))
    if unit == "hhmmss":
        values = clocks.from_hhmmss(values)
        table.refuse(np.isnan(values), field.index, "is not a time of day as hhmmss")
    if unit == "excel":
        table.refuse(np.abs(values) > MAX_TIME / _DAY / 2, field.index, "is not a day's number")
        local = np.rint(clocks.from_spreadsheet(values) * 1000).astype(np.int64) * 1000
        return _from_local(local, table, field)
    scale = field.scale if unit else _epoch_scale(np.median(values) if table.partial else values)
    too_large = np.abs(values) > MAX_TIME / scale
    remedy = field.remedy("unit", 'put its unit in the heading, as in "time (ms)"')
    table.refuse(too_large, field.index, f"is too large for a time; {remedy}")
    # Division is exact where multiplying by 0.001 is not.
    seconds = values * scale if scale >= 1 else values / round(1 / scale)
    if unit in ("clock", "hhmmss"):
        return seconds + _DAY * _days_passed(seconds, table, field)
    if (
        field.settings.unit is None
        and not table.partial
        and unit != "frame"
        and seconds.min() >= 0
        and seconds.max() <= _DAY
    ):
        restarts = np.diff(seconds, prepend=0) < _HOUR - _DAY
        if restarts.sum() == 1:
            remedy = field.remedy('unit to "clock" if so, or to "s"', "write clock times if so")
            table.refuse(restarts, field.index, f"may be a new day's count of seconds; {remedy}")
    return seconds


def _epoch_scale(values: Floats | np.floating) -> float:
    low, high = _EPOCH_SECONDS
    for scale in (1e-3, 1e-6, 1e-9):
        if low <= values.min() * scale and values.max() * scale <= high:
            return scale
    return 1.0


def _from_stamps(table: Table, field: Field, columns: Columns) -> Floats:
    texts, codes = table.labels(field.index)
    stamps = [_parse_stamp(text) for text in texts]
    dated = np.array([bool(stamp.date) for stamp in stamps])[codes]
    zoned = np.array([stamp.zoned for stamp in stamps])[codes]
    microseconds = np.array([stamp.microseconds for stamp in stamps])[codes]
    if not field.settings.zone:
        unknown = np.array([bool(stamp.zone_name) for stamp in stamps])[codes]
        remedy = field.remedy('zone, as in "Asia/Kolkata"', "write its offset, as in +05:30")
        table.refuse(unknown, field.index, f"names a zone that is unknown or in doubt; {remedy}")
    if dated[0]:
        table.refuse(~dated, field.index, "has no date, though the first row has")
        midnights = _midnights([stamp.date for stamp in stamps], codes, table, field)
    elif dated.any():
        raise table.error(
            int(dated.argmax()), field.index, "is not a time of day like the first row's"
        )
    elif date_field := columns.find("date"):
        midnights = _midnights(*table.labels(date_field.index), table, date_field)
    else:
        midnights = _DAY * _days_passed(microseconds / _MICRO, table, field)
    time = midnights * _MICRO + microseconds
    if not zoned.any() and (dated[0] or columns.find("date")):
        return _from_local(time, table, field)
    if zoned.any() and field.settings.zone and dated[0]:
        local = _from_local(time[~zoned], table.select(~zoned), field)
        seconds = time / _MICRO
        seconds[~zoned] = local
        return seconds
    if zoned.any():
        table.refuse(~zoned, field.index, "has no time zone, though other rows have")
    return time / _MICRO


def _from_local(microseconds: Ints, table: Table, field: Field) -> Floats:
    """Epoch seconds from a calendar's times, which are in UTC unless the settings give a zone."""
    local = microseconds / _MICRO
    if field.settings.zone:
        offsets = clocks.folded_offsets(local, clocks.find_zone(field.settings.zone))
        return (microseconds - offsets * _MICRO) / _MICRO
    if not table.partial and (row := clocks.clocks_went_back(local)):
        remedy = field.remedy('zone, as in "Europe/Oslo", or "UTC"', "write the times' offsets")
        raise table.error(row, field.index, f"falls back an hour, as summer time does; {remedy}")
    return local


def _parse_stamp(text: str) -> _Stamp:
    """Text with no clock time in it is taken for a date, and fails as one if it is not."""
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}{}".format(*compact.groups())
    match = _CLOCK.fullmatch(text) if len(text) < 100 else None
    if match is None:
        return _Stamp(text, 0, False)
    date, hour, minute, second, fraction, half, zone, sign, east, east_minutes = match.groups("")
    hours = int(hour)
    if hours > (12 if half else 24 if date else 999):
        return _Stamp(text, 0, False)
    if half:
        hours = hours % 12 + 12 * (half.upper() == "P")
    seconds = hours * _HOUR + int(minute) * 60 + int(second or 0)
    if sign:
        seconds -= int(f"{sign}1") * (int(east) * _HOUR + int(east_minutes or 0) * 60)
    named = clocks.ZONE_NAMES.get(zone.upper())
    if named is not None and not sign:
        seconds -= round(named * _HOUR)
    zoned = bool(sign) or named is not None
    microseconds = seconds * _MICRO + int(fraction[:6].ljust(6, "0"))
    return _Stamp(date, microseconds, zoned, "" if zoned else zone)


def _midnights(dates: list[str], codes: Ints, table: Table, field: Field) -> Ints:
    """The epoch time at which each row's date, `dates[code]`, begins."""
    chosen = field.settings.date_format
    readings: dict[str, dict[str, int]] = {
        form: {} for form in ([chosen] if chosen else _DATE_FORMATS)
    }

    def first_row(date: str) -> int:
        return int(np.argmax(codes == dates.index(date)))

    for date in dict.fromkeys(dates):
        for form in list(readings):
            try:
                midnight = datetime.strptime(date, form).replace(tzinfo=UTC)
                readings[form][date] = int(midnight.timestamp())
            except (ValueError, re.error):
                del readings[form]
        if not readings:
            example = f"with a date like {chosen}" if chosen else "like 2024-03-31 14:05:09+02:00"
            cause = f"is not a time: expected seconds, a clock time, or one {example}"
            raise table.error(first_row(date), field.index, cause)
    (form, reading), *others = readings.items()
    for other_form, other in others:
        if doubtful := next((date for date in reading if reading[date] != other[date]), None):
            remedy = field.remedy(f'date_format to "{form}" or "{other_form}"', "write YYYY-MM-DD")
            cause = f"may have the day or the month first; {remedy}"
            raise table.error(first_row(doubtful), field.index, cause)
    return np.array([reading[date] for date in dates], dtype=np.int64)[codes]


def _days_passed(clock: Floats, table: Table, field: Field) -> Ints:
    """For times of day, the midnights since the first."""
    days = np.zeros(len(clock), dtype=np.int64)
    if clock.max() > _DAY + _HOUR:  # hours that count on past 24
        return days
    steps = np.diff(clock, prepend=clock[0]) / _HOUR
    jumps = ((steps < -1) & (steps >= -12)) | ((steps > 12) & (steps <= 23))
    if not jumps.any():
        # Rows are about in order, so a step of nearly a day is a step across midnight.
        days = np.cumsum((steps < -12).astype(np.int64) - (steps > 23))
        return days - days.min()
    if steps.min() >= 0 and np.ptp(clock) < _DAY - _HOUR:
        return days
    # Rows are in no order, so the recording starts where the clock's longest silence ends.
    ordered = np.sort(clock)
    silences = np.diff(ordered, prepend=ordered[-1] - _DAY)
    if silences.max() < 6 * _HOUR:
        remedy = field.remedy("name to a column with dates, or columns.date", "add dates")
        table.refuse(jumps, field.index, f"is out of order, and its day is unclear; {remedy}")
    return (clock < ordered[silences.argmax()]).astype(np.int64)


def epoch_seconds(text: str) -> float | None:
    """One time stamp of a logger's, if it is an epoch time or a date with the year first."""
    if re.fullmatch(r"\d{9,19}(?:\.\d*)?", text) and not _COMPACT.fullmatch(text):
        seconds = float(text) / round(1 / _epoch_scale(np.float64(text)))
        return seconds if _EPOCH_SECONDS[0] <= seconds <= _EPOCH_SECONDS[1] else None
    stamp = _parse_stamp(text)
    try:
        midnight = datetime.fromisoformat(stamp.date.replace("/", "-")).replace(tzinfo=UTC)
    except ValueError:
        return None
    return (int(midnight.timestamp()) * _MICRO + stamp.microseconds) / _MICRO
