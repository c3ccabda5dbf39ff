"""The tables of a scenario that make a sensor depart from what the tracker is told."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field

from sim._values import Share, Span
from tracker._settings import NonNegative, Number, Period, Point, Positive, Sensor, Settings

Multiple = Annotated[float, Field(strict=True, ge=0, le=1000)]


class SensorTable(Settings):
    """A table that applies to one sensor, or to each that it suits."""

    KINDS: ClassVar[dict[str, tuple[str, ...]]] = {}
    """The keys that suit only some kinds of sensor."""

    sensor: str | None = None

    @classmethod
    def merged(cls, tables: Sequence[Self], sensor: Sensor) -> Self:
        """What the tables say of one sensor. Where two give a key, the later counts."""
        keys: dict[str, Any] = {}
        for table in tables:
            if table.sensor in (None, sensor.name):
                given = table.model_fields_set - table._unfit(sensor)
                keys |= {key: getattr(table, key) for key in given}
        return cls(**keys)

    def check(self, sensors: Sequence[Sensor]) -> None:
        """Refuse a key that suits none of the sensors that the table is for."""
        if idle := set.intersection(*map(self._unfit, sensors)):
            kinds = " or ".join(f'"{kind}"' for kind in self.KINDS[min(idle)])
            raise ValueError(f"{min(idle)} needs a sensor of kind {kinds}")

    def _unfit(self, sensor: Sensor) -> set[str]:
        """The keys in use that do not suit the sensor."""
        return {
            key
            for key, kinds in self.KINDS.items()
            if getattr(self, key) and sensor.kind not in kinds
        }


class Flaw(SensorTable):
    """One `[[flaw]]`: what a sensor does that the tracker is not told of."""

    KINDS: ClassVar = {
        "bias_position": ("position",),
        "bias_range": ("radar",),
        "echo_share": ("position", "radar"),
    }

    hidden_share: Annotated[float, Field(strict=True, ge=0, lt=1)] = 0.0
    """Of the time, for each target; the sensor's own misses come on top."""
    hidden_time: Period = 10.0
    """The mean length of a spell."""
    outages: tuple[Span, ...] = ()
    silent_from: NonNegative | None = None

    lasting_error: Multiple = 0.0
    """In sigmas: a Gauss-Markov error for each target, on top of the white noise."""
    lasting_time: Period = 20.0
    outlier_share: Share = 0.0
    outlier_size: Multiple = 10.0
    """An outlier's noise, in sigmas."""
    stretch_y: Multiple = 1.0
    """The factor on a position sensor's errors along y, as under a camera's perspective."""
    bias_position: Point | None = None
    bias_range: Number = 0.0

    extra_plots: Multiple = 0.0
    """The mean number that a detection brings with it."""
    extent: NonNegative = 0.0
    """The standard deviation of their places about the target."""
    repeat_share: Share = 0.0
    repeat_delay: NonNegative = 0.0
    echo_share: Share = 0.0
    """The chance of each of a detection's echoes."""
    echo_ranges: tuple[Annotated[float, Field(strict=True, gt=1, le=100)], ...] = (2.0, 3.0)
    """As multiples of the target's."""
    echo_targets: tuple[str, ...] | None = None

    carried: bool = False
    """Whether the sensor looks along its waypoints, so that its sector turns with them."""
    pan_rate: Annotated[float, Field(strict=True, ge=-3600, le=3600)] = 0.0

    @property
    def plots_per_detection(self) -> float:
        """The mean number of extra plots and echoes, at most."""
        return self.extra_plots + self.echo_share * len(self.echo_ranges)


class Extra(SensorTable):
    """One `[[extra]]`: what a sensor's reports say besides their measurement."""

    KINDS: ClassVar = {"sigmas": ("position",)}

    score_gap: Annotated[float, Field(strict=True, ge=0, le=10)] | None = None
    """How many standard deviations a target's log-odds lie above a false alarm's."""
    sigmas: tuple[Annotated[Positive, Field(ge=1e-6)], ...] = ()
    """Each report has one of these as its noise, and says which."""
    identity_share: Share = 0.0
    wrong_share: Share = 0.0
    """Of the identities given, those that are another target's."""
    box: tuple[Positive, Positive] | None = None
    """The typical width and height."""
    box_scatter: Share = 0.3
    """The standard deviation of the logarithm of a size, between targets and over `box_time`."""
    box_time: Period = 300.0
    box_noise: Share = 0.05
    """The same, from one report to the next."""
    heading: bool = False

    @property
    def columns(self) -> list[str]:
        """The keys of `[columns]` that it fills."""
        filled = {
            "score": self.score_gap is not None,
            "sigma": self.sigmas,
            "identity": self.identity_share,
            "width": self.box,
            "height": self.box,
            "sensor_heading": self.heading,
        }
        return [key for key, used in filled.items() if used]
