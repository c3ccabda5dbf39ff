"""Simulated worlds, scores and batch studies."""

from sim._library import bundled_scenarios, load_scenario
from sim._scenario import Scenario, Target
from sim._scores import Scores, score
from sim._world import World, simulate

__all__ = [
    "Scenario",
    "Scores",
    "Target",
    "World",
    "bundled_scenarios",
    "load_scenario",
    "score",
    "simulate",
]
