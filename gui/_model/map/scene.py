"""A moment as shapes, layer by layer, and what lies under the pointer."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gui._model.map import sensing
from gui._model.map.camera import PLAN, Plane, Projection
from gui._model.map.layers import Layers
from gui._model.map.shapes import (
    Labels,
    Layer,
    Lines,
    Marks,
    Shape,
    Symbol,
    distances_to_segments,
    ellipses,
    segments,
)
from gui._model.runs.hindsight import Hindsight
from gui._model.runs.moment import Moment, Subject
from gui._model.runs.paths import Paths
from tracker._data import Bools, Floats, Frame, Ints

SENSOR_SYMBOLS: dict[str, Symbol] = {
    "radar": "triangle",
    "bearing": "triangle",
    "position": "square",
}

_CHI_SQUARE_95 = 5.991  # two degrees of freedom
_TRAIL_POINTS = 4000  # over all tracks: trails in a crowd are coarser
# Among more tracks in view, gates, pairings and true paths could not be made out.
_THRONG = 2500
_LEAP = 4  # times the greatest speed
_PICK_RADIUS = 10  # pixels
_BOX = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2
_MOST_NAMED = 40  # tracks in view; beyond, there is room for numbers alone


@dataclass(frozen=True)
class Scene:
    moment: Moment
    plane: Plane
    layers: Layers
    truth: Paths | None
    reach: float
    """The length of a line of bearing whose sensor has no limit of range."""
    whole: Hindsight | None
    """The run's tracks from end to end, or as far as it has got."""
    in_hindsight: bool
    hidden: Ints
    view: Projection
    """Of the map from above."""

    @property
    def hindsight(self) -> Hindsight | None:
        """The tracks that are shown in place of the picture's."""
        return self.whole if self.in_hindsight else None

    def shapes(self, layer: Layer) -> list[Shape]:
        """Each layer is built by the method of its name."""
        return list(getattr(self, f"_{layer.name.lower()}")())

    def pick(self, pixel: Floats, projection: Projection, lines: bool = True) -> Subject | None:
        """The nearest visible thing. A track wins a tie, and any point beats a line."""
        picture, candidates = self.moment.picture, self.moment.candidates
        ghosts = self.moment.ghosts
        # The last item is a handicap in pixels.
        points = [
            (Layer.CONFIRMED, "track" if self.hindsight is None else "path", *self.tracks, 0),
            (Layer.TENTATIVE, "family", picture.tentative.families, picture.tentative.positions, 4),
            (Layer.GHOSTS, "family", candidates.families[ghosts], candidates.positions[ghosts], 4),
        ] + [
            (Layer.REPORTS, "report", frame.reports, self._located(frame), 3)
            for frame in self._frames(bearings=False)
        ]
        options = []
        for layer, kind, numbers, places, handicap in points:
            away = np.linalg.norm(projection.to_pixels(places[:, self.plane]) - pixel, axis=1)
            options.append((layer, kind, numbers, away, handicap))
        for frame in self._frames(bearings=True) if lines else ():
            away = distances_to_segments(pixel, projection.to_pixels(self.lines(frame)))
            options.append((Layer.BEARINGS, "report", frame.reports, 2 * away, 2 * _PICK_RADIUS))
        near = [
            (away[row] + handicap, kind, int(numbers[row]))
            for layer, kind, numbers, away, handicap in options
            if layer in self.layers
            for row in np.flatnonzero(away <= _PICK_RADIUS)
        ]
        return Subject(*min(near)[1:]) if near else None  # type: ignore[arg-type]

    # Sensors and their reports

    def _sensors(self) -> Iterator[Shape]:
        for name, geometry in self.moment.run.sensors.items():
            if sensing.has_place(geometry):
                place = self.moment.sensor_place(name)[None, self.plane]
                yield Marks(place, SENSOR_SYMBOLS[geometry.sensor.kind], "sensor")
                yield Labels(place, [name], "sensor", below=True)

    def _coverage(self) -> Iterator[Shape]:
        for name, geometry in self.moment.run.sensors.items() if self.plane == PLAN else ():
            place = self.moment.sensor_place(name)
            heading = self.moment.run.poses.heading(name, self.moment.picture.time)
            for outline in sensing.coverage_outlines(geometry, place, self.reach, heading):
                yield Lines(outline[None], "sensor", 0.45, dashed=True, fill=0.03)

    def _reports(self) -> Iterator[Shape]:
        if places := [self._located(frame) for frame in self._frames(bearings=False)]:
            yield Marks(np.concatenate(places)[:, self.plane], "dot", "report")
            yield from self._boxes(np.concatenate(places))

    def _boxes(self, middles: Floats) -> Iterator[Shape]:
        if (sizes := self.moment.run.reports.size) is not None and self.plane == PLAN:
            numbers = np.concatenate([frame.reports for frame in self._frames(bearings=False)])
            yield Lines(middles[:, None, :2] + sizes[numbers - 1, None] * _BOX, "report", 0.5)

    def _bearings(self) -> Iterator[Shape]:
        for frame in self._frames(bearings=True):
            is_newest = frame is self.moment.run.frames[self.moment.step]
            faintness = min(1.0, (25 / max(len(frame.reports), 1)) ** 0.5)
            yield Lines(self.lines(frame), "report", (0.32 if is_newest else 0.16) * faintness)

    def _frames(self, bearings: bool) -> list[Frame]:
        frames = self.moment.latest_frames
        return [
            frame for frame in frames if self.is_bearing(frame) == bearings and self.shows(frame)
        ]

    def is_bearing(self, frame: Frame) -> bool:
        return self.moment.sensor(frame).sensor.kind == "bearing"

    def shows(self, frame: Frame) -> bool:
        return sensing.shows_in(self.moment.sensor(frame), self.plane)

    def _located(self, frame: Frame) -> Floats:
        return self.moment.sensor(frame).locate(frame.measurements, frame.origins)

    def lines(self, frame: Frame) -> Floats:
        sensor = self.moment.sensor(frame)
        lines = sensing.bearing_lines(sensor, frame.measurements, frame.origins, self.reach)
        return lines[:, :, self.plane]

    # Associations

    def _gates(self) -> Iterator[Shape]:
        if not self._is_thronged:
            yield from self.gate_shapes(self._is_drawn(self.moment.explanation.gates.families))

    def gate_shapes(self, wanted: Bools) -> Iterator[Shape]:
        moment, gates, frame = self.moment, self.moment.explanation.gates, self.moment.picture.frame
        if wanted.any() and self.shows(frame):
            outlines = sensing.gate_outlines(
                moment.sensor(frame),
                moment.sensor_place(frame.sensor),
                (gates.positions[wanted], gates.centres[wanted], gates.covariances[wanted]),
                gates.size,
                self.plane,
            )
            opacity = 0.35 if self.is_bearing(frame) else 0.7
            yield Lines(outlines, self._ids_of(gates.families[wanted]), opacity, fill=0.07)

    def _chosen(self) -> Iterator[Shape]:
        if self._is_thronged:
            return
        candidates = self.moment.candidates
        winners = self.moment.winners[candidates.reports[self.moment.winners, -1] >= 0]
        winners = winners[self._is_drawn(candidates.families[winners])]
        pairings = self._pairings(winners)
        yield Lines(pairings, candidates.tracks[winners])
        yield Marks(pairings[:, 1], "ring", candidates.tracks[winners])

    def _rejected(self) -> Iterator[Shape]:
        if self._is_thronged:
            return
        candidates = self.moment.candidates
        newest = candidates.reports[:, -1]
        pairs = candidates.families * (len(self.moment.picture.frame.reports) + 1) + newest
        lost = (newest >= 0) & ~np.isin(pairs, pairs[candidates.chosen])
        [losers] = np.nonzero(lost & self._is_drawn(candidates.families))
        pairings = self._pairings(losers[np.unique(pairs[losers], return_index=True)[1]])
        yield Lines(pairings, "rejected", dashed=True)
        yield Marks(pairings[:, 1], "cross", "rejected")

    def _pairings(self, members: Ints) -> Floats:
        """(n, 2, 2): from where each candidate was expected to its newest report."""
        candidates, gates = self.moment.candidates, self.moment.explanation.gates
        starts = candidates.positions[members]
        gate = _rows(candidates.families[members], gates.families)
        starts[gate >= 0] = gates.positions[gate[gate >= 0]]
        ends = self.report_points(self.moment.frames[-1], candidates.reports[members, -1], starts)
        return segments(starts, ends)[:, :, self.plane]

    def report_points(self, frame: Frame, rows: Ints, near: Floats) -> Floats:
        sensor = self.moment.sensor(frame)
        return sensing.nearest_points(sensor, frame.measurements[rows], frame.origins[rows], near)

    def _ghosts(self) -> Iterator[Shape]:
        places = self.moment.candidates.positions[self.moment.ghosts]
        yield Marks(places[:, self.plane], "ghost", "ghost", 0.7)

    def _is_drawn(self, families: Ints) -> Bools:
        """Gates and pairings are drawn for confirmed tracks, and for tentative ones on show."""
        picture = self.moment.picture
        shown = [picture.tracks] + [picture.tentative] * (Layer.TENTATIVE in self.layers)
        near = [each.families[self._near_view(each.positions, 3)] for each in shown]
        return np.isin(families, np.concatenate(near))

    @cached_property
    def _is_thronged(self) -> bool:
        places = self.moment.picture.tracks.positions
        return bool(np.count_nonzero(self._near_view(places, 0)) > _THRONG)

    def _ids_of(self, families: Ints) -> Ints:
        tracks = self.moment.picture.tracks
        return np.append(tracks.ids, 0)[_rows(families, tracks.families)]

    # Tracks and truth

    @cached_property
    def tracks(self) -> tuple[Ints, Floats]:
        """The ids on show, and their positions."""
        picture = self.moment.picture
        ids, places = picture.tracks.ids, picture.tracks.positions
        if self.hindsight is not None:
            alive = self.hindsight.alive(picture.time, self.moment.run.grace)
            ids = self.hindsight.names[alive].astype(np.int64)
            places = self.hindsight.places(alive, np.array([picture.time]))[:, 0]
        if len(self.hidden):
            shown = ~np.isin(ids, self.hidden)
            ids, places = ids[shown], places[shown]
        return ids, places

    @property
    def track_count(self) -> int:
        if self.hindsight is None or len(self.hidden):
            return len(self.tracks[0])
        return len(self.hindsight.alive(self.moment.picture.time, self.moment.run.grace))

    def _confirmed(self) -> Iterator[Shape]:
        ids, places = self.tracks
        yield Marks(places[:, self.plane], "disc", ids)

    def _tentative(self) -> Iterator[Shape]:
        yield Marks(self.moment.picture.tentative.positions[:, self.plane], "ring", "muted", 0.7)

    def _ids(self) -> Iterator[Shape]:
        ids, places = self.tracks
        texts: list[str] | Ints = ids
        if (tracks := self.whole) is not None and tracks.has_identities:
            low, high = self.view.corners
            seen = np.all((low < places[:, :2]) & (places[:, :2] < high), axis=1)
            if self.plane == PLAN and np.count_nonzero(seen) <= _MOST_NAMED:
                ids, places = ids[seen], places[seen]
                rows = _rows(ids, tracks.names)
                names = np.where(rows >= 0, tracks.identity[rows], "")
                texts = [
                    f"{number} {name}".strip() for number, name in zip(ids, names, strict=True)
                ]
        yield Labels(places[:, self.plane], texts, ids)

    def _uncertainty(self) -> Iterator[Shape]:
        picture = self.moment.picture
        shown = [picture.tracks] + [picture.tentative] * (Layer.TENTATIVE in self.layers)
        for tracks in shown:
            covariances = tracks.covariances[:, self.plane][:, :, self.plane]
            outlines = ellipses(tracks.positions[:, self.plane], covariances, _CHI_SQUARE_95)
            yield Lines(outlines, tracks.ids, 0.6, fill=0.18)

    def _trails(self) -> Iterator[Shape]:
        run, (ids, places) = self.moment.run, self.tracks
        ids = ids[self._near_view(places, self.layers.trail)]
        steps = self._trail_steps(len(ids))
        if self.hindsight is not None:
            points = self.hindsight.places(self.hindsight.names.searchsorted(ids), run.times[steps])
            yield Lines(points[:, :, self.plane], ids, 0.75, width=1.6)
            return
        points = np.stack([run.positions(ids, step) for step in steps], axis=1)
        strides, seconds = np.diff(points, axis=1), np.diff(run.times[steps])
        limit = _LEAP * run.setup.tracker.max_speed * (seconds + self._period)
        rows, starts = np.nonzero(np.einsum("nkd,nkd->nk", strides, strides) > limit**2)
        points = points[:, :, self.plane]
        if not len(rows):
            yield Lines(points, ids, 0.75, width=1.6)
            return
        # A leap is a correction, not a flight: it is drawn faintly, and what came before it too.
        before_leap = np.zeros(len(ids), int)
        np.maximum.at(before_leap, rows, starts + 1)
        age = np.arange(points.shape[1])[:, None] - before_leap[:, None, None]
        yield Lines(np.where(age >= 0, points, np.nan), ids, 0.75, width=1.6)
        leapt = before_leap > 0
        yield Lines(np.where(age <= 0, points, np.nan)[leapt], ids[leapt], 0.3, dashed=True)

    def _truth(self) -> Iterator[Shape]:
        if self.truth is not None:
            now = self.moment.picture.time
            alive = self.truth.alive(now)
            alive = alive[
                self._near_view(self.truth.places(alive, np.array([now]))[:, 0], self.layers.trail)
            ]
            steps = self._trail_steps(len(alive))
            times = self.moment.run.times[steps[-1:] if self._is_thronged else steps]
            paths = self.truth.places(alive, times)[:, :, self.plane]
            yield Lines(paths, "truth", 0.55)
            yield Marks(paths[:, -1], "diamond", "truth")

    @property
    def _period(self) -> float:
        return max(sensor.period for sensor in self.moment.run.setup.sensor)

    def _near_view(self, places: Floats, scans: int) -> Bools:
        """Which could get from there into view in so many scans."""
        reach = self.moment.run.setup.tracker.max_speed * scans * self._period
        (west, south), (east, north) = self.view.corners + np.array([[-reach], [reach]])
        x, y = places[:, 0], places[:, 1]
        return (west < x) & (x < east) & ((self.plane != PLAN) | ((south < y) & (y < north)))

    def _trail_steps(self, count: int) -> list[int]:
        """Multiples of a stride, so that a trail's corners hold still while it grows."""
        run, step, scans = self.moment.run, self.moment.step, self.layers.trail
        points = int(np.clip(_TRAIL_POINTS // max(count, 1), 2, min(max(2 * scans, 60), 200)))
        first = int(np.searchsorted(run.times, run.times[step] - scans * self._period))
        stride = 1 << ((step - first) // points).bit_length()
        return [*range(first + -first % stride, step, stride), step]


def _rows(keys: Ints, table: Ints) -> Ints:
    """Where each key is in a table of distinct numbers, or −1."""
    if not len(table):
        return np.full(len(keys), -1)
    order = np.argsort(table)
    rows = order[np.minimum(np.searchsorted(table, keys, sorter=order), len(table) - 1)]
    return np.where(table[rows] == keys, rows, -1)
