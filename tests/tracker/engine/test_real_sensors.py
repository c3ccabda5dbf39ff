"""Each flaw of a real sensor, beside the same world without it, or with the remedy off."""

from dataclasses import replace

import numpy as np
import pytest

from sim import Scenario, load_scenario, score, simulate
from tracker._data.tables import Reports
from tracker._engine import steps, track
from tracker._settings.tuning import TUNING

SQUARE = {"x": [-4000, 4000], "y": [-4000, 4000]}
PLOTS = {"region": SQUARE, "sigma": 30, "false_alarms": 8}
RADAR = {"kind": "radar", "position": [0, -5000], "max_range": 30_000, "false_alarms": 5}


def made(*sensors, count=10, duration=120, tracker=None, **more):
    traffic = {"count": count, "region": SQUARE, "margin": 2200, "speed": [10, 15]}
    sensors = [{"name": f"s{i}", "period": 2, **sensor} for i, sensor in enumerate(sensors)]
    told = {"max_speed": 30, "process_noise": 0.3} | (tracker or {})
    world = {"sensor": sensors, "duration": duration, "tracker": told}
    return Scenario.model_validate(world | {"traffic": traffic | {"process_noise": 0.3}} | more)


def run(scenario, without=None, tuning=TUNING, **told):
    """Live and hindsight scores, and the outcome. `without` names a column to withhold."""
    world, setup = simulate(scenario, 0), scenario.setup
    reports = replace(world.reports, **{without: None}) if without else world.reports
    setup = setup.model_copy(update={"tracker": setup.tracker.model_copy(update=told)})
    outcome = track(setup, reports, tuning=tuning)
    live, history = (
        score(t, world.truth, 200).summary() for t in (outcome.tracks, outcome.history)
    )
    return live, history, outcome


def count(table):
    return len(set(table.name))


def test_tracks_are_held_through_occlusion():
    scenario = made(PLOTS, duration=200, flaw=[{"hidden_share": 0.2, "hidden_time": 14}])
    live, history, outcome = run(scenario)
    assert live["idf1"] > max(0.88, run(scenario, learn=False)[0]["idf1"] + 0.05)
    assert history["idf1"] > 0.96
    assert outcome.learned["s0"]["detection_probability"] == pytest.approx(0.72, abs=0.07)


def test_hindsight_joins_what_broke_and_gives_back_the_first_reports():
    scenario = made(PLOTS, duration=140, flaw=[{"hidden_share": 0.2, "hidden_time": 14}])
    live, history, outcome = run(scenario, learn=False)
    assert count(outcome.tracks) > 13 and history["idf1"] > live["idf1"] + 0.05
    assert set(outcome.joined.values()) <= set(outcome.assignments)
    assert not set(outcome.joined) & {*outcome.assignments, *outcome.history.name}
    assert all(first != later for later, first in outcome.joined.items())


def test_an_outage_breaks_no_track():
    live, _, outcome = run(made(PLOTS, flaw=[{"outages": [[50, 66]]}]))
    assert live["switches"] == 0 and count(outcome.history) == 10


def test_a_silent_sensor_keeps_no_track_alive():
    near = {"region": {"x": [-500, 500], "y": [-500, 500]}, "period": 1, "false_alarms": 0.1}
    flight = {"name": "T", "waypoints": [[0, -400, 0], [120, 2000, 0]]}
    scenario = made(
        near, PLOTS | {"false_alarms": 0.1}, count=0, target=[flight],
        flaw=[{"sensor": "s1", "silent_from": 10}],
    )  # fmt: skip
    tracks = run(scenario)[2].tracks
    assert 40 < tracks.time.max() < 60


def test_several_plots_of_a_target_make_one_track():
    live, _, outcome = run(made(PLOTS, flaw=[{"extra_plots": 0.5, "extent": 20}]))
    assert live["idf1"] > 0.92 and np.count_nonzero(np.bincount(outcome.history.name) > 10) == 10
    assert outcome.learned["s0"]["extra_plots"] == pytest.approx(0.5, abs=0.2)


def test_a_crowd_is_not_taken_for_further_plots():
    outcome = run(load_scenario("swarm", ["duration=70"]))[2]
    assert outcome.learned["plots"]["extra_plots"] < 0.02


