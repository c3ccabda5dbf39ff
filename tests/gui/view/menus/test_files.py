"""Opening and saving, and the commands that start the window."""

import csv
import json
import re
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QLabel

from crossfix.__main__ import main
from gui import _app, _platform
from gui._model.loading import open_source
from gui._model.map.shapes import Layer
from gui._model.runs import run as run_module
from gui._model.runs.moment import Subject
from gui._view.common.widgets import tip


def crossfix(*arguments):
    with pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return ending.value.code


@pytest.fixture(scope="module")
def folder(worlds, tmp_path_factory):
    """What `crossfix run` writes for the melee."""
    out = tmp_path_factory.mktemp("runs") / "melee-run"
    assert crossfix("run", worlds / "melee.toml", "--out", out) == 0
    return out


def test_the_map_shows_what_crossfix_run_writes(user, folder):
    with (folder / "tracks.csv").open() as file:
        rows = np.array(
            [[row[k] for k in ("time", "track", "x", "y")] for row in csv.DictReader(file)], float
        )
    for time in np.unique(user.session.run.times):
        user.session.playback.seek(time)
        [marks] = user.session.scene(0).shapes(Layer.CONFIRMED)
        shown = np.column_stack([marks.ink, marks.points])
        assert shown == pytest.approx(rows[rows[:, 0] == time, 1:], abs=0.01)
    assert len(rows) > 100


def test_the_saved_run_is_the_one_that_crossfix_run_writes(user, folder, tmp_path):
    user.answering(lambda: user.press("Ctrl+Shift+S"), tmp_path / "saved")
    user.wait()
    ours, theirs = (
        json.loads((f / "summary.json").read_text()) for f in (tmp_path / "saved", folder)
    )
    for key in ("sha256", "seed", "metrics"):
        assert ours[key] == theirs[key]
    user.answering(lambda: user.press("Ctrl+P"), tmp_path / "picture")
    assert QImage(str(tmp_path / "picture.png")).size() == user.window.size()


def test_every_kind_of_source_opens(user, folder, tmp_path):
    session, expected = user.session, user.session.run.outcome.assignments
    shutil.copy(folder / "reports.csv", plots := tmp_path / "plots.csv")
    shutil.copy(folder / "setup.toml", lone := tmp_path / "sensors.toml")
    for act, answers, title in [
        (lambda: user.drop(folder), [], "melee-run"),
        (lambda: user.drop(folder / "setup.toml", plots), [], "plots.csv"),
        (lambda: user.press("Ctrl+Shift+O"), [folder], "melee-run"),
        (lambda: user.press("Ctrl+O"), [lone, plots], "plots.csv"),
        (lambda: user.drop(folder / "tracks.csv"), [], "melee-run"),
    ]:
        user.answering(act, *answers)
        user.wait()
        assert user.window.title_bar.title.text() == title
        assert np.array_equal(session.run.outcome.assignments, expected)
        assert (session.run.scores is None) == (title == "plots.csv")
    [crossing] = [a for a in user.window.commands.open_menu.actions() if a.text() == "crossing"]
    crossing.trigger()
    user.qtbot.waitUntil(lambda: session.source.title == "crossing")
    assert session.playback.playing


BAD_FILES = [
    ("bad.toml", "duration = 10\n[[sensor]]\nperoid = 2", "did you mean period"),
    ("bad.toml", "<b>x</b>", "not valid TOML"),
    ("reports.csv", "time,sensor,range,bearing\n0,radar,far,3", "far"),
]


def test_a_bad_file_gives_a_message_and_changes_nothing(user, folder, tmp_path):
    shutil.copy(folder / "setup.toml", tmp_path)
    for name, content, cause in BAD_FILES:
        (tmp_path / name).write_text(content)
        run, before = user.session.run, user.picture
        user.drop(tmp_path / name)
        user.wait()
        banner = user.window.banner
        assert name in banner.message.text()
        assert cause in banner.message.text()
        assert (user.session.run, user.picture) == (run, before)
        user.click(banner.dismiss)
        assert not banner.isVisible()


@pytest.fixture
def slow_tracker(monkeypatch):
    """Holds each run after its third step until the event is set; counts the steps."""
    gate, real, counts = threading.Event(), run_module.steps, []

    def steps(setup, reports):
        index = len(counts)
        counts.append(0)
        for step in real(setup, reports):
            if counts[index] == 3:
                gate.wait(60)
            counts[index] += 1
            yield step

    monkeypatch.setattr(run_module, "steps", steps)
    yield gate, counts
    gate.set()


def test_opening_and_closing_in_mid_run_stop_the_tracker(
    tracked, new_user, melee, worlds, slow_tracker, caplog
):
    (gate, counts), user, runs = slow_tracker, new_user(), []
    user.session.show(melee)
    for act in (lambda: user.drop(worlds / "space.toml"), user.window.close):
        user.qtbot.waitUntil(lambda: user.session.run not in runs and len(user.session.run) == 3)
        user.press("End", "2", "3")
        assert user.picture.time == user.session.run.times[2]
        runs.append(user.session.run)
        act()
    gate.set()
    for run in runs:
        run.wait()
    assert counts == [4, 4]
    assert not caplog.records


