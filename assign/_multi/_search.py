"""Work on a cluster that the first pass left open: better answers, and better bounds.

Every step hands a subset of the tuples to branch and bound. A proof takes all that the prices do
not rule out; a repair takes those around one spot of the answer.
"""

from functools import cached_property

import numpy as np

from assign._multi._branching import branch_and_bound
from assign._multi._clusters import Clusters, Table, lay_out
from assign._multi._first_pass import LEAST_CELLS, SIMPLEX_ITEMS, UNPRICED, Answer
from assign._multi._history import ITERATIONS, History
from assign._multi._neighbourhood import DRAWS, TOURNAMENT, neighbourhood
from assign._multi._packing import (
    LOWER,
    UPPER,
    Effort,
    Incumbent,
    Packing,
    Unsigned,
    cutoff,
    is_closed,
    offer,
    raise_bound,
    restrict,
    users_of,
)
from assign._multi._relaxation import relax
from assign._types import Flags, Floats, Indices

RELAXATION_WORK = 600  # per cell of the cluster
SEARCH_WORK = 300
DIVE_TUPLES, REPAIR_TUPLES = 8, 40  # per item: the cheapest tuples, which these steps look at
REPAIR_WORK = 2_000_000  # what one repair may take; neighbourhoods are sized to fit it
CALL_WORK = 100_000  # the cost of a step that does nothing
DIVE, BALANCE = 0.8, 0.5  # aims of the branching rule


