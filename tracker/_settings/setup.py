"""The settings of setup.toml, as immutable typed models. Units: metres, seconds, degrees."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args
from unicodedata import category

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from tracker._data import limits as limit
from tracker._data.quantities import QUANTITIES, Kind


def _ascending(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("the first limit must be below the second")
    return limits


def _printable(name: str) -> str:
    if not name or name != name.strip() or any(category(c) in ("Cc", "Cs") for c in name):
        raise ValueError("a name must be printable text, with no space at either end")
    return name


Number = Annotated[float, Field(strict=True, ge=-limit.MAX_TIME, le=limit.MAX_TIME)]
Positive = Annotated[float, Field(strict=True, gt=0, le=limit.MAX_LENGTH)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=limit.MAX_LENGTH)]
Period = Annotated[float, Field(strict=True, ge=limit.MIN_PERIOD, le=limit.MAX_PERIOD)]
Scale = Annotated[float, Field(strict=True, ge=limit.MIN_SCALE, le=limit.MAX_LENGTH)]
AngleSigma = Annotated[float, Field(strict=True, ge=limit.MIN_ANGLE_SIGMA, le=90)]
Latitude = Annotated[float, Field(strict=True, ge=-90, le=90)]
Longitude = Annotated[float, Field(strict=True, ge=-180, le=360)]
Interval = Annotated[tuple[Number, Number], AfterValidator(_ascending)]
Point = Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)]
TimedPoint = Annotated[tuple[Number, ...], Field(min_length=3, max_length=4)]
Name = Annotated[str, AfterValidator(_printable)]

AXES = ("x", "y", "z")

PLACE_KEYS = (*AXES, "latitude", "longitude", "altitude")
OPTIONAL_KEYS = ("score", "sigma", "identity", "width", "height", "sensor_heading")
"""What else a report may say. Each is read only where `[columns]` names it."""
COLUMN_KEYS = (
    *("time", "date", "sensor", *PLACE_KEYS),
    *(quantity.name for quantity in QUANTITIES if quantity.name not in AXES),
    *(f"sensor_{key}" for key in PLACE_KEYS),
    *OPTIONAL_KEYS,
)
if TYPE_CHECKING:
    ColumnKey = str
else:
    ColumnKey = Literal[COLUMN_KEYS]

NOISE_KEYS = {
    kind: (
        *dict.fromkeys(quantity.sigma_key for quantity in QUANTITIES if kind in quantity.kinds),
        *(("bias_bearing",) if kind != "position" else ()),
    )
    for kind in get_args(Kind)
}


class Settings(BaseModel):
    """A table of settings: unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Region(Settings):
    """A box with sides along the axes."""

    x: Interval
    y: Interval
    z: Interval | None = None


