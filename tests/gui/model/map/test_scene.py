"""The model's shapes and explanations, against the pictures that they are made from."""

import re
import tracemalloc

import numpy as np
import pytest

from gui._model.map import sensing
from gui._model.map.camera import PLAN
from gui._model.map.shapes import Layer
from gui._model.runs.events import Kind
from gui._model.runs.moment import Moment, Subject
from gui._model.runs.storage import PictureArchive
from gui._model.why.account import explain
from sim import score
from tracker._engine import track


def at(session, time):
    session.playback.seek(time)
    return session.scene(0), session.moment(0).picture


def moments(session):
    return [Moment(session.run, step) for step in range(len(session.run))]


def test_reports_lie_at_their_range_and_bearing(tracked):
    scene, picture = at(tracked, 14)
    [marks] = scene.shapes(Layer.REPORTS)
    ranges, bearings = picture.frame.measurements.T
    expected = 1j * ranges * np.exp(-1j * np.radians(bearings)) - 3000j
    assert marks.points @ (1, 1j) == pytest.approx(expected)


def test_bearing_lines_leave_their_sensor_at_the_bearing(tracked):
    scene, picture = at(tracked, 15)
    newest, other = scene.shapes(Layer.BEARINGS)
    east, north = (newest.points[:, 1] - newest.points[:, 0]).T
    assert np.degrees(np.arctan2(east, north)) % 360 == pytest.approx(
        picture.frame.measurements[:, 0]
    )
    assert {tuple(lines.points[0, 0]) for lines in (newest, other)} == {(-3000, 0), (3000, 1500)}


@pytest.mark.parametrize("time", [14, 15], ids=["radar", "bearing"])
def test_the_rim_of_a_gate_is_where_the_gate_ends(tracked, time):
    scene, picture = at(tracked, time)
    gates, geometry = picture.explanation.gates, tracked.run.sensors[picture.frame.sensor]
    [drawn] = scene.shapes(Layer.GATES)
    rows = np.flatnonzero(np.isin(gates.families, picture.tracks.families))
    assert len(rows) == len(drawn.points) > 3
    for row, outline in zip(rows, drawn.points, strict=True):
        rim = outline if time == 14 else outline[[1, -2]]
        errors = geometry.measure(rim, geometry.position(time)) - gates.centres[row]
        errors[:, -1] = (errors[:, -1] + 180) % 360 - 180
        distances = np.einsum("ki,ij,kj->k", errors, np.linalg.inv(gates.covariances[row]), errors)
        assert distances == pytest.approx(gates.size)


def test_uncertainty_holds_95_percent(tracked):
    scene, picture = at(tracked, 14)
    [drawn] = scene.shapes(Layer.UNCERTAINTY)
    for outline, each in zip(drawn.points, picture.tracks, strict=True):
        errors = outline - each.position
        distances = np.einsum("ki,ij,kj->k", errors, np.linalg.inv(each.covariance[:2, :2]), errors)
        assert 1 - np.exp(-distances / 2) == pytest.approx(0.95, abs=1e-4)


def test_pairings_end_at_the_chosen_and_the_rejected_reports(tracked):
    scene, picture = at(tracked, 14)
    candidates, places = picture.explanation.candidates, scene.shapes(Layer.REPORTS)[0].points
    weighed = {True: set(), False: set()}
    for family, row, chosen in zip(
        candidates.families, candidates.reports[:, -1], candidates.chosen, strict=True
    ):
        if row >= 0 and family in picture.tracks.families:
            weighed[chosen].add((family, row))
    for layer, pairs in {
        Layer.CHOSEN: weighed[True],
        Layer.REJECTED: weighed[False] - weighed[True],
    }.items():
        lines, _ = scene.shapes(layer)
        assert pairs
        assert sorted(lines.points[:, 1].tolist()) == sorted(
            places[row].tolist() for _, row in pairs
        )


def test_ghosts_are_rejected_crossings_of_two_sensors(tracked):
    seen = 0
    for moment in moments(tracked):
        for ghost in moment.ghosts:
            rows = moment.candidates.reports[ghost]
            sensors = {f.sensor for f, row in zip(moment.frames, rows, strict=True) if row >= 0}
            assert {"west", "east"} <= sensors
            assert not moment.candidates.chosen[ghost]
            seen += 1
    assert seen


def test_truth_and_trails_pass_through_their_tables(tracked, melee):
    scene, picture = at(tracked, 14)
    _, heads = scene.shapes(Layer.TRUTH)
    assert sorted(heads.points.tolist()) == sorted(
        melee.truth.position[melee.truth.time == 14].tolist()
    )
    trails, tracks = scene.shapes(Layer.TRAILS)[0], tracked.run.outcome.tracks
    assert np.array_equal(trails.points[:, -1], picture.tracks.positions)
    before = tracks.time == 13
    for number, place in zip(tracks.name[before], tracks.position[before], strict=True):
        for trail in trails.points[trails.ink == number]:
            assert np.array_equal(trail[-2], place) or np.isnan(trail[-2]).all()


