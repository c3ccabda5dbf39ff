"""The window's frames as columns, with candidates running through them."""

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFontMetrics, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QToolTip, QWidget

from gui._model import words
from gui._model.clock import Clock
from gui._model.why.account import Cell, Lane
from gui._view.common import theme
from gui._view.common.widgets import tip
from tracker._data import Frame

_CENTRE = Qt.AlignmentFlag.AlignCenter
_PAD = 8
_KEY = "● in its taker's colour  ○ false  × none"


class Lanes(QWidget):
    """A report has the colour of the track that got it; it is hollow if none did."""

    report_clicked = Signal(int)
    taken = Signal(int)
    """A rival's place among the lanes."""

    def __init__(self) -> None:
        super().__init__(mouseTracking=True, accessibleName="Candidates")
        self.frames: tuple[Frame, ...] = ()
        self.lanes: list[Lane] = []
        self.clock, self.can_take = Clock(), False
        self._line = self.fontMetrics().height()
        self._head = 2 * self._line + 6
        self._lane_height = 3 * self._line + 11

    def show_lanes(self, frames: tuple[Frame, ...], lanes: list[Lane], room_for: int) -> None:
        self.frames, self.lanes = frames, lanes
        self.setFixedHeight(self._head + room_for * self._lane_height + self._line + 5)
        self.update()

    @property
    def _column_width(self) -> float:
        return (self.width() - 2 * _PAD) / max(len(self.frames), 1)

    def node(self, lane: int, column: int) -> QPointF:
        y = self._head + lane * self._lane_height + 1.5 * self._line + 6
        return QPointF(_PAD + (column + 0.5) * self._column_width, y)

    def take_box(self, lane: int) -> QRectF | None:
        """The button that makes a rival the track's own."""
        if not (self.can_take and 0 < lane < len(self.lanes)):
            return None
        top, width = self._head + (lane + 1) * self._lane_height - self._line - 2.5, 3 * self._line
        return QRectF(self.width() - _PAD - width + 0.5, top, width, self._line)

    def _offer_at(self, point: QPointF) -> int | None:
        lane = int((point.y() - self._head) // self._lane_height)
        return lane if (box := self.take_box(lane)) and box.contains(point) else None

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.colour("canvas"))
            self._draw_columns(painter)
            painter.setPen(colours.colour("border"))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, lane in enumerate(self.lanes):
                self._draw_words(painter, index, lane)
                self._draw_path(painter, index, lane)
            self._draw_key(painter)

    def _draw_columns(self, painter: QPainter) -> None:
        colours, width, last = theme.current(), self._column_width, len(self.frames) - 1
        for column in range(last, -1, -2):
            stripe = QRectF(_PAD + column * width, 0, width, self.height())
            painter.fillRect(stripe, colours.colour("grid", 0.6))
        painter.setFont(theme.font(0.85))
        metrics, names = painter.fontMetrics(), self._short_names()
        free = self.width() - 3.0  # times are written leftwards from the newest, where they fit
        for column, frame in reversed(list(enumerate(self.frames))):
            left, time = _PAD + column * width, self.clock.moment(frame.time)
            painter.setPen(colours.colour("text" if column == last else "muted"))
            if metrics.horizontalAdvance(name := names.get(frame.sensor, frame.sensor)) <= width:
                painter.drawText(QRectF(left, 3, width, self._line), _CENTRE, name)
            box = QRectF(0, self._line + 2, metrics.horizontalAdvance(time) + 2, self._line)
            box.moveLeft(min(left + (width - box.width()) / 2, self.width() - 3 - box.width()))
            if box.left() > 0 and box.right() <= free:
                painter.drawText(box, _CENTRE, time)
                free = box.left() - 12

    def _draw_key(self, painter: QPainter) -> None:
        colours, top = theme.current(), self.height() - self._line - 5
        painter.fillRect(QRectF(0, top, self.width(), self._line + 5), colours.colour("window"))
        painter.setPen(colours.colour("border"))
        painter.drawLine(QLineF(0, top + 0.5, self.width(), top + 0.5))
        painter.setFont(theme.font(0.85))
        painter.setPen(colours.colour("muted"))
        box, metrics = QRectF(0, top + 3, self.width(), self._line), painter.fontMetrics()
        painter.drawText(box, Qt.AlignmentFlag.AlignRight, _KEY)
        signs = "  ".join(f"{sign}: {name}" for name, sign in self._short_names().items())
        room = self.width() - metrics.horizontalAdvance(_KEY) - 10
        text = metrics.elidedText(
            signs or "Each column is a frame", Qt.TextElideMode.ElideRight, room
        )
        painter.drawText(box, Qt.AlignmentFlag.AlignLeft, text)

    def _short_names(self) -> dict[str, str]:
        """What stands for each sensor, if the columns are too narrow for their names."""
        names = sorted({frame.sensor for frame in self.frames})
        metrics = QFontMetrics(theme.font(0.85))
        if all(metrics.horizontalAdvance(name) < self._column_width - 3 for name in names):
            return {}
        return words.initials(names)

    def _draw_words(self, painter: QPainter, index: int, lane: Lane) -> None:
        colours, top = theme.current(), self._head + index * self._lane_height
        painter.setPen(colours.colour("border"))
        painter.drawLine(QLineF(0, top + 0.5, self.width(), top + 0.5))
        box = QRectF(_PAD, top + 3, self.width() - 2 * _PAD, self._line)
        painter.setFont(theme.font(0.95, bold=True))
        painter.setPen(colours.colour("text"))
        painter.drawText(box, Qt.AlignmentFlag.AlignLeft, lane.title)
        room = box.width() - painter.fontMetrics().horizontalAdvance(lane.title) - 8
        painter.setFont(theme.font(0.95))
        figures = f"cost {words.number(lane.cost)}  ·  {lane.belief}"
        if painter.fontMetrics().horizontalAdvance(figures) > room:
            figures = lane.belief
        painter.drawText(box, Qt.AlignmentFlag.AlignRight, figures)
        painter.setFont(theme.font(0.88))
        box.translate(0, 2 * self._line + 6)
        if offer := self.take_box(index):
            painter.setPen(colours.colour("accent"))
            painter.setBrush(colours.colour("canvas"))
            painter.drawRoundedRect(offer, 4, 4)
            painter.drawText(offer, _CENTRE, "Take")
            box.setRight(offer.left() - 4)
        painter.setPen(colours.colour("muted"))
        text = painter.fontMetrics().elidedText(
            lane.verdict, Qt.TextElideMode.ElideRight, int(box.width())
        )
        painter.drawText(box, Qt.AlignmentFlag.AlignLeft, text)

    def _draw_path(self, painter: QPainter, index: int, lane: Lane) -> None:
        colours = theme.current()
        if lane.chosen:
            painter.setPen(QPen(colours.colour(lane.track), 2.5))
        else:
            painter.setPen(QPen(colours.colour("rejected"), 1, Qt.PenStyle.DashLine))
        painter.drawLine(self.node(index, 0), self.node(index, len(lane.cells) - 1))
        painter.setFont(theme.font(0.8, bold=True))
        for column, cell in enumerate(lane.cells):
            at = self.node(index, column)
            if cell is None:
                is_news = index == 0 or self.lanes[0].cells[column] is not None
                self._draw_miss(painter, at, 3.5 if is_news else 2)
            else:
                self._draw_report(painter, at, cell, is_news=index == 0 or cell.differs)

    def _draw_miss(self, painter: QPainter, at: QPointF, r: float) -> None:
        painter.fillRect(
            QRectF(-r - 2, -2, 2 * r + 4, 4).translated(at), theme.current().colour("canvas")
        )
        painter.setPen(QPen(theme.current().colour("muted"), 1.3))
        painter.drawLines([QLineF(-r, -y, r, y).translated(at) for y in (r, -r)])

    def _draw_report(self, painter: QPainter, at: QPointF, cell: Cell, is_news: bool) -> None:
        """A rival's report is only a dot where it agrees with the first lane."""
        colours, text = theme.current(), str(cell.report)
        colour = colours.colour(cell.holder or 0)
        painter.setPen(QPen(colour, 1.2))
        painter.setBrush(colours.colour("canvas") if cell.holder is None else colour)
        box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 9, self._line)
        box.moveCenter(at)
        if is_news and box.width() < self._column_width - 1:
            painter.drawRoundedRect(box, self._line / 2, self._line / 2)
            painter.setPen(colours.colour("text" if cell.holder is None else "canvas"))
            painter.drawText(box, _CENTRE, text)
        else:
            radius = min(5.5 if is_news else 2.2, self._column_width / 2.5)
            painter.drawEllipse(at, radius, radius)

    def _cell_at(self, point: QPointF) -> tuple[Frame, Cell | None] | None:
        lane = int((point.y() - self._head) // self._lane_height)
        column = int((point.x() - _PAD) // self._column_width)
        inside = 0 <= lane < len(self.lanes) and 0 <= column < len(self.frames)
        if not inside or abs(point.y() - self.node(lane, column).y()) > 10:
            return None
        return self.frames[column], self.lanes[lane].cells[column]

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        found, shape = self._cell_at(event.position()), Qt.CursorShape
        is_over = (found and found[1]) or self._offer_at(event.position())
        self.setCursor(shape.PointingHandCursor if is_over else shape.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if lane := self._offer_at(event.position()):
            self.taken.emit(lane)
        elif (found := self._cell_at(event.position())) and found[1]:
            self.report_clicked.emit(found[1].report)

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QHelpEvent):
            return super().event(event)
        text = "A lower cost is a likelier story. The solver seeks the least total over all tracks."
        if self._offer_at(QPointF(event.pos())):
            text = "Correct the track: give it this rival's reports. Ctrl+Z undoes that."
        elif found := self._cell_at(QPointF(event.pos())):
            frame, cell = found
            text = f"{frame.sensor}, {self.clock.moment(frame.time)}: "
            text += cell.story if cell else "no report, as if the sensor missed the target"
        QToolTip.showText(event.globalPos(), tip(text), self)
        return True
