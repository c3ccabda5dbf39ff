"""Starting Qt: for a window on the screen, or for a picture or a movie of one."""

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
from PySide6.QtCore import (
    QMessageLogContext,
    QSettings,
    Qt,
    QTimer,
    QtMsgType,
    qInstallMessageHandler,
)
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication

from gui._model.live.feed import Feed
from gui._model.map.background import checked
from gui._model.movie import LONGEST, frame_times
from gui._model.request import Request
from gui._model.runs.kernels import warm_up
from gui._model.runs.moment import Subject
from gui._model.session import Session
from gui._model.source import Source
from gui._view.dialogs.background import edges_for, read_background
from gui._view.dialogs.filming import film
from gui._view.window import Window
from tracker import InputError
from tracker._engine import is_compiled

PICTURE_SIZE = (1440, 900)
_MOVIE_SIZES = {".mp4": (1280, 720), ".gif": (800, 600)}
_LONGEST_LOADING = 5  # seconds; any longer, and it is compiling after all


def application(on_screen: bool) -> QApplication:
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    app = QApplication(["crossfix"] + ([] if on_screen else ["-platform", "offscreen"]))
    app.setStyle("Fusion")
    qInstallMessageHandler(_report)
    _shorten_holds()
    if not QFontDatabase.families():
        print("Qt finds no font: install the package fonts-dejavu-core.", file=sys.stderr)
    return app


def _report(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    if "propagateSizeHints" not in message:  # said of every window that is off the screen
        print(message, file=sys.stderr)


def _shorten_holds() -> None:
    """Whatever holds the GIL holds the UI thread."""
    # While the tracker runs Python, the UI thread waits this long each time it wants the GIL.
    sys.setswitchinterval(1e-4)
    # Loading the kernels imports large libraries, so do it before there is a window.
    if is_compiled():
        loading = threading.Thread(target=warm_up, daemon=True)
        loading.start()
        loading.join(_LONGEST_LOADING)
    # A full collection would walk all of Numba's and Qt's objects, for a tenth of a second.
    gc.freeze()


def show(source: Source | Feed | None, request: Request) -> None:
    """Plays until the window is closed. With no source, asks about the request's file."""
    app, session = application(on_screen=True), Session()
    memory = QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "crossfix", "window")
    window = Window(session, memory)

    waiting = [request]

    def arrange() -> None:
        """Whatever is opened first, which for a feed may take a while."""
        try:
            while waiting:
                _arrange(session, waiting.pop())
        except InputError as error:
            session.tell(error=str(error))

    def begin() -> None:
        session.opened.connect(arrange)
        if source is None:
            window.files.open_reports(Path(request.name), request.facts.format)
        elif isinstance(source, Feed):
            session.listen(source)
        else:
            session.show(source)

    window.show()
    QTimer.singleShot(0, window, begin)
    for ending in (signal.SIGINT, signal.SIGTERM) if isinstance(source, Feed) else [signal.SIGINT]:
        signal.signal(ending, lambda *_: window.close())
    app.exec()
    _leave_threads()


def _arrange(session: Session, request: Request) -> None:
    if request.at is not None:
        session.playback.pause()
        session.playback.seek(request.at)
    if path := request.background:
        edges = checked(edges_for(session, path), session.notation)
        session.sight.set_background(read_background(path, edges))


def _leave_threads() -> None:
    """A compilation cannot be interrupted, and may crash if Python shuts down around it."""
    ours = [thread for thread in threading.enumerate() if thread.daemon]
    for thread in ours:
        thread.join(0.5)
    if any(thread.is_alive() for thread in ours):
        sys.stdout.flush()
        os._exit(0)


class Studio:
    """A window off the screen, whose run has been tracked."""

    def __init__(self, window: Window, request: Request) -> None:
        self._window, self._session, self._request = window, window.session, request
        self.run = window.session.run

    def photograph(self, path: Path) -> None:
        """By default a scenario is at a revised decision, and a recording at its middle."""
        session, selection, at = self._session, self._session.selection, self._request.at
        session.playback.seek(sum(self.run.span) / 2 if at is None else at)
        if session.source and session.source.is_scenario:
            if at is None:
                selection.show_revision()
                session.tell()
            if selection.subject is None and (moment := session.moment(0)):
                selection.select(moment.closest_call())
        elif (scene := session.scene(0)) and scene.hindsight and len(ids := scene.tracks[0]):
            lengths = scene.hindsight.length[scene.hindsight.names.searchsorted(ids)]
            is_seen = [*map(session.camera.sees, scene.tracks[1])]
            selection.select(Subject("path", int(ids[np.argmax(lengths * is_seen)])))
        QApplication.processEvents()
        if not self._window.grab().save(str(path), "PNG"):
            raise InputError(f"{path}: the picture cannot be written")

    def film(self, path: Path, progress: Callable[[float], None]) -> None:
        session, request, maps = self._session, self._request, self._window.maps
        if not len(self.run):
            raise InputError("there are no reports to make a movie of")
        first = self.run.span[0] if request.at is None else request.at
        last = self.run.span[1] if request.until is None else request.until
        easy = max(session.playback.speed, 2 * (last - first) / LONGEST)
        times = frame_times(path, first, last, easy if request.speed is None else request.speed)
        session.selection.select(None)
        maps.setFixedSize(*_MOVIE_SIZES[path.suffix.lower()])
        QApplication.processEvents()
        with closing(film(session, maps, path, times)) as frames:
            for done in frames:
                progress(done / len(times))
                time.sleep(0.001)  # as the encoder may be what it waits for


@contextmanager
def studio(source: Source, request: Request) -> Iterator[Studio]:
    application(on_screen=False)
    window = Window(session := Session())
    try:
        window.resize(*PICTURE_SIZE)
        window.share_width()
        window.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        window.show()
        session.show(source)
        session.playback.pause()
        _arrange(session, request)
        session.run.wait()
        if session.run.error:
            raise InputError(session.run.error)
        session.tick(0)
        while session.is_busy:  # with saved corrections
            time.sleep(0.01)
            session.tick(0)
        yield Studio(window, request)
    finally:
        window.close()
