"""Tracking a whole table of reports."""

from collections.abc import Callable, Iterator
from time import perf_counter

from tracker._data.outcome import Outcome
from tracker._data.tables import Reports
from tracker._engine.compiling import warm_up
from tracker._engine.framing import frames
from tracker._engine.learned import Learned
from tracker._engine.recorder import Recorder
from tracker._engine.state import State
from tracker._engine.step import Step, advance
from tracker._models.model import Model
from tracker._settings.setup import Setup
from tracker._settings.tuning import TUNING, Tuning


def steps(
    setup: Setup, reports: Reports, explain: bool = True, tuning: Tuning = TUNING
) -> Iterator[Step]:
    """Track the reports, a frame at a time."""
    warm_up(explain)
    model = Model(setup, tuning)
    state, started, done = State.at_start(model), perf_counter(), 0

    def idle() -> bool:
        return state.is_idle

    for scan, rows, output in frames(model, reports, idle):
        state, picture = advance(model, state, scan, explain)
        state = state.digested(model)
        done += len(rows)
        seconds, learned = perf_counter() - started, Learned.of(model, state)
        yield Step(picture, output, seconds, done / len(reports), learned)
        started = perf_counter()


def track(
    setup: Setup,
    reports: Reports,
    on_step: Callable[[Step], None] | None = None,
    tuning: Tuning = TUNING,
) -> Outcome:
    """Track the reports to the end."""
    recorder = Recorder(setup, reports, tuning)
    for step in steps(setup, reports, explain=False, tuning=tuning):
        recorder.add(step)
        if on_step is not None:
            on_step(step)
    return recorder.finish()
