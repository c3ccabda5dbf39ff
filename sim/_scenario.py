"""A scenario: a setup, with a world for its sensors to look at."""

from collections import Counter
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from sim._flaws import Extra, Flaw, SensorTable
from sim._values import Count, Share, Span
from tracker import Setup
from tracker._settings import (
    Name,
    NonNegative,
    Number,
    Period,
    Point,
    Positive,
    Region,
    Sensor,
    Settings,
    TimedPoint,
)


class Leg(Settings):
    """A stretch of a target's flight. With only a duration, it is straight and level."""

    duration: Period
    turn: Annotated[float, Field(strict=True, ge=-36_000, le=36_000)] = 0.0
    """Degrees over the whole leg; positive is to the right."""
    speed: NonNegative | None = None
    """Reached at the end of the leg."""
    climb: Number = 0.0


class Target(Settings):
    """One `[[target]]`. It follows waypoints, or sets out from a position and flies legs."""

    name: Name | None = None
    start: NonNegative = 0.0
    end: Positive | None = None

    waypoints: Annotated[tuple[TimedPoint, ...], Field(min_length=2)] | None = None
    """[time, x, y] or [time, x, y, z]. The target exists from the first to the last."""
    corner_time: NonNegative = 10.0
    """Seconds over which the corner at each waypoint is rounded."""

    position: Point | None = None
    speed: NonNegative = 0.0
    heading: Number = 0.0
    legs: tuple[Leg, ...] = ()
    """After the last, the target flies straight on."""

    @model_validator(mode="after")
    def _check_route(self) -> Self:
        if (self.waypoints is None) == (self.position is None):
            raise ValueError("give either waypoints, or a position to set out from")
        if self.end is not None and self.end <= self.start:
            raise ValueError("end must be later than start")
        if self.waypoints is None:
            return self
        if self.legs or self.speed or self.heading:
            raise ValueError("waypoints settle the route, so leave out speed, heading and legs")
        if len({len(point) for point in self.waypoints}) > 1:
            raise ValueError("waypoints must all have the same number of coordinates")
        if any(b[0] - a[0] < 1e-6 for a, b in pairwise(self.waypoints)):
            raise ValueError("waypoints are [time, x, y], and their times must increase")
        return self

    @property
    def in_space(self) -> bool:
        """Whether its route has a height."""
        place = self.waypoints[0][1:] if self.waypoints else self.position or ()
        return len(place) == 3 or any(leg.climb for leg in self.legs)


class Traffic(Settings):
    """`[traffic]`: random targets, which end when they leave the region."""

    count: Count = 10
    region: Region = Region(x=(-5000, 5000), y=(-5000, 5000))
    margin: NonNegative = 0.0
    """Targets start at least this far inside the region."""
    speed: Span = (30.0, 70.0)
    climb: NonNegative = 0.0
    """Each target keeps a vertical speed drawn between −climb and climb."""
    process_noise: NonNegative = 1.0
    """White acceleration in the plane, m²/s³."""

    towards: tuple[Number, Number] | None = None
    """Targets set out for this point. Without it, in any direction."""
    scatter: NonNegative = 0.0
    """The standard deviation of each target's aim around `towards`."""
    arrival: Positive | None = None
    """Targets start as far from their aim as they fly in this many seconds, so they converge."""

    late_share: Share = 0.0
    late_start: Span | None = None
    """When the late ones start. By default, at any time."""
    mortal_share: Share = 0.0
    lifetime: Span | None = None
    """How long the mortal ones last. By default, up to the scenario's duration."""

    turn_rate: Span = (0.0, 0.0)
    turn_time: Span = (8.0, 20.0)
    straight_time: Positive = 60.0
    """The mean time between turns."""

    stop_time: Span | None = None
    """How long a target stands, before it leaves in any direction. Without it, none stops."""
    go_time: Positive = 60.0
    """The mean time between stops."""
    braking_time: NonNegative = 5.0
    """To come to rest, and to regain its speed."""
    wander_share: Share = 0.0
    wander_time: Period = 5.0
    """How long a wanderer remembers its velocity."""
    family_share: Share = 0.0
    """The share of targets in families: a mother that divides at some time, and two daughters."""
    daughters_apart: NonNegative = 0.0
    """How far from each other they start, on either side of her."""

    step: Period = 1.0
    """Seconds between the draws of process noise. Paths are smooth in between."""

    @model_validator(mode="after")
    def _check_starts(self) -> Self:
        if self.towards is None and (self.arrival is not None or self.scatter):
            raise ValueError("arrival and scatter need towards = [x, y]")
        sides = [limits[1] - limits[0] for limits in dict(self.region).values() if limits]
        if 2 * self.margin > min(sides):
            raise ValueError("margin leaves no room inside the region")
        if self.turn_rate[1] * self.step > 90:
            raise ValueError("step is too long for turn_rate: a step may turn 90° at most")
        return self

    @property
    def in_space(self) -> bool:
        """Whether its targets have a height."""
        return self.region.z is not None or self.climb > 0


