"""A live feed in the window. Each test listens on a loopback port that it has just had."""

import csv
import socket

import numpy as np
import pytest

from gui._model.live.feed import Feed
from gui._model.live.run import FeedRun
from gui._model.runs.moment import Subject
from gui._model.runs.storage import PictureArchive
from tracker import load_setup

SETUP = """
[[sensor]]
name = "plots"
sigma = 2
region = { x = [-1000, 1000], y = [-1000, 1000] }
"""


class Sender:
    """Two targets go east at 10 m/s, with a scan a second."""

    def __init__(self, folder):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self.place = probe.getsockname()
        self.address, self.folder = "udp://{}:{}".format(*self.place), folder / "run"
        self.setup = folder / "setup.toml"
        self.setup.write_text(SETUP)

    def feed(self):
        return Feed(self.address, self.folder, load_setup(self.setup))

    def send(self, times, ys=(0, 300)):
        for time in times:
            rows = "".join(f"{time},plots,{10 * time},{y}\n" for y in ys)
            self.socket.sendto(f"time,sensor,x,y\n{rows}".encode(), self.place)


@pytest.fixture
def sender(tmp_path):
    made = Sender(tmp_path)
    yield made
    made.socket.close()


def reach(user, time):
    session = user.session
    user.qtbot.waitUntil(
        lambda: bool(session.runs and len(session.run) and session.run.times[-1] >= time),
        timeout=60_000,
    )


def test_follow_scrub_back_catch_up_and_stop(user, sender):
    session, bar, timeline = user.session, user.window.title_bar, user.window.transport.timeline

    def answer(dialog):
        for address in ("radar", sender.address):
            assert dialog.isVisible()
            for field, text in zip(
                dialog.fields.values(), (address, sender.setup, sender.folder), strict=True
            ):
                field.setText(str(text))
            dialog.buttons.accepted.emit()

    user.answering(lambda: user.press("Ctrl+L"), answer)
    user.qtbot.waitUntil(lambda: "Listening" in session.placard(0), timeout=120_000)
    for tab in "123456":
        user.press(tab)
        user.window.grab()
    user.press("1")

    sender.send(range(5))
    reach(user, 3)  # a rate takes two arrivals
    sender.send(range(5, 11))
    reach(user, 9)
    user.qtbot.waitUntil(lambda: user.picture.time >= 9 and "reports/s · lag" in bar.rate.text())
    assert 0 < session.feed.lag < 60
    assert bar.follow.isChecked()
    assert not bar.compare.isEnabled()

    user.click(user.window.transport.play)
    user.click(timeline, (float(timeline.x_of(5.5)), timeline.height() - 18))
    sender.send(range(11, 21))
    reach(user, 19)
    assert (user.picture.time, bar.follow.isChecked()) == (5, False)
    assert user.picture.tracks.positions == pytest.approx(np.array([(50, 0), (50, 300)]), abs=2)

    user.click(bar.follow)
    assert user.picture.time >= 19
    user.click(bar.stop)
    user.wait()
    assert (session.source.folder, bar.stop.isVisible()) == (sender.folder, False)
    assert user.tracks.report_count.tolist() == [21, 21]
    assert user.window.commands.exports["csv"].isEnabled()


def test_a_late_report_leaves_the_clock_running_forwards(new_user, sender):
    user = new_user()
    user.session.listen(sender.feed())
    sender.send(range(9))
    reach(user, 7)
    sender.send([6], ys=[600])
    sender.send(range(9, 12))
    reach(user, 10)
    run = user.session.run
    assert np.all(np.diff(run.times) >= 0)
    [late] = np.flatnonzero(run.reports.values[:, 1] == 600)
    user.session.selection.ask(Subject("report", int(late) + 1), 0)
    assert user.window.why.summary.text().startswith("From plots at 6 s")


def test_a_long_feed_forgets_its_oldest_pictures_but_records_all(new_user, sender, monkeypatch):
    monkeypatch.setattr(PictureArchive, "FILE_BYTES", 20_000)
    monkeypatch.setattr(FeedRun, "KEPT_FILES", 3)
    user = new_user()
    user.session.listen(sender.feed())
    sender.send(range(5))
    reach(user, 3)
    user.press("Home", "Left")
    sender.send(range(5, 60))
    reach(user, 58)
    user.qtbot.waitUntil(lambda: user.picture.time == user.session.run.span[0] > 30)
    user.session.selection.ask(Subject("track", 1), 0)
    user.press("Shift+Left", "R", "1", "3", "4")
    user.window.grab()
    user.window.close()
    with (sender.folder / "assignments.csv").open() as file:
        assert len(list(csv.DictReader(file))) == 120


def test_a_feed_from_which_nothing_comes_says_so(new_user, sender):
    user = new_user()
    user.session.listen(sender.feed())
    user.click(user.window.title_bar.stop)
    user.wait()
    assert user.window.banner.message.text() == f"No report came from {sender.address}."


def test_the_table_catches_up_when_the_feed_falls_silent(new_user, sender):
    user = new_user()
    user.session.listen(sender.feed())
    sender.send(range(6))
    sender.send(range(6, 14), ys=(0, 300, 600))
    reach(user, 13)
    user.qtbot.waitUntil(lambda: user.window.tracks.count.text() == "3 so far", timeout=60_000)
