"""Fitting a setup by tracking a sample under trial settings, and keeping the likeliest.

Each trial learns as any run does, and what it learned is the next one's setup. What the tracker
cannot learn by small steps is varied in large ones. No truth is needed: trials are compared by
the likelihood of the reports.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from tracker._data import limits as limit
from tracker._data.arrays import Floats
from tracker._data.tables import Reports
from tracker._engine.learned import Learned
from tracker._engine.run import steps
from tracker._fitting.draft import UNKNOWN_NOISE, Draft, rounded
from tracker._io.reports import in_plane
from tracker._models.model import Model
from tracker._settings.setup import Setup
from tracker._settings.toml import KeyPath
from tracker._settings.tuning import TUNING
from tracker._settings.validation import validate

MOST_REPORTS = 12_000
FEWEST_SCANS, TRIAL_SCANS, FEWEST_PAUSES = 6, 3, 30
# Work is in frames; so many hypotheses count as one more. It is counted and not timed, so that a
# file always gives the same setup.
TRIAL_WORK, ALL_WORK, HYPOTHESES_A_FRAME = 1_000, 9_000, 600
MOST_TRIALS = 20
# The gain in log likelihood for which a variation is kept, and more for each report: two runs
# that decide a little differently are that far apart by chance.
CONVINCING, CONVINCING_A_REPORT = 5.0, 0.03
# Of the reports. With fewer false alarms to explain, a short window could win only by chance.
MANY_FALSE = 0.05
# Of `max_speed` over the fastest tracks.
SPEED_MARGIN = 1.3
# A trial's detection probability is a guess, which weighs little.
_EAGER = TUNING._replace(misses=TUNING.misses._replace(detections=10.0))
_FITTED, _LIKELIEST = "fitted to tracks", "the likeliest of several trials"
_SPEED, _NOISE = ("tracker", "max_speed"), ("tracker", "process_noise")
_TURNING = ("tracker", "max_turn_rate")


class Trial(NamedTuple):
    draft: Draft
    learned: Learned
    until: float
    """The time of its last frame."""
    speeds: Floats
    """Of the longer tracks, at each step."""
    pauses: list[Floats]
    """For each sensor, between a track's reports."""
    work: float

    @property
    def links(self) -> int:
        return sum(map(len, self.pauses))

    @property
    def noise(self) -> float:
        return float(self.learned.sensors.variance[:, 0].mean())


def refine(draft: Draft, reports: Reports, progress: Callable[[float], None]) -> None:
    """Replace the draft's guesses with what tracking shows."""
    times = np.unique(reports.time)
    last = max(np.sort(reports.time)[:MOST_REPORTS][-1], times[:FEWEST_SCANS][-1])
    sample, spent, done = reports.take(reports.time <= last), 0.0, 0

    def attempt(varied: Draft, work: float) -> Trial:
        nonlocal spent, done
        trial = _track(
            varied, sample, work, lambda more: progress(min((spent + more) / ALL_WORK, 1))
        )
        spent, done = spent + trial.work, done + 1
        return trial

    def gain(varied: Draft) -> tuple[Trial, float]:
        if varied.data == best.draft.data or done == MOST_TRIALS or spent + best.work > ALL_WORK:
            return best, -math.inf
        trial = attempt(varied, 2 * best.work + TRIAL_WORK / 2)
        finished = trial.until >= best.until
        return trial, trial.learned.evidence - best.learned.evidence if finished else -math.inf

    first = attempt(draft, TRIAL_WORK)
    sample = sample.take(sample.time <= first.until)
    best = attempt(_quickened(_taught(first), first.speeds), math.inf)
    lines = all(sensor.get("kind") == "bearing" for sensor in draft.data["sensor"])
    standing = _standing(best, draft, lambda varied: gain(varied)[0]) if lines else None
    for vary in () if standing else _variations(best.draft, sample):
        while (tried := gain(vary(best.draft)))[1] > CONVINCING + CONVINCING_A_REPORT * len(sample):
            best = tried[0]
    best = standing or best
    # Joins and ids go by `max_speed`, of which the likelihood knows nothing.
    final = _taught(best)
    if not standing:
        final = _slowed(_quickened(final, best.speeds), best.speeds)
    draft.data, draft.reasons = final.data, final.reasons
    draft.unknown += _doubts(best)