def test_a_sector_across_north_is_drawn_the_short_way(tracked):
    geometry = tracked.run.sensors["radar"]
    narrow = type(geometry)(
        geometry.sensor.model_copy(update={"sector": (350, 10)}), tracked.run.setup
    )
    [outline] = sensing.coverage_outlines(narrow, np.zeros(2), 1)
    assert outline[1:-1, 1].min() == pytest.approx(7000 * np.cos(np.radians(10)))
    assert sensing.shows_in(narrow, PLAN)


def test_a_tracks_lanes_are_its_winner_and_its_likeliest_rivals(tracked):
    contested = 0
    for moment in moments(tracked)[::3]:
        candidates = moment.candidates
        holders = {
            frame.reports[row]: number
            for number, rows in zip(
                candidates.tracks[candidates.chosen],
                candidates.reports[candidates.chosen],
                strict=True,
            )
            for frame, row in zip(moment.frames, rows, strict=True)
            if row >= 0
        }
        for number in moment.picture.tracks.ids:
            lanes, own = (
                explain(moment, Subject("track", number)).lanes,
                candidates.tracks == number,
            )
            assert [lane.cost for lane in lanes if lane.chosen] == list(
                candidates.costs[own & candidates.chosen]
            )
            likeliest = sorted(candidates.probabilities[own & ~candidates.chosen], reverse=True)
            assert [lane.probability for lane in lanes if not lane.chosen] == likeliest[:3]
            for lane in lanes:
                for cell in filter(None, lane.cells):
                    assert cell.holder == holders.get(cell.report)
                if lost := [cell for cell in lane.cells if cell and cell.lost and cell.holder]:
                    contested += (
                        f"report {lost[-1].report}, which track {lost[-1].holder} took"
                        in lane.verdict
                    )
    assert contested > 10


def test_a_dearer_rival_names_the_report_that_it_frees(tracked):
    freeing = 0
    for moment in moments(tracked)[::3]:
        for number in moment.picture.tracks.ids:
            winner, *rivals = explain(moment, Subject("track", number)).lanes
            for rival in rivals:
                if said := re.search(r"frees report (\d+) for track (\d+)", rival.verdict):
                    report, other = map(int, said.groups())
                    assert report in [cell.report for cell in winner.cells if cell]
                    assert report not in [cell.report for cell in rival.cells if cell]
                    column, row = moment.find_report(report)
                    wanting = moment.candidates.reports[:, column] == row
                    assert other != number and other in moment.candidates.tracks[wanting]
                    freeing += 1
    assert freeing > 3


def test_a_report_is_said_to_go_where_the_files_say(tracked):
    tracked.playback.go_to(len(tracked.run))
    owners = tracked.run.outcome.assignments
    for number in np.concatenate([frame.reports for frame in tracked.moment(0).frames[-4:]]):
        tracked.selection.select(Subject("report", number))
        account = tracked.selection.account
        said = re.findall(r"(?:went to|part of) track (\d+)|is a false alarm", account.summary)
        assert int((said or [0])[-1] or 0) == owners[number - 1]
        assert (f"went to track {account.track}" in account.summary) == bool(account.track)
    tracked.selection.select(None)


def test_events_tell_the_story_of_the_run(tracked):
    run, shown = tracked.run, set()
    for moment in moments(tracked):
        events = run.events[run.events["step"] == moment.step]
        shown |= set(events["track"][events["kind"] == Kind.START])
        shown -= set(events["track"][events["kind"] == Kind.END])
        assert shown == set(moment.picture.tracks.ids)
        revisions = moment.explanation.revisions
        taken_away = set(revisions.reports[revisions.before != 0])
        assert (
            taken_away
            <= set(events["report"][events["kind"] == Kind.REVISION])
            <= set(revisions.reports)
        )
    assert len(run.events_of_kind(Kind.REVISION))


def test_scores_and_switches_are_those_of_a_run_without_the_window(tracked, melee):
    expected = score(track(melee.setup, melee.reports).tracks, melee.truth, 200)
    run, switches = tracked.run, tracked.run.events_of_kind(Kind.SWITCH)
    assert run.scores.summary() == expected.summary()
    marked = zip(run.times[switches["step"]], switches["before"], switches["track"], strict=True)
    assert list(marked) == [(s.time, s.before, s.after) for s in expected.switch_events]


def test_pictures_do_not_stay_in_memory(tracked):
    picture, archive = tracked.run.picture(20), PictureArchive()
    tracemalloc.start()
    for step in range(200):
        archive.append(picture)
        copy = archive[step]
        if step == 9:
            after_ten, _ = tracemalloc.get_traced_memory()
    after_all, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    archive.close()
    assert np.array_equal(copy.explanation.candidates.costs, picture.explanation.candidates.costs)
    # Kept, the other 190 would take at least this much. The interpreter's own tables grow too.
    assert after_all - after_ten < 190 * picture.explanation.candidates.reports.nbytes / 4
