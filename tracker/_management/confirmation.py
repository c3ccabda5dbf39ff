"""Which winners are shown as tracks, and under which ids."""

import math
from typing import NamedTuple

import numpy as np

from tracker._association.hypotheses import Hypotheses
from tracker._association.traits import (
    BLUR,
    LEASH,
    NAME,
    START_X,
    START_Y,
    SUPPORT,
    TRUST,
    UNDER_WAY,
)
from tracker._compiler import (
    copy,
    empty,
    full,
    in_parts,
    inline,
    leaf,
    take,
)
from tracker._data.arrays import Bools, Floats, Ints
from tracker._data.groups import Index
from tracker._data.picture import Assignments, Tracks
from tracker._data.quantities import BEARING
from tracker._data.rows import argsort, nonzero
from tracker._management.echoes import echoing
from tracker._management.estimates import Estimates
from tracker._management.ids import Ledger
from tracker._management.movement import go_on, is_moving, speed_of
from tracker._management.sightings import Sightings
from tracker._models.detection import MISSED, SEEN
from tracker._models.measurement import apart2
from tracker._models.model import Model
from tracker._models.sensors import FREE, Sensors
from tracker._settings.tuning import Confirmation, Movement


class Roster(NamedTuple):
    """A row for each winner."""

    estimates: Estimates
    trees: Ints
    ids: Ints  # 0 where it has never been confirmed
    identities: Ints  # their codes, or 0
    shown: Bools
    real: Bools  # shown, or kept from view only as standing, vague or an echo

    def name(self, row: int) -> int:
        """Its id, or if it has none its tree, negated."""
        return self.ids[row] or -self.trees[row]

    @classmethod
    def empty(cls, dimensions: int) -> "Roster":
        rows, numbers, size = np.empty(0, np.int64), np.empty(0), 2 * dimensions
        moments = np.empty((0, size)), np.empty((0, size, size))
        estimates = Estimates(rows, *moments, numbers, numbers, Index(rows, np.full(2, -1)))
        return cls(estimates, rows, rows, rows, rows > 0, rows > 0)

    @leaf
    def tracks(self, shown: bool) -> Tracks:
        """Those that are shown, or the others."""
        estimates, which = self.estimates, empty(len(self.ids), np.bool_)
        for row in range(len(which)):
            which[row] = self.shown[row] == shown
        rows, dims = nonzero(which), estimates.mean.shape[1] // 2
        rows = take(rows, argsort(take(self.ids, rows)))
        return Tracks(
            take(self.ids, rows),
            take(self.trees, rows),
            positions=take(estimates.mean[:, :dims], rows),
            velocities=take(estimates.mean[:, dims:], rows),
            covariances=take(estimates.covariance, rows),
            existence=take(estimates.existence, rows),
            names=take(self.identities, rows),
        )


@inline
def confirm(
    model: Model,
    hypotheses: Hypotheses,
    ledger: Ledger,
    estimates: Estimates,
    sensors: Sensors,
    time: float,
    elapsed: float,
    tuning: Confirmation,
) -> tuple[Ledger, Roster, Assignments]:
    """Name the winners that are sure enough, and say whose each report now is.

    The hypotheses, which are new in this step, are given their ids in place.
    """
    winners, count, movement = estimates.winner, len(estimates.winner), model.tuning.movement
    ids, names = take(hypotheses.track, winners), empty(count, np.int64)
    shown, real, starting = empty(count, np.bool_), empty(count, np.bool_), empty(count, np.bool_)
    roster = Roster(estimates, estimates.trees.names, ids, names, shown, real)
    _judge(count, hypotheses, sensors, time, model.min_speed, tuning, movement, roster, starting)
    suspects = nonzero(starting)
    for which, echo in enumerate(
        echoing(estimates, suspects, nonzero(real), sensors, model.tuning.echoes)
    ):
        if echo:
            shown[suspects[which]] = starting[suspects[which]] = False

    now, held = _sightings(roster, time, model.max_speed, tuning), take(hypotheses.reports, winners)
    named = ledger.name(now, shown, held, time - model.lifetime, tuning.renaming)
    named, assignments = named.release(estimates.trees, ids, ledger.issued)
    stride = model.max_speed * min(elapsed, model.longest_period)
    _label(count, hypotheses, roster, starting, model.min_speed, stride, movement)
    return named, roster, assignments


@inline
def _sightings(roster: Roster, time: float, max_speed: float, tuning: Confirmation) -> Sightings:
    estimates, count = roster.estimates, len(roster.ids)
    dims, blur, speed = estimates.mean.shape[1] // 2, empty(count), empty(count)
    for row in range(count):
        total = 0.0
        for i in range(dims, 2 * dims):
            total += abs(estimates.mean[row, i])
        blur[row], speed[row] = tuning.leap * estimates.sigma[row], max(total, max_speed)
    return Sightings(
        roster.ids,
        full(count, time),
        copy(estimates.mean[:, :dims]),
        blur,
        speed,
        roster.identities,
    )


