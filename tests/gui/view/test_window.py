"""The map, the transport and the tabs, by real clicks and keys."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, QSettings, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from gui._model import words
from gui._model.loading import open_source
from gui._model.map.shapes import Layer
from gui._model.runs import run
from gui._model.runs.events import Kind
from gui._model.runs.moment import Subject
from gui._view.common import theme


def colour_at(canvas, pixel):
    return canvas.grab().toImage().pixelColor(*map(int, pixel))


def loner(user, side=0):
    tracks = user.session.moment(side).picture.tracks
    return tracks[int(np.argmax(tracks.positions[:, 1] - tracks.positions[:, 0]))]


def switch(user, layer):
    box = user.window.legend.boxes[layer]
    user.click(box, (8, box.height() / 2))


@pytest.mark.parametrize("name", ["Light", "Dark"])
def test_a_track_is_painted_in_its_place_and_keeps_its_colour(user, name):
    user.window.commands.themes[name].trigger()
    colours, number = {"Light": theme.LIGHT, "Dark": theme.DARK}[name], loner(user).id
    for _ in range(3):
        assert colour_at(user.map, user.pixel(loner(user).position)) == colours.colour(number)
        user.press("Right")
    assert user.window.grab().toImage().pixelColor(700, 5) == colours.colour("window")


def test_each_switch_changes_the_map_and_back(user):
    user.session.camera.zoom(0.8)
    for layer in set(Layer) - {Layer.COAST, Layer.PICTURE}:
        user.session.playback.go_to(richest_step(user, layer))
        before = user.map.grab().toImage()
        switch(user, layer)
        assert user.map.grab().toImage() != before, layer
        switch(user, layer)
        assert user.map.grab().toImage() == before, layer


def richest_step(user, layer):
    """Some layers have something to draw only now and then."""

    def points(step):
        user.session.playback.go_to(step)
        return len(user.session.scene(0).shapes(layer)[0].points)

    fleeting = layer in (Layer.GHOSTS, Layer.TENTATIVE, Layer.REJECTED)
    return max(range(len(user.session.run)), key=points) if fleeting else 14


def test_pan_zoom_fit_and_the_pointers_position(user):
    point, fitted = (1000, 500), user.pixel((1000, 500))
    user.drag(user.map, (300, 200), (380, 150))
    assert user.pixel(point) - fitted == pytest.approx((80, -50))
    x, y = user.map.projection.to_world((380, 150))
    assert (
        user.window.status.pointer.text() == f"x {words.number(x, 0)} m   y {words.number(y, 0)} m"
    )

    at, scale = QPointF(*user.pixel(point)), user.map.projection.scale[0]
    plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(user.map, QWheelEvent(at, at, QPoint(), QPoint(0, 240), *plain, False))
    assert user.pixel(point) == pytest.approx(at.toTuple())
    assert user.map.projection.scale[0] < scale
    user.press("F")
    assert user.pixel(point) == pytest.approx(fitted)


def test_the_transports_keys_and_buttons(user):
    playback, transport, last = (
        user.session.playback,
        user.window.transport,
        len(user.session.run) - 1,
    )
    start = playback.step
    for act, step in [
        ("Right", start + 1),
        (transport.forward, start + 2),
        ("Left", start + 1),
        (transport.back, start),
        ("End", last),
        ("Home", 0),
    ]:
        user.press(act) if isinstance(act, str) else user.click(act)
        assert playback.step == step
        assert transport.clock.text() == user.session.notation.clock.moment(
            user.session.run.times[step]
        )
    user.press(*"[" * 13)
    assert transport.speed.currentText() == "0.1×"
    user.press(*"]" * 13, "Space")
    assert transport.speed.currentText() == "Flat out"
    user.qtbot.waitUntil(lambda: playback.step == last and not playback.playing, timeout=30_000)
    user.click(transport.play)
    assert (playback.playing, playback.step) == (True, 0)


def test_scrubbing_and_going_to_a_revised_decision(user):
    timeline, run = user.window.transport.timeline, user.session.run
    bar = timeline.height() - 18
    user.drag(timeline, (float(timeline.x_of(3)), bar), (float(timeline.x_of(20.5)), bar))
    assert user.picture.time == 20

    revision = run.events_of_kind(Kind.REVISION)[-1]
    time = run.times[revision["step"]]
    user.open_tab("Solver")
    user.click(timeline, (float(timeline.x_of(time)), timeline.y_of(Kind.REVISION)))
    history = user.window.why.history
    assert user.picture.time == time
    assert history.isVisible()
    lines = [history.item(n).text() for n in range(history.count())]
    assert any(
        line.startswith(f"{user.session.notation.clock.moment(time)}   Revised") for line in lines
    )

    user.press("Esc", "Home", "Shift+Right")
    assert user.session.playback.step == run.events["step"][run.events["step"] > 0].min()


def test_a_click_on_a_track_and_then_on_its_report_shows_why(user):
    why, track, candidates = user.window.why, loner(user), user.picture.explanation.candidates
    user.click(user.map, user.pixel(track.position))
    winner = why.lanes.lanes[0]
    [row] = np.flatnonzero(candidates.chosen & (candidates.tracks == track.id))
    assert why.heading.text() == f"Track {track.id}"
    assert [frame.time for frame in why.lanes.frames] == [
        f.time for f in user.picture.explanation.frames
    ]
    assert winner.cost == candidates.costs[row]

    column = np.flatnonzero(candidates.reports[row] >= 0)[-1]
    report = why.lanes.frames[column].reports[candidates.reports[row, column]]
    user.click(why.lanes, why.lanes.node(0, column).toTuple())
    assert why.heading.text() == f"Report {report}"
    assert f"went to track {track.id}" in why.summary.text()
    user.press("Esc")
    assert why.suggest.isVisible()


def test_a_click_on_a_false_alarm_says_so(user):
    frame = user.picture.frame
    places = user.session.run.sensors["radar"].locate(frame.measurements, frame.origins)
    user.session.camera.zoom(0.3)
    away = np.linalg.norm(places[:, None] - user.picture.tracks.positions, axis=2).min(axis=1)
    switch(user, Layer.GHOSTS)
    user.click(user.map, user.pixel(places[away.argmax()]))
    assert user.window.why.heading.text() == f"Report {frame.reports[away.argmax()]}"
    assert "went to track" not in user.window.why.summary.text()


def test_the_solver_tab_plots_the_solvers_figures(user):
    user.press("3")
    panel, run = user.window.solver, user.session.run
    best, bound = (item.getData()[1] for item in panel.bounds.items)
    assert np.array_equal(np.column_stack([bound, best]), user.picture.solver.history)
    reports = [run.picture(step).solver for step in range(len(run))]
    for name, expected in {
        "gap": [report.cost - report.lower_bound for report in reports],
        "candidates": [report.candidates for report in reports],
        "clusters": [report.clusters for report in reports],
    }.items():
        assert panel.series[name].items[0].getData()[1] == pytest.approx(expected, abs=1e-6)

    user.qtbot.wait(20)
    plot = panel.series["candidates"].plot
    at = plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(6.5, 0)))
    user.click(plot.viewport(), (at.x(), 20))
    assert user.picture.time == 6


def test_the_scores_tab_plots_the_scores(user):
    user.press("5")
    panel, scores = user.window.scores, user.session.run.scores
    drawn = [item.getData()[1] for item in panel.chart.items]
    assert np.array_equal(drawn, [scores.gospa, scores.position, scores.missed, scores.false])
    assert f"IDF1 {scores.idf1:.3f}" in panel.summary.text()


def test_one_click_compares_under_one_clock_and_one_camera(user):
    session, maps = user.session, user.window.maps
    user.click(user.window.title_bar.compare)
    user.wait()
    right = maps.panes[1].plan
    assert [run.setup.tracker.association for run in session.runs] == ["multiframe", "2d"]
    user.drag(right, (100, 100), (130, 120))
    user.press("Right")
    assert user.pixel((0, 0)) == pytest.approx(user.pixel((0, 0), right), abs=1)
    assert np.array_equal(session.moment(1).picture.frame.reports, user.picture.frame.reports)
    user.click(right, user.pixel(loner(user, 1).position, right))
    assert user.window.why.heading.text() == f"Track {loner(user, 1).id} on the right"

    user.type(maps.overrides, "tracker.windw=3")
    assert "did you mean window" in maps.problem.text()
    assert session.runs[1].setup.tracker.association == "2d"
    user.type(maps.overrides, "tracker.window=3")
    user.wait()
    assert len(session.moment(1).frames) == 3
    user.press("C")
    assert not right.isVisible()


def test_a_world_in_space_has_a_linked_side_view(new_user, worlds):
    user = new_user().look_at(open_source(worlds / "space.toml"), 8)
    side, track = user.window.maps.panes[0].side_view, user.picture.tracks[0]
    user.drag(side, (100, 40), (160, 40))
    assert user.pixel(track.position, side)[0] == pytest.approx(user.pixel(track.position)[0])
    assert colour_at(side, user.pixel(track.position, side)) == theme.current().colour(track.id)
    user.click(side, user.pixel(track.position, side))
    assert user.session.selection.subject == Subject("track", track.id)


@pytest.mark.parametrize("world", ["melee", "space"])
def test_anything_can_be_asked_about_at_any_step(new_user, worlds, world):
    """With every layer on. Qt's errors, and exceptions in its handlers, fail the test."""
    user, random = (
        new_user().look_at(open_source(worlds / f"{world}.toml")),
        np.random.default_rng(0),
    )
    session, run = user.session, user.session.run
    session.sight.layers.chosen = dict.fromkeys(Layer, True)
    for turn in range(18):
        candidates = run.picture(step := random.integers(len(run))).explanation.candidates
        subject = [
            Subject("track", int(random.choice(run.events["track"]) or 1)),
            Subject(
                "report",
                int(random.choice(np.concatenate([frame.reports for frame in run.frames]))),
            ),
            Subject("family", int(random.choice([*candidates.families, 1]))),
        ][turn % 3]
        session.playback.go_to(step)
        session.selection.select(subject)
        user.press("Z")
        user.window.grab()
        assert user.window.why.summary.text().endswith(".")


def test_trackers_give_way_while_the_window_paints(user, qtbot, monkeypatch):
    clear, shapes = [], user.session.shapes

    def watched(*arguments):
        clear.append(run._way_is_clear.is_set())
        return shapes(*arguments)

    monkeypatch.setattr(user.session, "shapes", watched)
    user.press("Left")
    qtbot.waitUntil(lambda: bool(clear))
    assert not any(clear)
    assert run._way_is_clear.is_set()


def test_the_layout_is_remembered(new_user, melee, tmp_path):
    def memory():
        return QSettings(str(tmp_path / "window.ini"), QSettings.Format.IniFormat)

    first = new_user(memory()).look_at(melee)
    switch(first, Layer.GATES)
    switch(first, Layer.TRUTH)
    first.press("5", "L")
    first.window.commands.themes["Dark"].trigger()
    first.window.showNormal()
    first.window.resize(first.window.width(), 610)
    first.press("Ctrl+Q")
    theme.apply("Light", first.window)

    second = new_user(memory())
    assert second.session.sight.layers.chosen == {Layer.GATES: False, Layer.TRUTH: False}
    assert second.window.height() == 610
    assert second.window.scores.isVisible()
    assert not second.window.legend.isVisible()
    assert theme.current() is theme.DARK