def test_a_report_that_is_logged_again_counts_once():
    feed = {"region": SQUARE, "timing": "free", "period": 10, "sigma": 3, "false_alarms": 0.01}
    scenario = made(feed, duration=200, flaw=[{"repeat_share": 0.5, "repeat_delay": 1}])
    outcome = run(scenario)[2]
    assert count(outcome.history) == 10 and np.mean(outcome.assignments > 0) > 0.98
    assert any("counted once" in remark for remark in outcome.remarks)


def test_fixed_echoes_make_no_tracks_given_min_speed():
    rocks = {"centre": [0, 0], "radius": 3000, "false_alarms": 0, "fixed_echoes": 15}
    scenario = made(PLOTS | {"sigma": 10}, clutter_patch=[rocks])
    live, _, outcome = run(scenario, min_speed=4.0)
    assert live["false"] < 0.02 < 1 < run(scenario)[0]["false"]
    assert live["idf1"] > 0.93 and count(outcome.history) == 10


@pytest.mark.parametrize(("share", "min_speed"), [(0.6, 0.0), (0.9, 3.0)])
def test_a_ship_s_repeated_echoes_make_no_lasting_tracks(share, min_speed):
    ship = {"name": "T", "waypoints": [[0, -1500, -2500], [200, 1500, -2500]]}
    scenario = made(RADAR, count=0, duration=200, target=[ship], flaw=[{"echo_share": share}])
    tracks = run(scenario, min_speed=min_speed)[2].tracks
    *echoes, ship = np.sort(np.bincount(tracks.name[tracks.time > 40]))
    assert ship == 80 and sum(echoes) <= 5


def test_a_ship_behind_another_is_no_echo_if_it_goes_its_own_way():
    near = {"name": "A", "waypoints": [[0, 0, -3000], [40, 0, -2600]]}
    far = {"name": "B", "waypoints": [[0, 0, -600], [40, 0, -1000]]}
    live = run(made(RADAR, count=0, duration=40, target=[near, far]))[0]
    assert live["missed"] < 0.15


def test_a_slow_boat_does_not_blink():
    boat = {"name": "T", "waypoints": [[0, 0, 0], [150, 225, 0]]}
    sensor = PLOTS | {"sigma": 3, "period": 1, "false_alarms": 0.5}
    told = {"max_speed": 4, "min_speed": 0.5, "process_noise": 0.1, "learn": False}
    tracks = run(made(sensor, count=0, duration=150, target=[boat], tracker=told))[2].tracks
    assert count(tracks) == 1 and len(tracks) > 130 and set(range(35, 151)) <= set(tracks.time)


def test_a_told_occlusion_holds_a_track_through_its_first_spell():
    scenario = made(PLOTS | {"sigma": 60, "false_alarms": 1}, count=2, duration=80)
    world = simulate(scenario, 0)
    hidden = (world.reports.time > 40) & (world.reports.time < 52) & (world.sources != "")
    told = scenario.setup.tracker.model_copy(update={"occlusion": 0.1})
    setups = scenario.setup, scenario.setup.model_copy(update={"tracker": told})
    reports = replace(world.reports, values=np.where(hidden[:, None], np.nan, world.reports.values))
    shown = [sum(track(each, reports).tracks.time == 50) for each in setups]
    assert shown == [0, 2]


def test_a_feed_s_target_stays_shown_through_a_pause():
    feed = {"region": SQUARE, "timing": "free", "period": 2, "sigma": 1, "false_alarms": 0.01}
    scenario = made(feed, count=1, duration=80)
    reports = simulate(scenario, 0).reports
    tracks = track(scenario.setup, reports.take((reports.time < 30) | (reports.time > 50))).tracks
    assert set(range(30, 52, 2)) <= set(tracks.time)


def test_each_axis_s_noise_is_learned():
    scenario = made(PLOTS, flaw=[{"stretch_y": 3}])
    *_, last = steps(scenario.setup, simulate(scenario, 0).reports, explain=False)
    assert np.sqrt(last.knowledge.sensors.variance[0, :2]) == pytest.approx([30, 90], rel=0.15)


def test_a_target_that_stops_and_leaves_keeps_its_id():
    route = [[0, 0, 0], [30, 300, 0], [70, 300, 0], [100, 300, 300]]
    sensor = PLOTS | {"sigma": 1, "period": 1}
    scenario = made(sensor, count=0, duration=100, target=[{"name": "T", "waypoints": route}])
    live, _, outcome = run(scenario, process_noise=0.05, min_speed=3.0)
    assert count(outcome.tracks) == 1 and live["missed"] < 0.08


