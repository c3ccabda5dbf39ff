"""Gates, probabilities and densities against brute force."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from tracker import Setup
from tracker._association.assignment import associate
from tracker._association.gating import Gatekeeper
from tracker._association.prices import priced_probabilities
from tracker._association.scoring import Branches
from tracker._compiler import kernel
from tracker._data.batch import Scan
from tracker._data.tables import Reports
from tracker._filters.imm import Mixtures
from tracker._filters.kalman import workspace
from tracker._learning.density import Density
from tracker._models.detection import waiting
from tracker._models.model import Model
from tracker._settings.tuning import TUNING

seeded = settings(derandomize=True, deadline=None, max_examples=60)
seeds = st.integers(0, 2**32 - 1)


@kernel
def new_workspace(tuning):
    return workspace(2, 1.0, tuning)


@kernel
def waited(sensors, wait):
    return waiting(sensors, 0, wait, 6.0, 0.3)


def numbered_through(reports, size):
    """Rows of frames of one size, and where those frames start."""
    starts = size * np.arange(reports.shape[1] + 1)
    return np.where(reports < 0, -1, reports + starts[:-1]).astype(np.int32), starts


@seeded
@given(seeds, st.sampled_from(["position", "bearing"]), st.integers(1, 15))
def test_the_grid_finds_every_report_in_a_gate(seed, kind, count):
    rng = np.random.default_rng(seed)
    sensor = {"sigma": 60} if kind == "position" else {"sigma_bearing": 1}
    model = Model(Setup(sensor=[{"kind": kind, "position": [0, 0], **sensor}]))
    geometry, origins = model.geometries[0], np.zeros((count, 2))
    # Due north, so that bearings straddle 360.
    places, points = (rng.normal([0, 5000], 400, (n, 2)) for n in (10, count))
    values = geometry.measure(points, origins)
    batch = model.batch(Reports(np.zeros(count), np.zeros(count, int), values))
    scan = Scan(0.0, 0, batch, np.zeros(2), np.nan)
    covariance = np.tile(400.0 * np.eye(4), (1, 10, 1, 1))
    states = Mixtures(np.ones((10, 1)), np.pad(places, ((0, 0), (0, 2)))[None], covariance)
    gates = Gatekeeper.of(model.sensors, scan, TUNING.gating)

    def pairs(least):
        found = gates.pairings(
            states, np.arange(10), least, model.sensors, new_workspace(TUNING.filtering)
        )
        spans = enumerate(map(range, found.begin, found.end))
        return {
            (row, found.report[pair]): found.density[pair] for row, span in spans for pair in span
        }

    found = pairs(np.zeros(10))

    error = values - geometry.measure(places, np.zeros(2))[:, None]
    variance = np.full((10, 1, 1), 400.0 + 60**2)
    if kind == "bearing":
        error = (error + 180) % 360 - 180
        variance[:, 0, 0] = np.degrees(20 / np.linalg.norm(places, axis=1)) ** 2 + 1
    expected = np.argwhere((error**2 / variance).sum(axis=2) <= TUNING.gating.gate)
    assert sorted(map(list, found)) == expected.tolist()

    least = max(found.values(), default=1.0) * 10 ** rng.uniform(-5, 0.5, 10)
    assert set(pairs(least)) == {
        pair for pair, density in found.items() if density > least[pair[0]]
    }


@seeded
@given(seeds, st.integers(1, 3))
def test_probabilities_are_exact_for_two_tracks_contesting_reports(seed, frames):
    rng = np.random.default_rng(seed)
    # Two reports in each frame; a hypothesis either follows one of them throughout, or misses all.
    reports, starts = numbered_through(np.repeat([[-1], [0], [1]] * 2, frames, axis=1), 2)
    score = 40 + rng.normal([0, 6, 5, 0, 5, 6], 1.5)
    scored = Branches(np.repeat([1, 2], 3), reports, score, np.ones(6), np.zeros(6), np.arange(6))
    association, keep, solver = associate(scored, starts, None, "auto", TUNING.pruning)

    pairs = [(a, b) for a, b in product(range(3), range(3, 6)) if a == 0 or a != b - 3]
    weights = np.exp([score[a] + score[b] for a, b in pairs])
    exact = [sum(weights[[row in pair for pair in pairs]]) / weights.sum() for row in range(6)]
    assert tuple(keep[association.chosen]) == pairs[weights.argmax()]
    assert solver.cost == pytest.approx(-np.log(weights.max()))
    # Where the best set leaves a report free, the two tracks' claims to it are not compared.
    taken = not {0, 3} & set(keep[association.chosen])
    assert association.probability == pytest.approx(
        np.take(exact, keep), abs=1e-3 if taken else 0.05
    )
    assert set(np.flatnonzero(np.array(exact) > 0.01)) <= set(keep)


@seeded
@given(seeds, st.integers(2, 4))
def test_prices_solve_the_entropic_relaxation(seed, frames):
    rng = np.random.default_rng(seed)
    trees, reports = np.arange(4).repeat(5), rng.integers(-1, 3, (20, frames))
    (numbered, starts), score = numbered_through(reports, 3), rng.normal(3, 2, 20)
    price, tuning = np.zeros(3 * frames), TUNING.pruning._replace(most_sweeps=5000)
    tuning = tuning._replace(price_tolerance=1e-9)
    found = priced_probabilities(trees, numbered, score, starts, price, tuning)

    uses = (numbered[:, :, None] == np.arange(len(price))).any(axis=1)

    def weights(price):
        return np.exp(score - uses @ price).reshape(4, 5)

    def dual(price):
        return np.log1p(weights(price).sum(axis=1)).sum() + price.sum()

    best = weights(minimize(dual, 0 * price, bounds=[(0, None)] * len(price), tol=1e-13).x)
    assert found == pytest.approx((best / (1 + best.sum(axis=1, keepdims=True))).ravel(), abs=2e-3)


def test_density_is_flat_for_uniform_points_and_finds_a_patch():
    rng, box = np.random.default_rng(0), np.array([[0.0, 1.0], [0.0, 1.0]])
    uniform, probes = rng.random((3000, 2)), rng.random((100_000, 2))
    assert Density.of(uniform, box, TUNING.density).at(probes).std() < 0.1

    patchy = Density.of(
        np.vstack([uniform, 0.6 + 0.1 * rng.random((1000, 2))]), box, TUNING.density
    )
    assert patchy.at(probes).mean() == pytest.approx(1, abs=0.03)
    assert patchy.at(np.array([[0.65, 0.65], [0.2, 0.3]])) == pytest.approx([25.75, 0.75], rel=0.25)


@pytest.mark.parametrize("timing", ["sweep", "free"])
def test_the_density_of_a_report_is_the_rate_at_which_silence_ends(timing):
    sensors = Model(Setup(sensor=[{"timing": timing, "period": 4}])).sensors
    waits = np.linspace(0.05, 40, 4000)
    silent, density = np.array([waited(sensors, wait) for wait in waits]).T
    ended = np.cumsum(density) * (waits[1] - waits[0])
    assert silent + ended == pytest.approx(np.ones(len(waits)), abs=0.02)
