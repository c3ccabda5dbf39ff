"""Each flaw and extra column has the statistics that its keys state."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim import Scenario, load_scenario, simulate
from sim._random import gauss_markov
from tracker import InputError

STILL = {"name": "buoy", "position": (3000, 4000)}
SHIP = {"name": "ship", "position": (0, 1000), "speed": 0.1, "heading": 0}
BOX = {"x": (0, 1000), "y": (0, 1000)}


def watch(flaw=None, extra=None, sensor=None, duration=20_000, target=(STILL,), **world):
    sensor = {"false_alarms": 0, "detection_probability": 1, **(sensor or {})}
    tables = {"flaw": [flaw or {}], "extra": [extra or {}], "target": target, **world}
    return simulate(Scenario(sensor=[sensor], duration=duration, **tables))


def plots(world):
    return world.reports.take(~np.isnan(world.reports.values[:, 0]))


def errors(world):
    return plots(world).values[:, :2] - STILL["position"]


def correlation(series, lag):
    return np.corrcoef(series[:-lag], series[lag:])[0, 1]


def run_lengths(flags):
    edges = np.flatnonzero(np.diff(np.r_[0, flags, 0]))
    return edges[1::2] - edges[::2]


def test_misses_come_in_runs_of_the_stated_share_and_length():
    world = watch({"hidden_share": 0.2, "hidden_time": 14}, duration=100_000)
    hidden = world.sources == ""
    assert hidden.mean() == pytest.approx(0.2, abs=0.02)
    assert run_lengths(hidden).mean() == pytest.approx(14, rel=0.12)


def test_targets_are_hidden_independently():
    world = watch({"hidden_share": 0.5}, target=[STILL, SHIP])
    times = [world.reports.time[world.sources == name] for name in ("buoy", "ship")]
    assert len(np.intersect1d(*times)) / 20_000 == pytest.approx(0.25, abs=0.03)


def test_a_sensor_that_is_out_logs_nothing_at_all():
    flaw = {"outages": [(2, 5), (7, 8)], "silent_from": 10}
    assert watch(flaw, duration=20).reports.time.tolist() == [0, 1, 5, 6, 8, 9]
    assert len(watch({"silent_from": 0}, duration=20).reports) == 0


def test_a_lasting_error_adds_its_variance_and_decays_over_its_time():
    error = errors(watch({"lasting_error": 2, "lasting_time": 5}))
    np.testing.assert_allclose(error.std(axis=0), 10 * 5**0.5, rtol=0.04)
    assert correlation(error[:, 0], 5) == pytest.approx(0.8 / np.e, abs=0.04)
    assert abs(np.corrcoef(error.T)[0, 1]) < 0.05


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 2), st.floats(0, 50)), max_size=40))
def test_the_gauss_markov_scan_is_the_plain_recursion(rows):
    owner, time = np.array([row[0] for row in rows], int), np.array([row[1] for row in rows])
    found = gauss_markov(owner, time, 7.0, 1, np.random.default_rng(0))[:, 0]
    noise, last = np.random.default_rng(0).standard_normal(len(rows)), {}
    for row, draw in zip(sorted(range(len(rows)), key=rows.__getitem__), noise, strict=True):
        before, value = last.get(owner[row], (-np.inf, 0.0))
        kept = np.exp((before - time[row]) / 7)
        last[owner[row]] = time[row], kept * value + np.sqrt(1 - kept**2) * draw
        assert found[row] == pytest.approx(last[owner[row]][1], abs=1e-7)


def test_outliers_have_their_share_and_size():
    error = errors(watch({"outlier_share": 0.1, "outlier_size": 100}))
    wild = error[np.hypot(*error.T) > 60]
    assert len(wild) / len(error) == pytest.approx(0.1, abs=0.01)
    assert wild.std() == pytest.approx(1000, rel=0.05)


def test_errors_are_stretched_along_y():
    assert errors(watch({"stretch_y": 3})).std(axis=0) == pytest.approx([10, 30], rel=0.03)


def test_offsets_shift_positions_and_ranges():
    shift = errors(watch({"bias_position": (50, -20)})).mean(axis=0)
    np.testing.assert_allclose(shift, [50, -20], atol=0.3)
    ranges = plots(watch({"bias_range": -80}, sensor={"kind": "radar"})).values[:, 0]
    assert ranges.mean() == pytest.approx(4920, abs=1)


def test_extra_plots_lie_over_the_targets_extent():
    world = watch({"extra_plots": 0.5, "extent": 30})
    assert set(world.sources) == {"buoy"}
    assert len(world.reports) / 20_001 == pytest.approx(1.5, abs=0.02)
    assert errors(world).var() == pytest.approx(10**2 + 30**2 / 3, rel=0.04)


@pytest.mark.parametrize("delay", [0, 0.25])
def test_a_report_logged_twice_is_the_same_in_every_column(delay):
    reports = watch({"repeat_share": 0.3, "repeat_delay": delay}, {"score_gap": 1}).reports
    again = np.flatnonzero(np.diff(reports.time) == delay)
    assert len(again) / 20_000 == pytest.approx(0.3, abs=0.015)
    np.testing.assert_array_equal(reports.values[again], reports.values[again + 1])
    np.testing.assert_array_equal(reports.score[again], reports.score[again + 1])


def test_a_ship_echoes_at_multiples_of_its_range_within_the_coverage():
    radar = {"kind": "radar", "sigma_range": 1, "sigma_range_rate": 0.001, "max_range": 12_000}
    flaw = {"echo_share": 0.4, "echo_ranges": (2, 3, 20), "echo_targets": ["ship"]}
    world = watch(flaw, sensor=radar, target=[STILL, SHIP])
    echoes = world.reports.take(world.sources == "")
    distance, bearing, rate = echoes.values.T
    multiple = np.round(distance / (1000 + 0.1 * echoes.time), 1)
    found, counts = np.unique(multiple, return_counts=True)
    assert found.tolist() == [2, 3]
    np.testing.assert_allclose(counts / 20_000, 0.4, atol=0.015)
    np.testing.assert_allclose(rate, 0.1 * multiple, atol=0.006)
    assert np.abs((bearing + 180) % 360 - 180).max() < 2


def test_fixed_echoes_stand_in_one_place_for_all_sensors_and_are_not_truth():
    sensor = {"sigma": 0.001, "false_alarms": 0, "detection_probability": 0.8}
    patch = {"centre": (100, 0), "radius": 900, "false_alarms": 0, "fixed_echoes": 5}
    sensors = [{"name": name, **sensor} for name in "ab"]
    world = simulate(Scenario(sensor=sensors, clutter_patch=[patch], duration=999))
    places, counts = np.unique(np.round(plots(world).values[:, :2]), axis=0, return_counts=True)
    assert len(places) == 5 and np.hypot(*(places - (100, 0)).T).max() <= 900
    np.testing.assert_allclose(counts / 2000, 0.8, atol=0.03)
    assert len(world.truth) == 0 and set(world.sources) == {""}


@pytest.mark.parametrize("kind", ["bearing", "radar"])
def test_a_sector_turns_with_its_carrier(kind):
    route = [(0, 0, 0), (100, 0, 10), (200, 10, 10), (300, 10, 10)]  # north, east, at rest
    sensor = {"kind": kind, "waypoints": route, "sector": (-20, 20), "false_alarms": 3}
    targets = [{"name": "north", "position": (0, 900)}, {"name": "east", "position": (900, 0)}]
    world = watch({"carried": True}, {"heading": True}, sensor, 300, targets)
    reports = world.reports
    np.testing.assert_array_equal(reports.heading, np.where(reports.time < 100, 0, 90))
    assert reports.time[world.sources == "north"].tolist() == list(range(100))
    assert reports.time[world.sources == "east"].tolist() == list(range(100, 301))
    ahead = (reports.values[:, int(kind == "radar")] - reports.heading + 180) % 360 - 180
    assert 19 < np.abs(ahead).max() <= 20.001


def test_a_panning_sector_passes_a_target_once_a_turn():
    world = watch({"pan_rate": -10}, {"heading": True}, {"sector": (0, 30)}, 71)
    assert plots(world).time.tolist() == [33, 34, 35, 69, 70, 71]
    assert world.reports.heading[:3].tolist() == [0, 350, 340]  # of empty scans


def test_scores_part_targets_from_clutter_by_their_gap():
    world = watch(extra={"score_gap": 2}, sensor={"false_alarms": 1, "region": BOX}, target=[SHIP])
    odds = np.log(world.reports.score / (1 - world.reports.score))
    assert np.nanmean(odds[world.sources == ""]) == pytest.approx(-1, abs=0.03)
    assert np.nanstd(odds[world.sources == ""]) == pytest.approx(1, abs=0.03)
    assert np.array_equal(np.isnan(odds), np.isnan(world.reports.values[:, 0]))
    real = watch(extra={"score_gap": 2}).reports.score
    assert np.log(real / (1 - real)).mean() == pytest.approx(1, abs=0.03)


def test_a_report_has_the_noise_that_it_states():
    world = watch(extra={"sigmas": (2, 100)})
    for sigma in (2, 100):
        error = errors(world)[world.reports.sigma == sigma]
        assert len(error) == pytest.approx(10_000, rel=0.03)
        assert error.std() == pytest.approx(sigma, rel=0.03)


def test_identities_are_sometimes_absent_and_sometimes_wrong():
    extra = {"identity_share": 0.25, "wrong_share": 0.1}
    world = watch(extra=extra, sensor={"false_alarms": 1}, target=[STILL, SHIP])
    identity, real = world.reports.identity, world.sources != ""
    assert set(identity[~real]) == {""} and set(identity) == {"", "buoy", "ship"}
    assert (identity[real] != "").mean() == pytest.approx(0.25, abs=0.01)
    assert (identity != world.sources)[identity != ""].mean() == pytest.approx(0.1, abs=0.01)


def test_a_targets_box_changes_slowly_and_a_false_alarms_does_not():
    world = watch(extra={"box": (40, 90), "box_time": 50}, sensor={"false_alarms": 1})
    real, false = (np.log(world.reports.size[world.sources == name]) for name in ("buoy", ""))
    np.testing.assert_allclose(np.exp(false.mean(axis=0)), [40, 90], rtol=0.01)
    assert real.std(axis=0) == pytest.approx([0.304, 0.304], rel=0.12)
    assert correlation(real[:, 0], 1) > 0.93 and abs(correlation(false[:, 0], 1)) < 0.03


def test_range_rate_is_positive_away_from_the_radar():
    world = watch(sensor={"kind": "radar", "sigma_range_rate": 0.5}, target=[SHIP])
    rate = world.reports.values[:, 2]
    assert (rate.mean(), rate.std()) == pytest.approx((0.1, 0.5), abs=0.012)


def test_flaws_and_extras_leave_the_other_draws_as_they_were():
    plain = simulate(load_scenario("clutter"))
    changes = ["flaw=[{hidden_share=0.3, extra_plots=1}]", "extra=[{score_gap=1}]"]
    changes += ["clutter_patch=[{centre=[0,0], fixed_echoes=3}]"]
    rough = simulate(load_scenario("clutter", changes))
    np.testing.assert_array_equal(rough.truth.position, plain.truth.position)
    kept = np.isin(plain.reports.values[:, 0], rough.reports.values[:, 0])
    assert kept[plain.sources == ""].all()
    assert kept[plain.sources != ""].mean() == pytest.approx(0.7, abs=0.07)


def test_a_later_table_overrides_an_earlier_for_its_sensor_alone():
    sensors = [{"name": name, "false_alarms": 0} for name in "ab"]
    flaws = [{"silent_from": 2}, {"sensor": "b", "silent_from": 4}]
    extras = [{"sensor": "a", "heading": True}]
    reports = simulate(Scenario(sensor=sensors, flaw=flaws, extra=extras, duration=9)).reports
    assert np.bincount(reports.sensor).tolist() == [2, 4]
    assert np.array_equal(np.isnan(reports.heading), reports.sensor == 1)


def test_the_tracker_is_told_of_columns_and_not_of_flaws():
    plain = load_scenario("crossing").setup
    assert load_scenario("crossing", ["flaw=[{bias_position=[9,9]}]"]).setup == plain
    changes = ["extra=[{score_gap=0, box=[1,2]}]", "columns.score=confidence"]
    columns = load_scenario("crossing", changes).setup.columns
    assert columns == {"score": "confidence", "width": "width", "height": "height"}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("flaw=[{sensor='sonar'}]", "flaw names the sensor 'sonar'"),
        ("extra=[{sensor='sonar'}]", "extra names the sensor 'sonar'"),
        ("flaw=[{bias_range=3}]", 'bias_range needs a sensor of kind "radar"'),
        ("flaw=[{bias_position=[1,2,3]}]", "bias_position has a height"),
        ("flaw=[{echo_targets=['Zulu']}]", "no target has that name"),
        ("flaw=[{hiden_share=0.1}]", "did you mean hidden_share"),
        ("flaw=[{hidden_share=1}]", "must be below 1"),
        ("flaw=[{outages=[[9,2]]}]", "smaller number first"),
        ("clutter_patch=[{centre=[0,0], fixed_echoes=999999999}]", "lower fixed_echoes"),
    ],
)
def test_a_flaw_that_cannot_be_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario("crossing", [change])


def test_extra_plots_count_towards_the_limits():
    with pytest.raises(InputError, match="extra plots"):
        load_scenario("wide1000", ["flaw=[{extra_plots=900}]"])


@pytest.mark.parametrize("timing", ["snapshot", "sweep", "free"])
@pytest.mark.parametrize("changes", [[], ["target=[]", "traffic=", "flaw.*.echo_targets="]])
def test_the_harbour_has_every_column_under_any_timing(timing, changes):
    world = simulate(load_scenario("harbour", [f"sensor.*.timing={timing}", *changes]))
    reports = world.reports
    assert (np.diff(reports.time) >= 0).all() and reports.time[-1] <= 150
    for column in (reports.score, reports.sigma, reports.heading, reports.size, reports.identity):
        assert len(column) == len(reports) == len(world.sources)


def moving(**traffic):
    """Positions and velocities, as complex numbers: a row for each target."""
    region = {"x": (-1e6, 1e6), "y": (-1e6, 1e6)}
    traffic |= {"count": 60, "speed": (10, 10), "region": region, "margin": 9e5, "process_noise": 0}
    truth = watch(duration=1000, target=(), traffic=traffic).truth
    return ((each @ [1, 1j]).reshape(-1, 60).T for each in (truth.position, truth.velocity))


def test_targets_brake_stand_and_leave_in_a_new_direction():
    position, velocity = moving(stop_time=(20, 40), go_time=50, braking_time=5)
    speed = np.abs(velocity)
    assert (speed == 0).mean() == pytest.approx(31 / 90, abs=0.03)
    assert np.abs(np.diff(velocity)).max() == pytest.approx(2)
    np.testing.assert_allclose(
        np.diff(position), (velocity[:, 1:] + velocity[:, :-1]) / 2, atol=1e-6
    )
    turns = np.concatenate([row[row != 0][1:] / row[row != 0][:-1] for row in velocity])
    angles = np.angle(turns)[np.abs(np.angle(turns)) > 1e-6]
    assert len(angles) > 500 and angles.std() == pytest.approx(np.pi / 3**0.5, rel=0.06)


def test_wanderers_keep_their_speed_on_average_and_forget_their_direction():
    position, velocity = moving(wander_share=0.5, wander_time=4)
    wanders = np.abs(np.diff(velocity)).max(axis=1) > 1e-9
    assert 20 < wanders.sum() < 40
    assert np.sqrt(np.mean(np.abs(velocity[wanders]) ** 2)) == pytest.approx(10, rel=0.03)
    assert correlation(velocity[wanders].real.ravel(), 4) == pytest.approx(1 / np.e, abs=0.03)
    np.testing.assert_allclose(
        np.diff(position), (velocity[:, 1:] + velocity[:, :-1]) / 2, atol=1e-6
    )
