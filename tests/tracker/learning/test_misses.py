"""The model of misses, on gaps that are drawn from it."""

import numpy as np
import pytest

from tracker._learning.misses import Misses, Pending
from tracker._settings.tuning import TUNING

HIDING, NONE = TUNING.misses.occlusion * np.array(TUNING.misses.lengths), np.empty(0, int)


@pytest.mark.parametrize("hiding", [0.0, 0.05])
def test_chance_is_told_from_occlusion(hiding):
    rng, tuning = np.random.default_rng(0), TUNING.misses
    misses = Misses.prior(0.95, HIDING, tuning.reports)
    for _ in range(60):
        ending = np.where(rng.random(50) < hiding, 1 / 11, 0.7)
        misses = misses.adding(rng.geometric(ending) - 1, tuning)
        misses = misses.fitted(Pending(NONE, NONE, 0.01), 0.995, tuning)
    assert misses.detection == pytest.approx(0.7, abs=0.03)
    assert misses.hiding.sum() == pytest.approx(hiding, abs=0.025)
    assert misses.overall == pytest.approx(1 / ((1 - hiding) / 0.7 + 11 * hiding), abs=0.03)


@pytest.mark.parametrize(("departure", "least", "most"), [(0.001, 0.03, 0.15), (0.1, 0, 0.005)])
def test_open_gaps_are_spells_unless_so_many_targets_would_leave(departure, least, most):
    misses = Misses.prior(0.95, HIDING, TUNING.misses.reports)
    misses = misses.adding(np.zeros(100, int), TUNING.misses)
    pending = Pending(NONE, np.array([3, 4, 4, 5, 6]), departure)
    assert least < misses.fitted(pending, 0.995, TUNING.misses).hiding.sum() < most
