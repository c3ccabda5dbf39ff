"""Whether a sensor would have reported a target: its coverage and its timing."""

import math

from tracker._compiler import inline, leaf
from tracker._compiler.vectors import dimensions
from tracker._data.arrays import Floats
from tracker._data.quantities import CIRCULAR, Z
from tracker._models.measurement import observe, wrap
from tracker._models.sensors import SNAPSHOT, SPELLS, SWEEP, Sensors

# A target's record at one sensor: the looks that have missed it since its last report, the time
# of that report (NaN: there was none), and the interval before it.
MISSED, SEEN, PACE = range(3)
_STAYING = tuple(math.log(spell / (1 + spell)) for spell in SPELLS)


@inline
def _below(limit: float, value: float, sigma: float) -> float:
    """The probability that a Gaussian lies below a limit."""
    margin = (limit - value) / sigma
    if abs(margin) > 6.0:
        return 1.0 if margin > 0 else 0.0
    return 0.5 * math.erfc(-margin / math.sqrt(2.0))


@inline
def visibility(
    sensors: Sensors, sensor: int, mean: Floats, covariance: Floats, ever: bool
) -> float:
    """The probability that a Gaussian state lies in a sensor's coverage.

    With `ever`, a sector that turns counts all the way round.
    """
    origin, heading, inside = sensors.origin[sensor], sensors.heading[sensor], 1.0
    turns = not math.isnan(heading)
    for quantity in range(sensors.coverage.shape[1]):
        low, high = sensors.coverage[sensor, quantity, 0], sensors.coverage[sensor, quantity, 1]
        if high == math.inf or (quantity == Z and len(origin) == 2):
            continue
        if CIRCULAR[quantity] and turns and ever:
            continue
        value, gradient = observe(quantity, mean, 0.0, origin)
        if CIRCULAR[quantity]:
            middle = (low + high) / 2
            value = middle + wrap(value - middle - (heading if turns else 0.0))
        variance = 1e-18
        for i in range(dimensions(mean)):
            for j in range(dimensions(mean)):
                variance += gradient[i] * covariance[i, j] * gradient[j]
        sigma = math.sqrt(variance)
        inside *= _below(high, value, sigma) - _below(low, value, sigma)
    return inside


@inline
def after_misses(sensors: Sensors, sensor: int, missed: float) -> tuple[float, float]:
    """The probability of so many misses in a row, and that of a detection at the next look.

    A run of misses is geometric: short if the target is only unlucky, and long if it is hidden.
    """
    plain, run, ending = 1.0, 0.0, 0.0
    for which, spell in enumerate(SPELLS):
        share = sensors.hiding[sensor, which]
        plain -= share
        if missed > 0:
            share *= math.exp(missed * _STAYING[which])
        run, ending = run + share, ending + share / (1 + spell)
    if missed > 0:
        plain *= (1 - sensors.detection[sensor]) ** missed
    run, ending = run + plain + 1e-300, ending + (plain + 1e-300) * sensors.detection[sensor]
    return run, ending / run


@inline
def _log_logistic(wait: float, median: float, shape: float) -> tuple[float, float]:
    odds = (wait / median) ** shape
    return 1 / (1 + odds), shape * odds / (wait * (1 + odds) ** 2)


@leaf
def waiting(
    sensors: Sensors, sensor: int, wait: float, pace: float, standing: float
) -> tuple[float, float]:
    """For a sweep or a free feed, `wait` seconds after a target's last report:

    the probability that the next has not yet come, and the density of its coming just then.
    `pace` is the target's last interval, and `standing` the probability that it stands still.
    """
    period, tuning = sensors.period[sensor], sensors.tuning
    wait = max(wait, 0.01 * period)
    if sensors.timing[sensor] == SWEEP:
        turns = max(1, round(wait / period))
        sigma = math.sqrt(
            2 * sensors.time_variance[sensor] + turns * (tuning.sweep_jitter * period) ** 2
        )
        run, detection = after_misses(sensors, sensor, turns - 1.0)
        unseen, usual = (1 - tuning.off_beat) * run, sensors.detection[sensor]
        off_beat = tuning.off_beat * math.exp(-usual * wait / period)
        beat = math.exp(-0.5 * ((wait - turns * period) / sigma) ** 2) / math.sqrt(math.tau) / sigma
        silent = unseen * (1 - detection * _below(wait, turns * period, sigma)) + off_beat
        return silent, detection * unseen * beat + usual * off_beat / period
    own, common = _log_logistic(wait, pace, 4.0), _log_logistic(wait, period, 1.7)
    silent = tuning.own_pace * own[0] + (1 - tuning.own_pace) * common[0]
    density = tuning.own_pace * own[1] + (1 - tuning.own_pace) * common[1]
    pausing, length = tuning.pause + standing * tuning.standing_pause, tuning.pause_periods * period
    pause = pausing * math.exp(-wait / length)
    return (1 - pausing) * silent + pause, (1 - pausing) * density + pause / length


@inline
def silence(
    sensors: Sensors, sensor: int, record: Floats, standing: float, since: float, until: float
) -> tuple[float, float]:
    """For a target with this record at a sensor, and unreported up to `since`:

    the probability that it stays so `until`, and the reports a scan that it makes just then.
    """
    period, timing, seen = sensors.period[sensor], sensors.timing[sensor], record[SEEN]
    forgotten = timing == SWEEP and since - seen > sensors.tuning.sweep_memory * period
    if timing == SNAPSHOT or math.isnan(seen) or forgotten:
        detection = after_misses(sensors, sensor, record[MISSED])[1]
        if timing == SNAPSHOT:
            return 1 - detection, detection
        return math.exp(-detection * max(until - since, 0.0) / period), detection
    before = waiting(sensors, sensor, since - seen, record[PACE], standing)[0]
    silent, density = waiting(sensors, sensor, until - seen, record[PACE], standing)
    return min(silent / before, 1.0), density * period / before


@inline
def note_report(record: Floats, sensors: Sensors, sensor: int, time: float) -> int:
    """Returns the misses since the sensor's last report of the target, or −1 if there was none."""
    period, wait = sensors.period[sensor], time - record[SEEN]
    first, gap = math.isnan(wait), record[MISSED]
    if sensors.timing[sensor] == SWEEP and not first:
        gap = min(gap, max(wait / period - 1, 0.0))
    record[MISSED], record[SEEN] = 0.0, time
    record[PACE] = period if first else max(wait, period / 10)
    return -1 if first else int(min(gap, 1e6) + 0.5)
