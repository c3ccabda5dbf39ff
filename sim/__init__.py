"""Simulated worlds, scores and batch studies."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sim._library import bundled_scenarios, load_scenario
    from sim._scenario import Scenario, Target
    from sim._scores import Scores, score
    from sim._study._study import Study, open_study, run_study
    from sim._world import World, simulate

__all__ = [
    "Scenario",
    "Scores",
    "Study",
    "Target",
    "World",
    "bundled_scenarios",
    "load_scenario",
    "open_study",
    "run_study",
    "score",
    "simulate",
]

_MODULES = ("_scenario", "_library", "_world", "_scores", "_study._study")  # the lightest first

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that listing scenarios does not load the compiler."""
        if name not in __all__:
            raise AttributeError(f"module 'sim' has no attribute {name!r}")
        modules = (import_module(f"sim.{module}") for module in _MODULES)
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return __all__
