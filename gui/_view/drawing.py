"""Draws shapes in batches: one call to Qt for each colour, however many items there are."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from gui._model.camera import Projection
from gui._model.shapes import Ink, Labels, Lines, Marks, Shape
from gui._view import theme
from gui._view.symbols import polygon, sprite
from tracker._arrays import Bools, Floats

# Past these numbers in view, things are drawn smaller or plainer: calmer, and faster.
_MANY_MARKS = 250
_MANY_SEGMENTS = 1500
_MANY_FILLS = 60
_MOST_LABELS = 60
_FEW_MARKS = 25  # labels keep clear of so few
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


class Drawing:
    """One painting of one view. It remembers where labels are, to keep them apart."""

    def __init__(self, painter: QPainter, projection: Projection) -> None:
        self._painter, self._projection = painter, projection
        self._theme = theme.current()
        self._low, self._high = np.full(2, -_EDGE), np.add(projection.size, _EDGE)
        self._view = QRectF(0, 0, *projection.size)
        self._taken: list[QRectF] = []
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )

    def reserve(self, box: QRectF) -> None:
        """Keeps labels out of a place."""
        self._taken.append(box)

    def draw(self, shapes: Iterable[Shape]) -> None:
        for shape in shapes:
            if not len(shape.points):
                continue
            pixels = self._projection.to_pixels(shape.points)
            match shape:
                case Marks():
                    self._marks(shape, pixels)
                case Lines():
                    self._lines(shape, pixels)
                case Labels():
                    self._labels(shape, pixels)

    def _inks(self, ink: Ink, shown: Bools, opacity: float) -> Iterator[tuple[QColor, Bools]]:
        """Each colour in use, and which items have it."""
        if isinstance(ink, str):
            if shown.any():
                yield self._theme.colour(ink, opacity), shown
            return
        hues = np.where(ink > 0, (ink - 1) % len(self._theme.tracks) + 1, 0)
        for hue in np.flatnonzero(np.bincount(hues[shown])):
            yield self._theme.colour(int(hue), opacity), shown & (hues == hue)

    def _in_view(self, pixels: Floats) -> Bools:
        return np.all((self._low < pixels) & (pixels < self._high), axis=-1)

    def _marks(self, marks: Marks, pixels: Floats) -> None:
        shown = self._in_view(pixels)
        is_crowd = np.count_nonzero(shown) > _MANY_MARKS
        if marks.symbol in ("disc", "ring") and np.count_nonzero(shown) <= _FEW_MARKS:
            self._taken += [QRectF(x - 3, y - 3, 6, 6) for x, y in pixels[shown].tolist()]
        ratio = self._painter.device().devicePixelRatioF()
        for colour, items in self._inks(marks.ink, shown, marks.opacity):
            size = ratio * (0.6 if is_crowd else 1.0)
            stamp = sprite(marks.symbol, colour.rgba(), self._theme.canvas, size)
            # A fragment is: place, source rectangle, scales, rotation, opacity.
            fragments = np.empty((np.count_nonzero(items), 10))
            fragments[:, :2] = pixels[items]
            fragments[:, 2:] = 0, 0, stamp.width(), stamp.height(), 1 / ratio, 1 / ratio, 0, 1
            self._painter.drawPixmapFragments(
                *_arguments(QPainter.PixmapFragment, fragments, stamp)
            )

    def _lines(self, lines: Lines, pixels: Floats) -> None:
        painter = self._painter
        starts, ends = pixels[:, :-1].reshape(-1, 2), pixels[:, 1:].reshape(-1, 2)
        low, high = np.minimum(starts, ends), np.maximum(starts, ends)
        overlaps = (low < self._high) & (high > self._low)
        shown = overlaps[:, 0] & overlaps[:, 1]
        if lines.fill:
            self._fill(lines, pixels)
        ink = lines.ink if isinstance(lines.ink, str) else np.repeat(lines.ink, pixels.shape[1] - 1)
        width = lines.width if np.count_nonzero(shown) < _MANY_SEGMENTS else 1.0
        style = Qt.PenStyle.DashLine if lines.dashed else Qt.PenStyle.SolidLine
        segments = np.hstack([starts, ends])
        segments[shown] = self._clipped(starts[shown], ends[shown])
        for colour, items in self._inks(ink, shown, lines.opacity):
            painter.setPen(QPen(colour, width, style, Qt.PenCapStyle.FlatCap))
            painter.drawLines(*_arguments(QLineF, segments[items]))

    def _clipped(self, starts: Floats, ends: Floats) -> Floats:
        """(n, 4). Zoomed in, a line may be millions of pixels long, and Qt would dash them all."""
        along = ends - starts
        safe = np.where(along == 0, 1e-12, along)
        low, high = (self._low - starts) / safe, (self._high - starts) / safe
        enters = np.clip(np.maximum(*np.minimum(low, high).T), 0, 1)[:, None]
        leaves = np.clip(np.minimum(*np.maximum(low, high).T)[:, None], enters, 1)
        return np.hstack([starts + enters * along, starts + leaves * along])

    def _fill(self, lines: Lines, pixels: Floats) -> None:
        shown = np.all((pixels.min(axis=1) < self._high) & (pixels.max(axis=1) > self._low), axis=1)
        if np.count_nonzero(shown) > _MANY_FILLS:
            return
        self._painter.setPen(Qt.PenStyle.NoPen)
        for colour, items in self._inks(lines.ink, shown, lines.fill):
            self._painter.setBrush(colour)
            for outline in pixels[items]:
                self._painter.drawPolygon(polygon(*outline.tolist()))
        self._painter.setBrush(Qt.BrushStyle.NoBrush)

    def _labels(self, labels: Labels, pixels: Floats) -> None:
        painter = self._painter
        painter.setFont(theme.font(0.92, bold=not isinstance(labels.ink, str)))
        metrics = painter.fontMetrics()
        rows = self._thinned(pixels)
        for row, (x, y) in zip(rows, pixels[rows].tolist(), strict=True):
            text = str(labels.texts[row])
            width, height = metrics.horizontalAdvance(text) + 2, metrics.height()
            corners = [(7, -height - 3), (7, 3), (-width - 7, -height - 3), (-width - 7, 3)]
            if labels.below:
                corners = [(-width / 2, 10), (-width / 2, -height - 10), *corners]
            boxes = (QRectF(x + right, y + down, width, height) for right, down in corners)
            if box := next(filter(self._is_free, boxes), None):
                self._taken.append(box)
                ink = labels.ink if isinstance(labels.ink, str) else int(labels.ink[row])
                painter.setPen(self._theme.colour(ink))
                painter.drawText(QPointF(box.left() + 1, box.top() + metrics.ascent()), text)

    def _is_free(self, box: QRectF) -> bool:
        return self._view.contains(box) and not any(map(box.intersects, self._taken))

    def _thinned(self, pixels: Floats) -> list[int]:
        """The labels in view; in a crowd, the first in each cell of a grid."""
        [rows] = np.nonzero(self._in_view(pixels))
        if len(rows) > _MOST_LABELS:
            side = np.sqrt(np.prod(self._projection.size) / _MOST_LABELS)
            across, down = (pixels[rows] // side).astype(int).T
            rows = rows[np.sort(np.unique(across * 1000 + down, return_index=True)[1])]
        return rows.tolist()
