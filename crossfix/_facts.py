"""The options that say what the user knows of a reports file, which several commands take."""

import functools
import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from crossfix._options import Overrides, option

Command = Callable[..., None]
_Texts = list[str] | None


@dataclass(frozen=True)
class Facts:
    format: Annotated[
        str | None,
        option(
            "NAME", "csv, xlsx, parquet, asterix, pcap, ais, sbs or mot. By default, recognised."
        ),
    ] = None
    unit: Annotated[_Texts, option("COLUMN=UNIT", "A column's unit, such as range=NM.")] = None
    column: Annotated[
        _Texts, option("KEY=HEADING", "Where the file keeps a column, such as bearing=AZ1.")
    ] = None
    position: Annotated[_Texts, option("SENSOR=X,Y[,Z]", "Where a sensor stands, in metres.")] = (
        None
    )
    lat_lon: Annotated[_Texts, option("SENSOR=LAT,LON", "Where a sensor stands, in degrees.")] = (
        None
    )
    overrides: Overrides = None

    @property
    def units(self) -> list[str]:
        return self.unit or []

    @property
    def settings(self) -> list[str]:
        """All but the format and the units, as `--set` would spell it."""
        settings = []
        for text in self.column or ():
            key, heading = _split("--column", text)
            settings.append(f"columns.{key}.name={json.dumps(heading, ensure_ascii=False)}")
        for text in self.position or ():
            sensor, numbers = _coordinates("--position", text, 3)
            settings.append(f"sensor.{sensor}.position={numbers}")
        for text in self.lat_lon or ():
            sensor, (latitude, longitude) = _coordinates("--lat-lon", text, 2)
            settings.append(f"sensor.{sensor}.latitude={latitude}")
            settings.append(f"sensor.{sensor}.longitude={longitude}")
        return settings + (self.overrides or [])


def with_facts(places: bool = True) -> Callable[[Command], Command]:
    """Shows Typer an option for each field in place of a command's parameter `facts`."""
    fields = dict(inspect.signature(Facts).parameters)
    if not places:
        del fields["position"], fields["lat_lon"]

    def decorate(command: Command) -> Command:
        @functools.wraps(command, assigned=("__module__", "__name__", "__doc__"))
        def call(**given: Any) -> None:
            command(facts=Facts(**{name: given.pop(name) for name in fields}), **given)

        parameters = [
            each.replace(kind=each.KEYWORD_ONLY)
            for name, own in inspect.signature(command).parameters.items()
            for each in (fields.values() if name == "facts" else [own])
        ]
        call.__annotations__ = {each.name: each.annotation for each in parameters}
        vars(call)["__signature__"] = inspect.Signature(parameters)
        return call

    return decorate


def _split(flag: str, given: str) -> tuple[str, str]:
    name, _, value = given.partition("=")
    if not name.strip() or not value.strip():
        raise typer.BadParameter(f"{given!r} needs a name, '=' and a value", param_hint=flag)
    return name.strip(), value.strip()


def _coordinates(flag: str, given: str, most: int) -> tuple[str, list[float]]:
    sensor, text = _split(flag, given)
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if not 2 <= len(numbers) <= most:
        count = "two" if most == 2 else "two or three"
        raise typer.BadParameter(
            f"{text!r} is not {count} numbers with commas between", param_hint=flag
        )
    return sensor, numbers
