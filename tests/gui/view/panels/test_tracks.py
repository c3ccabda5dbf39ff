"""An analyst finds, measures, corrects and exports tracks, with the mouse."""

import csv
import json
import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from gui._model.loading import open_source
from gui._model.notation import NAUTICAL
from gui._model.review.roster import Roster
from gui._model.runs.events import Kind
from gui._model.runs.moment import Subject
from tracker import InputError

NORTHBOUND, EASTBOUND, FAST, MOORED = "219000001", "219000002", "265000003", "265000004"


def facts(user):
    return "\n".join(line.text() for line in user.window.tracks.dossier.facts)


def figure(pattern, text):
    return float(re.search(pattern, text)[1])


def test_a_track_is_found_and_measured_in_knots(analyst):
    panel = analyst.window.tracks
    analyst.window.commands.units[NAUTICAL].trigger()
    analyst.type(panel.search, FAST)
    assert panel.dossier.heading.text() == f"Track {analyst.ship[FAST]}: {FAST}"
    assert panel.count.text() == "1 of 4"
    text = facts(analyst)
    assert "12:00:00 to 12:05:00" in text
    assert "from 31 reports" in text
    assert figure(r"([\d.]+) NM", text) == pytest.approx(20 / 12, abs=0.02)
    assert figure(r"course (\d+)", text) == pytest.approx(225, abs=2)
    assert panel.dossier.chart.items[0].getData()[1] == pytest.approx(20, abs=0.7)
    assert panel.dossier.reports.model().rowCount() == 31


def test_a_track_that_has_ended_is_found_too(analyst):
    analyst.click_row(analyst.ship[MOORED])
    assert "12:00:00 to 12:02:00" in facts(analyst)
    assert analyst.session.camera.sees(analyst.session.selection.place)


def test_a_click_on_a_path_selects_its_track(analyst):
    tracks = analyst.tracks
    analyst.click(
        analyst.map,
        analyst.pixel(tracks.position[tracks.rows(tracks.find(analyst.ship[FAST]))][-1]),
    )
    assert analyst.session.selection.dossier.track == analyst.ship[FAST]


def test_a_right_click_on_a_path_goes_to_its_time_and_offers_to_split(analyst):
    tracks, commands, track = analyst.tracks, analyst.window.commands, analyst.ship[FAST]
    time = tracks.first[path := tracks.find(track)] + 255
    analyst.click_row(track)
    analyst.click(analyst.window.tracks.dossier.zoom)
    at = QPoint(*map(round, analyst.pixel(tracks.place(path, time))))
    analyst.qtbot.mouseClick(analyst.map, Qt.MouseButton.RightButton, pos=at)
    assert analyst.picture.time == time + 5
    menu = commands.map_menu
    analyst.click(menu, menu.actionGeometry(commands.split).center().toTuple())
    assert len(analyst.tracks.reports_of(track)) == 27


def test_filters_hide_tracks_in_the_table_and_on_the_map(analyst):
    panel, ship = analyst.window.tracks, analyst.ship
    shortest, _, slowest, fastest = panel.limits
    analyst.session.playback.seek(analyst.picture.time - 100)
    for box, value, kept in [
        (shortest, 200, {NORTHBOUND, EASTBOUND, FAST}),
        (fastest, 8, {NORTHBOUND, EASTBOUND}),
        (slowest, 4, {NORTHBOUND}),
    ]:
        box.setValue(value)
        assert set(panel.table.roster.ids) == {ship[name] for name in kept}
        assert set(analyst.session.scene(0).tracks[0]) == {ship[name] for name in kept}


def test_the_ruler_and_the_pointer_speak_of_the_earth(analyst):
    """From one ship to the one 0.1° north of it: 11.2 km on a bearing of 354°."""
    tracks, ship = analyst.tracks, analyst.ship
    ends = [tracks.position[tracks.start[tracks.find(ship[n])]] for n in (NORTHBOUND, EASTBOUND)]
    analyst.click(analyst.window.title_bar.ruler)
    analyst.drag(analyst.map, *map(analyst.pixel, ends))
    reading = analyst.session.sight.ruler.reading(analyst.session.notation)
    assert figure(r"([\d.]+) km", reading) == pytest.approx(11.2, abs=0.15)
    assert figure(r"(\d+)°", reading) == pytest.approx(354, abs=1)
    pointer = analyst.window.status.pointer.text()
    assert figure(r"([\d.]+)° N", pointer) == pytest.approx(55.80, abs=0.002)
    assert figure(r"([\d.]+)° E", pointer) == pytest.approx(12.68, abs=0.002)


def test_going_to_a_time(analyst):
    transport = analyst.window.transport

    def go(dialog):
        for text, problem in (("noon", "is not a time"), ("13:00", "outside"), ("12:04:10", None)):
            dialog.fields["Time"].setText(text)
            dialog.buttons.accepted.emit()
            assert problem is None or problem in dialog.problem.text()

    analyst.answering(lambda: analyst.click(transport.go_to), go)
    assert (transport.clock.text(), transport.date.text()) == ("12:04:10", "Sat 01 Jun 2024, UTC")