class Search:
    """One open cluster. It reads its state from the answer, and `store` writes it back."""

    def __init__(
        self, table: Table, clusters: Clusters, cluster: int, gap: float, answer: Answer
    ) -> None:
        first, last = clusters.first[cluster : cluster + 2]
        self.cluster, self.answer = cluster, answer
        self.rows = clusters.row[clusters.family[first] : clusters.family[last]]
        self.items = clusters.item[first:last]
        self.packing = packing = lay_out(table, clusters, cluster)
        self.price = answer.price[self.items]
        whole = bool((packing.cost == np.floor(packing.cost)).all())
        self.best = Incumbent(answer.taken[self.rows], answer.bounds[cluster].copy(), gap, whole)
        if len(self.items) > SIMPLEX_ITEMS:
            self.best.bounds[LOWER] = -np.inf  # the first pass has skipped it
        self.work = SEARCH_WORK * max(len(packing.item), LEAST_CELLS)
        self.trail: list[Floats] = []  # the bounds after each step
        self.reach = 0.0  # how far above the prices' bound the next proof looks
        self.size = 8.0  # tuples that the next repair releases
        self._reduce_costs()

    @property
    def closed(self) -> bool:
        return is_closed(self.best)

    def offer(self, taken: Flags) -> None:
        """Keep this cluster's part of an answer to the whole table, if it is better."""
        offer(self.packing, self.best, taken[self.rows])

    def begin(self, halt: Flags) -> None:
        """The steps that every call takes: prices if there are none, a dive, and a few repairs."""
        if self.answer.stage[self.cluster] == UNPRICED:
            self.relax(halt)
        if not self.closed:
            room = min(cutoff(self.best) - self.root, self._room_for(DIVE_TUPLES))
            self._prove(room, np.inf, DIVE, _effort(self.work, halt))
        self.repair(self.work, halt)

    def deepen(self, halt: Flags) -> None:
        """Spend twice as much as last time, on the bound and on the answer."""
        self.work *= 2
        effort = _effort(self.work, halt)
        while not self.closed:
            lower, upper = self.best.bounds - self.root
            self.reach = max(self.reach, 1.2 * lower, lower + (upper - lower) / 100)
            # A proof that would come close to the incumbent may as well go all the way.
            ceiling = self.root + self.reach if 1.2 * self.reach < upper else np.inf
            room = min(ceiling, cutoff(self.best)) - self.root
            if not self._prove(room, ceiling, BALANCE, effort):
                break
            self.reach *= 1.2
        self.repair(self.work, halt)

    def store(self) -> None:
        self.answer.taken[self.rows] = self.best.taken
        self.answer.price[self.items] = self.price
        self.answer.bounds[self.cluster] = self.best.bounds

    def relax(self, halt: Flags) -> None:
        history = History(np.zeros((ITERATIONS, 2)), np.zeros(2), np.zeros(2, np.int64))
        work = RELAXATION_WORK * max(len(self.packing.item), LEAST_CELLS)
        relax(self.packing, self.price, self.best, _effort(work, halt), history)
        self.trail += list(history.change[: history.clock[1]].cumsum(axis=0))
        self._reduce_costs()

    def _reduce_costs(self) -> None:
        paid = np.add.reduceat(self.price[self.packing.item], self.packing.start[:-1])
        self.reduced = self.packing.cost + paid
        self.root = float(np.minimum(self.reduced, 0).sum() - self.price.sum())  # their bound

    def _room_for(self, per_item: int) -> float:
        """The reduced cost within which lie about this many tuples per item."""
        count = per_item * len(self.price) + 500
        if count >= len(self.reduced):
            return np.inf
        return float(np.partition(self.reduced, count)[count])

    def _prove(self, room: float, ceiling: float, aim: float, effort: Effort) -> bool:
        """Search the tuples of reduced cost within the room. Returns whether that was finished."""
        if len(self.price) > SIMPLEX_ITEMS:
            return False
        inside = self.reduced <= room
        floor = self._solve(inside.nonzero()[0], self.best.bounds[UPPER], ceiling, aim, effort)
        outside = self.root + self.reduced.min(initial=np.inf, where=~inside)
        raise_bound(self.best, min(floor, outside, self.best.bounds[UPPER]))
        self.trail.append(self.best.bounds.copy())
        return floor > -np.inf

    def repair(self, work: int, halt: Flags) -> None:
        """Solve one neighbourhood of the answer after another, keeping whatever is better."""
        if self.closed:
            return
        cheap = self.reduced <= min(cutoff(self.best) - self.root, self._room_for(REPAIR_TUPLES))
        core = np.flatnonzero(cheap | self.best.taken)
        part, _ = restrict(self.packing, core)
        users, reduced = users_of(part), self.reduced[core]
        while work > 0 and not halt[0] and not self.closed:
            kept = core[self._neighbourhood(part, users, reduced, self.best.taken[core])]
            held = kept[self.best.taken[kept]]
            step = _effort(REPAIR_WORK, halt)
            floor = self._solve(kept, self.packing.cost[held].sum(), np.inf, DIVE, step, held)
            self.size = min(max(self.size + (0.25 if floor > -np.inf else -0.5), 3), 60)
            work -= REPAIR_WORK - step.work[0] + 4 * len(core)
        self.trail.append(self.best.bounds.copy())

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def _neighbourhood(
        self, part: Packing, users: tuple[Unsigned, Unsigned], reduced: Floats, taken: Flags
    ) -> Indices:
        seed_item = int(self._random.integers(len(part.dimension)))
        draws = self._random.random((DRAWS, 1 + TOURNAMENT))
        return neighbourhood(part, users, reduced, taken, seed_item, int(self.size), draws)

    def _solve(
        self,
        kept: Indices,
        rival: float,
        ceiling: float,
        aim: float,
        effort: Effort,
        held: Indices | slice = slice(None),
    ) -> float:
        """Look among the tuples `kept` for a better part than `held`, which costs `rival`."""
        part, former = restrict(self.packing, kept)
        bounds = np.array([-np.inf, rival])
        found = self.best._replace(taken=np.zeros(len(kept), np.bool_), bounds=bounds)
        effort.work[0] -= CALL_WORK
        floor = branch_and_bound(part, self.price[former], found, ceiling, aim, effort)
        if bounds[UPPER] < rival:
            self.best.taken[held] = False
            self.best.taken[kept] = found.taken
            self.best.bounds[UPPER] += bounds[UPPER] - rival
            self.best.bounds[LOWER] = self.best.bounds.min()
        return floor


def _effort(work: int, halt: Flags) -> Effort:
    return Effort(np.array([work]), halt)