def test_compiling_is_announced_and_a_failure_is_told(new_user, melee, monkeypatch):
    gate = threading.Event()

    def warm_up():
        gate.wait(60)
        raise OSError("No space left on device")

    monkeypatch.setattr(run_module, "warm_up", warm_up)
    monkeypatch.setattr(run_module, "is_warm", lambda: False)
    user = new_user()
    user.session.show(melee)
    user.qtbot.waitUntil(lambda: "Compiling" in user.window.status.text.text())
    assert "Compiling" in user.session.placard(0)
    user.press("Space", "Right", "End", "R", "Z", "1", "3", "4", "5", "6")
    user.window.grab()
    gate.set()
    user.wait()
    assert user.window.banner.message.text() == "Tracking stopped: No space left on device"


@pytest.mark.parametrize("false_alarms", [0, 3])
def test_a_world_without_targets_plays(new_user, tmp_path, false_alarms):
    path = tmp_path / "void.toml"
    path.write_text(
        'duration = 3\n[[sensor]]\nkind = "radar"\nposition = [0, 0]\nmax_range = 9000\n'
        f"false_alarms = {false_alarms}"
    )
    user = new_user().look_at(open_source(path))
    for key in ("R", "Shift+Left", "1", "3", "4", "5", "6", "C", "End"):
        user.press(key)
        user.wait()
        user.window.grab()
    assert user.picture.time == 3
    assert user.session.run.scores.targets.sum() == 0
    assert not user.session.error


def test_markup_in_a_name_is_shown_as_typed(new_user, worlds, tmp_path):
    name, path = "<b>x</b>", tmp_path / "<i>.toml"
    text = (worlds / "melee.toml").read_text().replace("duration = 24", "duration = 4")
    path.write_text(
        text.replace('name = "radar"', f'name = "{name}"').replace("Ten targets meet", name)
    )
    user = new_user().look_at(open_source(path), 4)
    user.session.selection.select(Subject("report", int(user.picture.frame.reports[0])))
    naming = [label for label in user.window.findChildren(QLabel) if name in label.text()]
    assert len(naming) >= 3
    assert {label.textFormat() for label in naming} == {Qt.TextFormat.PlainText}
    assert user.window.title_bar.title.text() == "<i>"
    assert user.window.edit.tables.findText(f"Sensor: {name}") > 0
    assert tip(name) == "<qt>&lt;b&gt;x&lt;/b&gt;</qt>"


def test_with_no_display_the_demo_prints_scores_and_saves_a_picture(
    qapp, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert crossfix("demo") == 0
    figures = dict(line.split() for line in capsys.readouterr().out.splitlines())
    assert float(figures["idf1"]) > 0.8
    assert QImage("crossfix-demo.png").width() > 1000


def test_screenshots_and_bad_arguments(qapp, folder, tmp_path, capsys):
    reports = folder / "reports.csv", "--config", folder / "setup.toml"
    for time in (4, 20):
        assert (
            crossfix("gui", *reports, "--screenshot", tmp_path / f"{time}.png", "--at", time) == 0
        )
    early, late = (
        QImage(str(tmp_path / f"{time}.png")).copy(200, 100, 700, 600) for time in (4, 20)
    )
    assert early != late
    for arguments, cause in [
        ((folder, "--screenshot", tmp_path / "x.png", "--at", 99), "the reports run from 0 to 24"),
        ((folder, "--screenshot", tmp_path / "absent" / "x.png"), "no such folder"),
        (("dmeo", "--screenshot", tmp_path / "x.png"), "Did you mean demo"),
        ((folder,), "there is no display"),
    ]:
        assert crossfix("gui", *arguments) == 2
        assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libEGL.so.1", "libegl1"),
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libdbus-1.so.3", "libdbus-1-3"),
        ("libglib-2.0.so.0", "libglib2.0-0"),
    ],
)
def test_a_missing_system_library_names_its_package(library, package, monkeypatch, capsys):
    def load(path):
        raise OSError(f"{library}: cannot open shared object file: No such file or directory")

    monkeypatch.setattr(_platform, "CDLL", load)
    assert crossfix("demo") == 2
    assert f"apt-get install {package} " in capsys.readouterr().err


def test_the_manuals_commands_open_what_they_say(folder, tmp_path, monkeypatch):
    manual = (Path(__file__).parents[4] / "docs" / "window.md").read_text(encoding="utf-8")
    shutil.copytree(folder, tmp_path / "out")
    shutil.copy(folder / "reports.csv", tmp_path / "plots.csv")
    shutil.copy(folder / "setup.toml", tmp_path)
    monkeypatch.chdir(tmp_path)
    opened = []
    monkeypatch.setattr(_platform, "has_display", lambda: True)
    monkeypatch.setattr(_platform, "check_libraries", lambda on_screen: None)
    monkeypatch.setattr(_app, "show", lambda source, _: opened.append((source.title, source.seed)))
    for line in re.findall(r"^crossfix ([^#\n]*)", manual, re.MULTILINE):
        if not re.search("--screenshot|--movie|udp:", line):
            assert crossfix(*line.split()) == 0
    assert opened == [("demo", 0), ("swarm", 3), ("out", 0), ("plots.csv", None)]
    assert all(name in manual for name in _platform.OFFSCREEN_PACKAGES + _platform.X11_PACKAGES)
