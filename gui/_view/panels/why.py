"""The "Why" tab."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedLayout, QWidget

from gui._model.runs.moment import Subject
from gui._model.session import Session
from gui._model.why.account import RIVALS, Note
from gui._view.common import theme
from gui._view.common.widgets import Panel, button, column, framed, label, row, scrolling
from gui._view.map.canvas import CloseUp
from gui._view.panels.lanes import Lanes

_PRIMER = {
    "Reports carry no names": (
        "Each scan brings points or bearing lines. Some are false, some are missing, and none "
        "says which target made it."
    ),
    "Candidates are stories": (
        "The tracker keeps the last few scans, its frames, open. A candidate takes at most one "
        "report from each. The likelier its story, the lower its cost."
    ),
    "The solver picks them all at once": (
        "It seeks the cheapest set of candidates that share no report. So a track may lose its "
        "favourite report to a track that needs it more."
    ),
    "A later scan can overturn a choice": (
        "Nothing is final until its frame is closed. That is what keeps crossing targets apart, "
        "and tells a true crossing of bearing lines from a ghost."
    ),
}


class _History(QListWidget):
    """It asks for three lines, and takes what else is left."""

    def sizeHint(self) -> QSize:
        return QSize(0, 3 * self.fontMetrics().height() + 8)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()


class WhyPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._selection = selection = session.selection
        self._notes: list[Note] = []
        self._lines: list[str] | None = None
        self.heading = label(wrap=True)
        self.heading.setFont(theme.font(1.3, bold=True))
        self.summary = label(wrap=True)
        self.summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.summary.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.close_up = CloseUp(session)
        self.lanes = Lanes()
        self.lanes.report_clicked.connect(lambda n: selection.select(Subject("report", n)))
        self.lanes.taken.connect(lambda lane: selection.take(self.lanes.lanes[lane]))
        self.history = _History()
        self.history.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.history.setFont(theme.font(0.92))
        self.history.setWordWrap(True)
        self.history.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.history.itemClicked.connect(self._go_to_note)
        self.go_there = button(
            "Go to it", self._go_to_subject, "Go to the nearest step that has it"
        )
        self.zoom = button("Zoom to it", selection.zoom_to_dispute, "Magnify the map here (Z)")
        self.suggest = button("Show me a revised decision", selection.show_revision, role="primary")
        explain = button("?", lambda: selection.select(None), "How it works (F1)")
        head = row(self.heading, self.go_there, self.zoom, explain)
        head.setStretch(0, 1)
        parts = head, self.summary, self.close_up, self.lanes, self.history
        account = column(*parts, margin=(12, 6), gap=5)
        account.setStretchFactor(self.close_up, 3)
        account.setStretchFactor(self.history, 1)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(scrolling(self._primer()))
        self._pages.addWidget(scrolling(framed(account)))

    def _primer(self) -> QWidget:
        heading = label("Click a track or a report to see why", wrap=True)
        heading.setFont(theme.font(1.3, bold=True))
        layout = column(heading, 8, margin=(16, 14), gap=3)
        for title, text in _PRIMER.items():
            layout.addWidget(label(title, "title"))
            layout.addWidget(label(text, "muted", wrap=True))
            layout.addSpacing(12)
        layout.addLayout(row(self.suggest, None))
        layout.addStretch()
        return framed(layout)

    def refresh(self) -> None:
        account, moment = self._selection.account, self._selection.moment
        self._pages.setCurrentIndex(account is not None)
        if account is None or moment is None:
            return
        self.heading.setText(account.heading + self.session.selection.where)
        self.summary.setText(account.summary)
        self.go_there.setVisible(account.last_step is not None)
        self.zoom.setVisible(account.place is not None)
        # In playback there is always room for every lane, so that nothing jumps about.
        room = len(RIVALS) + 1 if self.session.playback.playing else len(account.lanes)
        self.lanes.clock = clock = self.session.notation.clock
        self.lanes.can_take = self._selection.can_correct and not self.session.playback.playing
        self.lanes.show_lanes(moment.frames, account.lanes, room)
        self.lanes.setVisible(bool(account.lanes))
        self.close_up.setVisible(self._selection.extent() is not None)
        self.close_up.update()
        self._notes = account.history
        lines = [f"{clock.moment(note.time)}   {note.text}" for note in self._notes]
        if lines != self._lines:
            self._lines = lines
            self.history.clear()
            self.history.addItems(lines or ["No decision on it has been revised."])

    def _go_to_note(self, item: QListWidgetItem) -> None:
        if self._notes:
            self._selection.go_to_step(self._notes[self.history.row(item)].step)

    def _go_to_subject(self) -> None:
        if (account := self._selection.account) and account.last_step is not None:
            self._selection.go_to_step(account.last_step)