class ClutterPatch(Settings):
    """One `[[clutter_patch]]`: a disc or ball of false alarms that the tracker is not told of."""

    centre: Point
    radius: Positive = 500.0
    false_alarms: NonNegative = 10.0
    """The mean number a scan, for each sensor that covers the patch."""
    fixed_echoes: Count = 0
    """Objects that stand in the patch. They are detected as targets are, but are not truth."""
    sensor: str | None = None
    """The only sensor that sees it."""

    @property
    def in_space(self) -> bool:
        """Whether it is a ball."""
        return len(self.centre) == 3


class Scenario(Setup):
    """A setup, and the world to simulate for it."""

    description: str = ""
    duration: Positive
    target: tuple[Target, ...] = ()
    traffic: Traffic | None = None
    clutter_patch: tuple[ClutterPatch, ...] = ()
    flaw: tuple[Flaw, ...] = ()
    extra: tuple[Extra, ...] = ()

    @field_validator("sensor")
    @classmethod
    def _place_sensors(cls, sensors: tuple[Sensor, ...]) -> tuple[Sensor, ...]:
        """A radar or bearing sensor that has no place stands at the origin."""
        return tuple(
            sensor
            if sensor.has_place or sensor.kind == "position"
            else sensor.model_copy(update={"position": (0.0, 0.0)})
            for sensor in sensors
        )

    @model_validator(mode="after")
    def _check_world(self) -> Self:
        for name, uses in Counter(target.name for target in self.target).items():
            if name is not None and uses > 1:
                raise ValueError(f"two targets are named {name!r}")
        traffic = () if self.traffic is None else (self.traffic,)
        parts = {"target": self.target, "traffic": traffic, "clutter_patch": self.clutter_patch}
        for key, tables in parts.items():
            if self.dimensions == 2 and any(table.in_space for table in tables):
                raise ValueError(
                    f"{key} has a height or a climb, but the sensors are in the plane: "
                    "give a sensor a position of three numbers"
                )
        return self

    @model_validator(mode="after")
    def _check_sensors_named(self) -> Self:
        sensors = {sensor.name: sensor for sensor in self.sensor}
        for key in ("clutter_patch", "flaw", "extra"):
            for table in getattr(self, key):
                if table.sensor is not None and table.sensor not in sensors:
                    raise ValueError(
                        f"{key} names the sensor {table.sensor!r}, "
                        f"but the sensors are {', '.join(sensors)}"
                    )
                if isinstance(table, SensorTable):
                    table.check([sensors[table.sensor]] if table.sensor else self.sensor)
        return self

    @model_validator(mode="after")
    def _check_flaws(self) -> Self:
        names = {target.name for target in self.target}
        for flaw in self.flaw:
            if unknown := set(flaw.echo_targets or ()) - names:
                raise ValueError(f"echo_targets has {min(unknown)!r}, but no target has that name")
            if len(flaw.bias_position or ()) > self.dimensions:
                raise ValueError("bias_position has a height, but the sensors are in the plane")
        return self

    @property
    def setup(self) -> Setup:
        """What the tracker is told: nothing of the flaws, but which columns there are."""
        given = self.model_fields_set & Setup.model_fields.keys()
        told = {key: getattr(self, key) for key in given}
        extras = (Extra.merged(self.extra, sensor) for sensor in self.sensor)
        if columns := {key: key for extra in extras for key in extra.columns}:
            told["columns"] = columns | self.columns
        return Setup(**told)
