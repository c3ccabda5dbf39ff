"""Every command of the window, with its keys, and the menus that list them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from gui._model.edit.editor import Editor
from gui._model.notation import METRIC, NAUTICAL
from gui._model.review.review import Pairing, Review
from gui._model.runs.moment import Subject
from gui._model.saving import KINDS
from gui._model.session import Session
from gui._view.common.theme import THEME_NAMES
from gui._view.common.widgets import tip
from gui._view.dialogs.asking import ask
from gui._view.dialogs.manual import Manual
from gui._view.menus.files import Files
from sim._library import bundled_scenarios

_FORMAT_NAMES = {"csv": "CSV", "mot": "MOT", "geojson": "GeoJSON", "kml": "KML"}
_GEOGRAPHIC = ("geojson", "kml")


class Controls(NamedTuple):
    """What commands may do to the window's layout and panels."""

    tabs: tuple[str, ...]
    show_tab: Callable[[str], None]
    show_legend: Callable[[bool], None]
    set_theme: Callable[[str], None]
    focus_map: Callable[[], None]
    run_again: Callable[[], None]
    find: Callable[[], None]


class Commands:
    def __init__(
        self, window: QMainWindow, session: Session, files: Files, controls: Controls
    ) -> None:
        self._window, self._session = window, session
        self._files, self._controls = files, controls
        self._needing_a_run: list[QAction] = []
        self._state: object = None
        self.manual: Manual | None = None
        for title, fill in {
            "&File": self._file_menu,
            "&Edit": self._edit_menu,
            "&View": self._view_menu,
            "&Playback": self._playback_menu,
            "&Help": self._help_menu,
        }.items():
            fill(window.menuBar().addMenu(title))
        self.map_menu = QMenu(window)
        self.map_menu.addActions([self.split, self.join, self.swap, self.delete, self.undo])
        self.map_menu.addSeparator()
        self.map_menu.addActions([self.zoom, self.fit, self.ruler])
        edits = session.editor.changed, session.sight.ruler.changed
        for signal in (session.started, session.progressed, session.changed, *edits):
            signal.connect(self._refresh)
        self._refresh()

    def _add(
        self, menu: QMenu, text: str, act: Callable[[], object], *keys: str, always: bool = False
    ) -> QAction:
        action = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setToolTip(tip(action.iconText() + (f" ({keys[0]})" if keys else "")))
        action.triggered.connect(lambda: act())
        self._needing_a_run += [] if always else [action]
        return action

    def _file_menu(self, menu: QMenu) -> None:
        files, add = self._files, partial(self._add, menu)
        self.open_menu = QMenu("Open", self._window, toolTipsVisible=True)
        self.new = add("&New scenario", files.new_scenario, "Ctrl+N", always=True)
        bundled = menu.addMenu("Open a &bundled scenario")
        bundled.setToolTipsVisible(True)
        for name, description in bundled_scenarios().items():
            action = self._add(bundled, name, partial(files.open_bundled, name), always=True)
            action.setToolTip(tip(description))
        self.open_file = add(
            "&Open a scenario or reports file…", files.choose_file, "Ctrl+O", always=True
        )
        self.open_folder = add(
            "Open a run &folder…", files.choose_folder, "Ctrl+Shift+O", always=True
        )
        add("Open reports, choosing their &columns…", files.choose_reports, always=True)
        self.open_feed = add("&Listen to a live feed…", files.choose_feed, "Ctrl+L", always=True)
        self.recent = menu.addMenu("Open r&ecent")
        self.recent.aboutToShow.connect(self._list_recent)
        self.open_menu.addActions(
            [self.open_file, self.open_folder, self.open_feed, self.recent.menuAction()]
        )
        self.open_menu.addActions([self.new, self.open_menu.addSeparator(), *bundled.actions()])
        self.background = add("Put a picture &behind the map…", files.choose_background)
        menu.addSeparator()
        self.save_settings = add("&Save the scenario…", files.save_settings, "Ctrl+S")
        self.save_run = add("Save the &run folder…", files.save_run, "Ctrl+Shift+S")
        self.export_menu = menu.addMenu("E&xport")
        export = partial(self._add, self.export_menu)
        self.exports = {
            kind: export(
                f"Tracks as {_FORMAT_NAMES.get(kind, kind.title())}…", partial(files.export, kind)
            )
            for kind in KINDS
        }
        self.export_menu.addSeparator()
        self.save_picture = export("A &picture…", files.save_picture, "Ctrl+P")
        self.save_movie = export("A &movie…", files.save_movie)
        self.export_menu.addAction(self.save_run)
        menu.addSeparator()
        add("&Quit", self._window.close, "Ctrl+Q", always=True)

    def _list_recent(self) -> None:
        self.recent.clear()
        for paths in self._files.recent.entries:
            text = " with ".join([paths[0], *(Path(path).name for path in paths[1:])])
            action = self.recent.addAction(text.replace("&", "&&"))
            action.triggered.connect(lambda *_, paths=paths: self._files.open(*map(Path, paths)))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _edit_menu(self, menu: QMenu) -> None:
        add = partial(self._add, menu)
        self.undo = add("&Undo", lambda: self._worked_on.undo(), "Ctrl+Z")
        self.redo = add("&Redo", lambda: self._worked_on.redo(), "Ctrl+Shift+Z", "Ctrl+Y")
        self.delete = add("&Delete", self._delete, "Del", "Backspace")
        menu.addSeparator()
        add("&Find a track", self._controls.find, "Ctrl+F")
        self.split = add("&Split the track here", self._split, "S")
        self.join = add("&Join it with another…", partial(self._pair, "join"), "J")
        self.swap = add("S&wap it with another from here on…", partial(self._pair, "swap"), "W")
        for action, text in ((self.split, "Split"), (self.join, "Join…"), (self.swap, "Swap…")):
            action.setIconText(text)
            action.setCheckable(action is not self.split)
        menu.addSeparator()
        self.run_again = add("Run &again", self._controls.run_again, "Ctrl+R")

    @property
    def _worked_on(self) -> Editor | Review:
        """The settings while they are on show, and otherwise the tracks."""
        return self._session.editor if self._session.editor.is_active else self._session.review

    def _delete(self) -> None:
        session = self._session
        if session.editor.is_active:
            session.editor.delete()
        elif dossier := session.selection.dossier:
            session.selection.select(None)
            session.review.delete(dossier.track)

    def _split(self) -> None:
        selection = self._session.selection
        if (dossier := selection.dossier) and (moment := selection.moment):
            self._session.playback.pause()
            selection.select(Subject("path", dossier.track))
            self._session.review.split(dossier.track, moment.picture.time)

    def _pair(self, how: Pairing) -> None:
        review = self._session.review
        if dossier := self._session.selection.dossier:
            self._session.playback.pause()
            review.begin_pairing(
                None if review.pairing == (how, dossier.track) else (how, dossier.track)
            )

    def _view_menu(self, menu: QMenu) -> None:
        controls, session, add = self._controls, self._session, partial(self._add, menu)
        self.fit = add("&Fit", session.sight.fit, "F")
        self.fit.setToolTip(tip("Frame most of the reports; once more, all of them (F)"))
        add("Zoom &in", lambda: session.camera.zoom(1.5), "+", "=")
        add("Zoom &out", lambda: session.camera.zoom(1 / 1.5), "-")
        self.zoom = add("&Zoom to the selection", session.selection.zoom, "Z")
        add("Clear the selection", self._escape, "Esc")
        self.ruler: QAction = add(
            "&Ruler", lambda: session.sight.ruler.activate(self.ruler.isChecked()), "M"
        )
        self.ruler.setCheckable(True)
        self.ruler.setToolTip(
            tip("Drag on the map, or click twice, for a length and a bearing (M)")
        )
        menu.addSeparator()
        self._units_menu(menu.addMenu("&Units"))
        self.y_down: QAction = add(
            "y &downward", lambda: session.camera.turn_over(self.y_down.isChecked())
        )
        self.y_down.setCheckable(True)
        menu.addSeparator()
        self.compare = add("&Compare", self._toggle_comparison, "C")
        self.compare.setCheckable(True)
        self.compare.setToolTip(tip("2d and multiframe side by side, on the same reports (C)"))
        self.legend: QAction = add(
            "&Layers", lambda: controls.show_legend(self.legend.isChecked()), "L", always=True
        )
        self.legend.setCheckable(True)
        menu.addSeparator()
        for index, name in enumerate(controls.tabs):
            add(name, partial(controls.show_tab, name), str(index + 1), always=True)
        menu.addSeparator()
        themes, group = menu.addMenu("&Theme"), QActionGroup(self._window)
        self.themes = {
            name: self._add(themes, f"&{name}", partial(controls.set_theme, name), always=True)
            for name in THEME_NAMES
        }
        for action in self.themes.values():
            action.setCheckable(True)
            group.addAction(action)

    def _units_menu(self, menu: QMenu) -> None:
        session, group = self._session, QActionGroup(self._window)
        names = {None: "The &file's own", METRIC: "&Metres", NAUTICAL: "&Nautical miles and knots"}

        def choose() -> None:
            [units] = [units for units, action in self.units.items() if action.isChecked()]
            session.choose_units(units, self.as_count.isChecked())

        self.units = {units: self._add(menu, name, choose) for units, name in names.items()}
        menu.addSeparator()
        self.as_count = self._add(menu, "Time in &seconds, as in the files", choose)
        for action in (*self.units.values(), self.as_count):
            action.setCheckable(True)
        for action in self.units.values():
            group.addAction(action)

    def _playback_menu(self, menu: QMenu) -> None:
        session, playback, add = self._session, self._session.playback, partial(self._add, menu)
        selection = session.selection
        self.play = add("&Play or pause", playback.toggle, "Space")
        self.forward = add("Step &forward", partial(playback.step_by, 1), "Right")
        self.back = add("Step &back", partial(playback.step_by, -1), "Left")
        menu.addSeparator()
        self.next_event = add("&Next event", partial(selection.skip, 1), "Shift+Right")
        self.previous_event = add("Pre&vious event", partial(selection.skip, -1), "Shift+Left")
        add("Show a &revised decision", selection.show_revision, "R")
        menu.addSeparator()
        add("Skip ahead", partial(self._skip, 0.05), "PgDown")
        add("Skip back", partial(self._skip, -0.05), "PgUp")
        add("Go to the start", partial(playback.go_to, 0), "Home")
        add("Go to the end", lambda: playback.seek(session.run.span[1]), "End")
        self.go_to_time = add("&Go to a time…", self._go_to_time, "Ctrl+G")
        self.go_to_time.setIconText("Go to…")
        self.follow = add("Follow the &live feed", playback.follow, "N")
        self.follow.setCheckable(True)
        self.follow.setIconText("Live")
        self.stop_feed = add("&Stop the feed", self._stop_feed, always=True)
        self.stop_feed.setIconText("Stop")
        self.stop_feed.setToolTip(tip("Stop listening, and open what has been recorded"))
        menu.addSeparator()
        add("Faster", partial(playback.change_speed, 1), "]")
        add("Slower", partial(playback.change_speed, -1), "[")
        for action in menu.actions():
            action.setIconVisibleInMenu(False)

    def _help_menu(self, menu: QMenu) -> None:
        self._add(menu, "&How it works", self._explain, "F1", always=True)
        self.show_manual = self._add(menu, "The &manual", self._show_manual, always=True)

    def _show_manual(self) -> None:
        self.manual = self.manual or Manual(self._window)
        self.manual.show()
        self.manual.raise_()

    def _stop_feed(self) -> None:
        if self._session.feed is not None:
            self._session.feed.stop()

    def _go_to_time(self) -> None:
        session, clock = self._session, self._session.notation.clock
        span, now = session.run.span, session.playback.time
        hint = f"The run is from {clock.moment(span[0])} to {clock.moment(span[1])}."
        fields = {"Time": clock.reading(span[0] if now is None else now)}
        time = ask(self._window, "Go to a time", hint, fields, lambda text: clock.parse(text, span))
        if time is not None:
            session.playback.pause()
            session.playback.seek(time + 0.5 * 10.0**-clock.decimals)  # as the clock rounds
            session.selection.reveal()

    def _explain(self) -> None:
        self._session.selection.select(None)
        self._controls.show_tab("Why")

    def _escape(self) -> None:
        self._controls.focus_map()
        session = self._session
        if session.sight.ruler.is_active:
            session.sight.ruler.activate(False)
        elif session.review.pairing:
            session.review.begin_pairing(None)
        else:
            session.editor.choose_tool(None)
            session.selection.select(None)

    def _skip(self, share: float) -> None:
        playback, steps = self._session.playback, share * len(self._session.run)
        playback.go_to(playback.step + (int(steps) or (1 if share > 0 else -1)))

    def _toggle_comparison(self) -> None:
        if len(self._session.runs) == 2:
            self._session.stop_comparing()
        else:
            self._session.compare()

    def _refresh(self) -> None:
        session, editor, draft = self._session, self._session.editor, self._session.editor.draft
        review, made, notation = session.review, session.review.corrections, session.notation
        can_correct, is_editing = session.selection.can_correct, editor.is_active
        is_whole = session.source and not session.source.is_live
        conditions = {
            **dict.fromkeys((self.save_run, self.save_movie), made),
            **{
                action: made and (kind not in _GEOGRAPHIC or notation.origin)
                for kind, action in self.exports.items()
            },
            **dict.fromkeys((self.split, self.join, self.swap), can_correct),
            **dict.fromkeys(self.units.values(), notation.is_convertible),
            self.as_count: notation.clock.style != "count",
            self.y_down: notation.origin is None,
            self.undo: (draft and draft.can_undo) if is_editing else (made and made.done),
            self.redo: (draft and draft.can_redo) if is_editing else (made and made.undone),
            self.delete: editor.can_delete if is_editing else can_correct,
            self.follow: session.feed,
            self.compare: is_whole,
            self.run_again: is_whole and draft and not draft.problems,
            self.save_settings: draft and not draft.problems,
        }
        how = review.pairing and review.pairing[0]
        ticks = {
            self.compare: len(session.runs) == 2,
            self.follow: session.playback.is_following,
            self.ruler: session.sight.ruler.is_active,
            self.join: how == "join",
            self.swap: how == "swap",
            self.units[notation.chosen]: True,
            self.as_count: notation.clock.as_count,
            self.y_down: session.camera.y_down,
        }
        enabled = [
            bool(session.runs and conditions.get(each, True)) for each in self._needing_a_run
        ]
        if (state := (enabled, ticks, draft, session.feed)) == self._state and all(
            action.isChecked() == is_ticked for action, is_ticked in ticks.items()
        ):
            return  # as on nearly every step of playback
        self._state = state
        self.stop_feed.setEnabled(session.feed is not None)
        for action, is_enabled in zip(self._needing_a_run, enabled, strict=True):
            action.setEnabled(is_enabled)
        for action, is_ticked in ticks.items():
            action.setChecked(is_ticked)
        text = f"Save the {'setup' if draft and not draft.is_scenario else 'scenario'}…"
        self.save_settings.setText(f"&{text}")
        self.save_settings.setIconText(text)
