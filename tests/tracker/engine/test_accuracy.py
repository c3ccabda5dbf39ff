"""What the tracker can do, on small simulated worlds."""

import numpy as np
import pytest

from sim import Scenario, load_scenario, score, simulate
from tracker import Setup, Tracker
from tracker._engine.run import steps, track
from tracker._settings.overrides import apply_overrides
from tracker._settings.tuning import TUNING

SQUARE = {"x": [-3000, 3000], "y": [-3000, 3000]}


def run(scenario, *told, seed=0, tuning=TUNING):
    """Simulate a scenario, track it with some settings told otherwise, and score that."""
    world = simulate(scenario, seed)
    setup = apply_overrides(scenario.setup.model_dump(exclude_none=True, mode="json"), told)
    outcome = track(Setup.model_validate(setup), world.reports, tuning=tuning)
    return score(outcome.tracks, world.truth, scenario.score.cutoff).summary(), outcome, world


def made(sensors, duration=60, count=8, **more):
    traffic = {"count": count, "region": SQUARE, "margin": 1000, "speed": [10, 30]}
    sensors = [{"name": f"s{i}", "period": 2, **sensor} for i, sensor in enumerate(sensors)]
    world = {"sensor": sensors, "duration": duration, "traffic": traffic | {"process_noise": 1}}
    return Scenario.model_validate(world | more)


def bearing(*position, **more):
    return {"kind": "bearing", "sigma_bearing": 0.15, "max_range": 20_000, **more} | (
        {"position": position} if position else {}
    )


def radar(*position, **more):
    return {"kind": "radar", "position": position, "max_range": 20_000, **more}


@pytest.mark.parametrize(
    "sensors",
    [
        [radar(0, 0)],
        [radar(0, -6000, timing="sweep", sigma_time=0.1)],
        [{"region": SQUARE, "timing": "free", "false_alarms": 0.1}],
        [bearing(0, -7000), bearing(7000, 0, offset=0.7), bearing(-6000, 5000, offset=1.3)],
        [
            bearing(waypoints=[[0, -4000, -7000], [60, 4000, -7000]], sector=[280, 80]),
            bearing(7000, 0, offset=0.5, sector=[225, 315]),
            bearing(-6000, 5000, offset=1.0),
        ],
        [
            radar(0, -7000, timing="sweep"),
            radar(6000, 0, timing="sweep", period=3),
            bearing(0, 7000),
        ],
    ],
    ids=["radar", "sweep", "free", "bearings out of step", "moving sectors", "mixed timing"],
)
def test_every_kind_of_sensor_tracks(sensors):
    scores, outcome, world = run(made(sensors))
    assert scores["idf1"] > 0.9
    hindsight = score(outcome.history, world.truth, 200).summary()
    assert hindsight["idf1"] > 0.9 and hindsight["position_rmse"] < 0.8 * scores["position_rmse"]


@pytest.mark.parametrize(
    "sensors",
    [
        [
            bearing(-5000, -7000, 0, sigma_elevation=0.1),
            bearing(5000, -7000, 0, sigma_elevation=0.1),
        ],
        [radar(0, -7000, 0, sigma_elevation=0.3)],
        [radar(0, -7000, 0), bearing(7000, 0, 0, sigma_elevation=0.1)],
        [{"region": SQUARE | {"z": [0, 4000]}}],
    ],
    ids=["lines", "radar", "radar without elevation", "positions"],
)
def test_every_kind_of_sensor_tracks_in_space(sensors):
    flights = [
        {
            "name": f"T{i}",
            "waypoints": [[0, x, -x, 800 + 400 * i], [40, x + 900, 0, 1000 + 400 * i]],
        }
        for i, x in enumerate([-1500, -400, 700, 1600])
    ]
    assert run(made(sensors, 40, count=0, target=flights))[0]["idf1"] > 0.9


@pytest.mark.parametrize(("name", "duration"), [("swarm", 90)])
def test_the_window_beats_2d(name, duration):
    scenario = load_scenario(name, [f"duration={duration}"])
    window, flat = run(scenario)[0], run(scenario, "tracker.association=2d")[0]
    assert window["gospa"] < flat["gospa"]
    assert window["idf1"] > 0.92 and flat["idf1"] > 0.7


def test_turn_models_hold_turning_targets():
    legs = [{"duration": 20}, {"duration": 25, "turn": 175}, {"duration": 25, "turn": -125}]
    flights = [
        {"name": f"T{x}", "position": [x, -1500], "speed": 80, "heading": 0, "legs": legs}
        for x in (-2000, -1000, 0)
    ]
    scenario = made([{"region": SQUARE, "false_alarms": 20}], 80, count=0, target=flights)
    turning, straight = run(scenario, "tracker.max_turn_rate=7")[0], run(scenario)[0]
    assert turning["switches"] == 0 and turning["gospa"] < 0.92 * straight["gospa"]


def test_ghosts_of_the_first_scans_give_way_to_true_tracks():
    assert run(load_scenario("mixed", ["duration=70"]))[0]["idf1"] > 0.93


def test_covariances_are_consistent():
    scores = run(made([radar(0, -9000, sigma_bearing=0.1)], 100, count=30))[0]
    assert scores["nees"] == pytest.approx(2, abs=0.25)


