"""One step of Poore's sliding window: extend, solve, confirm, learn, slide."""

from dataclasses import dataclass, field
from typing import Any

from tracker._compiler import kernel
from tracker._data.arrays import Floats
from tracker._data.batch import Scan
from tracker._data.picture import Assignments, Picture, Tracks
from tracker._engine.admission import attend
from tracker._engine.explanation import explain
from tracker._engine.extension import Extension
from tracker._engine.feedback import learn
from tracker._engine.learned import Learned, bearing_bias
from tracker._engine.registration import register_sensors
from tracker._engine.repeats import without_copies
from tracker._engine.sliding import slide
from tracker._engine.state import State
from tracker._engine.warm_start import warm_start
from tracker._engine.witness import testify
from tracker._management.confirmation import confirm
from tracker._management.estimates import Estimates, estimate
from tracker._management.handover import hand_over
from tracker._models.model import Model


@dataclass(frozen=True)
class Step:
    """The result of one frame."""

    picture: Picture
    output: bool
    """Whether the picture's tracks are a block of tracks.csv."""
    seconds: float
    progress: float
    knowledge: Learned = field(repr=False)

    def learned(self) -> dict[str, dict[str, Any]]:
        """For each sensor by name, what its reports have shown so far, under the setup's keys."""
        return self.knowledge.figures()

    def clutter(self, sensor: int, points: Floats) -> Floats:
        """False alarms a scan at (n, d) points in a sensor's columns, per unit of those."""
        return self.knowledge.clutter(sensor, points)


def advance(model: Model, before: State, scan: Scan, explained: bool) -> tuple[State, Picture]:
    """The state and the picture after one more frame."""
    before, scan = before.digested(model), without_copies(model, before, scan)
    if model.may_have_witnesses and model.gives_lines[scan.sensor]:
        state, column = attend(model, before, scan)
        if not state.lines_cross:
            return testify(model, state, column, model.bounded(scan.time - before.time), explained)
    if model.settings.estimate_bias:
        before = register_sensors(model, before, scan)
    before = warm_start(model, before, scan)
    extension = Extension(model, before, scan)
    state, target, keep, solver = extension.associate()
    model = extension.model
    estimates = estimate(state.hypotheses, target, model.tuning.confirmation)
    if model.may_have_witnesses and not state.lines_cross:
        hand_over(
            state.hypotheses, estimates, state.sensors.origin[model.gives_lines][0], model.tuning
        )
    state, tracks, tentative, assignments = _confirm(model, state, estimates, extension.elapsed)
    state = learn(extension, state)

    picture = Picture(
        time=state.time,
        tracks=tracks,
        tentative=tentative,
        frame=extension.column.frame,
        assignments=assignments,
        solver=solver,
        bearing_bias=bearing_bias(model, state.sensors),
        explanation=explain(extension, keep, state) if explained else None,
    )
    return slide(model, state), picture


@kernel
def _confirm(
    model: Model, state: State, estimates: Estimates, elapsed: float
) -> tuple[State, Tracks, Tracks, Assignments]:
    tuning = model.tuning.confirmation
    if state.frames <= state.frames_a_round(model):
        tuning = tuning._replace(confirmed=tuning.at_first_sight)
    ledger, roster, assignments = confirm(
        model, state.hypotheses, state.ledger, estimates, state.sensors, state.time, elapsed, tuning
    )
    state = state._replace(ledger=ledger, roster=roster)
    return state, roster.tracks(True), roster.tracks(False), assignments
