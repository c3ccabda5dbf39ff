"""Opening the window to a frame: where its sensor was, and whether it was working."""

import math

from tracker._association.scoring import Recent
from tracker._compiler import concatenate, copy, full, inline, kernel, zeros
from tracker._data.arrays import Floats
from tracker._data.batch import Scan
from tracker._engine.state import BUSY, HEARD, LONGEST_PAUSE, LOOKED, WORKED, State, WindowFrame
from tracker._learning.attributes import says_more
from tracker._learning.counts import SensorCounts
from tracker._models.extent import measured_box, measured_points, world_box
from tracker._models.measurement import apart2
from tracker._models.model import Model
from tracker._models.sensors import FREE, SNAPSHOT, SWEEP, Sensors

# After so many looks, the targets that none of them saw are too few to count.
RECENT_LOOKS = 64
# How far one scan moves a sensor's usual number of reports.
BUSY_GAIN = 0.2


def attend(model: Model, state: State, scan: Scan) -> tuple[State, WindowFrame]:
    """The state at a frame's time, with what that says of its sensor. No hypothesis has changed."""
    sensor, origin = scan.sensor, state.sensors.origin
    if model.travellers:
        origin = origin.copy()
        for index in model.travellers:
            origin[index] = model.geometries[index].position(scan.time)
    counts, before = state.counts[sensor], state
    state, new, column, moved, more = _attend(
        model, state, counts, scan, origin, model.setup.sensor[sensor].name
    )
    if more:
        new = new._replace(attributes=new.attributes.hearing(scan.batch))
    # Carried sensors move in every frame. It is enough to ask again in the frames of a radar.
    if model.may_have_witnesses and (
        before.watch[sensor, HEARD] == -math.inf or (moved and not model.gives_lines[sensor])
    ):
        heard = (state.watch[:, HEARD] > -math.inf).tolist()
        state = state._replace(lines_cross=model.lines_cross(state.sensors.origin, heard))
    return state if new is counts else state.with_counts(sensor, new), column


@kernel
def _attend(
    model: Model, state: State, counts: SensorCounts, scan: Scan, origin: Floats, name: str
) -> tuple[State, SensorCounts, WindowFrame, bool, bool]:
    """Also returns whether a sensor has moved, and whether the reports have attributes."""
    sensor, sensors, watch, scans = scan.sensor, state.sensors, copy(state.watch), 1.0
    if sensors.timing[sensor] != SNAPSHOT:
        looked = watch[sensor, LOOKED]
        lasted = scan.time - looked if looked > -math.inf else model.frame_periods[sensor]
        scans = min(lasted / sensors.period[sensor], sensors.tuning.longest_look)
    for each in watch:
        each[WORKED] = each[WORKED] if each[WORKED] > -math.inf else scan.time
    working = _watch(watch[sensor], sensors, scan, scans)
    sensors, moved = _placed(sensors, scan, origin, watch)

    points = measured_points(model, scan, sensors)
    intensity = counts.clutter.intensity
    widened = moved
    box = measured_box(model, sensors, sensor, points)
    if len(points) and not intensity.covers(box):
        clutter = counts.clutter._replace(intensity=intensity.covering(box))
        counts, widened = counts._replace(clutter=clutter), True
    column = WindowFrame(
        scan, scan.frame(name, sensors.size[sensor]), points, scans, working, widened
    )
    return (
        state._replace(time=scan.time, sensors=sensors, watch=watch),
        counts,
        column,
        moved,
        says_more(scan.batch),
    )


@inline
def admit(
    model: Model, state: State, counts: SensorCounts, column: WindowFrame, elapsed: float
) -> State:
    """The state with a frame's reports in its window, `elapsed` seconds after the one before."""
    sensor, sensors, births = column.scan.sensor, state.sensors, state.birth_model
    detection = sensors.detection[sensor]
    if sensors.timing[sensor] != SNAPSHOT:
        detection = 1 - math.exp(-detection * column.scans)
    # New targets pile up while nobody looks, until as many leave as come.
    arrivals = -births.arrivals.rate * model.lifetime * math.expm1(-elapsed / model.lifetime)
    arrivals = arrivals if state.frames else births.present_at_start
    old, kept = state.recent, RECENT_LOOKS - 1
    newest = Recent(full(1, sensor), full(1, arrivals), full(1, detection * column.working))
    if column.widened and math.isfinite(counts.clutter.intensity.volume):
        box = world_box(model, sensors, sensor, counts.clutter.intensity.box)
        if not births.intensity.covers(box):
            births = births._replace(intensity=births.intensity.covering(box))
    return state._replace(
        admitted=state.time,
        frames=state.frames + 1,
        starts=concatenate(state.starts, full(1, state.starts[-1] + len(column.points))),
        scanned=concatenate(state.scanned, newest.sensor),
        ledger=state.ledger.admit(column.scan.batch.number),
        price=concatenate(state.price, zeros(len(column.points))),
        recent=concatenate(
            newest, Recent(old.sensor[:kept], old.arrivals[:kept], old.detection[:kept])
        ),
        birth_model=births,
    )


@inline
def _placed(sensors: Sensors, scan: Scan, origin: Floats, watch: Floats) -> tuple[Sensors, bool]:
    """The sensors where they now are, and whether any has moved.

    One that has fallen silent keeps no track alive.
    """
    new = sensors._replace(
        origin=copy(origin), heading=copy(sensors.heading), awake=copy(sensors.awake)
    )
    for axis in range(0 if math.isnan(scan.origin[0]) else len(scan.origin)):
        new.origin[scan.sensor, axis] = scan.origin[axis]
    if not math.isnan(scan.heading):
        new.heading[scan.sensor] = math.radians(scan.heading)
    moved, changed = False, not math.isnan(scan.heading)
    for sensor, each in enumerate(watch):
        longest = max(sensors.tuning.longest_look * sensors.period[sensor], 2 * each[LONGEST_PAUSE])
        new.awake[sensor] = scan.time - each[WORKED] < longest
        moved |= apart2(new.origin[sensor], sensors.origin[sensor], len(scan.origin)) > 0
        changed |= new.awake[sensor] != sensors.awake[sensor]
    return new if moved or changed else sensors, moved


@inline
def _watch(watch: Floats, sensors: Sensors, scan: Scan, scans: float) -> float:
    """Bring a sensor's watch up to its frame. Returns the probability that it was working."""
    time, count, timing, working = scan.time, len(scan.batch.time), sensors.timing[scan.sensor], 1.0
    if count:
        watch[HEARD] = time
    elif timing != FREE and watch[BUSY]:
        # A sweep may well find all its targets in one half.
        silent = (time - watch[HEARD]) / sensors.period[scan.sensor] - (timing == SWEEP)
        working = 1 / (1 + sensors.tuning.outage * math.exp(min(watch[BUSY] * silent, 50.0)))
    if working > 0.5:
        watch[LONGEST_PAUSE], watch[WORKED] = max(watch[LONGEST_PAUSE], time - watch[WORKED]), time
    if count or timing != SNAPSHOT:
        watch[BUSY] += working * BUSY_GAIN * (count - min(scans, 1.0) * watch[BUSY])
    watch[LOOKED] = time
    return working
