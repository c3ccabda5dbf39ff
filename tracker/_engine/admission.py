"""Opening the window to a frame: where its sensor was, and whether it was working."""

import math

import numpy as np

from tracker._association.scoring import Recent
from tracker._data.batch import Scan
from tracker._engine.state import State, Watch, WindowFrame
from tracker._models.model import Model
from tracker._models.sensors import Sensors
from tracker._settings.setup import Sensor

# After so many looks, the targets that none of them saw are too few to count.
RECENT_LOOKS = 64
# How far one scan moves a sensor's usual number of reports.
BUSY_GAIN = 0.2


def attend(model: Model, state: State, scan: Scan) -> tuple[State, WindowFrame]:
    """The state at a frame's time, with what that says of its sensor. No hypothesis has changed."""
    time, sensor, sensors = scan.time, scan.sensor, state.sensors
    scans, told = 1.0, model.setup.sensor[sensor]
    if told.timing != "snapshot":
        looked = state.watch[sensor].looked
        lasted = time - looked if looked > -math.inf else model.frame_periods[sensor]
        scans = min(lasted / told.period, sensors.tuning.longest_look)
    watches = [w if w.worked > -math.inf else w._replace(worked=time) for w in state.watch]
    watches[sensor], working = _watched(told, watches[sensor], scan, scans, sensors.tuning.outage)
    sensors = _placed(model, sensors, scan, watches)

    points, counts = model.measured_points(scan), state.counts[sensor]
    box = counts.clutter.intensity.box
    if len(points):
        clutter = counts.clutter.covering(model.measured_box(sensor, points))
        counts = counts._replace(clutter=clutter, attributes=counts.attributes.hearing(scan.batch))
    moved = sensors.origin is not state.sensors.origin
    widened = moved or counts.clutter.intensity.box is not box
    crossing = state.lines_cross
    # Carried sensors move in every frame. It is enough to ask again in the frames of a radar.
    newly_heard = state.watch[sensor].heard == -math.inf
    if newly_heard or (moved and not model.gives_lines[sensor]):
        crossing = model.lines_cross(sensors.origin, [each.heard > -math.inf for each in watches])
    state = state._replace(
        time=time,
        sensors=sensors,
        watch=tuple(watches),
        lines_cross=crossing,
        counts=state.counts_with(sensor, counts),
    )
    frame = scan.frame(told.name, sensors.size[sensor])
    return state, WindowFrame(scan, frame, points, scans, working, widened)


def admit(model: Model, state: State, column: WindowFrame, elapsed: float) -> State:
    """The state with a frame in its window, `elapsed` seconds after the one before."""
    sensor, sensors, birth_model = column.scan.sensor, state.sensors, state.birth_model
    detection = float(sensors.detection[sensor])
    if model.setup.sensor[sensor].timing != "snapshot":
        detection = 1 - math.exp(-detection * column.scans)
    # New targets pile up while nobody looks, until as many leave as come.
    arrivals = -birth_model.arrivals.rate * model.lifetime * math.expm1(-elapsed / model.lifetime)
    if not state.frames:
        arrivals = birth_model.present_at_start
    newest = zip((sensor, arrivals, detection * column.working), state.recent, strict=True)
    recent = Recent(*[np.concatenate([[new], old[: RECENT_LOOKS - 1]]) for new, old in newest])
    if column.widened and np.isfinite(state.counts[sensor].clutter.intensity.volume):
        box, origins = state.counts[sensor].clutter.intensity.box, sensors.origin
        reach = model.reach(sensor, box, origins)
        birth_model = birth_model.covering(model.world_box(sensor, box, origins[sensor], reach))
    return state._replace(
        admitted=state.time,
        frames=state.frames + 1,
        window=(*state.window, column),
        ledger=state.ledger.admit(len(column.points)),
        price=np.concatenate([state.price, np.zeros(len(column.points))]),
        recent=recent,
        birth_model=birth_model,
    )


def _placed(model: Model, sensors: Sensors, scan: Scan, watches: list[Watch]) -> Sensors:
    """The sensors where they now are. One that has fallen silent keeps no track alive."""
    origin = sensors.origin.copy()
    for index, geometry in enumerate(model.geometries):
        if geometry.sensor.waypoints:
            origin[index] = geometry.position(scan.time)
    if scan.origin is not None:
        origin[scan.sensor] = scan.origin
    if origin.tolist() != sensors.origin.tolist():
        sensors = sensors._replace(origin=origin)
    if not math.isnan(scan.heading):
        sensors = sensors._replace(heading=sensors.heading.copy())
        sensors.heading[scan.sensor] = math.radians(scan.heading)
    longest = sensors.tuning.longest_look
    awake = [
        scan.time - watch.worked < max(longest * told.period, 2 * watch.longest_pause)
        for told, watch in zip(model.setup.sensor, watches, strict=True)
    ]
    return sensors if awake == sensors.awake.tolist() else sensors._replace(awake=np.array(awake))


def _watched(
    told: Sensor, watch: Watch, scan: Scan, scans: float, outage: float
) -> tuple[Watch, float]:
    """The watch after a frame, and the probability that its sensor was working."""
    _, heard, worked, longest_pause, busy = watch
    time, count, working = scan.time, len(scan.batch.time), 1.0
    if count:
        heard = time
    elif told.timing != "free" and busy:
        # A sweep may well find all its targets in one half.
        silent = (time - heard) / told.period - (told.timing == "sweep")
        working = 1 / (1 + outage * math.exp(min(busy * silent, 50.0)))
    if working > 0.5:
        longest_pause, worked = max(longest_pause, time - worked), time
    if count or told.timing != "snapshot":
        busy += working * BUSY_GAIN * (count - min(scans, 1.0) * busy)
    return Watch(time, heard, worked, longest_pause, busy), working
