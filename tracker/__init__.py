"""Sensor reports in, tracks out.

tracker = Tracker(load_setup("setup.toml"))
picture = tracker.update(time, "radar", measurements)
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tracker._errors import InputError, LateScanError
    from tracker._files import load_setup
    from tracker._picture import Picture, Track
    from tracker._setup import Setup
    from tracker._tracker import Tracker

__all__ = ["InputError", "LateScanError", "Picture", "Setup", "Track", "Tracker", "load_setup"]

# Imported on first use, so that commands that track nothing do not wait for Numba.
_HOMES = {
    "InputError": "_errors",
    "LateScanError": "_errors",
    "Picture": "_picture",
    "Setup": "_setup",
    "Track": "_picture",
    "Tracker": "_tracker",
    "load_setup": "_files",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'tracker' has no attribute {name!r}")
    return getattr(import_module(f"tracker.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
