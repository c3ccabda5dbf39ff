"""The state of one window. The views read it, call it, and redraw on its signals."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from gui._model import words
from gui._model.edit.editor import Editor
from gui._model.jobs import Jobs
from gui._model.live.feed import Feed
from gui._model.loading import open_source, with_settings
from gui._model.map.camera import PLAN, Camera, Plane
from gui._model.map.framing import easy_speed
from gui._model.map.scene import Scene
from gui._model.map.shapes import Shape
from gui._model.notation import Notation, Units
from gui._model.review.review import Review
from gui._model.runs.kernels import is_warm
from gui._model.runs.moment import Moment
from gui._model.runs.playback import Playback, matching_step
from gui._model.runs.rival import other_association, rival_setup
from gui._model.runs.run import Run, State
from gui._model.saving import Result
from gui._model.sight import Sight
from gui._model.signal import Signal
from gui._model.source import Source
from gui._model.why.selection import Selection
from tracker import InputError

COMPILING = "Compiling the tracker. This takes half a minute, and happens only once."
_NEWS_PERIOD = 0.15  # seconds; telling the views of every step would slow the tracker down


class Session:
    """`runs` holds the run on show and, in a comparison, its rival: sides 0 and 1."""

    def __init__(self) -> None:
        self.started = Signal()
        """There are new runs, or they are to be written in other units."""
        self.opened = Signal()
        """Another source is on show."""
        self.changed = Signal()
        """The step, the selection or the layers are different."""
        self.progressed = Signal()
        """The runs or the jobs have got further, or there is a new message."""
        self.source: Source | None = None
        self.runs: list[Run] = []
        self.feed: Feed | None = None
        self.rival_settings = ""
        self.error = ""
        self.remark = ""
        self.jobs = Jobs()
        self.playback, self.camera, self.editor = Playback(), Camera(), Editor()
        self.review = Review(self.jobs, self.tell)
        self.sight, self.selection = Sight(self), Selection(self)
        self.playback.changed.connect(self._on_step)
        self.review.changed.connect(self.changed.emit)
        self.review.changed.connect(self.progressed.emit)
        self._moments: dict[int, Moment] = {}
        self._announced: list[Moment | None] = []
        self._seen: object = None
        self._since_news = 0.0

    # Opening, running and saving

    def open(self, name: str | Path, config: Path | None = None, seed: int = 0) -> None:
        self.load(f"Opening {Path(name).name}", lambda: open_source(name, config, seed))

    def load(self, label: str, work: Callable[[], Source]) -> None:
        """Loads in the background, and plays. If that fails, what is open stays as it is."""
        self._load(label, work, self.show)

    def show(self, source: Source, run: Run | None = None) -> None:
        """With no run, the source's reports are tracked."""
        self.rival_settings = ""
        self._start(source, is_new=True, run=run)
        periods, (first, last) = [each.period for each in source.setup.sensor], self.run.span
        self.playback.speed = 1.0 if source.is_live else easy_speed(periods, last - first)
        self.playback.play()
        self.tell(source.remark)
        self.opened.emit()

    def listen(self, feed: Feed) -> None:
        """Shows a feed as it comes and, when it ends, the run folder that it was recorded in."""
        self.close()
        self.source, self.feed = None, feed
        self.selection.forget()
        self.playback.forget()
        self.review.attach(None, None, hindsight=False)
        self.editor.detach()
        feed.start()
        self._set_rivals([], "")
        self.tell()

    def _attend_to(self, feed: Feed) -> None:
        if feed.is_over:
            self.feed = None
            for run in self.runs:
                run.state = State.FINISHED
            if feed.error or feed.shown is None:
                self.tell(error=feed.error or f"No report came from {feed.address}.")
            else:
                work = partial(open_source, feed.folder.absolute())
                self._load("Opening the recording", work, self._show_recording)
            self.changed.emit()
        elif feed.shown is not None:
            if not self.runs:
                self.show(*feed.shown)
            feed.shown[1].forget_oldest()

    def _show_recording(self, source: Source) -> None:
        """At the time that was on show."""
        time = self.playback.time
        self.show(source)
        self.playback.pause()
        self.playback.seek(self.run.span[0] if time is None else time)
        self.tell(f"The feed has ended. It is recorded in {source.folder}.")

    def run_again(self, seed: int) -> None:
        """Runs the draft. If the clock is paused, it waits at the same time."""
        source, draft = self.source, self.editor.draft
        if source and draft and (settings := draft.settings):
            work = partial(with_settings, source, settings, seed)
            self._load(
                "Preparing the run", work, partial(self._start, is_new=False), keeps_draft=True
            )

    def _load(
        self,
        label: str,
        work: Callable[[], Source],
        then: Callable[[Source], None],
        keeps_draft: bool = False,
    ) -> None:
        draft, made = self.editor.draft, self.review.corrections
        agreed = draft and draft.data, made and made.done.copy()

        def finish(source: Source) -> None:
            is_edited = not keeps_draft and draft and draft.is_unsaved and draft.data != agreed[0]
            if is_edited or (made and made.is_unsaved and made.done != agreed[1]):
                self.tell(error=f"{source.title} was not opened, to keep your newest changes.")
            else:
                then(source)

        self.jobs.start(label, work, finish, "loading")
        self.tell()

    def _start(self, source: Source, is_new: bool, run: Run | None = None) -> None:
        at = None if is_new or self.playback.playing else self.playback.time
        if self.source is not None and not is_new:
            source.notation.chosen = self.notation.chosen
            source.notation.clock.as_count = self.notation.clock.as_count
        self.close(keep_feed=source.is_live)
        self.source, self.runs = source, [Run(source.setup, source).start() if run is None else run]
        self.selection.forget()
        self.playback.start(self.run, at)
        self.review.attach(self.run, source.corrections, not source.is_scenario if is_new else None)
        self.sight.attach(source, is_new)
        self.editor.attach(source, keep_draft=not is_new)
        if not self.rival_settings or self.compare(self.rival_settings):
            self.stop_comparing()

    def compare(self, overrides: str | None = None) -> str:
        """Tracks the same reports under other settings too. Returns what is wrong with them."""
        run = self.run
        overrides = other_association(run.setup) if overrides is None else overrides
        try:
            setup = rival_setup(run.setup, overrides)
        except InputError as error:
            return str(error)
        assert self.source is not None
        self._set_rivals([Run(setup, self.source).start()], overrides)
        return ""

    def stop_comparing(self) -> None:
        self._set_rivals([], "")

    def _set_rivals(self, rivals: list[Run], overrides: str) -> None:
        for run in self.runs[1:]:
            run.close()
        self.runs[1:], self.rival_settings = rivals, overrides
        if self.selection.side == 1:
            self.selection.forget()
        self._moments.clear()
        self.started.emit()
        self.changed.emit()

    def save_settings(self, path: Path) -> None:
        source, draft = self.source, self.editor.draft
        assert source is not None and draft is not None
        draft.save(path)
        source.settings_file, source.settings_text = path, draft.text
        source.title = path.stem if source.is_scenario else source.title
        self.editor.changed.emit()
        self.tell(f"Saved {path}")

    def save_run(self, folder: Path) -> None:
        """Writes the run on the left as `crossfix run` would, with any corrections."""
        result, made = self._result, self.review.corrections

        def done(_: None) -> None:
            assert made is not None
            result.source.folder, made.saved = folder, result.corrections
            self.review.changed.emit()
            self.tell(f"Saved the run in {folder}")

        self.jobs.start("Saving the run", partial(result.save, folder), done)
        self.tell()

    def export(self, kind: str, path: Path) -> None:
        work = partial(self._result.export, kind, path)
        self.jobs.start("Exporting", work, lambda _: self.tell(f"Exported the tracks to {path}"))
        self.tell()

    @property
    def _result(self) -> Result:
        made = self.review.corrections
        assert self.source is not None and made is not None
        return Result(self.source, self.run, made.owners, made.done.copy())

    def finish_saving(self) -> bool:
        """Waits for what is being saved, and says whether all went well."""
        return self._collect(wait=True)

    def _collect(self, wait: bool = False) -> bool:
        endings = self.jobs.collect(wait)
        if any(endings):
            self.tell(error="\n".join(filter(None, endings)))
        elif endings:
            self.progressed.emit()
        return not any(endings)

    def tell(self, remark: str = "", error: str = "") -> None:
        self.remark, self.error = remark, error
        self.progressed.emit()

    def close(self, keep_feed: bool = False) -> None:
        """Stops the runs, and forgets whatever is being opened. A feed's folder is finished."""
        if self.feed is not None and not keep_feed:
            feed, self.feed = self.feed, None
            feed.stop()
            self.jobs.start(f"Finishing {feed.folder}", feed.wait, lambda _: None)
        for run in self.runs:
            run.close()
        self.runs = []
        self.jobs.cancel("loading")
        self._moments.clear()

    # The passing of time

    def tick(self, seconds: float) -> None:
        """Takes in the background's work, and lets `seconds` of real time pass."""
        self._collect()
        if self.feed is not None:
            self._attend_to(self.feed)
            self.playback.advance(0)  # off any step that has just been forgotten
        self._since_news += seconds
        is_due = self._since_news >= _NEWS_PERIOD or not self.is_busy
        if is_due and (key := self.progress_key) != self._seen:
            self._seen, self._since_news = key, 0.0
            self._on_progress()
        behind = [run for run in self.runs[1:] if not run.is_over]
        limit = min((run.times[-1] if len(run) else -math.inf for run in behind), default=math.inf)
        self.playback.advance(seconds, limit)

    @property
    def progress_key(self) -> object:
        """Differs whenever a run has got further."""
        news = self.feed and (self.feed.news, self.feed.reading, self.feed.is_stopping)
        return [(run.serial, len(run), run.state, run.hindsight) for run in self.runs], news

    def _on_progress(self) -> None:
        for run in self.runs:
            if run.state is State.FAILED and run.error:
                self.error, run.error = f"Tracking stopped: {run.error}", ""
        self.sight.on_progress()
        self.review.on_progress()
        if self._announced != [self.moment(side) for side in range(len(self.runs))]:
            self._on_step()
        self.progressed.emit()

    def _on_step(self) -> None:
        self._announced = [self.moment(side) for side in range(len(self.runs))]
        self.selection.follow()
        self.changed.emit()

    @property
    def is_busy(self) -> bool:
        return bool(self.jobs.labels or self.feed) or not all(run.is_over for run in self.runs)

    @property
    def status(self) -> tuple[str, float | None]:
        """What is going on, and how far it has got if that is known."""
        for label in self.jobs.labels:
            return f"{label}…", None
        if feed := self.feed:
            doing = "Finishing" if feed.is_stopping else "Recording in"
            return f"{self.remark or feed.news} {doing} {feed.folder}.", None
        for run in self.runs:
            if run.state is State.COMPILING:
                return COMPILING, None
            if run.state is State.TRACKING:
                return "Tracking…", run.progress
        if self.remark or not self.runs or (outcome := self.run.outcome) is None:
            return self.remark, None
        steps = words.count(len(self.run), "step")
        done = f"Tracked {steps} in {words.number(outcome.tracking_seconds, 2)} s"
        return " ".join([f"{done}.", *outcome.remarks]), None

    # What there is to see

    @property
    def run(self) -> Run:
        return self.runs[0]

    @property
    def notation(self) -> Notation:
        return self.source.notation if self.source else Notation()

    def choose_units(self, units: Units | None, as_count: bool) -> None:
        self.notation.chosen, self.notation.clock.as_count = units, as_count
        self.selection.restate()
        self.started.emit()
        self.changed.emit()

    def run_name(self, side: int) -> str:
        if side >= len(self.runs):
            return ""
        tracker = self.runs[side].setup.tracker
        parts: list[str] = [tracker.association]
        if tracker.window and tracker.association == "multiframe":
            parts.append(f"window {tracker.window}")
        return ", ".join(parts + [tracker.solver] * (tracker.solver != "auto"))

    def moment(self, side: int) -> Moment | None:
        if side >= len(self.runs) or len(self.run) <= self.run.first:
            return None
        run = self.runs[side]
        step: int | None = self.playback.step
        if side:
            step = matching_step(self.playback.step, self.run.times, run.times)
        if step is None and run.state is State.FINISHED and len(run):
            step = len(run) - 1
        if step is None:
            self._moments.pop(side, None)
        elif side not in self._moments or self._moments[side].step != step:
            self._moments[side] = Moment(run, step)
        return self._moments.get(side)

    def scene(self, side: int, plane: Plane = PLAN) -> Scene | None:
        return self.sight.scene(side, plane)

    def shapes(self, side: int, plane: Plane = PLAN) -> Iterator[Shape]:
        """All on a map that moves with the clock, from the bottom up."""
        if scene := self.scene(side, plane):
            is_asked = side == self.selection.side and not self.editor.is_active
            yield from self.sight.moving_shapes(
                scene, self.selection.shapes(scene) if is_asked else iter(())
            )

    def caption(self, side: int) -> str:
        if (scene := self.scene(side)) is None:
            return ""
        view = "" if scene.hindsight is None else " in hindsight"
        return f"{words.count(scene.track_count, 'track')}{view} · {scene.moment.caption}"

    def placard(self, side: int) -> str:
        """Why a map is empty, if it is."""
        if self.moment(side):
            return ""
        if self.feed is not None:
            return self.feed.news if is_warm() else COMPILING
        if side >= len(self.runs):
            return "Open a scenario, a run folder or a reports file, or drop one here."
        reasons = {
            State.COMPILING: COMPILING,
            State.TRACKING: "Tracking…",
            State.FINISHED: "There are no reports to track.",
            State.FAILED: "Tracking stopped before this time.",
        }
        return reasons[self.runs[side].state]
