"""The map, the side view and the close-up: grid, layers and scale, and the pointer's work."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QWidget

from gui._model.map.camera import PLAN, Plane, Projection
from gui._model.map.grid import Grid, grid
from gui._model.map.shapes import Lines, Shape
from gui._model.notation import Notation
from gui._model.session import Session
from gui._view.common import theme
from gui._view.map.drawing import Drawing, words_of
from gui._view.map.lettering import lettered
from tracker._data import Floats

_Tick = tuple[int, int, int, int, QPixmap]
"""Left, top, width and height, and the text."""
_TICK_GAP = 4


def pixel_of(event: QMouseEvent | QWheelEvent) -> Floats:
    return np.array([event.position().x(), event.position().y()])


def draw_scale(
    painter: QPainter, projection: Projection, notation: Notation, right: float, bottom: float
) -> None:
    """A bar of a round length."""
    length = notation.round_length(45 * projection.scale[0])
    left, text = right - length / projection.scale[0], notation.mark(length)
    painter.setFont(theme.font(0.88))
    height = painter.fontMetrics().height()
    room = QRectF(left - 5, bottom - height - 5, right - left + 10, height + 9)
    painter.fillRect(room, theme.current().colour("canvas", 0.8))
    painter.setPen(QPen(theme.current().colour("muted"), 1))
    ends = [QLineF(x, bottom - 4, x, bottom) for x in (left, right)]
    painter.drawLines([QLineF(left, bottom, right, bottom), *ends])
    painter.drawText(room, Qt.AlignmentFlag.AlignHCenter, text)


class Canvas(QWidget):
    """One run in one plane. Drag to pan, turn the wheel to zoom, click to ask why."""

    pointed = Signal(str)
    """Where the pointer is, in words."""
    menu_wanted = Signal(QPoint)

    def __init__(self, session: Session, side: int, plane: Plane) -> None:
        super().__init__(mouseTracking=True, focusPolicy=Qt.FocusPolicy.ClickFocus)
        self.session, self.side, self.plane = session, side, plane
        self._pressed: Floats | None = None
        self._is_dragging = self._holds_ruler = False
        self._ground: tuple[object, QImage, list[_Tick]] = None, QImage(), []
        self._sheet = QImage()
        self.setMinimumSize(200, 200 if plane == PLAN else 90)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Map" if plane == PLAN else "Side view")
        edits = session.editor.changed, session.sight.ruler.changed
        for signal in (session.changed, session.camera.moved, *edits):
            signal.connect(self.update)
        session.progressed.connect(self._update_placard)

    def _update_placard(self) -> None:
        if self.session.placard(self.side):
            self.update()

    @property
    def projection(self) -> Projection:
        return self.session.camera.projection(self.plane, (self.width(), self.height()))

    @property
    def _is_editing(self) -> bool:
        is_first = self.plane == PLAN and self.side == 0
        return self.session.editor.is_active and is_first and not self._is_measuring

    @property
    def _is_measuring(self) -> bool:
        return self.session.sight.ruler.is_active and self.plane == PLAN

    def shapes(self) -> Iterator[Shape]:
        yield from self.session.shapes(self.side, self.plane)
        if self._is_editing:
            yield from self.session.editor.shapes()
        if self._is_measuring:
            yield from self.session.sight.ruler.shapes(self.session.notation)

    def paintEvent(self, event: QPaintEvent) -> None:
        projection = self.projection
        ground, ticks = self._drawn_ground(projection)
        is_resized = self._sheet.size() != ground.size()
        if is_resized or self._sheet.devicePixelRatio() != ground.devicePixelRatio():
            self._sheet = ground.copy()
        words_of(self._sheet)[:] = words_of(ground)
        with QPainter(self._sheet) as painter:
            drawing = Drawing(painter, projection, self._sheet)
            if self.plane == PLAN:
                drawing.room.claim(self.width() - 140, 0, 140, 28)
            ticks = [tick for tick in ticks if drawing.room.claim(*tick[:4])]
            drawing.draw(self.shapes())
            for left, top, _, _, stamp in ticks:
                painter.drawPixmap(left + _TICK_GAP, top, stamp)
            if self.plane == PLAN:
                draw_scale(painter, projection, self.session.notation, self.width() - 14.5, 23.5)
                self._draw_placard(painter)
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self._sheet)

    def _drawn_ground(self, projection: Projection) -> tuple[QImage, list[_Tick]]:
        """What stays put is drawn once for each view. With it come the grid's labels."""
        ground, colours = self.session.sight.ground(self.side), theme.current()
        ratio = self.devicePixelRatioF()
        view = projection.corners.tobytes(), projection.size, projection.y_down
        if (key := (ground and ground.key, view, colours, ratio)) != self._ground[0]:
            lines = grid(projection, self.plane, self.session.notation)
            image = QImage(self.size() * ratio, QImage.Format.Format_RGB32)
            image.setDevicePixelRatio(ratio)
            image.fill(colours.colour("canvas"))
            with QPainter(image) as painter:
                drawing = Drawing(painter, projection, image)
                drawing.draw(ground.below_grid(self.plane, projection) if ground else ())
                drawing.draw([Lines(lines.lines, "muted", 0.13, width=0)])
                drawing.draw(ground.above_grid(self.plane, projection) if ground else ())
            self._ground = key, image, self._ticks(lines)
        return self._ground[1:]

    def _ticks(self, lines: Grid) -> list[_Tick]:
        """First the axes' names, which win where there is no room for all."""
        colours, ratio, height = theme.current(), self.devicePixelRatioF(), self.height()

        def tick(text: str, x: int, y: int, leftwards: float = 0, upwards: int = 1) -> _Tick:
            stamp, length, rise = lettered(text, "muted", colours, ratio)
            length += 2 * _TICK_GAP
            return x - round(leftwards * length), y - upwards * rise, length, rise, stamp

        across, up = lines.names
        ticks = [tick(up, 0, 3, upwards=0), tick(across, self.width(), height - 2, 1)] if up else []
        for edge, pixel, text in lines.ticks:
            if edge == "bottom":
                ticks.append(tick(text, pixel, height - 2, 0.5))
            elif pixel < height - 20:
                ticks.append(tick(text, 0, pixel))
        return ticks

    def _draw_placard(self, painter: QPainter) -> None:
        """Says why there is nothing to see or, at the foot, what to click."""
        prompt = self.session.review.prompt if self.side == 0 else ""
        if text := prompt or self.session.placard(self.side):
            painter.setFont(theme.font(1.1))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            room = QRectF(0, 0, min(self.width() - 70, 420), self.height())
            room.moveCenter(
                QPointF(self.width() / 2, self.height() - 55 if prompt else self.height() / 2)
            )
            painter.setPen(theme.current().colour("accent" if prompt else "border"))
            painter.setBrush(theme.current().colour("window"))
            box = painter.boundingRect(room, flags, text)
            painter.drawRoundedRect(box.adjusted(-20, -14, 20, 14), 8, 8)
            painter.setPen(theme.current().colour("text"))
            painter.drawText(room, flags, text)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.plane == PLAN and self.side == 0:
            self.session.camera.resize((self.width(), self.height()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        about = self.projection.to_world(pixel_of(event))
        if self.plane != PLAN:
            about[1] = self.session.camera.centre[1]
        self.session.camera.zoom(1.25 ** (event.angleDelta().y() / 120), about)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed, self._is_dragging = pixel_of(event), False
        if self._is_editing and event.button() == Qt.MouseButton.LeftButton:
            self.session.editor.press(self._pressed, self.projection)
        self._holds_ruler = self._is_measuring and event.button() == Qt.MouseButton.LeftButton
        if self._holds_ruler:
            self.session.sight.ruler.press(self.projection.to_world(self._pressed))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pixel = pixel_of(event)
        if self._pressed is None:
            self.setCursor(self._cursor_at(pixel))
        else:
            self._drag(self._pressed, pixel)
        point = self.projection.to_world(pixel)
        if self._is_measuring:
            self.session.sight.ruler.move(point)
        self.pointed.emit(self.session.notation.place(point, self.plane, self.projection.scale[0]))

    def _drag(self, start: Floats, pixel: Floats) -> None:
        editor, (right, down) = self.session.editor, pixel - start
        self._is_dragging |= abs(right) + abs(down) >= QApplication.startDragDistance() / 2
        if self._is_dragging:
            self._pressed = pixel
            if editor.is_holding:
                editor.drag(self.projection.to_world(pixel))
            elif not self._holds_ruler:
                self.session.camera.pan(right, down if self.plane == PLAN else 0)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        is_click = self._pressed is not None and not self._is_dragging
        self._pressed = None
        if self._is_editing:
            self.session.editor.release()
        elif self._holds_ruler:
            if not is_click:
                self.session.sight.ruler.end_drag()
        elif is_click and event.button() == Qt.MouseButton.LeftButton:
            self._ask(pixel_of(event))
        elif is_click and event.button() == Qt.MouseButton.RightButton:
            self.session.review.begin_pairing(None)
            self._ask(pixel_of(event))
            self.menu_wanted.emit(event.globalPosition().toPoint())

    def _ask(self, pixel: Floats) -> None:
        subject, time = self.session.sight.pick(self.side, self.plane, pixel, self.projection)
        self.session.selection.ask(subject, self.side, time)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._is_editing or self._is_measuring:
            self.mousePressEvent(event)
        elif self.session.selection.subject is None:
            self.session.sight.fit()
        else:
            self.session.selection.zoom()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")

    def _cursor_at(self, pixel: Floats) -> Qt.CursorShape:
        editor, shape = self.session.editor, Qt.CursorShape
        if self._is_measuring or (self._is_editing and editor.tool is not None):
            return shape.CrossCursor
        if self._is_editing:
            return (
                shape.SizeAllCursor
                if editor.handle_at(pixel, self.projection)
                else shape.ArrowCursor
            )
        is_over = self.session.sight.pick(self.side, self.plane, pixel, self.projection).subject
        return shape.PointingHandCursor if is_over else shape.ArrowCursor


class CloseUp(QWidget):
    """The subject of "why?" from near by, with its gate, and its reports by number."""

    def __init__(self, session: Session) -> None:
        super().__init__(minimumHeight=120, maximumHeight=420, accessibleName="Close-up")
        self.session = session

    def _projection(self) -> Projection | None:
        bounds = self.session.selection.extent()
        if bounds is None:
            return None
        # Only a few scales are used, so that the view does not breathe from step to step.
        least = np.max((bounds[1] - bounds[0]) / (self.width() - 90, self.height() - 24))
        scale = 1.3 ** np.ceil(np.log(max(least, 1e-6)) / np.log(1.3))
        size, y_down = (self.width(), self.height()), self.session.camera.y_down
        return Projection(bounds.mean(axis=0), np.full(2, scale), size, y_down)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.colour("canvas"))
            if projection := self._projection():
                drawing = Drawing(painter, projection)
                drawing.room.claim(self.width() - 130, self.height() - 28, 130, 28)
                drawing.draw(self.session.selection.close_up_shapes())
                draw_scale(
                    painter,
                    projection,
                    self.session.notation,
                    self.width() - 10.5,
                    self.height() - 8.5,
                )
            painter.setPen(colours.colour("border"))
            painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))