class Sensor(Settings):
    """One `[[sensor]]`: where it is, what it measures, how well, and where it can see."""

    name: Name = "sensor"
    kind: Kind = "position"
    position: Point | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    waypoints: Annotated[tuple[TimedPoint, ...], Field(min_length=1)] | None = None
    """[time, x, y] or [time, x, y, z]. The sensor rests before the first and after the last."""

    timing: Literal["snapshot", "sweep", "free"] = "snapshot"
    period: Period = 1.0
    offset: Annotated[float, Field(strict=True, ge=0, le=limit.MAX_TIME)] = 0.0
    detection_probability: Annotated[float, Field(strict=True, gt=0, le=1)] = 0.9
    false_alarms: Annotated[float, Field(strict=True, ge=0, le=limit.MAX_FALSE_ALARMS)] = 1.0

    sigma: Scale = 10.0
    sigma_range: Scale = 30.0
    sigma_bearing: AngleSigma = 0.3
    sigma_elevation: AngleSigma | None = None
    """Given, the sensor measures elevation."""
    sigma_range_rate: Scale | None = None
    """Given, a radar measures range rate, which is positive away from it."""
    sigma_time: NonNegative = 0.0
    bias_bearing: Number = 0.0
    """Turns a simulated sensor's bearings. The tracker never reads it."""

    region: Region | None = None
    max_range: Scale | None = None
    elevation_limits: Interval | None = None
    sector: tuple[Number, Number] | None = None
    """The bearings seen: clockwise from the first to the second. It turns with the heading."""
    relative_bearings: bool = False
    """Whether the file's bearings are from the sensor's heading, and not from north."""

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        if sum(place is not None for place in (self.position, self.latitude, self.waypoints)) > 1:
            raise ValueError("give only one of position, latitude with longitude, and waypoints")
        if self.waypoints and len({len(point) for point in self.waypoints}) > 1:
            raise ValueError("waypoints must all have the same number of coordinates")
        if self.waypoints and any(a[0] >= b[0] for a, b in pairwise(self.waypoints)):
            raise ValueError("waypoints are [time, x, y], and their times must increase")
        if self.elevation_limits and max(map(abs, self.elevation_limits)) > 90:
            raise ValueError("elevation_limits must lie between -90 and 90")
        if self.sector and self.sector[0] == self.sector[1]:
            raise ValueError("sector has no width")
        return self

    @model_validator(mode="after")
    def _check_noise(self) -> Self:
        if misplaced := self._foreign_keys & self.model_fields_set:
            sigmas = ", ".join(key for key in NOISE_KEYS[self.kind] if key.startswith("sigma"))
            raise ValueError(
                f'{min(misplaced)} does not apply to kind = "{self.kind}", whose noise is {sigmas}'
            )
        return self

    @model_serializer(mode="wrap")
    def _without_foreign_keys(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        foreign = self._foreign_keys
        return {key: value for key, value in serialize(self).items() if key not in foreign}

    @property
    def _foreign_keys(self) -> set[str]:
        """The noise keys that belong to other kinds of sensor."""
        return set().union(*NOISE_KEYS.values()) - set(NOISE_KEYS[self.kind])

    @property
    def has_place(self) -> bool:
        """Whether the setup says where the sensor is."""
        return any(place is not None for place in (self.position, self.latitude, self.waypoints))

    @property
    def in_space(self) -> bool:
        """Whether anything about this sensor makes the world 3-D."""
        return (
            len(self.position or ()) == 3
            or (self.waypoints is not None and len(self.waypoints[0]) == 4)
            or (self.region is not None and self.region.z is not None)
            or (self.kind != "position" and self.sigma_elevation is not None)
        )

    def measures(self, dimensions: int) -> tuple[str, ...]:
        """The columns of this sensor's reports, in order."""
        return tuple(
            quantity.name
            for quantity in QUANTITIES
            if self.kind in quantity.kinds
            and getattr(self, quantity.sigma_key) is not None
            and quantity.name not in AXES[dimensions:]
        )


class TrackerSettings(Settings):
    """`[tracker]`: what is believed about targets, and how reports are associated."""

    association: Literal["multiframe", "2d"] = "multiframe"
    window: Annotated[int, Field(strict=True, ge=1, le=100)] | None = None
    process_noise: Positive = 1.0
    target_size: NonNegative = 0.0
    """The sigma of the spot on a target that a sensor reports."""
    max_speed: Scale = 100.0
    max_turn_rate: Annotated[float, Field(strict=True, ge=0, le=180)] = 0.0
    new_targets: Annotated[float, Field(strict=True, gt=0, le=limit.MAX_SCAN_REPORTS)] = 0.1
    output_period: Period | None = None
    estimate_bias: bool = False
    min_speed: NonNegative = 0.0
    """What has never moved this fast is not shown."""
    occlusion: Annotated[float, Field(strict=True, gt=0, le=0.5)] | None = None
    """How often a target that was just detected then hides for a spell. Untold, it is rare."""
    use_identity: bool = True
    learn: bool = True
    """Whether the sensors' noise and detection probability are learned, or believed as told."""
    solver: Literal["auto", "lagrangian"] = "auto"


class Column(Settings):
    """Where a file keeps one of our columns, and how it is written."""

    name: str | None = None
    """The heading; by default, our own name for the column."""
    unit: str | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    """As for `strptime`, of the date alone: "%d/%m/%Y"."""
    zone: str | None = None
    """The IANA zone of local times: "Europe/Oslo"."""


class ScoreSettings(Settings):
    """`[score]`: a track farther than `cutoff` from a target does not count as its track."""

    cutoff: Scale = 200.0


class Setup(Settings):
    """Everything that the tracker is told."""

    format: Literal[1] = 1
    origin: tuple[Latitude, Longitude] | None = None
    sensor: Annotated[tuple[Sensor, ...], Field(min_length=1, max_length=limit.MAX_SENSORS)]
    tracker: TrackerSettings = TrackerSettings()
    columns: dict[ColumnKey, str | Column] = {}
    score: ScoreSettings = ScoreSettings()

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        names = [sensor.name for sensor in self.sensor]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two sensors are named {name!r}")
        return self

    @model_validator(mode="after")
    def _check_output_period(self) -> Self:
        output_period = self.tracker.output_period or math.inf
        for sensor in self.sensor:
            if sensor.timing != "snapshot" and sensor.period > output_period * limit.MAX_OUTPUTS:
                raise ValueError(
                    f"tracker.output_period = {output_period:g} is too short for sensor "
                    f"{sensor.name!r}: the limit is {limit.MAX_OUTPUTS} outputs a period"
                )
        return self

    @property
    def dimensions(self) -> int:
        """2 for a world in the plane, 3 for one in space."""
        return 3 if any(sensor.in_space for sensor in self.sensor) else 2