def test_split_join_delete_and_undo(analyst):
    tools, track = analyst.window.tracks.dossier, analyst.ship[FAST]
    before = analyst.tracks
    analyst.click_row(track)
    analyst.click(tools.split)
    [new] = set(analyst.tracks.names) - set(before.names)
    assert [len(analyst.tracks.reports_of(n)) for n in (track, new)] == [16, 15]
    assert "unsaved" in analyst.window.windowTitle()

    analyst.click(tools.join)
    analyst.click_row(new)
    assert np.array_equal(analyst.tracks.owners, before.owners)
    assert analyst.tracks.position == pytest.approx(before.position)

    analyst.click(tools.delete)
    assert track not in analyst.tracks.names
    assert track not in analyst.session.scene(0).tracks[0]
    analyst.press("Ctrl+Z", "Ctrl+Z")
    assert {track, new} <= set(analyst.tracks.names)
    analyst.press("Ctrl+Z")
    assert np.array_equal(analyst.tracks.owners, before.owners)
    assert "unsaved" not in analyst.window.windowTitle()


def test_a_swap_is_smoothed_again(analyst):
    one, other = analyst.ship[NORTHBOUND], analyst.ship[EASTBOUND]
    before = analyst.tracks
    analyst.click_row(one)
    analyst.click(analyst.window.tracks.dossier.swap)
    analyst.click(
        analyst.map, analyst.pixel(before.place(before.find(other), analyst.picture.time))
    )
    after = analyst.tracks
    ends = [each.place(each.find(n), np.inf) for each, n in ((after, one), (before, other))]
    former = before.place(before.find(one), np.inf)
    assert np.linalg.norm(ends[0] - ends[1]) < 0.1 * np.linalg.norm(former - ends[1])


def test_a_correction_that_cannot_be_made_says_why(analyst):
    analyst.click_row(analyst.ship[FAST])
    analyst.press("End")
    analyst.click(analyst.window.tracks.dossier.split)
    assert "has no report after 12:05:00" in analyst.window.banner.message.text()
    assert not analyst.session.review.corrections.done


def test_a_rival_is_taken_from_why(user):
    lanes, session = user.window.why.lanes, user.session
    for event in session.run.events_of_kind(Kind.REVISION)[::-1]:
        session.selection.go_to_event(event)
        if lanes.take_box(1) and session.selection.dossier:
            track, owners = session.selection.dossier.track, session.review.corrections.owners
            wanted = [cell.report - 1 for cell in lanes.lanes[1].cells if cell and cell.differs]
            if any(owners[wanted] != track):
                break
    user.qtbot.wait(5)
    user.click(lanes, lanes.take_box(1).center().toTuple())
    assert set(wanted) <= set(user.tracks.reports_of(track))
    assert session.selection.subject == Subject("path", track)


def test_corrections_are_saved_and_are_there_when_reopened(analyst, tmp_path):
    session, folder, track = analyst.session, tmp_path / "run", analyst.ship[FAST]
    analyst.click_row(track)
    analyst.click(analyst.window.tracks.dossier.split)
    corrected = analyst.tracks
    analyst.answering(analyst.window.close, "Cancel")
    analyst.answering(lambda: analyst.press("Ctrl+Shift+S"), folder)
    analyst.wait()
    with (folder / "assignments.csv").open() as file:
        assert [int(row["track"] or 0) for row in csv.DictReader(file)] == corrected.owners.tolist()
    assert json.loads((folder / "summary.json").read_text())["tracks"] == 5

    analyst.answering(lambda: analyst.drop(folder))
    assert analyst.tracks is not corrected
    assert np.array_equal(analyst.tracks.owners, corrected.owners)
    assert analyst.tracks.position == pytest.approx(corrected.position, abs=0.05)
    analyst.press("Ctrl+Z")
    assert len(analyst.tracks.reports_of(track)) == 31
    session.save_run(folder)
    analyst.wait()
    assert not session.error
    assert not (folder / "corrections.json").exists()


@pytest.mark.parametrize(
    "text",
    [
        "[",
        '{"corrections": [{"what": "", "reports": [], "before": [], "after": []}]}',
        '{"corrections": [{"what": "", "reports": [9999], "before": [1], "after": [2]}]}',
    ],
)
def test_damaged_corrections_are_named(analyst, tmp_path, text):
    analyst.session.save_run(tmp_path)
    analyst.wait()
    (tmp_path / "corrections.json").write_text(text)
    with pytest.raises(InputError, match="move this file away"):
        open_source(tmp_path)


def test_exports_hold_the_corrected_tracks(analyst, tmp_path):
    commands, kept = analyst.window.commands, set(analyst.ship.values()) - {analyst.ship[MOORED]}
    analyst.click_row(analyst.ship[MOORED])
    analyst.click(analyst.window.tracks.dossier.delete)
    for kind in ("csv", "geojson"):
        action = commands.exports[kind]
        analyst.answering(
            lambda a=action: analyst.choose(commands.export_menu, a), tmp_path / "out"
        )
        analyst.wait()
    with (tmp_path / "out.csv").open() as file:
        assert {int(row["track"]) for row in csv.DictReader(file)} == kept
    features = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert {feature["properties"]["track"] for feature in features} == kept


def test_an_identity_is_found_whatever_its_letters(analyst):
    tracks = analyst.tracks
    tracks.identity = np.array(["Åland", "Große Freiheit", "ΟΔΟΣ", "x"])
    for row, sought in enumerate(["åland", "große", "ΟΔΟΣ"]):
        roster = Roster(tracks, analyst.session.notation, sought=sought)
        assert roster.ids.tolist() == [tracks.names[row]]


def test_a_tracks_history_is_timed_as_the_clock_is(analyst):
    analyst.click_row(analyst.ship[FAST])
    analyst.open_tab("Why")
    history = analyst.window.why.history
    assert history.item(0).text().startswith("12:0")
    analyst.window.commands.as_count.trigger()
    assert history.item(0).text().startswith("1,717,243,")
