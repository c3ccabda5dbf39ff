"""The settings of the right-hand run in a comparison."""

import shlex

from tracker import InputError, Setup
from tracker._settings import apply_overrides, validate


def other_association(setup: Setup) -> str:
    """The overrides that set `2d` against `multiframe`."""
    return f"tracker.association={'multiframe' if setup.tracker.association == '2d' else '2d'}"


def rival_setup(setup: Setup, overrides: str) -> Setup:
    """A setup for the same reports, changed by "KEY=VALUE KEY=VALUE"."""
    try:
        changes = shlex.split(overrides)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    if not changes:
        raise InputError("Give KEY=VALUE, such as tracker.window=3.")
    data = setup.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    rival = validate(Setup, apply_overrides(data, changes), "The right side")
    if _measures(rival) != _measures(setup):
        raise InputError(
            "Both sides track the same reports, so each sensor must keep its name, and measure "
            "the same."
        )
    return rival


def _measures(setup: Setup) -> tuple[int, list[tuple[str, ...]]]:
    dims = setup.dimensions
    return dims, [(sensor.name, *sensor.measures(dims)) for sensor in setup.sensor]