@pytest.mark.parametrize("factor", [1 / 3, 3])
def test_a_mistold_sigma_is_learned_and_remarked_on(factor):
    scenario = made(PLOTS)
    world, sensor = simulate(scenario, 0), scenario.sensor[0]
    told = sensor.model_copy(update={"sigma": factor * sensor.sigma})
    outcome = track(scenario.setup.model_copy(update={"sensor": (told,)}), world.reports)
    assert outcome.learned["s0"]["sigma"] == pytest.approx(30, rel=0.15)
    assert any("sigma is about" in remark for remark in outcome.remarks)


def test_a_setup_that_is_right_stays_right():
    outcome = run(made(PLOTS))[2]
    learned = outcome.learned["s0"]
    assert (learned["sigma"], learned["false_alarms"]) == pytest.approx((30, 8), rel=0.15)
    assert learned["outliers"] < 0.005 and not outcome.remarks


def test_a_shifted_sensor_splits_no_target():
    scenario = made(PLOTS, PLOTS, flaw=[{"sensor": "s1", "bias_position": [120, -90]}])
    live, _, outcome = run(scenario, estimate_bias=True)
    assert outcome.learned["s1"]["offsets"] == pytest.approx({"x": 120, "y": -90}, abs=8)
    assert live["idf1"] > 0.95 > run(scenario, learn=False)[0]["idf1"]


@pytest.mark.parametrize(
    ("column", "extra", "more"),
    [
        ("score", {"score_gap": 3}, {"false_alarms": 300, "detection_probability": 0.7}),
        ("sigma", {"sigmas": [5, 80]}, {"sigma": 55}),
    ],
)
def test_a_column_helps(column, extra, more):
    scenario = made(PLOTS | more, duration=80, extra=[extra])
    assert run(scenario)[0]["gospa"] < 0.9 * run(scenario, column)[0]["gospa"]


@pytest.mark.parametrize(
    ("column", "extra"), [("identity", {"identity_share": 0.5}), ("size", {"box": [20, 50]})]
)
def test_a_column_keeps_targets_apart_that_travel_together(column, extra):
    flights = [
        {"name": f"T{i}", "waypoints": [[0, 0, y], [30, 300, 0], [60, 600, 0], [90, 900, y]]}
        for i, y in enumerate([300, -300, 100, -100])
    ]
    scenario = made(PLOTS | {"sigma": 10}, count=0, duration=90, target=flights, extra=[extra])
    worlds, gains = [simulate(scenario, seed) for seed in range(4)], []
    for world in worlds:
        both = world.reports, replace(world.reports, **{column: None})
        helped, blind = (score(track(scenario.setup, r).history, world.truth, 50) for r in both)
        gains.append(helped.summary()["idf1"] - blind.summary()["idf1"])
    assert np.mean(gains) > 0.07


def test_range_rate_helps_in_clutter():
    radar = RADAR | {"false_alarms": 500, "detection_probability": 0.6, "max_range": 12_000}
    plain, doppler = (
        run(made(radar | more, duration=60))[0] for more in ({}, {"sigma_range_rate": 1})
    )
    assert doppler["gospa"] < 0.9 * plain["gospa"]


def test_a_camera_that_sees_the_shore_keeps_no_track_alive():
    camera = {"kind": "bearing", "position": [0, -5000], "period": 0.25, "sigma_bearing": 0.5}
    boat = {"name": "T", "waypoints": [[0, -400, 0], [40, 0, 0]]}
    shore = {"sensor": "s1", "centre": [0, 2000], "radius": 10, "false_alarms": 0}
    scenario = made(
        RADAR, camera | {"max_range": 30_000}, count=0, duration=100, target=[boat],
        clutter_patch=[shore | {"fixed_echoes": 1}],
    )  # fmt: skip
    assert 38 < run(scenario)[2].tracks.time.max() < 60


def test_a_camera_s_blindness_delays_no_moving_target_and_hides_a_fixed_echo():
    camera = {"kind": "bearing", "position": [0, -5000], "period": 0.4, "false_alarms": 0.1}
    rock = {"sensor": "s0", "centre": [3500, -3000], "radius": 1, "false_alarms": 0}
    flaw = {"sensor": "s1", "hidden_share": 0.95, "hidden_time": 1000}
    scenario = made(RADAR, camera, count=3, flaw=[flaw], clutter_patch=[rock | {"fixed_echoes": 1}])
    live = run(scenario)[0]
    assert live["missed"] < 0.15 and live["false"] < 0.05


