import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim import Scenario, load_scenario, simulate

STILL = {"position": (3000, 4000)}
BOX = {"x": (0, 1000), "y": (-500, 0)}


def watch(duration=4000, target=(STILL,), clutter_patch=(), **sensor):
    sensor = {"false_alarms": 0, "detection_probability": 1, **sensor}
    world = {"duration": duration, "target": target, "clutter_patch": clutter_patch}
    return simulate(Scenario(sensor=[sensor], **world))


def measured(world):
    values = world.reports.values
    return values[~np.isnan(values[:, 0])]


def rows_of(world, mask):
    rows = np.column_stack([world.reports.time, np.nan_to_num(world.reports.values)])[mask]
    return sorted(rows.tolist())


def test_a_radar_has_its_noise_bias_and_misses():
    world = watch(kind="radar", sigma_range=20, bias_bearing=2, detection_probability=0.7)
    plots = measured(world)[:, :2]
    assert len(plots) / 4001 == pytest.approx(0.7, abs=0.02)
    np.testing.assert_allclose(plots.mean(axis=0), [5000, 36.87 + 2], rtol=5e-4)
    np.testing.assert_allclose(plots.std(axis=0), [20, 0.3], rtol=0.04)


def test_a_scan_without_reports_is_one_row_of_nan():
    world = watch(duration=10, period=2, offset=1, target=[])
    assert world.reports.time.tolist() == [1, 3, 5, 7, 9]
    assert np.isnan(world.reports.values).all()
    assert len(world.truth) == 0


def test_bearings_near_north_stay_between_0_and_360():
    bearings = measured(watch(kind="bearing", target=[{"position": (0, 5000)}]))[:, 0]
    assert 0 <= bearings.min() < 0.1 and 359.9 < bearings.max() < 360


@pytest.mark.parametrize(
    ("coverage", "seen"),
    [
        ({"max_range": 4999}, False),
        ({"max_range": 5001}, True),
        ({"sector": (350, 30)}, False),
        ({"sector": (350, 40)}, True),
        ({"region": BOX}, False),
    ],
)
def test_only_covered_targets_are_reported(coverage, seen):
    assert len(measured(watch(duration=4, kind="radar", **coverage))) == 5 * seen


def test_a_moving_sensor_measures_from_where_it_is():
    waypoints = [(0, 3000, 0), (10, 7000, 0)]
    world = watch(duration=10, period=10, kind="bearing", waypoints=waypoints, sigma_bearing=1e-5)
    np.testing.assert_allclose((measured(world)[:, 0] + 180) % 360, [180, 135], atol=1e-4)


def test_coarse_time_stamps_scatter_reports_along_the_path():
    world = watch(sigma=1, sigma_time=0.5, target=[{"position": (0, 0), "speed": 100}])
    errors = measured(world)[:, :2] - world.truth.position
    np.testing.assert_allclose(errors.std(axis=0), [1, 50], rtol=0.04)


def test_false_alarms_are_poisson_and_fill_a_sector_across_north():
    world = watch(kind="radar", target=[], false_alarms=5, max_range=1000, sector=(340, 20))
    counts = np.bincount(world.reports.time[~np.isnan(world.reports.values[:, 0])].astype(int))
    assert (counts.mean(), counts.var()) == pytest.approx((5, 5), rel=0.06)
    ranges, bearings, _ = measured(world).T
    np.testing.assert_allclose(np.percentile(ranges, [0, 50, 100]), [0, 500, 1000], atol=15)
    np.testing.assert_allclose(
        np.percentile((bearings + 21) % 360, [0, 50, 100]), [1, 21, 41], 0.02
    )


def test_false_alarms_keep_their_number_inside_a_coverage_of_another_shape():
    vast = {"x": (-1e6, 1e6), "y": (-1e6, 1e6)}
    disc = measured(watch(duration=500, target=[], false_alarms=10, max_range=100, region=vast))
    assert len(disc) == pytest.approx(5010, rel=0.05)
    assert 99 < np.hypot(disc[:, 0], disc[:, 1]).max() < 100.01
    box = measured(watch(duration=500, target=[], false_alarms=10, kind="radar", region=BOX))
    assert len(box) == pytest.approx(5010, rel=0.05)
    assert 990 < (box[:, 0] * np.sin(np.radians(box[:, 1]))).max() < 1000.1


def test_without_a_coverage_false_alarms_fill_the_extent_of_the_detections():
    world = watch(duration=100, false_alarms=20, target=[STILL, {"position": (0, 0)}], sigma=1)
    clutter = world.reports.values[world.sources == "", :2]
    np.testing.assert_allclose(np.percentile(clutter, [0, 100], 0), [[0, 0], [3000, 4000]], atol=20)


