"""From reports to the values of their setup."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tracker._data import limits as limit
from tracker._data.arrays import Bools, Floats
from tracker._data.quantities import QUANTITIES
from tracker._data.tables import Reports
from tracker._fitting.cadence import Cadence, estimate_cadence
from tracker._fitting.chains import Chains, find_chains, residual_sigma
from tracker._fitting.coverage import baseline, coverage
from tracker._fitting.draft import UNKNOWN_NOISE, Draft, rounded
from tracker._fitting.feed import Feed
from tracker._fitting.overlap import Witness, disagreement
from tracker._fitting.trials import refine
from tracker._io.units import own_units
from tracker._settings.setup import Setup

_TIMINGS = {
    "snapshot": "a scan's reports share one time",
    "sweep": "each report has its own time, and a target is seen once a period",
    "free": "targets report when they like",
}
_PERIODS_IN_A_LIFE = 100
_LONGEST_TO_TURN = 30.0
# Targets that report themselves use satellite fixes, whose errors drift too slowly to scatter.
_DRIFT = 2.0
# Of a period, between a scan and the heading that is logged with it.
_OUT_OF_STEP = 0.5
# Ships and aircraft alike wander by about 1/130 of their top speed in a second.
_WANDER = 1 / 130
# A sample is too short to show how often, and the few targets of a harbour never teach it.
_FADING = 0.05


class _Motion(NamedTuple):
    """What one sensor shows of the targets."""

    new_targets: float
    speed: float | None = None
    process_noise: float = 0.0
    scatter: float = 0.0
    """Of its places, about smooth paths."""


def fit_draft(
    draft: Draft, reports: Reports, setup: Setup, progress: Callable[[float], None] | None = None
) -> None:
    """Fill in all that the draft leaves open. `setup` describes the reports, in the plane.

    A sensor may still lack a place. `progress` is called with the share that is done.
    """
    feeds = [Feed.of(reports, setup, index) for index in range(len(setup.sensor))]
    motions = [_describe_sensor(draft, reports, feeds, index) for index in range(len(feeds))]
    _compare_sensors(draft, feeds, motions)
    _describe_targets(draft, motions)
    if _ask_for_places(draft, feeds, setup) and any(len(feed.time) for feed in feeds):
        refine(draft, reports, progress or (lambda share: None))
    length, time = own_units(setup)
    for sensor in draft.data["sensor"]:
        noise = [f"{key} {value:g}" for key, value in sensor.items() if key.startswith("sigma")]
        facts = (
            sensor.get("kind", "position"),
            sensor["timing"],
            f"period {sensor['period']:g} {time}",
        )
        draft.guessed.append(f"{sensor.get('name', 'sensor')}: {', '.join([*facts, *noise])}")
    draft.guessed.append(f"targets: at most {draft.data['tracker']['max_speed']:g} {length}/{time}")
    if progress:
        progress(1.0)


def _describe_sensor(draft: Draft, reports: Reports, feeds: list[Feed], index: int) -> _Motion:
    def propose(key: str, value: Any, reason: str) -> None:
        draft.propose(("sensor", index, key), value, reason)

    feed = feeds[index]
    geometry, sensor = feed.geometry, feed.geometry.sensor
    origins = np.nan_to_num(feed.origins)
    if sensor.kind == "bearing":
        # With no range, targets are followed on a unit circle around the sensor.
        points, origins = geometry.directions(feed.values), 0 * origins
    else:
        points = geometry.locate(feed.values, origins)
    bearing = None if sensor.kind == "position" else feed.column("bearing")
    names = None if reports.identity is None else reports.identity[feed.rows]
    cadence = estimate_cadence(feed.scan_times, feed.time, points, bearing, names)
    told = {key: getattr(sensor, key) for key in Cadence._fields if key in sensor.model_fields_set}
    cadence = cadence._replace(**told)
    period = min(max(rounded(cadence.period, 3), limit.MIN_PERIOD), limit.MAX_PERIOD)
    propose("timing", cadence.timing, _TIMINGS[cadence.timing])
    propose("period", period, "the usual time between a target's reports")

    measured = min(len(geometry.columns), points.shape[1])
    chains = find_chains(feed.time, points, cadence, measured)
    sigma_time = max(cadence.sigma_time, chains.sigma_time if chains else 0.0)
    if sigma_time > period / 1000:
        propose("sigma_time", rounded(sigma_time), "the time stamps are rounded, or jitter")
    reason = "scatter about smooth paths" if chains else UNKNOWN_NOISE
    for key, sigma in _sigma_keys(feed, _scatter(feed, origins, chains, cadence)).items():
        propose(key, sigma, reason)
    for key, least in _sigma_keys(feed, np.array([*map(_rounding, feed.values.T)])).items():
        draft.floors["sensor", index, key] = least
        draft.revise(("sensor", index, key), draft.data["sensor"][index][key], reason)
    if sensor.kind == "position" and chains and not _varying(feed).all():
        # An axis that never changes would pass for an exact one.
        draft.floors["sensor", index, "sigma"] = draft.data["sensor"][index]["sigma"]
    if reports.heading is not None and sensor.kind == "bearing":
        _allow_for_turning(draft, index, feed.time, reports.heading[feed.rows], period)
    if chains is None:
        draft.unknown.append(f"the noise of {sensor.name!r}: too few of its reports line up")
    waits = np.minimum(np.diff(feed.scan_times), 10 * period)
    per_scan = len(feed.time) / (1 + waits.sum() / period)
    real = chains.real if chains else 0.5
    if cadence.timing == "free":
        propose("false_alarms", 0.01, "targets that report themselves are seldom false")
    else:
        detected = round(min(max(chains.detected if chains else 0.9, 0.5), 0.95), 2)
        false_alarms = min(max(rounded(per_scan * (1 - real)), 0.01), limit.MAX_FALSE_ALARMS)
        propose("detection_probability", detected, "from the gaps in smooth paths")
        propose("false_alarms", false_alarms, "a scan's reports that lie on no smooth path")
    if len(feed.time):
        for key, (value, reason) in coverage(feed, feeds, cadence.timing, reports.heading).items():
            propose(key, value, reason)

    new_targets = max(per_scan * real, 1) / (_PERIODS_IN_A_LIFE * period)
    if chains is None or (chains.top_speed * period < 1e-6 and sensor.kind == "bearing"):
        return _Motion(new_targets)
    if chains.top_speed * period < 1e-6:
        sigma = draft.data["sensor"][index].get("sigma", 0.0)
        return _Motion(new_targets, max(sigma / period, limit.MIN_SCALE))
    if sensor.kind == "bearing":
        apart = baseline(feeds)
        return _Motion(new_targets, apart and apart * chains.top_speed)
    scatter = float(np.sqrt(2 * np.mean((points[chains.reports] - chains.fitted) ** 2)))
    return _Motion(new_targets, chains.top_speed, chains.process_noise, scatter)


def _allow_for_turning(
    draft: Draft, index: int, time: Floats, heading: Floats, period: float
) -> None:
    """A carrier's heading and its sensor's scan are never of quite the same moment."""
    waits, turns = np.diff(time), (np.diff(heading) + 180) % 360 - 180
    if (known := (waits > period / 2) & (waits < 2 * period) & ~np.isnan(turns)).any():
        sigma = min(
            float(np.sqrt(np.mean((turns[known] / waits[known]) ** 2))) * period * _OUT_OF_STEP, 30
        )
        if sigma > draft.data["sensor"][index]["sigma_bearing"]:
            draft.floors[path := ("sensor", index, "sigma_bearing")] = rounded(sigma)
            draft.revise(path, rounded(sigma), "how far it turns within a scan")


def _compare_sensors(draft: Draft, feeds: list[Feed], motions: list[_Motion]) -> None:
    witnesses = [
        Witness(feed, motion.scatter, motion.speed)
        for feed, motion in zip(feeds, motions, strict=True)
        if motion.speed and feed.geometry.sensor.kind != "bearing"
    ]
    sizes = []
    for index, (feed, told) in enumerate(zip(feeds, draft.data["sensor"], strict=True)):
        scatter = np.array([told[QUANTITIES[each].sigma_key] for each in feed.geometry.quantities])
        others = [witness for witness in witnesses if witness.feed is not feed]
        if (against := disagreement(feed, told["period"], scatter, others)).any():
            for key, sigma in _sigma_keys(feed, np.maximum(against, scatter)).items():
                draft.revise(("sensor", index, key), sigma, "against the other sensors")
                # Half of the variance may be the others'.
                draft.floors["sensor", index, key] = rounded(sigma / math.sqrt(2))
            sizes += [against[0]] * (feed.geometry.sensor.kind != "bearing")
    if sizes:
        reason = "half of how far the sensors' places differ"
        draft.propose(("tracker", "target_size"), rounded(min(sizes) / 2), reason)


def _scatter(feed: Feed, origins: Floats, chains: Chains | None, cadence: Cadence) -> Floats:
    geometry = feed.geometry
    sigmas = geometry.sigma.tolist()
    if chains is not None:
        rows = chains.reports.ravel()
        residuals = feed.values[rows] - geometry.measure(
            chains.fitted.reshape(len(rows), -1), origins[rows]
        )
        for column, name in enumerate(geometry.columns):
            values, errors = feed.values[:, column], residuals[:, column]
            if name == "range_rate":  # it changes little between a chain's reports
                errors = np.diff(
                    values[chains.reports], axis=1, prepend=values[chains.reports[:, :1]]
                )
            if name == "bearing":
                errors = (errors + 180) % 360 - 180
            # Exact reports leave no scatter, but a filter needs some.
            floor = 1e-3 if name in ("bearing", "elevation") else max(1e-4 * _spread(values), 1e-6)
            sigmas[column] = max(residual_sigma(errors.reshape(chains.reports.shape)), floor)
    drifts = chains and cadence.timing == "free" and geometry.sensor.kind == "position"
    return np.multiply(sigmas, _DRIFT if drifts else 1.0)


def _sigma_keys(feed: Feed, sigmas: Floats) -> dict[str, float]:
    geometry = feed.geometry
    if geometry.sensor.kind == "position":
        varying = _varying(feed) if _varying(feed).any() else slice(None)
        return {"sigma": rounded(math.sqrt(np.mean(np.square(sigmas[varying]))))}
    return {
        f"sigma_{name}": rounded(sigma if name.startswith("range") else min(sigma, 30))
        for name, sigma in zip(geometry.columns, sigmas, strict=True)
    }


def _rounding(values: Floats) -> float:
    """The error of values that come in steps. What stands would otherwise seem exact."""
    steps = np.diff(np.unique(values))
    return float(np.quantile(steps, 0.05)) / math.sqrt(12) if len(steps) > 50 else 0.0


def _varying(feed: Feed) -> Bools:
    return (feed.values != feed.values[:1]).sum(axis=0) > 0


def _spread(values: Floats) -> float:
    return float(np.ptp(np.quantile(values, [0.1, 0.9])))


def _describe_targets(draft: Draft, motions: list[_Motion]) -> None:
    def propose(key: str, value: float, reason: str) -> None:
        draft.propose(("tracker", key), rounded(min(value, limit.MAX_LENGTH)), reason)

    kinds = [sensor.get("kind") for sensor in draft.data["sensor"]]
    ranged = [
        m.speed for m, kind in zip(motions, kinds, strict=True) if m.speed and kind != "bearing"
    ]
    speeds = ranged or [motion.speed for motion in motions if motion.speed]
    if ranged:
        propose("max_speed", 1.3 * max(ranged), "a margin above the fastest smooth paths")
    elif "max_speed" not in draft.data["tracker"]:
        propose("max_speed", 1.3 * max(speeds) if speeds else 100.0, "a rough guess")
        draft.unknown.append(
            "the targets' speed. Add --set tracker.max_speed=METRES_PER_SECOND, "
            "with 0.01 for things that stand still"
        )
    max_speed = draft.data["tracker"]["max_speed"]
    process_noise = max((_WANDER * max_speed) ** 2, *(motion.process_noise for motion in motions))
    propose("process_noise", process_noise, "rough: from speed and curvature")
    longest = max(sensor["period"] for sensor in draft.data["sensor"])
    if longest < _LONGEST_TO_TURN:
        propose("max_turn_rate", 3.0, "a default: the standard turn of aircraft")
    else:
        propose("max_turn_rate", 0.0, "the reports are too far apart to follow a turn")
    if "radar" in kinds:
        propose("occlusion", _FADING, "a default: a radar's targets fade for spells")
    new_targets = min(max(motion.new_targets for motion in motions), limit.MAX_SCAN_REPORTS)
    propose("new_targets", new_targets, f"as if each stayed for {_PERIODS_IN_A_LIFE} periods")


def _ask_for_places(draft: Draft, feeds: list[Feed], setup: Setup) -> bool:
    """Returns whether every sensor now has the place that it needs."""
    placed = True
    pointing = [feed for feed in feeds if feed.geometry.sensor.kind != "position"]
    for feed in (feed for feed in pointing if np.isnan(feed.origins).any()):
        sensor = feed.geometry.sensor
        if sensor.kind == "radar" and len(pointing) == 1 and setup.origin is None:
            place = [0.0] * setup.dimensions
            draft.propose(("sensor", setup.sensor.index(sensor), "position"), place, "assumed")
            consequence = "taken as x = y = 0. Otherwise add"
        else:
            consequence, placed = "tracking needs it. Add", False
        draft.unknown.append(
            f"where {sensor.name!r} stands: {consequence} --position {sensor.name}=X,Y "
            f"or --lat-lon {sensor.name}=LATITUDE,LONGITUDE"
        )
    return placed
