"""The tracker at work. `step.advance` is the place to start reading."""

from tracker._data.outcome import Outcome
from tracker._engine.compiling import is_compiled, warm_up, warm_up_fully
from tracker._engine.recorder import Recorder
from tracker._engine.run import steps, track
from tracker._engine.step import Step

__all__ = [
    "Outcome",
    "Recorder",
    "Step",
    "is_compiled",
    "steps",
    "track",
    "warm_up",
    "warm_up_fully",
]