def test_far_thin_arcs_leave_no_bias_in_range():
    sensor = radar(0, -200_000, sigma_range=5, sigma_bearing=1.0) | {"max_range": 250_000}
    tracker, rng, errors = Tracker(made([sensor]).setup), np.random.default_rng(0), []
    bearings = np.arange(0, 360, 9.0)
    for time in range(0, 40, 2):
        plots = np.column_stack([rng.normal(200_000, 5, 40), rng.normal(bearings, 1.0)])
        offsets = tracker.update(time, "s0", plots).tracks.positions - [0, -200_000]
        errors += list(np.linalg.norm(offsets, axis=1) - 200_000)
    assert len(offsets) == 40
    # A plot's arc sags 30 m.
    assert abs(np.mean(errors[-400:])) < 5


def test_a_track_outlives_one_sensor_s_coverage_but_not_all():
    west = {"region": {"x": [-3000, 0], "y": [-500, 500]}, "period": 0.5}
    east = {"region": {"x": [-500, 1000], "y": [-500, 500]}, "detection_probability": 0.6}
    flight = {"name": "T", "waypoints": [[0, -1000, 0], [60, 2000, 0]]}
    tracks = run(made([west, east], count=0, target=[flight]))[1].tracks
    own = tracks.time[tracks.name == np.bincount(tracks.name).argmax()]
    assert own.min() < 3 and 38 <= own.max() <= 42
    assert set(np.arange(20, 38, 0.5)) <= set(own)


@pytest.mark.parametrize(
    "told",
    ["sensor.*.false_alarms=10", "sensor.*.false_alarms=90", "tracker.process_noise=0.33"],
)
def test_wrong_guesses_cost_little(told):
    scenario = made([{"region": SQUARE, "sigma": 30, "false_alarms": 30}], 120, count=15)
    wrong, right = (
        np.median([run(scenario, *each, seed=seed)[0]["gospa"] for seed in range(3)])
        for each in ([told], [])
    )
    assert wrong < 1.15 * right


def test_thick_clutter_that_was_understated_is_not_taken_for_targets():
    scenario = load_scenario("clutter", ["duration=40"])
    understated = run(scenario, "sensor.*.false_alarms=33")[0]
    assert understated["gospa"] < 1.15 * run(scenario)[0]["gospa"]


def test_one_observer_finds_a_moving_target_after_a_dog_leg():
    observer = bearing(waypoints=[[0, 0, 0], [300, 2400, 0], [600, 2400, 2400]], period=5)
    ship = {"name": "T", "waypoints": [[0, 1000, 4000], [600, 2800, 4600]]}
    slow = {"max_speed": 6, "process_noise": 1e-4}
    _, outcome, world = run(made([observer], 600, count=0, target=[ship], tracker=slow))
    assert outcome.tracks.time[-1] == 600
    assert outcome.tracks.position[-1] == pytest.approx(world.truth.position[-1], abs=250)


def test_a_patch_of_clutter_is_learned():
    patch = {"sensor": "s0", "centre": [2200, 2200], "radius": 400, "false_alarms": 12}
    scenario = made([{"region": SQUARE, "sigma": 30}], 160, count=0, clutter_patch=[patch])
    tracks = run(scenario)[1].tracks
    assert np.count_nonzero(tracks.time > 100) < 10


def test_a_turned_sensor_is_found():
    turned = [
        bearing(0, -7000),
        bearing(7000, 0),
        bearing(0, 7000, bias_bearing=1),
        bearing(-7000, 0),
    ]
    scores, outcome, _ = run(made(turned, 40), "tracker.estimate_bias=true")
    assert outcome.bearing_bias == pytest.approx({"s0": 0, "s1": 0, "s2": 1, "s3": 0}, abs=0.1)
    assert scores["idf1"] > 0.95
    assert run(made(turned, 4))[1].bearing_bias == {}


def test_tracks_start_however_unlikely_the_setup_makes_them():
    scenario = made([{"region": SQUARE, "false_alarms": 20}], tracker={"new_targets": 1e-8})
    assert run(scenario)[0]["idf1"] > 0.85


def test_overload_prunes_harder_and_says_so():
    scenario = load_scenario("swarm", ["duration=30"])
    assert run(scenario)[1].overloaded_scans == 0
    cramped = TUNING._replace(pruning=TUNING.pruning._replace(room=0, room_per_report=4))
    scores, outcome, _ = run(scenario, tuning=cramped)
    assert outcome.overloaded_scans > 0 and scores["idf1"] > 0.7


def test_a_target_that_is_seldom_detected_is_assumed_to_stay_longer():
    sensor = {"region": SQUARE, "period": 0.1, "detection_probability": 0.01, "false_alarms": 0.001}
    slow = {"count": 3, "region": SQUARE, "margin": 1000, "speed": [1, 2], "process_noise": 0.001}
    told = {"max_speed": 3, "process_noise": 0.001, "new_targets": 0.01}
    scenario = made([sensor], duration=150, traffic=slow, tracker=told)
    brief = TUNING._replace(births=TUNING.births._replace(detections=0.0))
    figures = run(scenario)[0]
    assert figures["missed"] < run(scenario, tuning=brief)[0]["missed"] - 0.1
    assert figures["false"] < 0.05


def test_pruning_large_frames_harder_saves_work_and_costs_little():
    scenario = load_scenario("wide100")
    hasty = TUNING._replace(pruning=TUNING.pruning._replace(large_frame=20))
    reports = simulate(scenario).reports
    work = [
        sum(s.picture.solver.candidates for s in steps(scenario.setup, reports, False, t))
        for t in (TUNING, hasty)
    ]
    assert work[1] < 0.7 * work[0]
    assert run(scenario, tuning=hasty)[0]["gospa"] < 1.02 * run(scenario)[0]["gospa"]