def _standing(best: Trial, first: Draft, attempt: Callable[[Draft], Trial]) -> Trial | None:
    """A trial in which nothing moves, if that links nearly as many reports.

    Lines hardly show speed, and unless they demand it, a fix is better for taking none. The
    likelihood cannot decide this: it favours any motion that takes a silent target out of sight.
    """
    sensors, speed = best.draft.data["sensor"], best.draft.data["tracker"]["max_speed"]
    crawl = min(sensor.get("max_range", math.inf) / sensor["period"] for sensor in sensors) / 1000
    slowing = min(1 / 300, crawl / speed)
    slow = _scaled(best.draft, {_SPEED: slowing, _NOISE: slowing**2})
    # Motion would hide a noise that nothing has shown, so coarser ones are tried too.
    unknown = [path for path, reason in first.reasons.items() if reason == UNKNOWN_NOISE]
    factors = (1, 6, 36) if unknown else (1,)
    trials = [attempt(_scaled(slow, dict.fromkeys(unknown, factor))) for factor in factors]
    most = max(trial.links for trial in (best, *trials))
    for trial, factor in zip(trials, factors, strict=True):
        exact = trial.noise <= 1.5 * factor**2 * best.noise
        if trial is not best and exact and trial.links >= 0.95 * most:
            return trial
    return None


def _track(draft: Draft, sample: Reports, work: float, progress: Callable[[float], None]) -> Trial:
    setup = in_plane(validate(Setup, draft.data | {"columns": {}}, "the trial setup"))
    # A short window shows as well which setup is likelier, at a fraction of the work.
    model = Model(setup)
    window = setup.tracker.window or min(model.window, TRIAL_SCANS * model.frames_a_round)
    settings = setup.tracker.model_copy(update={"window": window})
    spent, shown, owners = 0.0, [], np.zeros(len(sample), np.int64)
    least = sample.time.min() + FEWEST_SCANS * max(sensor.period for sensor in setup.sensor)
    for step in steps(setup.model_copy(update={"tracker": settings}), sample, False, _EAGER):
        picture = step.picture
        spent += 1 + picture.solver.candidates / HYPOTHESES_A_FRAME
        shown.append((picture.tracks.ids, picture.tracks.velocities))
        owners[picture.assignments.reports - 1] = picture.assignments.tracks
        progress(spent)
        if step.output and spent > work * (1 if picture.time >= least else 4):
            break
    ids, velocities = map(np.concatenate, zip(*shown, strict=True))
    # Short tracks may be chance, at any speed.
    lengths = np.bincount(owners, minlength=ids.max(initial=0) + 1)[ids]
    speeds = np.linalg.norm(
        velocities[lengths >= min(FEWEST_SCANS, lengths.max(initial=0))], axis=1
    )
    order = np.lexsort((sample.time, sample.sensor, owners))
    tracks, sensor = owners[order], sample.sensor[order]
    linked = (tracks[1:] > 0) & (np.diff(tracks) == 0) & (np.diff(sensor) == 0)
    waits = np.diff(sample.time[order])
    pauses = [waits[linked & (sensor[1:] == index)] for index in range(len(setup.sensor))]
    return Trial(draft, step.knowledge, picture.time, speeds, pauses, spent)


def _taught(trial: Trial) -> Draft:
    """The trial's draft, with what it learned."""
    draft, learned = trial.draft.copy(), trial.learned
    if not len(trial.speeds):
        return draft
    for index, figures in enumerate(learned.figures().values()):
        sensor = learned.model.setup.sensor[index]
        for key, value in figures.items():
            if key.startswith("sigma"):
                least, most = (limit.MIN_ANGLE_SIGMA, 45) if key in _ANGLES else _LENGTHS
                draft.revise(("sensor", index, key), rounded(np.clip(value, least, most)), _FITTED)
        if sensor.timing != "free":
            detection = round(float(np.clip(learned.sensors.detection[index], 0.05, 0.99)), 2)
            alarms = rounded(np.clip(figures["false_alarms"], 0.01, limit.MAX_FALSE_ALARMS))
            draft.revise(("sensor", index, "detection_probability"), detection, _FITTED)
            draft.revise(("sensor", index, "false_alarms"), alarms, _FITTED)
        elif len(pauses := trial.pauses[index]) >= FEWEST_PAUSES:
            period = np.clip(np.median(pauses), limit.MIN_PERIOD, limit.MAX_PERIOD)
            draft.revise(("sensor", index, "period"), rounded(period), _FITTED)
    arrivals = min(learned.birth_model.arrivals.rate, limit.MAX_SCAN_REPORTS)
    draft.revise(("tracker", "new_targets"), rounded(arrivals), _FITTED)
    noise = min(geometric_mean(learned.motion.process_noise[:2]), limit.MAX_LENGTH)
    draft.revise(("tracker", "process_noise"), rounded(noise), _FITTED)
    return draft


