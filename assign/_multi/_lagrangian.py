"""Poore's relaxation with recovery as the only solver, on clusters of any size."""

import numpy as np

from assign._compile import kernel
from assign._multi._answer import UNTOUCHED, Answer, new_incumbent, prices_of, store
from assign._multi._clusters import Clusters, Table, lay_out
from assign._multi._favourites import take_favourites
from assign._multi._history import new_history, next_cluster, note
from assign._multi._packing import LOWER, UPPER, Effort
from assign._multi._relaxation import relax, step_work
from assign._types import Flags, Floats

STEPS = 300  # of the prices, at most; the bound has long stopped rising by then


@kernel
def relax_clusters(
    table: Table, clusters: Clusters, begin: int, end: int, gap: float, halt: Flags, answer: Answer
) -> Floats:
    """Solve the clusters begin:end. Returns how their bounds changed in each iteration."""
    history = new_history()
    effort = Effort(np.zeros(1, np.int64), halt)
    take_favourites(table, clusters, begin, end, answer, history)
    for cluster in range(begin, end):
        if answer.stage[cluster] != UNTOUCHED:
            continue
        packing, price = lay_out(table, clusters, cluster), prices_of(clusters, cluster, answer)
        best = new_incumbent(packing.cost, gap)
        effort.work[0] = STEPS * step_work(packing)
        next_cluster(history)
        relax(packing, price, best, effort, history)
        note(history, best.bounds[LOWER], best.bounds[UPPER])
        store(clusters, cluster, best, price, answer)
    return history.change[: history.clock[1]]