def test_a_clutter_patch_fills_its_disc():
    patch = {"centre": (700, -200), "radius": 100, "false_alarms": 3}
    plots = measured(watch(duration=1000, target=[], clutter_patch=[patch], sigma=0.01))
    radii = np.hypot(plots[:, 0] - 700, plots[:, 1] + 200)
    assert len(radii) == pytest.approx(3003, rel=0.05)
    np.testing.assert_allclose(np.percentile(radii, [25, 100]), [50, 100], rtol=0.04)


@pytest.mark.parametrize("heading", [90, 270])
def test_a_sweep_meets_a_target_once_a_turn_as_it_crosses_north(heading):
    target = {"position": (1000 * (heading - 180) / 90, 3000), "speed": 37, "heading": heading}
    world = watch(60, [target], kind="radar", timing="sweep", period=4, sigma_bearing=1e-3)
    times = world.reports.time[world.sources != ""]
    np.testing.assert_allclose(np.diff(times), 4, atol=0.04)
    beam = times / 4 * 360
    np.testing.assert_allclose((beam - measured(world)[:, 1] + 180) % 360, 180, atol=0.02)
    assert world.truth.time[:14].tolist() == list(range(4, 57, 4))


def test_free_targets_report_at_their_own_times_about_once_a_period():
    world = watch(target=[STILL, STILL], timing="free", period=10)
    first, second = (world.reports.time[world.sources == name] for name in ("T1", "T2"))
    assert not set(first) & set(second)
    assert np.diff(first).mean() == pytest.approx(10, rel=0.01)
    assert np.diff(first).std() > 1
    assert not (world.truth.time % 10).any()


def test_a_seed_repeats_its_world_whatever_the_tracker_is_told():
    first = simulate(load_scenario("mixed"), 3)
    again = simulate(load_scenario("mixed", ["tracker.association=2d", "tracker.max_speed=9"]), 3)
    np.testing.assert_array_equal(first.reports.values, again.reports.values)
    other = simulate(load_scenario("mixed"), 4)
    assert not set(other.truth.position[:, 0]) & set(first.truth.position[:, 0])


def test_one_sensor_changes_neither_the_targets_nor_the_other_sensors():
    first = simulate(load_scenario("mixed"))
    other = simulate(load_scenario("mixed", ["sensor.east.period=0.7"]))
    for sensor in (0, 2):
        assert rows_of(first, first.reports.sensor == sensor) == rows_of(
            other, other.reports.sensor == sensor
        )
    np.testing.assert_array_equal(
        first.truth.position[first.truth.time % 4 == 0],
        other.truth.position[other.truth.time % 4 == 0],
    )


def test_more_clutter_leaves_the_detections_as_they_were():
    calm = simulate(load_scenario("clutter", ["sensor.plots.false_alarms=1"]))
    busy = simulate(load_scenario("clutter"))
    assert rows_of(calm, calm.sources != "") == rows_of(busy, busy.sources != "")


def test_the_order_of_a_scan_does_not_give_its_targets_away():
    world = watch(duration=999, false_alarms=1, region={"x": (0, 1e4), "y": (0, 1e4)})
    _, first_rows = np.unique(world.reports.time, return_index=True)
    # With n ~ Poisson(1) false alarms the target is first with probability 1 / (n + 1).
    assert (world.sources[first_rows] == "T1").mean() == pytest.approx(1 - np.exp(-1), abs=0.05)


sensors = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(["position", "radar", "bearing"]),
        "timing": st.sampled_from(["snapshot", "sweep", "free"]),
        "period": st.sampled_from([0.1, 3, 50]),
    },
    optional={
        "offset": st.sampled_from([0.3, 100]),
        "max_range": st.just(2000),
        "region": st.just(BOX),
        "sector": st.just((300, 10)),
        "sigma_elevation": st.just(1),
        "sigma_time": st.just(1),
        "waypoints": st.just([(0, 0, 0), (9, 900, 90)]),
    },
).filter(lambda sensor: sensor["kind"] != "position" or "sigma_elevation" not in sensor)


@settings(derandomize=True, deadline=None, max_examples=120)
@given(st.lists(sensors, min_size=1, max_size=3), st.sampled_from([0, 1, 8]))
def test_any_mix_of_sensors_gives_well_formed_reports(sensors, count):
    scenario = Scenario(
        duration=20,
        sensor=[sensor | {"name": str(number)} for number, sensor in enumerate(sensors)],
        traffic={"count": count, "late_share": 0.5, "mortal_share": 0.5, "turn_rate": (1, 5)},
        clutter_patch=[{"centre": (100, -100), "false_alarms": 1}],
    )
    world = simulate(scenario)
    assert (np.diff([0, *world.reports.time, 20]) >= 0).all()
    assert (np.diff(world.truth.time) >= 0).all() and np.isfinite(world.truth.position).all()
    for index, sensor in enumerate(scenario.sensor):
        filled = np.isfinite(world.reports.values[world.reports.sensor == index]).sum(axis=1)
        assert set(filled) <= {0, len(sensor.measures(scenario.dimensions))}
