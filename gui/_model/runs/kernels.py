"""Loading or compiling every kernel that the window calls, which only a worker may wait for."""

import functools

import numpy as np

import tracker._engine
from gui._model import raster
from gui._model.runs import paths
from tracker import Setup
from tracker._models import SensorGeometry
from tracker._settings import Sensor


@functools.cache
def warm_up() -> None:
    tracker._engine.warm_up(explain=True)
    paths.warm_up()
    raster.warm_up()
    setup = Setup(sensor=(Sensor(),))
    SensorGeometry(setup.sensor[0], setup).covers(np.ones((1, 2)), np.zeros(2))


def is_warm() -> bool:
    return warm_up.cache_info().currsize > 0
