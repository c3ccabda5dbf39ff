"""The subject of "why?" on the map: its gate, its reports, and where its rivals part from it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gui._model.map.scene import Scene
from gui._model.map.shapes import Labels, Lines, Marks, Shape, segments
from gui._model.runs.moment import Subject
from gui._model.why.account import Account, Lane
from tracker._data import Floats

_RECENT_REPORTS = 4


class Spotlight:
    def __init__(self, scene: Scene, subject: Subject, account: Account) -> None:
        self._scene, self._moment = scene, scene.moment
        self._subject, self._account = subject, account

    def halo(self) -> Iterator[Shape]:
        if (place := self._account.place) is not None:
            yield Marks(place[None, self._scene.plane], "halo", "accent")

    def outline(self) -> Iterator[Shape]:
        """A track's gate, or a bearing's line: what is legible from any distance."""
        scene, moment, account = self._scene, self._moment, self._account
        if self._subject.kind == "report":
            if found := moment.find_report(self._subject.number):
                frame = moment.frames[found[0]]
                if scene.is_bearing(frame) and scene.shows(frame):
                    yield Lines(scene.lines(frame)[[found[1]]], "accent", width=2)
        elif account.lanes:
            family = moment.candidates.families[account.lanes[0].candidate]
            yield from scene.gate_shapes(moment.explanation.gates.families == family)

    def parties(self) -> Iterator[Shape]:
        """The tracks that have a part in the lanes."""
        lanes, tracks = self._account.lanes, self._moment.picture.tracks
        holders = [cell.holder or 0 for lane in lanes for cell in lane.cells if cell]
        named = np.isin(tracks.ids, [*holders, *(lane.track for lane in lanes)])
        places, ids = tracks.positions[named][:, self._scene.plane], tracks.ids[named]
        yield Marks(places, "disc", ids)
        yield Labels(places, [f"track {number}" for number in ids], ids)

    def details(self) -> Iterator[Shape]:
        """The lanes' reports. A bearing is a short stroke of its line, beside the track."""
        lanes, labels = self._account.lanes, {}
        for lane, points in zip(lanes, self._points, strict=True):
            own = {
                n: cell
                for n in points
                if (cell := lane.cells[n]) and (lane is lanes[0] or cell.differs)
            }
            located = [n for n in points if not self._scene.is_bearing(self._moment.frames[n])]
            path = np.array([points[n] for n in located]).reshape(1, -1, 2)
            if lane.chosen:
                yield Lines(path, np.array([lane.track]), 0.6)
            elif detours := [
                path[0, max(k - 1, 0) : k + 2] for k, n in enumerate(located) if n in own
            ]:
                yield from (Lines(detour[None], "rejected", dashed=True) for detour in detours)
            for column, cell in own.items():
                ink, point = np.array([cell.holder or 0]), points[column][None]
                if column in located:
                    yield Marks(point, "ring", ink)
                else:
                    yield Lines(self._stroke(lane, column, point), ink, 0.8, width=1.6)
                if lane is not lanes[0] or column in self._disputed:
                    labels[cell.report] = Labels(point, [str(cell.report)], "text", below=True)
        yield from labels.values()

    @cached_property
    def extent(self) -> Floats | None:
        """(2, 2): the corners of a box around the newest reports and the disputed ones."""
        place, plane = self._account.place, list(self._scene.plane)
        points = [] if place is None else [place[plane]]
        for lane in self._points:
            wanted = self._disputed.union(list(lane)[-_RECENT_REPORTS:])
            points += [point for column, point in lane.items() if column in wanted]
        if not points:
            return None
        run, tracks = self._moment.run, self._moment.picture.tracks
        # About as far as a target gets in a quarter of a scan.
        spread = run.setup.tracker.max_speed * min(each.period for each in run.setup.sensor) / 4
        for covariance in tracks.covariances[tracks.ids == self._account.track]:
            spread = 2 * np.sqrt(covariance.diagonal()[plane])
        return np.array([np.min(points, axis=0) - spread, np.max(points, axis=0) + spread])

    @cached_property
    def _disputed(self) -> set[int]:
        """The newest frame, and those in which the lanes disagree."""
        takes = zip(*(lane.cells for lane in self._account.lanes), strict=True)
        differing = {n for n, cells in enumerate(takes) if len({c and c.report for c in cells}) > 1}
        return differing | {len(self._moment.frames) - 1}

    @cached_property
    def _points(self) -> list[dict[int, Floats]]:
        """For each lane, where its report of each frame lies."""
        moment, tracks, found = self._moment, self._moment.picture.tracks, []
        for lane in self._account.lanes:
            velocity = tracks.velocities[tracks.ids == lane.track].sum(axis=0)
            now, points = moment.candidates.positions[lane.candidate], {}
            for column, row in enumerate(moment.candidates.reports[lane.candidate]):
                frame = moment.frames[column]
                if row >= 0 and self._scene.shows(frame):
                    then = now - velocity * (moment.picture.time - frame.time)
                    point = self._scene.report_points(frame, np.array([row]), then[None])
                    points[column] = point[0, self._scene.plane]
            found.append(points)
        return found

    def _stroke(self, lane: Lane, column: int, point: Floats) -> Floats:
        frame = self._moment.frames[column]
        row = self._moment.candidates.reports[lane.candidate, column]
        direction = self._moment.sensor(frame).directions(frame.measurements[[row]])
        assert self.extent is not None
        half = 0.07 * np.ptp(self.extent, axis=0).max() * direction[:, self._scene.plane]
        return segments(point - half, point + half)
