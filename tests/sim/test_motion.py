import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from sim import Scenario, simulate

WIDE = {"x": (-1e6, 1e6), "y": (-1e6, 1e6)}


def truth_of(duration=100, period=1, seed=0, sensor=(), **world):
    sensor = {"period": period, "false_alarms": 0, **dict(sensor)}
    return simulate(Scenario(duration=duration, sensor=[sensor], **world), seed).truth


def by_target(truth, values):
    """(targets, times, ...), for targets that are all present throughout."""
    return values[np.argsort(truth.name, kind="stable")].reshape(
        len(set(truth.name)), -1, *values.shape[1:]
    )


def test_a_target_without_legs_flies_its_heading_between_start_and_end():
    target = {"position": (100, 0), "speed": 10, "heading": 90, "start": 20, "end": 30}
    truth = truth_of(target=[target])
    assert truth.time.tolist() == list(range(20, 31))
    assert set(truth.name) == {"T1"}
    np.testing.assert_allclose(truth.position[-1], [200, 0], atol=1e-9)


@pytest.mark.parametrize("side", [1, -1])
def test_a_turn_is_a_circle_and_positive_is_to_the_right(side):
    legs = [{"duration": 100, "turn": side * 360}]
    truth = truth_of(period=0.7, target=[{"position": (0, 0), "speed": 50, "legs": legs}])
    radius = 50 * 100 / (2 * np.pi)
    angle = 2 * np.pi * truth.time / 100
    circle = radius * np.column_stack([side * (1 - np.cos(angle)), np.sin(angle)])
    np.testing.assert_allclose(truth.position, circle, atol=1e-6 * radius)


def test_legs_accelerate_and_climb_and_then_the_target_flies_on_level():
    legs = [{"duration": 10, "speed": 30, "climb": 2}]
    target = {"position": (0, 0, 500), "speed": 10, "legs": legs}
    truth = truth_of(duration=20, sensor={"position": (0, 0, 0)}, target=[target])
    expected = [[0, 75, 510], [0, 200, 520], [0, 500, 520]]
    np.testing.assert_allclose(truth.position[[5, 10, 20]], expected, atol=1e-9)


def test_waypoints_are_flown_straight_with_a_rounded_corner():
    waypoints = [(10, 0, 0), (50, 400, 0), (90, 400, 400)]
    truth = truth_of(target=[{"waypoints": waypoints, "corner_time": 20}])
    assert truth.time[[0, -1]].tolist() == [10, 90]
    at = dict(zip(truth.time, truth.position.tolist(), strict=True))
    # Over the corner the velocity changes evenly from (10, 0) to (0, 10).
    np.testing.assert_allclose([at[40], at[50], at[60]], [[300, 0], [375, 25], [400, 100]])


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.lists(st.tuples(st.integers(1, 9), *2 * [st.floats(-1e4, 1e4)]), min_size=2, max_size=6),
    st.sampled_from([0, 0.3, 5, 1000]),
)
def test_any_waypoints_give_a_path_from_first_to_last_no_faster_than_its_lines(steps, corner_time):
    route = np.array(steps)
    route[:, 0] = np.cumsum(route[:, 0])
    target = {"waypoints": route.tolist(), "corner_time": corner_time}
    truth = truth_of(period=0.1, target=[target])
    np.testing.assert_allclose(truth.position[[0, -1]], route[[0, -1], 1:], atol=1e-6)
    fastest = (np.hypot(*np.diff(route[:, 1:], axis=0).T) / np.diff(route[:, 0])).max()
    assert np.hypot(*np.diff(truth.position, axis=0).T).max() <= 0.1 * fastest + 1e-6
    if corner_time == 0:
        passed = truth.position[np.isin(truth.time, route[:, 0])]
        np.testing.assert_allclose(passed, route[:, 1:], atol=1e-6)


def test_process_noise_is_white_acceleration():
    traffic = {"count": 4000, "region": WIDE, "margin": 1e5, "process_noise": 3}
    truth = truth_of(duration=10, period=10, traffic=traffic)
    position, velocity = by_target(truth, truth.position), by_target(truth, truth.velocity)
    drift = position[:, 1] - position[:, 0] - 10 * velocity[:, 0]
    measured = np.cov(drift.ravel(), (velocity[:, 1] - velocity[:, 0]).ravel())
    np.testing.assert_allclose(measured, 3 * np.array([[1000 / 3, 50], [50, 10]]), rtol=0.05)


