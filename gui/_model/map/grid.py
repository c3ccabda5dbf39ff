"""The lines behind a map, of lengths or of degrees, and their labels."""

from typing import Literal, NamedTuple

import numpy as np

from gui._model import words
from gui._model.map.camera import PLAN, Plane, Projection
from gui._model.map.coast import HORIZON, projected
from gui._model.notation import EARTH_RADIUS, Notation
from tracker._data import Floats
from tracker._io import to_places

_SPACING = 80  # pixels
_BENDS = 33


class Tick(NamedTuple):
    edge: Literal["bottom", "left"]
    pixel: int
    text: str


class Grid(NamedTuple):
    lines: Floats
    """(n, k, 2), in the world."""
    ticks: list[Tick]
    names: tuple[str, str]
    """Of the axis across, and of the other."""


def grid(projection: Projection, plane: Plane, notation: Notation) -> Grid:
    if plane == PLAN and notation.origin is not None:
        return _graticule(projection, notation.origin)
    (west, south), (east, north) = projection.corners
    least = projection.scale * (_SPACING, _SPACING if plane == PLAN else 30)
    xs = words.multiples(notation.round_length(least[0]), west, east)
    ys = words.multiples(notation.round_length(least[1]), south, north)
    lines = [[(x, south), (x, north)] for x in xs] + [[(west, y), (east, y)] for y in ys]
    pixels = projection.to_pixels(np.reshape(lines, (-1, 2, 2))[:, 0]).round().astype(int).tolist()
    ticks = [Tick("bottom", at[0], notation.mark(x)) for x, at in zip(xs, pixels, strict=False)]
    ticks += [
        Tick("left", at[1], notation.mark(y)) for y, at in zip(ys, pixels[len(xs) :], strict=True)
    ]
    names = ("x", "y down") if projection.y_down else ("x east", "y north")
    if plane != PLAN:
        names = names[0], "z up, seen from the south"
    return Grid(np.reshape(lines, (-1, 2, 2)), ticks, names)


def _graticule(projection: Projection, origin: tuple[float, float]) -> Grid:
    latitudes, longitudes = _degrees_in_view(projection, origin)
    least = np.degrees(1.4 * _SPACING * projection.scale[0] / EARTH_RADIUS)
    narrowing = max(np.cos(np.radians(np.abs(latitudes).min())), 0.05)
    steps = [min(words.round_step(step), 30) for step in (least / narrowing, least)]
    meridians = words.multiples(steps[0], *longitudes)
    parallels = words.multiples(steps[1], *latitudes)
    north, east = (np.linspace(low, high, _BENDS) for low, high in (latitudes, longitudes))
    degrees = [(north, np.full(_BENDS, each)) for each in meridians]
    degrees += [(np.full(_BENDS, each), east) for each in parallels]
    latitude, longitude = np.reshape(degrees, (-1, 2, _BENDS)).transpose(1, 0, 2).reshape(2, -1)
    points, is_near = projected(latitude, longitude, origin)
    lines = np.where(is_near[:, None], points, np.nan).reshape(-1, _BENDS, 2)
    pixels, ticks = projection.to_pixels(lines), []
    for value, line in zip(meridians, pixels, strict=False):
        text = words.angle((value + 180) % 360 - 180, "EW", words.decimals_for(steps[0]))
        ticks += [Tick("bottom", at, text) for at in _crossings(line, 1, projection.size[1] - 8)]
    for value, line in zip(parallels, pixels[len(meridians) :], strict=True):
        text = words.angle(value, "NS", words.decimals_for(steps[1]))
        ticks += [Tick("left", at, text) for at in _crossings(line, 0, 8)]
    return Grid(lines, ticks, ("", ""))


def _degrees_in_view(projection: Projection, origin: tuple[float, float]) -> tuple[Floats, Floats]:
    """The least and the greatest latitude, and longitude. The latter may pass 180."""
    low, high = np.clip(projection.corners, -HORIZON, HORIZON)
    points = np.stack(np.meshgrid(*np.linspace(low, high, 9).T), axis=-1).reshape(-1, 2)
    points *= HORIZON / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), HORIZON)
    latitude, longitude, _ = to_places(points, origin)
    longitude = (longitude - origin[1] + 180) % 360 - 180 + origin[1]
    latitudes, longitudes = (
        np.array([each.min(), each.max()]) + np.array([-0.05, 0.05]) * np.ptp(each)
        for each in (latitude, longitude)
    )
    [pole], [is_near] = projected(np.copysign([90.0], origin[0]), np.zeros(1), origin)
    if is_near and np.all((low < pole) & (pole < high)):
        latitudes[int(origin[0] > 0)] = np.copysign(90, origin[0])
        longitudes = np.array([-180, 180])
    return latitudes.clip(-90, 90), longitudes


def _crossings(line: Floats, axis: int, level: float) -> list[int]:
    """Where a line of pixels passes a level of one axis, on the other."""
    above, along = line[:, axis] - level, line[:, 1 - axis]
    [at] = np.nonzero(above[:-1] * above[1:] < 0)
    share = above[at] / (above[at] - above[at + 1])
    return (along[at] + share * (along[at + 1] - along[at])).round().astype(int).tolist()