@in_parts(1_000)
def _judge(
    first: int,
    last: int,
    hypotheses: Hypotheses,
    sensors: Sensors,
    time: float,
    min_speed: float,
    tuning: Confirmation,
    movement: Movement,
    roster: Roster,
    starting: Bools,
) -> None:
    """Each winner's identity, and whether it is real and shown.

    One is `starting` if it is seen to move, but has not yet moved for good.
    """
    estimates = roster.estimates
    for to in range(first, last):
        row, mean, covariance = estimates.winner[to], estimates.mean[to], estimates.covariance[to]
        traits = hypotheses.traits[row]
        roster.identities[to] = traits[NAME] * (traits[TRUST] > tuning.trusted)
        roster.real[to] = _is_real(hypotheses, roster, to, sensors, time, tuning)

        unseen, chance = _unseen(hypotheses.records[row], sensors)
        moves = is_moving(traits, hypotheses.score[row], mean, covariance, min_speed, movement)
        seen = estimates.existence[to] > 0.5 and unseen < tuning.coasting
        starting[to] = traits[LEASH] > 0 and moves and seen
        fixed = traits[LEASH] > 0 and (min_speed > 0 or traits[SUPPORT] < 0) and not starting[to]
        lost = chance < tuning.hidden and estimates.sigma[to] > tuning.vague * traits[BLUR]
        eclipsed = traits[SUPPORT] < tuning.eclipsed
        roster.shown[to] = roster.real[to] and not (fixed or lost or eclipsed)


@inline
def _is_real(
    hypotheses: Hypotheses,
    roster: Roster,
    to: int,
    sensors: Sensors,
    time: float,
    tuning: Confirmation,
) -> bool:
    estimates = roster.estimates
    row, existence = estimates.winner[to], estimates.existence[to]
    if roster.ids[to]:
        held = existence > tuning.held and _is_held(hypotheses.records[row], sensors, time)
        return existence > tuning.shown * (hypotheses.existence[row] if held else 1)
    # A named target is shown however vague its place, for it is known to be there.
    named = roster.identities[to] > 0
    known = named or _located(sensors, estimates.mean[to], estimates.sigma[to], tuning)
    vouched = hypotheses.traits[row, SUPPORT] > tuning.shadowed
    return known and vouched and existence > tuning.confirmed


@inline
def _is_held(records: Floats, sensors: Sensors, time: float) -> bool:
    """Whether some sensor placed the target at its latest look, whatever others missed since."""
    for sensor, record in enumerate(records):
        places = sensors.quantity[sensor, 0] != BEARING
        if places and time - record[SEEN] < 0.99 * sensors.period[sensor]:
            return True
    return False


@inline
def _unseen(records: Floats, sensors: Sensors) -> tuple[float, float]:
    """The misses since, of the sensor that placed the target last; and their chance, if in view."""
    latest, missed, detection = -math.inf, 0.0, 0.0
    for sensor, record in enumerate(records):
        if sensors.quantity[sensor, 0] != BEARING and record[SEEN] > latest:
            latest, missed, detection = record[SEEN], record[MISSED], sensors.detection[sensor]
            missed *= sensors.timing[sensor] != FREE  # whose targets pause as they like
    return missed, (1 - detection) ** missed


@inline
def _located(sensors: Sensors, mean: Floats, sigma: float, tuning: Confirmation) -> bool:
    """Whether an estimate is a place, and no longer a stretch of a line of bearing."""
    farthest2, finest = 0.0, math.inf
    for sensor, origin in enumerate(sensors.origin):
        if sensors.quantity[sensor, 0] == BEARING:
            farthest2 = max(farthest2, apart2(mean, origin, len(origin)))
            finest = min(finest, sensors.variance[sensor, 0])
    share = max(tuning.located, tuning.coarsely_located * math.sqrt(finest))
    return finest == math.inf or sigma < share * math.sqrt(farthest2)


@in_parts(1_000)
def _label(
    first: int,
    last: int,
    hypotheses: Hypotheses,
    roster: Roster,
    starting: Bools,
    min_speed: float,
    stride: float,
    tuning: Movement,
) -> None:
    """Pass each winner's id to the rest of its tree, and its journey so far."""
    tree, traits = hypotheses.tree, hypotheses.traits
    for to in range(first, last):
        row = winner = roster.estimates.winner[to]
        mean, score = roster.estimates.mean[to], hypotheses.score[winner]
        slow = speed_of(mean) < min_speed
        go_on(traits[winner], score, mean, starting[to], slow, stride, tuning)
        while row and tree[row - 1] == tree[winner]:
            row -= 1
        while row < len(tree) and tree[row] == tree[winner]:
            hypotheses.track[row] = roster.ids[to]
            for trait in START_X, START_Y, LEASH, UNDER_WAY:
                traits[row, trait] = traits[winner, trait]
            row += 1
