"""Compiling the kernels, or loading them, before the clock of a run starts."""

import functools

import numpy as np

from assign._aside import compiling_aside
from assign._cache import is_cached
from assign._multi._solve import ready
from tracker._association.hypotheses import Hypotheses
from tracker._association.prices import priced_probabilities
from tracker._compiler.kernels import entrances
from tracker._data.batch import Scan
from tracker._data.picture import Frame
from tracker._data.tables import Reports
from tracker._engine import feedback, sliding, step
from tracker._engine.framing import frames
from tracker._engine.hindsight.mending import mend
from tracker._engine.hindsight.paths import Record
from tracker._engine.learned import Learned
from tracker._engine.state import State, WindowFrame
from tracker._filters import smoother
from tracker._filters.smoother import Follower
from tracker._learning.intensity import SpatialIntensity
from tracker._management.estimates import estimate
from tracker._management.n_scan import prune_oldest
from tracker._models.model import Model
from tracker._settings.setup import Sensor, Setup

# The second half of a step. On a first run another process compiles these, and the solver.
_LATE = entrances(
    *(estimate, step._confirm, Hypotheses.shrunk, SpatialIntensity.adding),
    *(feedback._trails_in, smoother._follow, prune_oldest, sliding._retire),
)


def is_compiled() -> bool:
    """Whether the kernels are in Numba's cache. If not, they take half a minute to compile."""
    return all(map(is_cached, entrances(sliding._retire, smoother._follow)))


@functools.cache
def warm_up(explain: bool = False) -> None:
    """The kernels that every run needs, by tracking two targets."""
    times = np.repeat(np.arange(13.0), 2)
    values = np.column_stack([np.arange(26) % 2 * 500.0, 5 * times, times * np.nan])
    reports, first_run = Reports(times, np.zeros(26, np.int64), values), not is_compiled()
    with compiling_aside(_compile_the_late, _LATE):
        if first_run:
            _compile_the_early(reports.take(slice(8)))
        _track((Sensor(),), reports, explain)


def warm_up_fully() -> None:
    """The kernels that few runs need, too. A live feed cannot wait for them later."""
    warm_up(True)
    ready()
    radar, camera = Sensor(name="radar", kind="radar"), Sensor(name="camera", kind="bearing")
    apart = [camera.model_copy(update={"name": f"{x}", "position": (x, 0.0)}) for x in (0.0, 900.0)]
    sweep = radar.model_copy(update={"timing": "sweep"})
    times, sensors = np.repeat(np.arange(8.0), 2), np.arange(16) % 2
    ranges_or_bearings = np.where(sensors, 0.0, 900 + 60 * times)
    reports = Reports(times, sensors, np.column_stack([ranges_or_bearings, 0 * times]))
    for each in (sweep, camera), tuple(apart):  # witnesses, then prices
        _track(each, reports, True)


def _track(sensors: tuple[Sensor, ...], reports: Reports, explain: bool) -> tuple[Model, State]:
    model = Model(Setup(sensor=sensors))
    state = State.at_start(model)
    for scan, _, _ in frames(model, reports, lambda: False):
        state = step.advance(model, state, scan, explain)[0].digested(model)
    return model, state


def _compile_the_early(reports: Reports) -> None:
    """And prices and hindsight meanwhile. The scans are too few to need the last of the late."""
    model, state = _track((Sensor(),), reports, False)
    held, pruning = state.hypotheses, model.tuning.pruning
    priced_probabilities(held.tree, held.reports, held.score, state.starts, state.price, pruning)
    batch, unknown = model.batch(reports), np.full((len(reports), 2), np.nan)
    record = Record.of(Learned.of(model, state), batch, unknown, unknown[:, 0])
    mend(record, np.resize([1, 2], len(reports)) * (batch.number > 1), batch.number > 0, 2)


def _compile_the_late() -> None:
    """By calling each with no hypotheses."""
    model, zero = Model(Setup(sensor=(Sensor(),))), np.zeros(1, np.int64)
    state, batch = State.at_start(model), model.batch(Reports(np.zeros(1), zero, np.zeros((1, 2))))
    none = state.hypotheses
    estimates = estimate(none, none.tree, model.tuning.confirmation)
    step._confirm(model, state, estimates, 1.0)

    scan, points = Scan(0.0, 0, batch, np.zeros(2), np.nan), np.empty((0, 2))
    column = WindowFrame(
        scan, Frame(0.0, "", zero, batch.time, points, points), points, 1.0, 1.0, False
    )
    none.shrunk(none.tree, 0, 0)
    state.birth_model.intensity.adding(points, 0)
    trails = feedback._trails_in(model, state, column, 0, none.tree)
    Follower(state.sensors, state.motion, np.ones(2), model.tuning.filtering).follow(trails)
    window, empty = (column,) * model.window, np.empty((0, model.window), np.int32)
    sliding.slide(
        model, state._replace(window=window, hypotheses=none._replace(reports=empty, gaps=empty))
    )
