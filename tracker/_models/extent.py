"""How much a sensor sees: of the quantities that it measures, and of the world.

A box is (n, 2): the least and the greatest along each axis.
"""

import math

from tracker._compiler import copy, empty, inline, kernel
from tracker._data.arrays import Floats
from tracker._data.batch import Scan
from tracker._data.quantities import CIRCULAR, ELEVATION, QUANTITIES, RANGE, X, Z
from tracker._models.measurement import apart2
from tracker._models.model import Model
from tracker._models.sensors import Sensors

_IS_LENGTH = tuple(quantity.unit == "m" for quantity in QUANTITIES)


@kernel
def volume(box: Floats) -> float:
    size = 1.0
    for axis in range(len(box)):
        size *= box[axis, 1] - box[axis, 0]
    return size


@inline
def measured_points(model: Model, scan: Scan, sensors: Sensors) -> Floats:
    """A scan's reports as they were made, with bearings counted on from the start of the sector."""
    sensor, values = scan.sensor, scan.batch.values
    points = empty((len(values), sensors.size[sensor]))
    turned = 0.0 if math.isnan(scan.heading) else math.radians(scan.heading)
    for axis in range(sensors.size[sensor]):
        first = (model.limits[sensor, axis, 0] + model.limits[sensor, axis, 1]) / 2 - math.pi
        for row in range(len(points)):
            points[row, axis] = values[row, axis] * sensors.scale[sensor, axis]
            if CIRCULAR[sensors.quantity[sensor, axis]]:
                points[row, axis] = (points[row, axis] - turned - first) % math.tau + first
    return points


@inline
def measured_box(model: Model, sensors: Sensors, sensor: int, points: Floats) -> Floats:
    """What a sensor measures: as told, or else as far as these reports of its show."""
    box = copy(model.limits[sensor, : points.shape[1]])
    for axis in range(len(box)):
        margin = 5 * math.sqrt(model.variance[sensor, axis])
        margin += (
            _IS_LENGTH[sensors.quantity[sensor, axis]] * model.max_speed * sensors.period[sensor]
        )
        low, high = math.inf, -math.inf
        for row in range(len(points)):
            low, high = min(low, points[row, axis]), max(high, points[row, axis])
        for side, edge in enumerate((low - margin, high + margin)):
            if math.isnan(box[axis, side]):
                box[axis, side] = edge
    return box


@kernel
def reach(model: Model, sensors: Sensors, sensor: int, measured: Floats) -> float:
    """How far a radar or a bearing sensor sees, given the box of what it measures."""
    coverage, origin = sensors.coverage[sensor], sensors.origin[sensor]
    if sensors.column[sensor, RANGE] >= 0:
        return measured[0, 1]
    if coverage[RANGE, 1] < math.inf:
        return coverage[RANGE, 1]
    if coverage[X, 1] < math.inf:
        east = max(coverage[0, 1] - origin[0], origin[0] - coverage[0, 0])
        return math.hypot(east, max(coverage[1, 1] - origin[1], origin[1] - coverage[1, 0]))
    baseline2, tuning = 0.0, model.tuning.initiation
    for other in sensors.origin:
        baseline2 = max(baseline2, apart2(other, origin, len(origin)))
    travel = model.max_speed * sensors.period[sensor]
    return max(tuning.reach_baselines * math.sqrt(baseline2), tuning.reach_periods * travel)


@inline
def world_box(model: Model, sensors: Sensors, sensor: int, measured: Floats) -> Floats:
    """A box around all that a sensor sees."""
    if sensors.column[sensor, X] >= 0:
        return measured[: model.dimensions]
    box = copy(sensors.coverage[sensor, : model.dimensions])
    far = reach(model, sensors, sensor, measured)
    for axis in range(len(box)):
        for side, sign in enumerate((-1.0, 1.0)):
            rise = min(sign * sensors.coverage[sensor, ELEVATION, side], 1.6)
            share = max(math.sin(max(rise, -1.6)), 0.0) if axis == Z else 1.0
            if math.isinf(box[axis, side]):
                box[axis, side] = sensors.origin[sensor, axis] + sign * far * share
    return box
