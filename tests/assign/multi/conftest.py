"""Oracles that share nothing with the solvers."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array


@pytest.fixture(scope="session")
def highs():
    """The optimum by HiGHS: of the linear programme unless `whole`; None if infeasible."""

    def solve(tuples, costs, whole=True, full=False):
        row, dimension = np.nonzero(tuples >= 0)
        names = tuples[row, dimension] * tuples.shape[1] + dimension
        item = np.unique(names, return_inverse=True)[1]
        uses = csr_array((np.ones(len(row)), (item, row)), (item.max(initial=0) + 1, len(costs)))
        return milp(
            np.where(costs < np.inf, costs, 0),
            constraints=LinearConstraint(uses, lb=1 if full else 0, ub=1),
            integrality=whole,
            bounds=(0, costs < np.inf),
            options={"mip_rel_gap": 0},
        ).fun

    return solve
