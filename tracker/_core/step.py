"""One step of Poore's sliding window: extend, solve, show, learn, settle."""

import math
from dataclasses import replace

import numpy as np

from tracker._arrays import Bools, Floats, Indices, Ints
from tracker._core.alignment import realigned
from tracker._core.association import Verdict, associate, number_through
from tracker._core.belief import Belief, Column
from tracker._core.calibration import Calibration, sampled
from tracker._core.estimates import Estimates, estimate
from tracker._core.explanation import explain
from tracker._core.extension import Extension
from tracker._core.model import Model, Scan
from tracker._core.pool import Families
from tracker._core.sensors import Plots
from tracker._core.settling import merge_twins, settle_confirmed, settle_oldest
from tracker._core.trails import Trails
from tracker._core.tune import T
from tracker._picture import Assignments, Picture, Tracks

# A track is shown while it is more likely there than not.
SHOWN = T("shown", 0.55)
CONFIRMED = T("first", 0.65)
# A track of bearings alone is confirmed once its sigma is below this share of its range.
LOCATED = 0.1
# The score from which a track teaches where and how often targets appear.
BEYOND_DOUBT = T("sure", 6.0)
# A refit starts each trail from the estimate, but this many times less sure.
GUESS_WIDENING = 10.0


def advance(model: Model, before: Belief, scan: Scan, explained: bool) -> tuple[Belief, Picture]:
    """The belief and the picture after one more frame."""
    if model.doubted:
        before = realigned(model, before, scan)
    extension = Extension(model, before, scan)
    belief, sizes = extension.belief, extension.belief.sizes
    verdict, keep, solver = associate(extension.field, sizes)
    pool, verdict = extension.realise(keep), verdict.take(keep)

    estimates = estimate(pool, verdict)
    winners = estimates.winner
    families, former_ids = pool.family[winners], pool.track[winners]
    shown = np.where(former_ids > 0, estimates.existence > SHOWN, (estimates.existence > CONFIRMED) & _located(model, belief, estimates))
    register, ids = belief.register.name(
        former_ids, shown, number_through(pool.reports[winners], sizes)
    )
    register, released = register.release(families, ids)
    runs = Families.find(pool.family)
    id_of_family = pool.track[runs.start[:-1]]
    id_of_family[runs.of[winners]] = ids
    belief = replace(belief, pool=pool._replace(track=id_of_family[runs.of]), register=register)

    numbers = [released.reports, *(column.scan.frame.reports for column in belief.window)]
    tracks = _tracks(estimates, families, ids, shown)
    sure = shown & (pool.score[winners] > BEYOND_DOUBT)
    seconds = min(belief.time - before.time, model.lifetime) if belief.frames > 2 * model.window else 0.0
    traffic = belief.traffic.seeing(model, estimates, ids, sure, seconds, belief.origins)
    belief = replace(belief, traffic=traffic, calibration=_calibrated(model, belief, estimates, ids))
    picture = Picture(
        time=belief.time,
        tracks=tracks,
        tentative=_tracks(estimates, families, ids, ~shown),
        frame=scan.frame,
        assignments=Assignments(
            np.concatenate(numbers), np.concatenate([released.tracks, register.holder])
        ),
        solver=replace(solver, overloaded=True) if extension.crowded else solver,
        bearing_bias=_bearing_bias(model, belief),
        explanation=explain(extension, keep, verdict, belief) if explained else None,
    )
    return _settle(model, belief, verdict), picture


def _sigma(estimates: Estimates) -> Floats:
    dims = estimates.mean.shape[1] // 2
    return np.sqrt(np.einsum("kii->k", estimates.covariance[:, :dims, :dims]))


def _located(model: Model, belief: Belief, estimates: Estimates) -> Bools:
    """Which estimates are places, and no longer stretches of a line of bearing."""
    lines = [sensor.kind == "bearing" for sensor in model.setup.sensor]
    if not any(lines):
        return np.ones(len(estimates.mean), np.bool_)
    offsets = estimates.mean[:, None, : model.dimensions] - belief.origins[lines]
    return _sigma(estimates) < LOCATED * np.linalg.norm(offsets, axis=2).max(axis=1)


def _tracks(estimates: Estimates, families: Ints, ids: Ints, which: Bools) -> Tracks:
    rows = which.nonzero()[0]
    rows = rows[np.argsort(ids[rows], kind="stable")]
    mean, dims = estimates.mean[rows], estimates.mean.shape[1] // 2
    covariance, existence = estimates.covariance[rows], estimates.existence[rows]
    return Tracks(ids[rows], families[rows], mean[:, :dims], mean[:, dims:], covariance, existence)


def _bearing_bias(model: Model, belief: Belief) -> dict[str, float]:
    bias = belief.calibration.bias
    return {model.setup.sensor[index].name: math.degrees(bias[index]) for index in model.doubted}


def _calibrated(model: Model, belief: Belief, estimates: Estimates, ids: Ints) -> Calibration:
    """The calibration, with what the confirmed tracks now say."""
    heard = sampled(ids)
    reports = belief.pool.reports[estimates.winner[heard]]
    sample = ids[heard], estimates.mean[heard], GUESS_WIDENING * _sigma(estimates)[heard]
    calibration = belief.calibration.counting(int(np.count_nonzero(reports[:, -1] >= 0)))
    if calibration.due:
        columns = zip(belief.window, reports.T, strict=True)
        window = [_trails(column, rows, belief.time, *sample) for column, rows in columns]
        calibration = calibration.fitted(model, window, belief.traffic.speed_variance)
    if len(belief.window) == model.window:
        oldest = _trails(belief.window[0], reports[:, 0], belief.time, *sample)
        calibration = calibration.noting(oldest)
    return calibration


def _trails(
    column: Column, reports: Indices, time: float, ids: Ints, means: Floats, sigma: Floats
) -> Trails:
    """The reports that some tracks, estimated at a later time, hold in one frame."""
    holding, dims = (reports >= 0).nonzero()[0], means.shape[1] // 2
    plots = Plots(*(values[reports[holding]] for values in column.scan.plots))
    guess = means[holding, :dims] - (time - plots.time)[:, None] * means[holding, dims:]
    return Trails(ids[holding], plots, guess, sigma[holding])


def _settle(model: Model, belief: Belief, verdict: Verdict) -> Belief:
    """Make final what is due: the oldest frame of a full window, and in 2-D the newest too."""
    pool, full = belief.pool, len(belief.window) == model.window
    keep = np.ones(len(pool.score), np.bool_)
    if model.settings.association == "2d":
        keep = settle_confirmed(pool, verdict, belief.sizes)
    if full:
        oldest = belief.window[0]
        standing = verdict._replace(probability=verdict.probability * keep)
        agreeing, holder = settle_oldest(pool, standing, len(oldest.points))
        keep &= agreeing
        false = np.ones(len(oldest.points) + 1, np.bool_)
        false[pool.reports[verdict.chosen, 0]] = False
        clutter, sensor = list(belief.clutter), oldest.scan.sensor
        clutter[sensor] = clutter[sensor].adding(oldest.points[false[:-1]], oldest.scans)
        register = belief.register.retire(oldest.scan.frame.reports, holder, pool.family[keep])
        belief = replace(belief, window=belief.window[1:], clutter=tuple(clutter), register=register)
        pool = pool._replace(reports=pool.reports[:, 1:].copy())
    if model.has_twins:
        pool = merge_twins(pool, keep)
    return replace(belief, pool=pool.take(keep.nonzero()[0]))
