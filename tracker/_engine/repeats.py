"""Reports that are logged again a little later, as when two receivers hear one message.

A copy has the values of its original, and comes sooner than the target could report again.
"""

import numpy as np

from tracker._data.arrays import Ints
from tracker._data.batch import Batch, Scan
from tracker._data.groups import find
from tracker._engine.state import State
from tracker._models.model import Model
from tracker._models.sensors import SNAPSHOT


def without_copies(model: Model, state: State, scan: Scan) -> Scan:
    """The scan, less the copies of reports in it or in the window."""
    told, batch = model.setup.sensor[scan.sensor], scan.batch
    if told.timing == "snapshot" or not len(batch.time):
        return scan
    delay = model.tuning.framing.copied_within * told.period
    since = batch.time[0] - delay
    heard = [s.batch for s in state.scans if s.sensor == scan.sensor and s.time >= since]
    time = np.concatenate([each.time for each in (*heard, batch)])
    recent = (time >= since).nonzero()[0]
    codes = np.concatenate([_codes(each) for each in (*heard, batch)])
    waits = batch.time - time[recent[find(codes[recent], codes[-len(batch.time) :])]]
    own = ((waits <= 0) | (waits > delay)).nonzero()[0]
    return scan if len(own) == len(waits) else scan._replace(batch=batch.take(own))


def copied(model: Model, batch: Batch, owners: Ints) -> Ints:
    """For each row, the one that it is a copy of, or itself. No report of a track is a copy."""
    codes, sensors = _codes(batch), model.sensors
    timed = ((sensors.timing[batch.sensor] != SNAPSHOT) & ~np.isnan(batch.values[:, 0])).nonzero()[
        0
    ]
    order = timed[np.lexsort((batch.time[timed], codes[timed], batch.sensor[timed]))]
    delay = model.tuning.framing.copied_within * sensors.period[batch.sensor[order]]
    follows = np.zeros(len(order), np.bool_)
    follows[1:] = (np.diff(codes[order]) == 0) & (np.diff(batch.sensor[order]) == 0)
    follows[1:] &= np.diff(batch.time[order]) <= delay[1:]
    follows &= owners[order] == 0
    original = np.arange(len(codes))
    original[order] = order[~follows][(~follows).cumsum() - 1]
    return original


def _codes(batch: Batch) -> Ints:
    """A number that differs between reports that say different things."""
    said = np.column_stack([batch.values[:, :2], batch.origin[:, :2], batch.identity])
    bits = said.view(np.int64)
    return (bits ^ bits >> 32) @ _MIXERS


_MIXERS = np.random.default_rng(0).integers(2**62, size=5) * 2 + 1
