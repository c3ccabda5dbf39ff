"""An id goes to the part of a ship that has its plots."""

from types import SimpleNamespace

import numpy as np
import pytest

from tracker._association.traits import FIT, SUPPORT, TRAITS
from tracker._management.handover import hand_over
from tracker._settings.tuning import TUNING


@pytest.mark.parametrize(
    ("fit", "apart", "expected"), [(10, 20, [0, 7]), (60, 20, [7, 0]), (10, 80, [7, 0])]
)
def test_only_a_part_that_is_near_and_fits_better_takes_the_id(fit, apart, expected):
    traits = np.zeros((2, TRAITS))
    traits[:, FIT], traits[:, SUPPORT] = [fit, 50], [0.8, -0.9]
    hypotheses = SimpleNamespace(tree=np.array([1, 2]), track=np.array([7, 0]), traits=traits)
    means = np.array([[0.0, 100, 2, 0], [apart, 100, 2, 0]])
    hand_over(hypotheses, SimpleNamespace(winner=np.arange(2), mean=means), np.zeros(2), TUNING)
    assert hypotheses.track.tolist() == expected
    assert traits[np.argmax(expected), SUPPORT] == 0.8
