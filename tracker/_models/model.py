"""What follows from a setup and stays fixed through a run."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tracker._compiler import empty, full, kernel, take, zeros
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.batch import Batch
from tracker._data.identities import identity_codes
from tracker._data.quantities import BEARING, MOST_QUANTITIES, RANGE, RANGE_RATE
from tracker._data.tables import Reports
from tracker._models.geometry import SensorGeometry
from tracker._models.motion import motion_model
from tracker._models.sensors import sensor_table
from tracker._settings.setup import Sensor, Setup
from tracker._settings.tuning import TUNING, Tuning


@dataclass(init=False, eq=False, repr=False)
class Model:
    """A setup, as the tracker uses it. Kernels can read the fields that are declared here."""

    unchanging = True  # so a kernel need not read its hundreds of figures at every call

    tuning: Tuning
    dimensions: int
    window: int
    lifetime: float
    shortest_period: float
    longest_period: float
    frames_a_round: int
    """A round is the time in which every sensor scans."""
    placing_frames: int
    """In a round, from the sensors that give places."""
    is_feed: bool
    learns: bool
    min_speed: float
    max_speed: float
    frame_periods: Floats
    timed_sensors: Bools
    gives_lines: Bools
    limits: Floats
    """(sensors, m, 2): of what each measures, or NaN."""
    variance: Floats
    """(sensors, m): as told."""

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
        self.limits = np.full((len(setup.sensor), MOST_QUANTITIES, 2), np.nan)
        for limits, geometry in zip(self.limits, self.geometries, strict=True):
            limits[: len(geometry.scale)] = geometry.limits * geometry.scale[:, None]
        self.variance = self.sensors.variance
        self.learns, self.min_speed = self.settings.learn, self.settings.min_speed
        self.max_speed = self.settings.max_speed
        self.has_place = np.array([sensor.has_place for sensor in setup.sensor])
        self.travellers = [i for i, sensor in enumerate(setup.sensor) if sensor.waypoints]
        """The sensors that follow waypoints."""
        self.is_feed = all(sensor.timing == "free" for sensor in setup.sensor)
        self.shortest_period = min(sensor.period for sensor in setup.sensor)
        self.lifetime = max(self._lifetime(geometry) for geometry in self.geometries)
        self.timed_sensors = np.array([sensor.timing != "snapshot" for sensor in setup.sensor])
        self.timed = bool(self.timed_sensors.any())
        self.output_period = self.settings.output_period or self.shortest_period
        self.frame_periods = np.array(
            [self._frame_period(sensor) for sensor in setup.sensor], float
        )
        self.longest_period = longest_period = max(sensor.period for sensor in setup.sensor)
        self.motion = motion_model(setup.tracker, longest_period, feeds, tuning.manoeuvres)
        self.frames_a_round = round(longest_period * sum(1 / t for t in self.frame_periods))
        self.gives_lines = np.array([sensor.kind == "bearing" for sensor in setup.sensor])
        rates = longest_period / self.frame_periods
        self.placing_frames = max(round(float(rates @ ~self.gives_lines)), 1)
        has_radar = any(sensor.kind == "radar" for sensor in setup.sensor)
        self.may_have_witnesses = has_radar and bool(self.gives_lines.any())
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
        occlusion = self.settings.occlusion or tuning.misses.occlusion * self.settings.learn
        occlusion *= tuning.misses.crossing if wary else 1.0
        self.hiding = np.multiply(tuning.misses.lengths, occlusion)
        """As assumed until gaps have been counted."""

    @cached_property
    def at_prices(self) -> "Model":
        """For the frames whose probabilities come from the reports' prices."""
        return self._tuned(self.tuning.at_prices(self.wary))

    def for_frame(self, reports: int) -> "Model":
        """For the other frames, by their size."""
        pruning, births = self.tuning.pruning, self.tuning.births
        if reports <= pruning.large_frame:
            return self
        negligible = pruning.negligible * min(reports / pruning.large_frame, pruning.hastiest)
        pruning = pruning._replace(negligible=negligible)
        births = births._replace(warm_rounds=births.warm_rounds_if_large)
        return self._tuned(self.tuning._replace(pruning=pruning, births=births))

    def _tuned(self, tuning: Tuning) -> "Model":
        other = copy.copy(self)
        other.tuning = tuning
        return other

    def _lifetime(self, geometry: SensorGeometry) -> float:
        sensor, tuning = geometry.sensor, self.tuning.births
        periods = tuning.feed_lifetime if sensor.timing == "free" else tuning.lifetime
        # A sector that is carried about has a target in view for only a part of its stay. And as
        # it seldom sees one leave, a short stay would never be disproved.
        turns = 1.0 if sensor.has_place else 360 / max(geometry.sector[1], 36)
        return sensor.period * max(
            periods * turns**2, tuning.detections / sensor.detection_probability
        )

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

    def batch(self, reports: Reports, first_number: int = 1) -> Batch:
        """Reports with their gaps filled in from the setup."""
        time = np.ascontiguousarray(reports.time, np.float64)
        sensor = np.ascontiguousarray(reports.sensor, np.int64)
        values = np.ascontiguousarray(reports.values, np.float64)
        batch = _plain_batch(
            time, sensor, values, first_number, self.sensors.origin, self.has_place
        )
        for index in self.travellers:
            batch.origin[sensor == index] = self.geometries[index].position(time[sensor == index])
        if reports.origin is not None:
            np.copyto(batch.origin, reports.origin, where=~np.isnan(reports.origin[:, :1]))
        if reports.heading is not None:
            batch.heading[:] = reports.heading
        if reports.sigma is not None:
            batch.sigma[:] = np.nan_to_num(reports.sigma)
        if reports.score is not None:
            batch.score[:] = reports.score
        if reports.size is not None:
            width, height = reports.size[sized := (reports.size > 0).all(axis=1)].T
            batch.size[sized] = np.log([height, width / height]).T
        if reports.identity is not None and self.settings.use_identity:
            batch.identity[:] = identity_codes(reports.identity)
        return batch

    @cached_property
    def witness_gains(self) -> list[float]:
        """How far one scan of each witness moves a track's support. All of them count alike."""
        memory = (
            self.tuning.witnesses.rounds * self.longest_period * np.count_nonzero(self.gives_lines)
        )
        return (self.sensors.period / memory).tolist()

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


@kernel
def _plain_batch(
    time: Floats, sensor: Ints, said: Floats, first_number: int, origins: Floats, has_place: Bools
) -> Batch:
    """Of reports that give only their values."""
    count, origin = len(time), take(origins, sensor)
    number, values = empty(count, np.int64), full((count, MOST_QUANTITIES), math.nan)
    for row in range(count):
        number[row] = first_number + row
        for i in range(min(said.shape[1], MOST_QUANTITIES)):
            values[row, i] = said[row, i]
        if math.isnan(values[row, 0]) and not has_place[sensor[row]]:
            for axis in range(origin.shape[1]):
                origin[row, axis] = math.nan
    heading, score, size = full(count, math.nan), full(count, math.nan), full((count, 2), math.nan)
    return Batch(
        number, time, sensor, values, origin, heading, zeros(count), score, size, zeros(count)
    )
