"""What follows from a setup and stays fixed through a run."""

import math

import numpy as np

from tracker._data.arrays import Bools, Floats
from tracker._data.batch import Batch, Scan
from tracker._data.identities import identity_codes
from tracker._data.quantities import (
    BEARING,
    CIRCULAR,
    ELEVATION,
    MOST_QUANTITIES,
    QUANTITIES,
    RANGE,
    RANGE_RATE,
    X,
)
from tracker._data.tables import Reports
from tracker._models.geometry import SensorGeometry
from tracker._models.motion import motion_model
from tracker._models.sensors import sensor_table
from tracker._settings.setup import Sensor, Setup
from tracker._settings.tuning import TUNING, Tuning


class Model:
    """A setup, as the tracker uses it."""

    def __init__(self, setup: Setup, tuning: Tuning = TUNING) -> None:
        feeds = any(sensor.timing == "free" for sensor in setup.sensor)
        if all(sensor.timing == "free" and sensor.kind != "bearing" for sensor in setup.sensor):
            pruning = tuning.pruning._replace(negligible=tuning.pruning.negligible_in_feeds)
            tuning = tuning._replace(pruning=pruning)
        self.setup, self.settings, self.tuning = setup, setup.tracker, tuning
        self.dimensions = setup.dimensions
        self.geometries = [SensorGeometry(sensor, setup) for sensor in setup.sensor]
        self.sensors = sensor_table(self.geometries, setup.tracker.target_size, tuning.detection)
        """As the setup has them. The tracker's state has them as they are learned."""
        self.limits = [g.limits * g.scale[:, None] for g in self.geometries]
        self.is_feed = all(sensor.timing == "free" for sensor in setup.sensor)
        self.shortest_period = min(sensor.period for sensor in setup.sensor)
        self.lifetime = max(self._lifetime(geometry) for geometry in self.geometries)
        self.timed = any(sensor.timing != "snapshot" for sensor in setup.sensor)
        self.output_period = self.settings.output_period or self.shortest_period
        self.frame_periods = [self._frame_period(sensor) for sensor in setup.sensor]
        self.longest_period = longest_period = max(sensor.period for sensor in setup.sensor)
        self.motion = motion_model(setup.tracker, longest_period, feeds, tuning.manoeuvres)
        # A round is the time in which every sensor scans.
        self.frames_a_round = round(longest_period * sum(1 / t for t in self.frame_periods))
        self.gives_lines = np.array([sensor.kind == "bearing" for sensor in setup.sensor])
        rates = longest_period / np.array(self.frame_periods)
        self.placing_frames = max(round(rates @ ~self.gives_lines), 1)
        """In a round, from the sensors that give places."""
        self.has_radar = any(sensor.kind == "radar" for sensor in setup.sensor)
        self.may_have_witnesses = self.has_radar and bool(self.gives_lines.any())
        self.window = self._window()
        self.unknown_offsets = self._unknown_offsets()
        """(sensors, m): the offsets that are to be estimated."""
        # Whether some report leaves a coordinate open.
        self.has_ghosts = any(
            np.count_nonzero(g.quantities != RANGE_RATE) < self.dimensions for g in self.geometries
        )
        # Sensors that are carried about see each crossing from new sides, which dispels ghosts.
        crossing = sum(sensor.kind == "bearing" and sensor.has_place for sensor in setup.sensor) > 1
        self.wary = wary = crossing and self._lines_cross_as_told()
        """Whether ghosts can last. All tracks are then forgiven less."""
        self.priced_tuning = tuning.at_prices(wary)
        occlusion = self.settings.occlusion or tuning.misses.occlusion * self.settings.learn
        occlusion *= tuning.misses.crossing if wary else 1.0
        self.hiding = np.multiply(tuning.misses.lengths, occlusion)
        """As assumed until gaps have been counted."""

    def _lifetime(self, geometry: SensorGeometry) -> float:
        sensor, tuning = geometry.sensor, self.tuning.births
        periods = tuning.feed_lifetime if sensor.timing == "free" else tuning.lifetime
        # A sector that is carried about has a target in view for only a part of its stay. And as
        # it seldom sees one leave, a short stay would never be disproved.
        turns = 1.0 if sensor.has_place else 360 / max(geometry.sector[1], 36)
        return periods * sensor.period * turns**2

    def _frame_period(self, sensor: Sensor) -> float:
        if sensor.timing == "snapshot":
            return sensor.period
        framing = self.tuning.framing
        frames = (
            framing.frames_a_sweep if sensor.timing == "sweep" else framing.frames_a_feed_period
        )
        longest = sensor.period / frames
        return self.output_period / math.ceil(self.output_period / longest - 1e-9)

    def _window(self) -> int:
        sensors, framing = self.setup.sensor, self.tuning.framing
        if self.settings.association == "2d":
            # Bearings start a track only by crossing, which takes a scan of every sensor.
            needs_crossing = any(sensor.kind == "bearing" for sensor in sensors)
            return min(max(self.frames_a_round, 2), framing.widest_window) if needs_crossing else 1
        scans = framing.scans_alone if len(sensors) == 1 else framing.scans_together
        widest = max(framing.widest_window, 2 * len(sensors))
        if self.may_have_witnesses and not self._lines_cross_as_told():
            # Their frames take no place. But the reports may yet say that they stand elsewhere.
            widest = min(widest, max(scans * self.placing_frames, framing.widest_window // 2))
        return self.settings.window or min(scans * self.frames_a_round, widest, 100)

    def _unknown_offsets(self) -> Bools:
        """Of places, only differences can be seen, so the first sensor's are taken as right."""
        quantity, size = self.sensors.quantity, self.sensors.size
        relative = (quantity <= RANGE) & (np.arange(len(size)) > 0)[:, None]
        measured = np.arange(MOST_QUANTITIES) < size[:, None]
        return (relative | (quantity == BEARING)) & measured & self.settings.estimate_bias

    def frame_ends(self, sensor: int, times: Floats) -> Floats:
        """The time of the frame that each of a sensor's reports falls in."""
        if self.setup.sensor[sensor].timing == "snapshot":
            return times
        return next_multiple(times, self.frame_periods[sensor])

    def batch(self, reports: Reports, first_number: int = 1) -> Batch:
        """Reports with their gaps filled in from the setup."""
        origin = np.full((len(reports), self.dimensions), np.nan)
        if reports.origin is not None:
            origin[:] = reports.origin
        unplaced, real = np.isnan(origin[:, 0]), ~np.isnan(reports.values[:, 0])
        for index in np.bincount(reports.sensor[unplaced]).nonzero()[0]:
            geometry = self.geometries[index]
            rows = unplaced & (reports.sensor == index) & (real | geometry.sensor.has_place)
            moves = geometry.sensor.waypoints
            origin[rows] = (
                geometry.position(reports.time[rows]) if moves else self.sensors.origin[index]
            )
        numbers = np.arange(first_number, first_number + len(reports))
        values = np.full((len(reports), MOST_QUANTITIES), np.nan)
        values[:, : reports.values.shape[1]] = reports.values
        unsaid = np.full(len(reports), np.nan)
        size = np.full((len(reports), 2), np.nan)
        if reports.size is not None:
            width, height = reports.size[sized := (reports.size > 0).all(axis=1)].T
            size[sized] = np.log([height, width / height]).T
        names = reports.identity if self.settings.use_identity else None
        return Batch(
            numbers,
            np.asarray(reports.time, np.float64),
            reports.sensor,
            values,
            origin,
            heading=unsaid if reports.heading is None else reports.heading,
            sigma=np.zeros(len(reports)) if reports.sigma is None else np.nan_to_num(reports.sigma),
            score=unsaid if reports.score is None else reports.score,
            size=size,
            identity=np.zeros(len(reports)) if names is None else identity_codes(names),
        )

    def measured_points(self, scan: Scan) -> Floats:
        """A scan's reports, with bearings counted on from the start of the sensor's sector."""
        points = self.sensors.corrected(scan.sensor, scan.batch)
        turned = 0.0 if math.isnan(scan.heading) else math.radians(scan.heading)
        for axis, (low, high) in enumerate(self.limits[scan.sensor].tolist()):
            if CIRCULAR[self.sensors.quantity[scan.sensor, axis]]:
                first = (low + high) / 2 - math.pi
                points[:, axis] = (points[:, axis] - turned - first) % math.tau + first
        return points

    def measured_box(self, sensor: int, points: Floats) -> Floats:
        """What a sensor measures: as told, or else as far as these reports of its show."""
        limits = self.limits[sensor]
        if not math.isnan(sum(limits.flat)):
            return limits
        travel = self.settings.max_speed * self.sensors.period[sensor]
        noise = np.sqrt(self.sensors.variance[sensor, : len(limits)])
        lengths = [QUANTITIES[each].unit == "m" for each in self.geometries[sensor].quantities]
        margin = 5 * noise + np.multiply(lengths, travel)
        extent = np.array([points.min(axis=0) - margin, points.max(axis=0) + margin]).T
        return np.where(np.isnan(limits), extent, limits)

    def reach(self, sensor: int, measured: Floats, origins: Floats) -> float:
        """How far a radar or a bearing sensor sees, given what it measures and where all are."""
        coverage = self.sensors.coverage[sensor]
        if self.sensors.column[sensor, RANGE] >= 0:
            return float(measured[0, 1])
        if coverage[RANGE, 1] < math.inf:
            return float(coverage[RANGE, 1])
        if coverage[0, 1] < math.inf:
            return math.hypot(*np.abs(coverage[:2] - origins[sensor, :2, None]).max(axis=1))
        baseline = np.linalg.norm(origins - origins[sensor], axis=1).max()
        travel = self.settings.max_speed * self.sensors.period[sensor]
        tuning = self.tuning.initiation
        return float(max(tuning.reach_baselines * baseline, tuning.reach_periods * travel))

    def witness_gain(self, sensor: int) -> float:
        """How far one scan of a witness moves a track's support. All of them count alike."""
        periods = self.sensors.period
        memory = self.tuning.witnesses.rounds * periods.max() * np.count_nonzero(self.gives_lines)
        return float(periods[sensor] / memory)

    def bounded(self, seconds: float) -> float:
        """A wait, cut to one that no target outlives. That before the first frame is infinite."""
        return min(seconds, 1e3 * self.lifetime)

    def lines_cross(self, origins: Floats, heard: list[bool]) -> bool:
        """False if there are no lines of bearing, or only a radar beside them can place targets.

        A sensor that has no place in the setup, and is yet to be heard, may be anywhere.
        """
        told = self.setup.sensor
        if not self.may_have_witnesses:
            return any(sensor.kind == "bearing" for sensor in told)
        reach = min(s.max_range or math.inf for s in told if s.kind == "radar")
        near = self.tuning.initiation.together * (reach if reach < math.inf else 0.0)
        places = zip(told, origins.tolist(), heard, strict=True)
        known = [(s.kind, place if s.has_place or was else None) for s, place, was in places]
        home = next((place for kind, place in known if kind == "bearing" and place), None)
        found = {
            (kind, not (place and home) or math.dist(place, home) <= near) for kind, place in known
        }
        return ("bearing", False) in found or ("radar", True) not in found

    def _lines_cross_as_told(self) -> bool:
        return self.lines_cross(self.sensors.origin, [True] * len(self.setup.sensor))

    def world_box(self, sensor: int, measured: Floats, origin: Floats, reach: float) -> Floats:
        """A box around all that a sensor sees."""
        if self.sensors.column[sensor, X] >= 0:
            return measured[: self.dimensions]
        coverage = self.sensors.coverage[sensor]
        span = np.array([[-1, 1], [-1, 1], np.sin(coverage[ELEVATION].clip(-1.6, 1.6))])
        span[2] = min(span[2, 0], 0), max(span[2, 1], 0)
        around = origin[:, None] + reach * span[: len(origin)]
        return np.where(np.isinf(coverage[: len(origin)]), around, coverage[: len(origin)])


def next_multiple(times: Floats, period: float) -> Floats:
    """The first multiple of a period at or after each time, both taken to the microsecond."""
    times, index = times.round(6), np.floor(times / period)
    index += (index * period).round(6) < times
    return (index * period).round(6)