def test_traffic_turns_at_the_given_rates_for_the_given_share_of_time():
    traffic = {"count": 100, "region": WIDE, "margin": 1e5, "process_noise": 0}
    traffic |= {"turn_rate": (3, 7), "turn_time": (10, 10), "straight_time": 30}
    truth = truth_of(duration=600, traffic=traffic)
    velocity = by_target(truth, truth.velocity) @ [1j, 1]
    rate = np.degrees(np.angle(velocity[:, 1:] / velocity[:, :-1]))
    turning = np.abs(rate) > 1e-6
    assert turning.mean() == pytest.approx(0.25, abs=0.02)
    assert 3 <= np.abs(rate[turning]).min() < np.abs(rate).max() <= 7
    assert (rate[turning] > 0).mean() == pytest.approx(0.5, abs=0.05)
    moves = np.diff(by_target(truth, truth.position) @ [1j, 1])
    np.testing.assert_allclose(moves, (velocity[:, 1:] + velocity[:, :-1]) / 2, rtol=2e-3)


def test_converging_traffic_meets_at_the_point():
    traffic = {"count": 20, "towards": (300, -700), "arrival": 40, "process_noise": 0}
    truth = truth_of(traffic=traffic)
    np.testing.assert_allclose(truth.position[truth.time == 40], 20 * [[300, -700]], atol=1e-6)


def test_traffic_starts_late_and_dies_as_told():
    traffic = {"count": 1000, "region": WIDE, "margin": 1e5, "late_share": 0.3}
    traffic |= {"late_start": (10, 20), "mortal_share": 1, "lifetime": (30, 40)}
    truth = truth_of(traffic=traffic)
    _, first, states = np.unique(truth.name, return_index=True, return_counts=True)
    starts = truth.time[first]
    assert (starts > 0).mean() == pytest.approx(0.3, abs=0.04)
    assert set(starts) == {0, *range(11, 21)}
    assert 30 <= states.min() < states.max() <= 41


def test_traffic_ends_at_the_edge_of_its_region():
    truth = truth_of(duration=2000, period=0.5, traffic={"count": 50, "process_noise": 0})
    assert np.abs(truth.position).max() <= 5000
    last = [truth.position[truth.name == name][-1] for name in set(truth.name)]
    assert np.abs(last).max(axis=1).min() > 5000 - 70


def test_unnamed_targets_take_names_that_are_free():
    targets = [{"position": (0, 0)}, {"position": (0, 0), "name": "T1"}]
    truth = truth_of(duration=0.5, target=targets, traffic={"count": 1, "margin": 1000})
    assert truth.name.tolist() == ["T2", "T1", "T3"]


@pytest.mark.parametrize(
    ("world", "message"),
    [
        ({"target": [{}]}, "either waypoints, or a position"),
        ({"target": [{"position": (0, 0), "start": 5, "end": 5}]}, "later than start"),
        ({"target": [{"waypoints": [(1, 0, 0), (1, 5, 5)]}]}, "times must increase"),
        ({"target": [{"waypoints": [(0, 0, 0), (1, 5, 5)], "speed": 3}]}, "leave out speed"),
        ({"target": 2 * [{"position": (0, 0), "name": "A"}]}, "two targets are named 'A'"),
        ({"target": [{"position": (0, 0, 9)}]}, "sensors are in the plane"),
        ({"traffic": {"arrival": 5}}, "need towards"),
        ({"traffic": {"margin": 6000}}, "no room"),
        ({"traffic": {"speed": (9, 1)}}, "smaller number first"),
        ({"clutter_patch": [{"centre": (0, 0), "sensor": "sonar"}]}, "'sonar'"),
    ],
)
def test_a_world_that_makes_no_sense_is_refused(world, message):
    with pytest.raises(ValidationError, match=message):
        truth_of(**world)


def test_a_mother_gives_way_to_two_daughters_on_either_side_of_her():
    traffic = {"count": 3, "speed": [0, 0], "process_noise": 0, "margin": 100}
    traffic |= {"family_share": 1, "daughters_apart": 20}
    world = {"duration": 50, "traffic": traffic, "sensor": [{"period": 0.1}]}
    truth = simulate(Scenario.model_validate(world), 0).truth
    mother, one, other = (truth.take((truth.name == f"T{i}").nonzero()[0]) for i in (1, 2, 3))
    assert one.time[0] == other.time[0] == pytest.approx(mother.time[-1] + 0.1)
    assert np.linalg.norm(one.position[0] - other.position[0]) == pytest.approx(20)
    assert (one.position[0] + other.position[0]) / 2 == pytest.approx(mother.position[-1])