def test_a_boat_abreast_of_another_is_not_taken_for_a_part_of_it():
    """It is at the same range and in the coarse camera's gate, but too far off to be a part."""
    radar = {"kind": "radar", "sigma_range": 5, "sigma_bearing": 0.3, "max_range": 3000}
    camera = {"kind": "bearing", "period": 0.25, "sigma_bearing": 6, "sector": [350, 8]}
    first = {"name": "A", "waypoints": [[0, 0, 1000], [60, 0, 1600]]}
    second = {"name": "B", "waypoints": [[20, 330, 1150], [60, 440, 1540]]}
    told = made(
        radar, camera | {"false_alarms": 0.01}, count=0, duration=60, target=[first, second]
    )
    setup = told.setup.model_copy(
        update={"sensor": [each.model_copy(update={"sector": None}) for each in told.setup.sensor]}
    )
    tracks = track(setup, simulate(told, 0).reports).tracks
    assert count(tracks) == 2 and tracks.time[tracks.position[:, 0] > 200].min() < 28


def test_a_sharp_camera_steers_a_radar_s_tracks():
    camera = {"kind": "bearing", "position": [0, -5000], "period": 0.5, "false_alarms": 0.1}
    radar = RADAR | {"sigma_range": 5, "sigma_bearing": 1}
    alone = run(made(radar, count=3))[0]
    live, _, outcome = run(made(radar, camera | {"sigma_bearing": 0.05}, count=3))
    assert live["position_rmse"] < 0.6 * alone["position_rmse"] and count(outcome.history) == 3


def test_tracks_do_not_pile_up_where_all_the_targets_vanish_again_and_again():
    scenario = load_scenario("wide1000")
    once = simulate(scenario, 0).reports
    reports = Reports.join([replace(once, time=once.time + 70 * turn) for turn in range(4)])
    *_, last = steps(scenario.setup, reports, explain=False)
    assert len(last.picture.tentative) < 0.2 * len(last.picture.tracks)


def test_a_sector_that_was_not_told_is_learned():
    scenario = made(PLOTS, RADAR | {"sector": [0, 90]})
    plots, radar = scenario.setup.sensor
    setup = scenario.setup.model_copy(
        update={"sensor": (plots, radar.model_copy(update={"sector": None}))}
    )
    learned = track(setup, simulate(scenario, 0).reports).learned["s1"]
    assert learned["sector"] == pytest.approx([357, 93], abs=3)
    assert learned["detection_probability"] == pytest.approx(0.9, abs=0.08)
    assert "sector" not in run(made(PLOTS, RADAR | {"false_alarms": 0}))[2].learned["s1"]


@pytest.mark.parametrize(("share", "fewest", "most"), [(1.0, 0.6, 1.0), (0.0, 0.0, 0.0)])
def test_hindsight_ends_a_track_where_its_target_divides(share, fewest, most):
    dish = {"x": [0, 600], "y": [0, 600]}
    cells = {"count": 300, "region": dish, "speed": [1, 1], "margin": 40, "wander_share": 1}
    cells |= {"wander_time": 0.5, "family_share": share, "daughters_apart": 10}
    sensor = {"region": dish, "sigma": 0.7, "false_alarms": 0.1, "detection_probability": 1}
    told = {"max_speed": 5, "process_noise": 3, "new_targets": 5}
    scenario = made(sensor | {"period": 1}, duration=15, traffic=cells, tracker=told)
    world = simulate(scenario, 0)
    outcome = track(scenario.setup, world.reports)
    cuts = len(set(outcome.assignments) - set(outcome.tracks.name) - {0})
    assert fewest <= cuts / 100 <= most + 0.3 * share


def test_ghosts_do_not_lock_on():
    scenario = load_scenario("ghosts", ["duration=20"])
    world = simulate(scenario, 1)
    tracks, truth = track(scenario.setup, world.reports).tracks, world.truth
    late = [table.take((table.time >= 14).nonzero()[0]) for table in (tracks, truth)]
    found = score(*late, 200).summary()
    assert found["false"] < 0.05 and found["missed"] < 0.08


def test_the_harbour_is_tracked():
    live, history, _ = run(load_scenario("harbour", ["duration=80"]))
    assert live["idf1"] > 0.8 and live["false"] < 0.2 and history["idf1"] > 0.8
