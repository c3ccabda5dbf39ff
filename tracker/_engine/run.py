"""Tracking a whole table of reports."""

import functools
from collections.abc import Callable, Iterator
from time import perf_counter

import numpy as np

from assign._aside import compiling_aside
from assign._cache import is_cached
from assign._multi._solve import ready
from tracker._association import gating
from tracker._data.batch import Scan
from tracker._data.outcome import Outcome
from tracker._data.tables import Reports
from tracker._engine.framing import frames
from tracker._engine.learned import Learned
from tracker._engine.recorder import Recorder
from tracker._engine.state import State
from tracker._engine.step import Step, advance
from tracker._filters import smoother as trails
from tracker._filters.imm import Mixtures
from tracker._filters.kalman import workspace
from tracker._models.model import Model
from tracker._settings.setup import Sensor, Setup
from tracker._settings.tuning import TUNING, Tuning


def steps(
    setup: Setup, reports: Reports, explain: bool = True, tuning: Tuning = TUNING
) -> Iterator[Step]:
    """Track the reports, a frame at a time."""
    warm_up()
    yield from _steps(Model(setup, tuning), reports, explain)


def _steps(model: Model, reports: Reports, explain: bool) -> Iterator[Step]:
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


def is_compiled() -> bool:
    """Whether the kernels are in Numba's cache. If not, they take half a minute to compile."""
    return is_cached(trails._follow)


@functools.cache
def warm_up() -> None:
    """Compile or load every kernel, by tracking two targets that fly side by side."""
    sensors = (Sensor(name="plots"), Sensor(name="lines", kind="bearing", position=(0, -900)))
    times = np.repeat(np.arange(13.0), 2)
    values = np.column_stack([np.arange(26) % 2 * 15.0, 5 * times, times * np.nan])
    reports = Reports(times, np.zeros(26, np.int64), values)
    # Lost in clutter, the targets give the solver no work. So it is needed last.
    swamped = Sensor(name="plots", false_alarms=1e5), sensors[1]
    with compiling_aside(_compile_the_last, (gating._gate_all, trails._follow)):
        for each in swamped, sensors:
            for _ in _steps(Model(Setup(sensor=each)), reports, explain=True):
                pass


def warm_up_fully() -> None:
    """The kernels that few runs need, too. A live feed cannot wait for them later."""
    warm_up()
    ready()
    radar, camera = Sensor(name="radar", kind="radar"), Sensor(name="camera", kind="bearing")
    apart = [camera.model_copy(update={"name": f"{x}", "position": (x, 0.0)}) for x in (0.0, 900.0)]
    times, sensors = np.repeat(np.arange(8.0), 2), np.arange(16) % 2
    ranges_or_bearings = np.where(sensors, 0.0, 900 + 60 * times)
    reports = Reports(times, sensors, np.column_stack([ranges_or_bearings, 0 * times]))
    for each in (radar, camera), apart:  # echoes and witnesses, then prices
        for _ in _steps(Model(Setup(sensor=tuple(each))), reports, explain=True):
            pass


def _compile_the_last() -> None:
    """Two large kernels that `warm_up` is late to need, and that another process can make first."""
    model, zero = Model(Setup(sensor=(Sensor(),))), np.zeros(1, np.int64)
    batch = model.batch(Reports(np.zeros(1), zero, np.zeros((1, 2))))
    states = Mixtures(np.ones((1, 1)), np.zeros((1, 1, 4)), np.eye(4).reshape(1, 1, 4, 4))
    gates = gating.Gatekeeper(model.sensors, Scan(0.0, 0, batch, None, np.nan), TUNING.gating)
    gates.pairings(states, zero, model.sensors, workspace(2, 1.0, TUNING.filtering))
    follower = trails.Follower(model.sensors, model.motion, np.ones(2), TUNING.filtering)
    follower.follow(trails.Trails(zero, batch, np.zeros((1, 2)), np.ones(1)))
