"""Draws shapes in batches: one call to Qt for each colour, however many items there are."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QTransform

from gui._model import raster
from gui._model.map.camera import Projection
from gui._model.map.shapes import (
    Areas,
    Heat,
    Ink,
    Labels,
    Lines,
    Marks,
    Picture,
    Routes,
    Shape,
    Symbol,
    segments,
)
from gui._view.common import theme
from gui._view.common.symbols import sprite
from gui._view.map.lettering import Room, lettered
from tracker._data import Bools, Floats, Ints

# Past these numbers in view, things are drawn smaller or plainer: calmer, and faster.
_MANY_MARKS = 250
_THRONG = 3000
_MANY_SEGMENTS = 1500
_MANY_FILLS = 60
_MOST_LABELS = 60
_SMOOTH = QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
_EDGE = 16  # pixels beyond the view in which things are still drawn


@cache
def _buffer(primitive: type, fields: int) -> PrimitiveArray:
    """Memory that NumPy fills and Qt reads as an array of its own structures."""
    return PrimitiveArray(primitive, fields)


def _arguments(primitive: type, rows: Floats, *others: object) -> tuple:
    buffer = _buffer(primitive, rows.shape[1])
    buffer.resize(len(rows))
    buffer.ndarray()[:] = rows
    return *buffer.drawargs(), *others


def _polygon(pixels: Floats) -> QPolygonF:
    made = create_qpolygonf(len(pixels))
    ndarray_from_qpolygonf(made)[:] = pixels
    return made


def words_of(image: QImage) -> raster.Words:
    return np.frombuffer(image.bits(), np.uint32).reshape(image.height(), image.width())


@lru_cache(maxsize=64)
def _dots(symbol: Symbol, rgbas: tuple[int, ...], ground: str, size: float) -> tuple[Ints, Ints]:
    """A symbol in each of some colours, as `raster.stamp` takes it."""
    kind = QImage.Format.Format_ARGB32_Premultiplied
    images = [sprite(symbol, rgba, ground, size).toImage().convertToFormat(kind) for rgba in rgbas]
    words = np.array([words_of(image) for image in images], np.int64)
    is_seen = words.max(axis=0) >> 24 > 24
    offsets = np.argwhere(is_seen) - len(is_seen) // 2
    return np.ascontiguousarray(offsets), np.ascontiguousarray(words[:, is_seen])


@lru_cache(maxsize=64)
def _palette(colours: theme.Theme, role: str | None, opacity: float) -> tuple[int, ...]:
    """A role's colour, or else each of the tracks'."""
    inks = [role] if role else range(len(colours.tracks) + 1)
    return tuple(colours.colour(ink, opacity).rgba() for ink in inks)


class Drawing:
    """One painting of one view. It remembers where labels are, to keep them apart."""

    def __init__(
        self, painter: QPainter, projection: Projection, image: QImage | None = None
    ) -> None:
        """Given the image that the painter works on, it draws crowds straight into that."""
        self._words = words_of(image) if image is not None and raster.is_ready() else None
        self._painter, self._projection = painter, projection
        self._theme = theme.current()
        self._low, self._high = np.full(2, -_EDGE), np.add(projection.size, _EDGE)
        self._ratio = painter.device().devicePixelRatioF()
        self.room = Room(projection.size)
        painter.setRenderHints(_SMOOTH)

    def draw(self, shapes: Iterable[Shape]) -> None:
        to_pixels = self._projection.to_pixels
        for shape in shapes:
            match shape:
                case Areas():
                    self._areas(shape)
                case Picture():
                    self._picture(shape.pixels, to_pixels(shape.corners), 0.8)
                case Heat():
                    hue = self._theme.colour(shape.ink)
                    shades = np.empty((*shape.strengths.shape, 4), np.uint8)
                    shades[:, :, :3] = hue.red(), hue.green(), hue.blue()
                    shades[:, :, 3] = 255 * shape.strengths
                    self._picture(shades, to_pixels(shape.corners), 0.6)
                case _ if not shape.points.size:
                    pass
                case Marks():
                    self._marks(shape, to_pixels(shape.points))
                case Lines():
                    self._lines(shape, to_pixels(shape.points), shortest=1)
                case Routes():
                    pixels, [joined] = to_pixels(shape.points), np.nonzero(shape.joined)
                    legs = segments(pixels.take(joined, 0), pixels.take(joined + 1, 0))
                    self._lines(Lines(legs, shape.ink[joined], shape.opacity, shape.width), legs, 0)
                case Labels():
                    self._labels(shape, to_pixels(shape.points))
            self._painter.setRenderHints(_SMOOTH)

    def _areas(self, areas: Areas) -> None:
        painter = self._painter
        points = np.concatenate([np.empty((0, 2)), *areas.outlines])
        ends = np.cumsum([len(each) for each in areas.outlines], dtype=int)
        parts = np.split(self._projection.to_pixels(points), ends)
        outlines = [_polygon(part) for part in parts if len(part)]
        # Filling is far quicker unsmoothed, and the smooth rim hides its steps.
        painter.setRenderHints(_SMOOTH, False)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(self._theme.colour(areas.fill))
        for outline in outlines:
            painter.drawPolygon(outline)
        painter.setRenderHints(_SMOOTH)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(self._theme.colour(areas.rim), 0))
        for outline in outlines:
            painter.drawPolyline(outline)

    def _picture(self, pixels: np.ndarray, corners: Floats, opacity: float) -> None:
        height, width, _ = pixels.shape
        image = QImage(pixels.data, width, height, 4 * width, QImage.Format.Format_RGBA8888)
        across, down = (corners[1] - corners[0]) / width, (corners[3] - corners[0]) / height
        start = corners.mean(axis=0) - (across * width + down * height) / 2
        self._painter.save()
        self._painter.setTransform(QTransform(*across, *down, *start), combine=True)
        self._painter.setOpacity(opacity)
        self._painter.drawImage(0, 0, image)
        self._painter.restore()

    def _by_colour(self, ink: Ink, shown: Bools, opacity: float) -> Iterator[tuple[QColor, Ints]]:
        """Each colour in use, and the items that have it."""
        [items] = np.nonzero(shown)
        if isinstance(ink, str):
            if len(items):
                yield self._theme.colour(ink, opacity), items
            return
        hues = self._hues(ink[items], len(items))
        items, first = items[np.argsort(hues, kind="stable")], 0
        for hue, count in enumerate(np.bincount(hues).tolist()):
            if count:
                yield self._theme.colour(hue, opacity), items[first : first + count]
            first += count

    def _hues(self, ink: Ink, count: int) -> Ints:
        """Each item's place in its `_palette`."""
        if isinstance(ink, str):
            return np.zeros(count, np.int64)
        before, hues = ink.astype(np.int64) - 1, len(self._theme.tracks)
        return (before - before // hues * hues + 1) * (ink > 0)  # far quicker than %

    def _colours(self, shape: Marks | Lines) -> tuple[int, ...]:
        return _palette(
            self._theme, shape.ink if isinstance(shape.ink, str) else None, shape.opacity
        )

    def _in_view(self, pixels: Floats) -> Bools:
        x, y, (right, bottom) = pixels[..., 0], pixels[..., 1], self._high
        return (x > -_EDGE) & (x < right) & (y > -_EDGE) & (y < bottom)

    def _marks(self, marks: Marks, pixels: Floats) -> None:
        count = int(np.count_nonzero(shown := self._in_view(pixels)))
        is_crowd = count > _MANY_MARKS
        if marks.symbol in ("disc", "ring", "triangle"):
            self.room.occupy(pixels.compress(shown, 0), roughly=is_crowd)
        if is_crowd and self._words is not None:
            size = self._ratio * (0.4 if count > _THRONG else 0.6)
            dots = _dots(marks.symbol, self._colours(marks), self._theme.canvas, size)
            hues = self._hues(marks.ink, len(pixels))[shown]
            raster.stamp(self._words, pixels.compress(shown, 0) * self._ratio, hues, *dots)
            return
        ratio = self._ratio
        for colour, items in self._by_colour(marks.ink, shown, marks.opacity):
            stamp = sprite(marks.symbol, colour.rgba(), self._theme.canvas, ratio)
            # A fragment is: place, source rectangle, scales, rotation, opacity.
            fragments = np.empty((len(items), 10))
            fragments[:, :2] = pixels[items]
            fragments[:, 2:] = 0, 0, stamp.width(), stamp.height(), 1 / ratio, 1 / ratio, 0, 1
            self._painter.drawPixmapFragments(
                *_arguments(QPainter.PixmapFragment, fragments, stamp)
            )

    def _lines(self, lines: Lines, pixels: Floats, shortest: float) -> None:
        """A straight line below `shortest` would be lost under a mark."""
        if lines.fill:
            self._fill(lines, pixels)
        is_crowd = np.count_nonzero(self._in_view(pixels[:, 1:])) > _MANY_SEGMENTS
        if self._words is not None and is_crowd:
            colours = np.array(self._colours(lines), np.int64)
            hues = self._hues(lines.ink, len(pixels))
            raster.rule(self._words, pixels * self._ratio, hues, colours)
            return
        legs = np.concatenate([pixels[:, :-1], pixels[:, 1:]], axis=2).reshape(-1, 4)
        ink = lines.ink if isinstance(lines.ink, str) else np.repeat(lines.ink, pixels.shape[1] - 1)
        if pixels.shape[1] == 2:
            seen = np.hypot(legs[:, 2] - legs[:, 0], legs[:, 3] - legs[:, 1]) > shortest
            legs, ink = legs[seen], ink if isinstance(ink, str) else ink[seen]
        self._strokes(legs, ink, lines.opacity, lines.width, lines.dashed)

    def _strokes(
        self, legs: Floats, ink: Ink, opacity: float, width: float, dashed: bool = False
    ) -> None:
        shown = self._in_view(legs[:, :2]) & self._in_view(legs[:, 2:])
        [cut] = np.nonzero(~shown)
        if len(cut):
            legs[cut], shown[cut] = self._clipped(legs[cut, :2], legs[cut, 2:])
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        for colour, items in self._by_colour(ink, shown, opacity):
            self._painter.setPen(QPen(colour, width, style, Qt.PenCapStyle.FlatCap))
            self._painter.drawLines(*_arguments(QLineF, legs[items]))

    def _clipped(self, starts: Floats, ends: Floats) -> tuple[Floats, Bools]:
        """The (n, 4) parts in view, and which lines have one (Liang and Barsky).

        Zoomed in, a line may be millions of pixels long, and Qt would dash them all.
        """
        along = ends - starts
        safe = np.where(along == 0, 1e-12, along)
        low, high = (self._low - starts) / safe, (self._high - starts) / safe
        enters = np.minimum(low, high).max(axis=1, initial=0, keepdims=True)
        leaves = np.maximum(low, high).min(axis=1, initial=1, keepdims=True)
        parts = np.hstack([starts + enters * along, starts + leaves * along])
        return parts, (enters < leaves)[:, 0]

    def _fill(self, lines: Lines, pixels: Floats) -> None:
        shown = np.all((pixels.min(axis=1) < self._high) & (pixels.max(axis=1) > self._low), axis=1)
        if np.count_nonzero(shown) > _MANY_FILLS:
            return
        self._painter.setPen(Qt.PenStyle.NoPen)
        for colour, items in self._by_colour(lines.ink, shown, lines.fill):
            self._painter.setBrush(colour)
            for outline in pixels[items]:
                self._painter.drawPolygon(_polygon(outline))
        self._painter.setBrush(Qt.BrushStyle.NoBrush)

    def _labels(self, labels: Labels, pixels: Floats) -> None:
        rows = self._thinned(pixels)
        for row, (x, y) in zip(rows, pixels[rows].round().astype(int).tolist(), strict=True):
            ink = labels.ink if isinstance(labels.ink, str) else int(labels.ink[row])
            stamp, width, height = lettered(str(labels.texts[row]), ink, self._theme, self._ratio)
            corners = [(6, -height - 3), (6, 4), (-width - 6, -height - 3), (-width - 6, 4)]
            if labels.below:
                corners = [(-width // 2, 10), (-width // 2, -height - 10), *corners]
            for right, down in corners:
                if self.room.claim(x + right, y + down, width, height):
                    self._painter.drawPixmap(x + right, y + down, stamp)
                    break
            else:
                if labels.insist:
                    left = min(x + 6, self._projection.size[0] - width)
                    self._painter.drawPixmap(left, max(y - height - 3, 0), stamp)

    def _thinned(self, pixels: Floats) -> list[int]:
        """The labels in view; in a crowd, the first in each cell of a coarse enough grid."""
        [rows] = np.nonzero(self._in_view(pixels))
        side, (width, height) = 20, self._high + _EDGE
        while len(rows) > _MOST_LABELS:
            side *= 2
            across, down = ((pixels.take(rows, 0) + _EDGE) / side).astype(int).T
            cells = across * (height // side + 1) + down
            firsts = np.full((width // side + 1) * (height // side + 1), len(pixels))
            np.minimum.at(firsts, cells, rows)
            rows = np.sort(firsts[firsts < len(pixels)])
        return rows.tolist()
