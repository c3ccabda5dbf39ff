"""What the maps show of a session, and what lies under the pointer."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from gui._model import learned
from gui._model.map import framing
from gui._model.map.background import Background
from gui._model.map.camera import PLAN, Camera, Plane, Projection
from gui._model.map.ground import Ground
from gui._model.map.layers import Layers
from gui._model.map.ruler import Ruler
from gui._model.map.scene import Scene
from gui._model.map.sensing import has_place
from gui._model.map.shapes import GROUND, Heat, Layer, Shape
from gui._model.review.review import Review
from gui._model.runs.moment import Moment, Subject
from gui._model.runs.run import Run
from gui._model.signal import Signal
from gui._model.source import Source
from gui._model.why.selection import Selection
from tracker._data import Floats


class Stage(Protocol):
    """What a sight needs of the session that holds it."""

    source: Source | None
    runs: list[Run]
    camera: Camera
    review: Review
    selection: Selection
    changed: Signal

    def moment(self, side: int) -> Moment | None: ...


class Pointed(NamedTuple):
    subject: Subject | None
    time: float | None = None
    """For a path, when its track was at that point."""


class Sight:
    def __init__(self, session: Stage) -> None:
        self._session = session
        self.layers, self.ruler = Layers(), Ruler()
        self.background: Background | None = None
        self.clutter_of: str | None = None
        """The sensor whose clutter is on the map."""
        self._clutter: dict[int, tuple[object, tuple[Heat, str] | None]] = {}
        self._reach, self._landmarks = 1.0, np.empty(0)
        self._shows_core = False

    def attach(self, source: Source, is_new: bool) -> None:
        self._take_measure(source)
        self._clutter.clear()
        if is_new:
            self.layers.suit(len(source.true_paths or ()) if source.is_scenario else None)
            self.background, self._shows_core = None, True
            self.ruler.activate(False)
            self._session.camera.turn_over(source.notation.is_pixels)
            self.refit()

    def _take_measure(self, source: Source) -> None:
        self._landmarks = source.landmarks
        self._reach = 2 * float(np.linalg.norm(np.ptp(self._bounds(), axis=0)))

    def on_progress(self) -> None:
        """The world may have turned out wider: when a run ends, and as a feed goes on."""
        session, source = self._session, self._session.source
        if source is None or not session.runs:
            return
        if source.landmarks is not self._landmarks or session.runs[0].is_over:
            if source.is_live:
                self._take_measure(source)
            if session.camera.is_fitted:
                self.refit()

    # Choices

    def show_layer(self, layer: Layer, shown: bool) -> None:
        self.layers.chosen[layer] = shown
        self._session.changed.emit()

    def set_trail(self, scans: int) -> None:
        self.layers.trail = scans
        self._session.changed.emit()

    def set_background(self, background: Background | None) -> None:
        self.background = background
        self.show_layer(Layer.PICTURE, True)

    def show_clutter(self, sensor: str | None) -> None:
        self.clutter_of = sensor
        self._session.changed.emit()

    @property
    def absent_layers(self) -> set[Layer]:
        """Those that this source cannot fill."""
        source, runs = self._session.source, self._session.runs
        if source is None or not runs:
            return set()
        kinds = [sensor.kind for sensor in source.setup.sensor]
        lacks = {
            Layer.COAST: source.coast is None,
            Layer.PICTURE: self.background is None,
            Layer.TRUTH: source.truth is None,
            Layer.SENSORS: not any(map(has_place, runs[0].sensors.values())),
            Layer.REPORTS: set(kinds) == {"bearing"},
            Layer.ALL_REPORTS: set(kinds) == {"bearing"},
            Layer.BEARINGS: "bearing" not in kinds,
            Layer.GHOSTS: kinds.count("bearing") < 2,
        }
        return {layer for layer, is_absent in lacks.items() if is_absent}

    # The view

    def fit(self) -> None:
        """Frames where most reports are, and all of them if that is on show already."""
        source = self._session.source
        if source is not None and source.core is not None and self._session.camera.is_fitted:
            self._shows_core = not self._shows_core
        self.refit()

    def refit(self) -> None:
        if (source := self._session.source) and self._session.runs:
            is_core = self._shows_core and source.core is not None
            self._session.camera.fit(source.core if is_core else self._bounds())

    def _bounds(self) -> Floats:
        source = self._session.source
        assert source is not None
        points = source.landmarks
        if source.truth is None:
            points = np.concatenate(
                [points, framing.corners(self._session.runs[0].tracked_places())]
            )
        return framing.bounds(points)

    # Shapes

    def scene(self, side: int, plane: Plane = PLAN) -> Scene | None:
        session = self._session
        if (moment := session.moment(side)) is None or session.source is None:
            return None
        review, run = session.review, moment.run
        return Scene(
            moment=moment,
            plane=plane,
            layers=self.layers,
            truth=session.source.true_paths,
            reach=self._reach,
            whole=review.tracks(run),
            in_hindsight=review.shows_hindsight(run),
            hidden=review.hidden(run),
            view=session.camera.plan,
        )

    def moving_shapes(self, scene: Scene, selected: Iterator[Shape]) -> Iterator[Shape]:
        """From the bottom up."""
        for layer in Layer:
            if layer is Layer.IDS:
                yield from selected
            if layer in self.layers and layer not in GROUND:
                yield from scene.shapes(layer)

    def ground(self, side: int) -> Ground | None:
        session = self._session
        if side >= len(session.runs) or (source := session.source) is None:
            return None
        run, review, clutter = session.runs[side], session.review, self.clutter(side)
        return Ground(
            layers=self.layers & GROUND,
            notation=source.notation,
            coast=source.coast,
            background=self.background,
            clutter=clutter[0] if clutter else None,
            located=run.located,
            tracks=review.tracks(run),
            hidden=review.hidden(run),
            is_faint=session.selection.subject is not None,
        )

    def clutter(self, side: int) -> tuple[Heat, str] | None:
        moment, view = self._session.moment(side), self._session.camera.plan
        sensor = self.clutter_of
        if moment is None or sensor is None or sensor not in moment.run.sensors:
            return None
        run, place = moment.run, moment.sensor_place(sensor)
        moved = np.round(place / view.scale[0] / 20).tobytes()
        key = run.serial, run.hindsight, sensor, view.corners.tobytes(), moved
        if self._clutter.get(side, [None])[0] != key:
            self._clutter[side] = key, learned.clutter_map(run, sensor, place, view)
        return self._clutter[side][1]

    def pick(self, side: int, plane: Plane, pixel: Floats, view: Projection) -> Pointed:
        """A point wins over a path, and a path over a line of bearing."""
        scene, ground = self.scene(side, plane), self.ground(side)
        if scene is None or ground is None:
            return Pointed(None)
        if subject := scene.pick(pixel, view, lines=False):
            return Pointed(subject)
        if found := ground.pick(pixel, plane, view):
            return Pointed(Subject("path", found[0]), found[1])
        return Pointed(scene.pick(pixel, view))
