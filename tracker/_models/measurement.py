"""The measurement function h(x), for the simulator, the tracker and the window alike."""

import math

import numpy as np

from tracker._compiler import empty, inline, kernel
from tracker._compiler.vectors import dimensions
from tracker._data.arrays import Floats, Ints
from tracker._data.quantities import BEARING, RANGE, RANGE_RATE, X, Y, Z

Gradient = tuple[float, float, float, float, float, float]
"""By the position's three axes, then by the velocity's."""


@inline
def wrap(angle: float) -> float:
    """The same direction, within half a turn of zero."""
    return angle - math.tau * np.floor(angle / math.tau + 0.5)


@inline
def apart2(one: Floats, other: Floats, axes: int) -> float:
    """Between two points or states, squared, over so many axes."""
    total = 0.0
    for axis in range(axes):
        total += (one[axis] - other[axis]) ** 2
    return total


@inline
def _bearing(east: float, north: float) -> float:
    """As atan2, which takes twice as long."""
    angle = math.atan(east / north) if east else 0.0
    return angle + math.copysign(math.pi, east) * (math.copysign(1.0, north) < 0)


@inline
def observe(quantity: int, state: Floats, lag: float, origin: Floats) -> tuple[float, Gradient]:
    """One quantity of a state `lag` seconds ago, and its gradient by the state at that time."""
    dims = dimensions(state)
    if quantity in (X, Y, Z):
        along = (1.0 * (quantity == X), 1.0 * (quantity == Y), 1.0 * (quantity == Z), 0.0, 0.0, 0.0)
        return state[quantity] - lag * state[dims + quantity], along
    east = state[0] - lag * state[dims] - origin[0]
    north = state[1] - lag * state[dims + 1] - origin[1]
    up = state[2] - lag * state[5] - origin[2] if dims == 3 else 0.0
    level2 = max(east * east + north * north, 1e-12)
    if quantity == BEARING:
        return _bearing(east, north), (north / level2, -east / level2, 0.0, 0.0, 0.0, 0.0)
    slant2 = level2 + up * up
    if quantity == RANGE:
        slant = math.sqrt(slant2)
        return slant, (east / slant, north / slant, up / slant, 0.0, 0.0, 0.0)
    if quantity == RANGE_RATE:
        slant, climb = math.sqrt(slant2), state[5] if dims == 3 else 0.0
        east, north, up = east / slant, north / slant, up / slant
        rate = east * state[dims] + north * state[dims + 1] + up * climb
        across = state[dims] - rate * east, state[dims + 1] - rate * north, climb - rate * up
        return rate, (across[0] / slant, across[1] / slant, across[2] / slant, east, north, up)
    level = math.sqrt(level2)
    tilt = -up / (level * slant2)
    return math.atan2(up, level), (east * tilt, north * tilt, level / slant2, 0.0, 0.0, 0.0)


@kernel
def observe_all(quantities: Ints, states: Floats, origins: Floats) -> Floats:
    """(n, m): some quantities of n states, each seen from its origin."""
    values = empty((len(states), len(quantities)))
    for row in range(len(states)):
        for i, quantity in enumerate(quantities):
            values[row, i] = observe(quantity, states[row], 0.0, origins[row])[0]
    return values
