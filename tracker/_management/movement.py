"""Whether a track moves, against `min_speed`, and whether it has moved for good.

A track starts on a leash, and is shown only while it moves. Once it has made a journey that no
fixed echo could, it is let off, and stays when it stops.
"""

import math

from tracker._association.traits import LEASH, START_X, START_Y, UNDER_WAY
from tracker._compiler import inline
from tracker._compiler.vectors import dimensions
from tracker._data.arrays import Floats
from tracker._settings.tuning import Movement


@inline
def speed_of(mean: Floats) -> float:
    total = 0.0
    for i in range(dimensions(mean), len(mean)):
        total += mean[i] ** 2
    return math.sqrt(total)


@inline
def _gone(traits: Floats, mean: Floats) -> float:
    return math.hypot(mean[0] - traits[START_X], mean[1] - traits[START_Y])


@inline
def is_moving(
    traits: Floats, score: float, mean: Floats, covariance: Floats, least: float, tuning: Movement
) -> bool:
    """The velocity must differ from none by more, the less else speaks for it."""
    gone, leash = _gone(traits, mean), traits[LEASH]
    stood = traits[UNDER_WAY] < -tuning.stood * leash and gone < leash
    sigmas = tuning.leaving if stood or score < tuning.proven else tuning.starting
    if min(gone, traits[UNDER_WAY]) > tuning.on_its_way * leash:
        sigmas = tuning.going_on
    speed, blur = speed_of(mean), 0.0
    for i in range(dimensions(mean), len(mean)):
        for j in range(dimensions(mean), len(mean)):
            blur += mean[i] * covariance[i, j] * mean[j]
    return speed > least and speed**4 > sigmas**2 * blur


@inline
def go_on(
    traits: Floats,
    score: float,
    mean: Floats,
    moving: bool,
    slow: bool,
    stride: float,
    tuning: Movement,
) -> None:
    """Bring a journey up to date, after a time in which the fastest target makes a `stride`."""
    change = tuning.pace * stride * (1.0 if moving else -tuning.pausing)
    traits[UNDER_WAY] = max(traits[UNDER_WAY] + change, -2 * tuning.stood * traits[LEASH])
    if score < tuning.proven or (slow and traits[UNDER_WAY] <= 0):
        traits[START_X], traits[START_Y] = mean[0], mean[1]
    elif min(_gone(traits, mean), traits[UNDER_WAY]) > traits[LEASH]:
        traits[LEASH] = 0.0