def _quickened(draft: Draft, speeds: Floats) -> Draft:
    fastest = SPEED_MARGIN * float(np.quantile(speeds, 0.99)) if len(speeds) else 0.0
    fastest = min(fastest, limit.MAX_LENGTH)
    if fastest > draft.data["tracker"]["max_speed"]:
        draft.revise(_SPEED, rounded(fastest), "above the fastest tracks")
    return draft


def _slowed(draft: Draft, speeds: Floats) -> Draft:
    """A trial at a far higher speed may have won by its process noise alone."""
    fastest = SPEED_MARGIN * speeds.max(initial=0.0)
    if (
        draft.reasons.get(_SPEED) == _LIKELIEST
        and 0 < 2 * fastest < draft.data["tracker"]["max_speed"]
    ):
        draft.revise(_SPEED, rounded(max(fastest, limit.MIN_SCALE)), "above the fastest tracks")
    return draft


_ANGLES, _LENGTHS = ("sigma_bearing", "sigma_elevation"), (limit.MIN_SCALE, limit.MAX_LENGTH)


def _variations(draft: Draft, sample: Reports) -> Iterator[Callable[[Draft], Draft]]:
    """The changes to try. Each is made to the best draft so far, for as long as it gains."""
    sensors, scalings = draft.data["sensor"], list[dict[KeyPath, float]]()
    # With several sensors the smallest sigmas are the likeliest, and give each its own tracks.
    if len(sensors) == 1 and "sigma" in sensors[0]:
        scalings += [{("sensor", 0, "sigma"): factor} for factor in (1 / 4, 3)]
    alarms = sensors[0]["false_alarms"] * len(np.unique(sample.time))
    if (
        len(sensors) == 1
        and sensors[0]["timing"] == "snapshot"
        and alarms > MANY_FALSE * len(sample)
    ):
        # Short-lived targets pass for clutter, the more so the longer they must prove themselves.
        yield _brief
    scalings += [{_SPEED: 1 / 3}, {_SPEED: 3, _NOISE: 3}, {_TURNING: 0}]
    if max(sensor["period"] for sensor in sensors) < 2:
        scalings.append({_TURNING: 5})
    yield from (partial(_scaled, factors=factors) for factors in scalings)


def _brief(draft: Draft) -> Draft:
    """As if what passed for false alarms were targets that do not stay."""
    if "window" in draft.data["tracker"]:
        return draft
    varied = _scaled(draft, {("sensor", 0, "false_alarms"): 1 / 30})
    varied.propose(("tracker", "window"), 2, _LIKELIEST)
    return varied


def _scaled(draft: Draft, factors: dict[KeyPath, float]) -> Draft:
    varied = draft.copy()
    for path, factor in factors.items():
        table = draft.data["tracker"] if path[0] == "tracker" else draft.data["sensor"][path[1]]
        value = min(table[path[-1]] * factor, 180 if path == _TURNING else limit.MAX_LENGTH)
        least = 0.0 if path in (_NOISE, _TURNING) else limit.MIN_SCALE
        varied.revise(path, rounded(max(value, least)), _LIKELIEST)
    return varied


def _doubts(trial: Trial) -> list[str]:
    if not len(trial.speeds):
        return ["whether the setup is right: it finds no tracks at the start of the reports"]
    if trial.learned.warnings():
        return ["the sensors' noise for sure: the last trials still disagreed about it"]
    return []
