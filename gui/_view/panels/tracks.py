"""The "Tracks" tab: find one, filter them, and see and correct the one selected."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLineEdit, QSplitter

from gui._model.review.review import Filter
from gui._model.review.roster import Roster
from gui._model.session import Session
from gui._view.common.widgets import Panel, column, framed, label, number_box, row
from gui._view.menus.commands import Commands
from gui._view.panels.dossier import DossierView
from gui._view.panels.roster import RosterTable


class TracksPanel(Panel):
    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__(session)
        self.search = QLineEdit(
            placeholderText="Find by number or identity", clearButtonEnabled=True
        )
        self.search.textChanged.connect(self.refresh)
        self.search.returnPressed.connect(self._find)
        self.count = label(role="muted")
        self.limits = [number_box(0, 1e9, 1, self._filter, "any") for _ in range(4)]
        self._titles = label(role="muted"), label(role="muted")
        limits = QGridLayout()
        limits.setSpacing(4)
        for line, title in enumerate(self._titles):
            least, most = self.limits[2 * line : 2 * line + 2]
            for place, part in enumerate((title, least, label("to", "muted"), most)):
                limits.addWidget(part, line, place)
        for place in (1, 3):
            limits.setColumnStretch(place, 1)
        self.table, self.dossier = RosterTable(), DossierView(session, commands)
        self.table.chosen.connect(session.selection.find)
        self.table.doubleClicked.connect(lambda: session.selection.zoom_to_path())
        self._listed: object = None
        parts = QSplitter(Qt.Orientation.Vertical, handleWidth=1, childrenCollapsible=False)
        parts.addWidget(
            framed(column(row(self.search, self.count), limits, self.table, margin=(12, 8)))
        )
        parts.addWidget(self.dossier)
        parts.setSizes([1000, 1000])
        self.setLayout(column(parts))
        session.started.connect(self._show_filter)

    def restyle(self) -> None:
        self.table.restyle()
        self.dossier.chart.restyle()
        self.dossier.forget()
        self.refresh()

    def refresh(self) -> None:
        session, selection = self.session, self.session.selection
        if not session.runs:
            self._listed = None
            self.table.show_roster(Roster())
            self.count.clear()
            self.dossier.refresh()
            return
        run = session.runs[selection.side]
        chosen, sought = session.review.filter, self.search.text()
        tracks, notation = session.review.tracks(run), session.notation
        key = tracks, chosen, sought, notation.units, notation.clock.is_count
        if key != self._listed:
            self._listed = key
            self.table.show_roster(roster := Roster(tracks, notation, chosen, sought))
            some = f"{len(roster):,} of " * (len(roster) < roster.total)
            self.count.setText(
                f"{some}{roster.total:,}{' so far' * (not run.is_over)}{selection.where}"
            )
        dossier = selection.dossier
        self.table.mark(dossier.track if dossier else None)
        self.dossier.refresh()

    def _find(self) -> None:
        if (track := self.table.roster.best_match) is not None:
            self.session.selection.find(track)
        else:
            self.session.tell(
                f"No track on show has the number or identity {self.search.text()!r}."
            )

    def _filter(self, _: float) -> None:
        size = self.session.notation.units.speed_size
        shortest, longest, slowest, fastest = (box.value() for box in self.limits)
        speeds = slowest * size, fastest * size or math.inf
        self.session.review.set_filter(Filter((shortest, longest or math.inf), speeds))

    def _show_filter(self) -> None:
        notation, chosen = self.session.notation, self.session.review.filter
        self._titles[0].setText("Lasts, frames" if notation.clock.unit == "frame" else "Lasts, s")
        self._titles[1].setText(f"Mean speed, {notation.units.speed}")
        speeds = [speed / notation.units.speed_size for speed in chosen.speed]
        for box, value in zip(self.limits, (*chosen.duration, *speeds), strict=True):
            box.blockSignals(True)
            box.setValue(value if math.isfinite(value) else 0)
            box.blockSignals(False)
        self.dossier.forget()
