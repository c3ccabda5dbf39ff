"""A second look at the first scans, once they have shown how many targets there are, and where.

At the start every target is new, so the guess about new targets matters most just when nothing
has been learned. One step of expectation–maximisation mends that.
"""

import math

import numpy as np

from tracker._data.batch import Scan
from tracker._engine.extension import Extension
from tracker._engine.replay import associate_afresh
from tracker._engine.state import LOOKED, State
from tracker._learning.clutter import Clutter
from tracker._learning.intensity import SpatialIntensity
from tracker._management.estimates import estimate
from tracker._models.model import Model
from tracker._models.sensors import SNAPSHOT


def warm_start(model: Model, state: State, scan: Scan) -> State:
    """The state before a scan, mended with what that scan will show."""
    if (
        state.watch[scan.sensor, LOOKED] == -np.inf
        and model.sensors.timing[scan.sensor] == SNAPSHOT
    ):
        state = _correct_clutter(model, state, scan)
    tuning = model.for_frame(len(scan.batch.time)).tuning.births
    rounds, part = divmod(state.frames + 1, state.frames_a_round(model))
    if part or rounds > tuning.warm_rounds or not 0 < state.frames == len(state.window):
        return state
    extension = Extension(model, state, scan)
    trial, target, _, _ = extension.associate(roughly=True)
    estimates = estimate(trial.hypotheses, target, extension.model.tuning.confirmation)
    birth_model = trial.birth_model
    if not len(estimates.winner):
        return state

    found = float(trial.hypotheses.probability @ trial.hypotheses.existence)
    share = 1 - np.prod(1 - trial.recent.detection)
    present = (found + tuning.warm_targets) / (
        share + tuning.warm_targets / birth_model.present_at_start
    )
    places = estimates.mean[estimates.existence > 0.5, : model.dimensions]
    none = SpatialIntensity.empty(model.dimensions, model.tuning.density)
    intensity = none._replace(box=birth_model.intensity.box).adding(places, 0)
    informed = state._replace(
        birth_model=birth_model._replace(present_at_start=present, intensity=intensity)
    )
    again = associate_afresh(model, informed, state.scans, roughly=True)[0]
    birth_model = state.birth_model._replace(present_at_start=present)
    return state._replace(
        hypotheses=again.hypotheses, price=again.price, recent=again.recent, birth_model=birth_model
    )


def _correct_clutter(model: Model, state: State, scan: Scan) -> State:
    """Correct the false alarms where a sensor's first scan is far larger or smaller than told.

    The guesses at false alarms and at targets are equally rough, so the larger takes more blame.
    """
    counts = state.counts[scan.sensor]
    false = counts.clutter.alarms.rate
    true = state.birth_model.present_at_start * model.sensors.detection[scan.sensor]
    excess, chance = len(scan.batch.time) - false - true, 2 * math.sqrt(false + true)
    excess -= np.clip(excess, -chance, chance)
    blamed = max(false + excess * false**2 / (false**2 + true**2), false / 10)
    clutter = Clutter.prior(float(blamed), model.sensors.size[scan.sensor], model.tuning)
    return state.with_counts(scan.sensor, counts._replace(clutter=clutter)) if excess else state
